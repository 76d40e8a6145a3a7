"""From checked horizons to the unbroken stacks of layers that columns are made of."""

import hashlib
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from saltbush.column.core.arrays import concatenated_ranges
from saltbush.column.core.parameters import LAYER, POINT
from saltbush.column.core.records import Records
from saltbush.column.errors import InputError, Note, counted
from saltbush.column.horizons.curve_fitting import (
    as_broadbridge_white,
    through_water_limits,
    usual_air_entry,
    usual_capacity_kpa,
)
from saltbush.column.horizons.pedotransfer.estimates import estimate_curves
from saltbush.column.horizons.swelling_clays import swelling_of, with_cracks
from saltbush.column.horizons.table import (
    BROADBRIDGE_WHITE,
    CURVE,
    DEPTHS,
    FRACTIONS,
    LIMITS,
    checked_horizons,
    needs_no_texture,
    refuse_rows,
)
from saltbush.column.horizons.tabled_curves import has_table, is_point_column, points_of, tabled_curves
from saltbush.column.settings.model import ColumnSettings
from saltbush.column.soil.hydraulics import drainage_at_capacity

# A layer's field, the column that it comes from, and the factor between their units.
_FIELDS = {
    "bottom": ("bottom_cm", 10),
    "residual_water": ("theta_r", 1),
    "saturated_water": ("theta_s", 1),
    "alpha": ("alpha_per_cm", 0.1),
    "saturated_conductivity": ("ks_cm_day", 10),
    "matching_conductivity": ("k0_cm_day", 10),
    "connectivity": ("l", 1),
    "air_entry": ("air_entry_cm", 10),
    "capillary_length": ("capillary_length_m", 1000),
    "shape": ("shape_c", 1),
    "measured_salinity": ("ece_ds_m", 1),
    "matrix_conductivity": ("matrix_ks_cm_day", 10),
    "clay": ("cracking_clay", 1),
    "crack_spacing": ("crack_spacing_cm", 10),
    "crack_conductivity": ("crack_ks_cm_day", 10),
    "sorptivity": ("sorptivity", 24**0.5),
    **{name: (name, 1) for name in ("n", "campbell_b", "field_capacity", "start_water")},
    **{name: (name, 1) for name in ("swelling", "shrinkage", "stable_cracks")},
}
_ZERO_IF_ABSENT = ["capillary_length", "shape", "campbell_b", "field_capacity", "start_water"]


_ZERO_IF_ABSENT += ["matrix_conductivity", "matching_conductivity"]


@dataclass(frozen=True)
class Profiles:
    """The layers of some soils, and a table with a row for each soil.

    `table` is indexed by unit. It has `first_layer`, `layer_count`, `bedrock`, `described_depth` and
    `crack_depth` (mm), `bedrock_leak` (mm/d; NaN if not measured), `extrapolated`, `has_start_water`,
    `lacks_salinity`, `has_salinity`, and an `identity` that equal soils share."""

    layers: Records  # or whatever gives them when indexed
    points: Records
    table: pd.DataFrame

    def only(self, positions: np.ndarray) -> "Profiles":
        """Return some of the soils, with a copy of just their layers."""
        table = self.table.iloc[positions]
        first, counts = table.first_layer.to_numpy(), table.layer_count.to_numpy()
        layers = self.layers[concatenated_ranges(first, counts)]
        return Profiles(layers, self.points, table.assign(first_layer=np.cumsum(counts) - counts))


def _borrow_missing_texture(horizons: pd.DataFrame, source: str, note: Note) -> pd.DataFrame:
    """Give each horizon that has no texture the properties of its neighbour."""
    described = horizons.clay.notna() | needs_no_texture(horizons)
    if empty := sorted(set(horizons.unit) - set(horizons.unit[described])):
        which = f" of unit {', '.join(map(repr, empty[:8]))}" if empty != [""] else ""
        hint = " Leave out water or rock with soil.exclude = [...]." if which else ""
        raise InputError(
            f"{source}: no horizon{which} has a texture. Give sand and clay, or field_capacity and wilting_point.{hint}"
        )
    if described.all():
        return horizons
    note(
        f"{source}: {counted((~described).sum(), 'horizon')} with no texture took the properties of the one above "
        "(at the surface, the one below). If they are rock, give bedrock_cm."
    )
    lender = pd.Series(np.arange(len(horizons)), horizons.index).where(described)
    lender = lender.groupby(horizons.unit).ffill().groupby(horizons.unit).bfill()
    borrowed = ["sand", "clay", "bulk_density", "organic_matter", *CURVE, *BROADBRIDGE_WHITE[:2], *LIMITS]
    borrowed += ["k0_cm_day", "campbell_b", "air_entry_cm", *filter(is_point_column, horizons)]
    return horizons.fillna(horizons[borrowed].iloc[lender.astype(int)].set_axis(horizons.index))


