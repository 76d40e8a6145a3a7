"""The share of each cell that is irrigated, and the salinity of its water."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from saltbush.column.basis.validation import suggestion
from saltbush.column.errors import InputError, WarningNote
from saltbush.column.land_uses.library import cover_names, named_in, resolve_cover
from saltbush.column.land_uses.settings import Cover
from saltbush.grids.maps.fractions import covered_fractions
from saltbush.grids.maps.polygons import Polygons
from saltbush.grids.maps.quantities import read_quantity
from saltbush.grids.messages import hectares
from saltbush.inputs.maps.aligning import Maps
from saltbush.inputs.maps.varying import as_entry, classed, open_layer, read_varying, refuse_cells
from saltbush.inputs.maps.zones import on_grid
from saltbush.project.findings import Findings
from saltbush.project.model import Project

_AREA = "irrigation.area"
_SHARE_CLASSES = 10
_LEAST_PER_CENT = 10  # a raster whose greatest value is less may as well hold classes


def is_watered(name: str, own: Mapping[str, Cover]) -> bool:
    """Whether it is at any time: itself, as a later land use, or as a member of a rotation of either."""
    later = {name, *named_in(name, own)}
    members = later.union(*(named_in(one, own) for one in later))
    return any(resolve_cover(one, own, one).irrigation for one in members)


def with_known_salt(project: Project) -> Project:
    """Return the project with each land use's salinity marked as given, if a map or the aquifer gives the water's."""
    if project.irrigation.salinity_mg_l is None and not project.groundwater.model_fields_set & {"irrigation_share"}:
        return project
    covers = dict(project.covers)
    for name, cover in covers.items():
        if rule := cover.irrigation:
            known = rule.model_copy(update={"salinity_mg_l": rule.salinity_mg_l})
            covers[name] = cover.model_copy(update={"irrigation": known})
    return project.model_copy(update={"covers": covers})


def _mapped_shares(project: Project, maps: Maps, findings: Findings) -> np.ndarray:
    given = project.irrigation.area
    layer, key = open_layer(given, _AREA, project, findings), as_entry(given).get("key")
    if isinstance(layer, Polygons) and key is None:
        shares = np.zeros(np.prod(maps.grid.shape))
        cells, parts = covered_fractions(on_grid(layer.frame.union_all(), layer.footprint.crs, maps.grid), maps.grid)
        shares[cells] = parts
        return shares[maps.cells]
    shares = read_quantity(layer, key, maps.grid, findings.note, absent=0.0).ravel()[maps.cells]
    if _LEAST_PER_CENT < shares.max() <= 100:
        findings.note(f"{layer.name} ({_AREA}): it reaches {shares.max():.0f}, and was read as per cent.")
        shares = shares / 100
    fault = f"{layer.name} ({_AREA}): it is outside 0 to 1"
    refuse_cells(
        (shares < 0) | (shares > 1 + 1e-6), maps, fault, "Give 1 where it is irrigated, 0 where not, or a share."
    )
    return shares


def _sharing_columns(shares: np.ndarray, is_connected: bool) -> np.ndarray:
    """Fewer values with the same sum. A connected cell is one column, so there whole cells are watered in turn."""
    shares = np.clip(shares.round(3), 0, 1)
    if is_connected:
        return np.diff(np.floor(np.cumsum(np.append(0.5, shares)).round(6)))
    return (
        pd.Series(shares)
        .groupby(np.where(shares == 1, -1, np.ceil(_SHARE_CLASSES * shares)))
        .transform("mean")
        .to_numpy()
    )


def _check_cover(project: Project) -> None:
    name, place = project.irrigation.cover, f"{project.name}, irrigation.cover"
    if name is not None and name not in cover_names(project.covers):
        raise InputError(f'{place}: there is no land use "{name}". {suggestion(name, cover_names(project.covers))}')
    if name is not None and not is_watered(name, project.covers):
        raise InputError(f'{place}: nothing waters "{name}". Add [covers.{name}.irrigation], as with method = "flood".')


def _shares(project: Project, maps: Maps | None, can_be: np.ndarray, findings: Findings) -> np.ndarray:
    given = project.irrigation.area
    if maps is None:
        raise InputError(f"{project.name}, {_AREA}: a site with no map is watered whole. Leave it out.")
    if isinstance(given, float):
        shares = read_varying(_AREA, (0, 1), project, maps, findings) * can_be
    else:
        shares = _mapped_shares(project, maps, findings)
    area, idle = (maps.grid.cell_area_m2 * shares[cells].sum() for cells in (can_be, ~can_be))
    text = f"{_AREA} has {hectares(area)} of irrigated land, and nothing else is watered."
    findings.note(text if area else WarningNote(f"{text} Check its place and projection."))
    if idle:
        text = f"Another {hectares(idle)} of {_AREA} have a land use with no irrigation, and are not watered."
        findings.note(WarningNote(f"{text} Give it some, or set irrigation.cover.") if idle > 0.1 * area else text)
    return np.where(can_be, _sharing_columns(shares * can_be, project.is_connected), 0.0)


def irrigated_cells(
    project: Project, maps: Maps | None, names: list[str], cover_of_cell: np.ndarray, findings: Findings
) -> dict[str, np.ndarray]:
    """Columns' keys: the share that is `watered`, and any `irrigation_salinity`."""
    section = project.irrigation
    _check_cover(project)
    can_be = np.array([section.cover is not None or is_watered(name, project.covers) for name in names])[cover_of_cell]
    if section.model_fields_set and not can_be.any():
        findings.note(WarningNote("[irrigation] has no effect: no land use is watered. Add [covers.NAME.irrigation]."))
        return {"watered": can_be.astype(float)}
    keys = {"watered": can_be.astype(float) if section.area is None else _shares(project, maps, can_be, findings)}
    if section.salinity_mg_l is not None:
        setting, is_wet = "irrigation.salinity_mg_l", keys["watered"] > 0
        if maps is None:
            raise InputError(f"{project.name}, {setting}: a site with no map takes it in [covers.NAME.irrigation].")
        values = read_varying(setting, (0, 360_000), project, maps, findings, whole=False)
        if lacking := (is_wet & np.isnan(values)).sum():
            findings.note(f"{setting} has no value in {lacking:,} of the irrigated cells, which keep their own.")
        keys["irrigation_salinity"] = np.where(is_wet, classed(values, 1.0), np.nan)
    return keys