def _from_texture(horizons: pd.DataFrame, settings: ColumnSettings, source: str, note: Note) -> pd.DataFrame:
    """Return estimated curves, and whether they are extrapolated, for horizons that lack a parameter."""
    needy = horizons[horizons[CURVE].isna().any(axis=1) & horizons.clay.notna() & horizons.capillary_length_m.isna()]
    estimates = estimate_curves(needy, settings, source, note)
    solid = ["theta_r", "theta_s", "ks_cm_day", "k0_cm_day"]
    estimates[solid] = estimates[solid].mul(1 - needy.gravel.fillna(0) / 100, axis=0)
    return estimates.reindex(horizons.index)


def _ready_for_other_forms(horizons: pd.DataFrame, estimates: pd.DataFrame) -> pd.DataFrame:
    """Give Campbell's curves and tables no residual water, and a table a saturation above its wettest point."""
    horizons, tabled = horizons.copy(), has_table(horizons)
    horizons.loc[tabled | horizons.campbell_b.notna(), "theta_r"] = 0.0
    horizons.loc[tabled, "air_entry_cm"] = 0.0
    for label, row in horizons[tabled & horizons.theta_s.isna()].iterrows():
        horizons.loc[label, "theta_s"] = np.fmax(estimates.theta_s[label], points_of(row, "water").iloc[0] + 0.01)
    return horizons


def _with_curves(horizons: pd.DataFrame, settings: ColumnSettings, source: str, note: Note) -> pd.DataFrame:
    """Complete each horizon's curves. Measured parameters stand, and the rest come from water limits or texture."""
    estimates = _from_texture(horizons, settings, source, note)
    other_form = horizons[["capillary_length_m", "campbell_b"]].notna().any(axis=1) | has_table(horizons)
    horizons = _ready_for_other_forms(horizons, estimates)
    limited = horizons.field_capacity.notna() & horizons[["alpha_per_cm", "n"]].isna().all(axis=1) & ~other_form
    if limited.any():
        given, wilted = settings.soil.field_capacity_kpa, horizons.wilting_point[limited].to_numpy()
        note(
            f"{source}: in {counted(limited.sum(), 'horizon')} the curve passes through the water limits, at "
            f"{f'{given:g} kPa' if given else '10 kPa in a sand and 33 in a loam or clay,'} and 1500 kPa."
        )
        suction, drainage = given or usual_capacity_kpa(wilted), drainage_at_capacity(wilted)
        horizons = horizons.fillna(through_water_limits(horizons[limited], estimates[limited], suction, drainage))
    # An estimated l and matching point suit only each other, and the n that was estimated with them.
    horizons = horizons.fillna(estimates[["l", "k0_cm_day"]][horizons.n.isna() & horizons.l.isna() & ~other_form])
    horizons = horizons.fillna(estimates[CURVE]).fillna({"l": 0.5}).assign(extrapolated=estimates.extrapolated == 1)
    if settings.soil.curves == "broadbridge_white" and (converted := ~other_form).any():
        note(
            f"{source}: Broadbridge-White curves were fitted to van Genuchten's in "
            f"{counted(converted.sum(), 'horizon')}."
        )
        horizons.update(as_broadbridge_white(horizons[converted]))
    horizons["k0_cm_day"] = horizons.k0_cm_day.clip(upper=horizons.ks_cm_day).where(~other_form)
    horizons["swelling"] = swelling_of(horizons, settings)
    usual = pd.Series(usual_air_entry(horizons.n.to_numpy()), horizons.index)
    horizons["air_entry_cm"] = horizons.air_entry_cm.fillna(usual).where(horizons.shape_c.isna(), 0.0)

    faults: list[tuple[object, str]] = []
    for label, row in horizons[horizons.theta_s < horizons.theta_r + 0.005].iterrows():
        faults.append((label, f"theta_s ({row.theta_s:g}) must exceed theta_r ({row.theta_r:.3g}). Give both."))
    for label, row in horizons[horizons.l <= -2 * horizons.n / (horizons.n - 1)].iterrows():
        faults.append((label, f"with l = {row.l:g}, conductivity would rise as the soil dries. Raise l."))
    for label in horizons.index[horizons.ks_cm_day.isna()]:
        faults.append((label, "a retention table needs theta_s and ks_cm_day, or a texture. Give those."))
    refuse_rows(horizons, faults, source)
    return horizons


def _joined_bottoms(horizons: pd.DataFrame, source: str, note: Note) -> pd.Series:
    """Return bottoms at which neighbours meet: halfway across a gap, and at the lower one's top where they overlap."""
    following = horizons.groupby("unit").top_cm.shift(-1)
    gap = following - horizons.bottom_cm
    if buried := int((horizons.groupby("unit").top_cm.min() > 0).sum()):
        note(f"{source}: in {buried} soils the first horizon starts below the surface, and was taken up to it.")
    if gaps := int((gap > 0.01).sum()):
        note(f"{source}: {gaps} gaps between horizons were shared between the horizons on either side.")
    if overlaps := int((gap < -0.01).sum()):
        note(f"{source}: {overlaps} horizons overlap the next, and were ended at its top.")
    return (following - gap.clip(lower=0) / 2).fillna(np.inf)


def _layers(horizons: pd.DataFrame) -> Records:
    layers = np.zeros(len(horizons), LAYER)
    for field, (name, factor) in _FIELDS.items():
        layers[field] = factor * horizons[name]
    for field in _ZERO_IF_ABSENT:
        layers[field] = np.nan_to_num(layers[field])
    return layers


def _with_points(layers: Records, horizons: pd.DataFrame) -> Records:
    """Tell each layer where its tabled curves are, and return them all. Equal tables are kept once."""
    firsts: dict[bytes, int] = {}
    tables = [np.zeros(0, POINT)]
    for position in np.flatnonzero(has_table(horizons)):
        points = tabled_curves(horizons.iloc[position])
        if points.tobytes() not in firsts:
            firsts[points.tobytes()] = sum(map(len, tables))
            tables.append(points)
        layers["first_point"][position], layers["point_count"][position] = firsts[points.tobytes()], len(points)
    return np.concatenate(tables)


def _identities(layers: Records, table: pd.DataFrame) -> np.ndarray:
    """Return a hash of each soil, which equal soils share."""
    content, traits = memoryview(layers.tobytes()), table.iloc[:, 1:].to_numpy(float)
    edges = (layers.itemsize * np.append(table.first_layer, len(layers))).tolist()
    digests = [
        hashlib.blake2b(own[~np.isnan(own)].tobytes() + content[start:stop], digest_size=8).digest()
        for (start, stop), own in zip(pairwise(edges), traits, strict=True)
    ]
    return np.frombuffer(b"".join(digests), np.uint64)


def build_profiles(table: pd.DataFrame, settings: ColumnSettings, source: str, note: Note) -> Profiles:
    """Return the soils of a table of horizons. The first starts at the surface, and the last goes on to the base."""
    horizons = checked_horizons(table, settings.soil, source, note)
    horizons = _with_curves(_borrow_missing_texture(horizons, source, note), settings, source, note)
    soils = {"bedrock": 10 * horizons.groupby("unit").bedrock_cm.min().fillna(np.inf)}
    soils["bedrock_leak"] = 10 * horizons.groupby("unit").bedrock_ks_cm_day.min()
    soils["described_depth"] = 10 * horizons.groupby("unit").bottom_cm.max()
    soils["extrapolated"] = horizons.groupby("unit").extrapolated.any()
    horizons["bottom_cm"] = _joined_bottoms(horizons, source, note)
    horizons = with_cracks(horizons[horizons.bottom_cm > 0], settings.macropores, source, note)
    cracked = horizons.bottom_cm.where(horizons.cracking_clay.notna(), 0.0)
    soils["crack_depth"] = 10 * cracked.groupby(horizons.unit).max()

    material = horizons.drop(columns=[*DEPTHS, *FRACTIONS, "bulk_density", "organic_matter", "extrapolated"]).fillna(-1)
    horizons = horizons[(material != material.shift(-1)).any(axis=1)]
    layers, count = _layers(horizons), horizons.groupby("unit").size()
    points = _with_points(layers, horizons)
    measured = horizons.groupby("unit")[["start_water", "ece_ds_m"]].count()
    soils["has_start_water"] = measured.start_water > 0
    soils["has_salinity"], soils["lacks_salinity"] = measured.ece_ds_m > 0, measured.ece_ds_m < count
    table = pd.DataFrame({"first_layer": count.cumsum() - count, "layer_count": count} | soils)
    return Profiles(layers, points, table.assign(identity=_identities(layers, table)))
