"""What a scenario replaces, and what it does in each paddock, in each zone and at each outlet.

Figures are summed over the pieces of cells that lie in a place. A farm is therefore credited with the planting on its
own side of a fence, even where it shares a cell with its neighbour.
"""

from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd

from saltbush.inputs.conversions import Conversions
from saltbush.inputs.irrigation import ML_PER_HA_MM
from saltbush.inputs.parts import TODAY
from saltbush.results.solved_map import SolvedMap

T_PER_KG = 0.001
SURFACE_TERMS = ("runoff", "lateral_flow", "drain_flow")
# Each figure's unit, the maps that add up to it, and the factor from their unit times hectares.
_FLUXES = {
    "recharge": ("ml_per_year", ("recharge",), ML_PER_HA_MM),
    "water_yield": ("ml_per_year", ("recharge", *SURFACE_TERMS), ML_PER_HA_MM),
    "irrigation_gross": ("ml_per_year", ("irrigation_gross",), ML_PER_HA_MM),
    "salt_load": ("t_per_year", ("salt_load",), T_PER_KG),
    "salt_mobilised": ("t_per_year", ("salt_mobilised",), T_PER_KG),
    "production": ("t_per_year", ("harvest",), 1.0),
}
_UNITS = {name: unit for name, (unit, _, _) in _FLUXES.items()} | {"salt_affected": "ha"}
_OUTLET_FIGURES = {"flow_ml": ("flow", "ml_per_year"), "salt_t": ("salt", "t_per_year"), "ec_us_cm": ("ec", "us_cm")}


def _per_hectare(solved: SolvedMap) -> pd.DataFrame:
    """Return each figure for a hectare of each piece of a run, by its cell's place on the grid and its conversion."""
    parts, means = solved.study.parts, solved.solution.part_means
    pieces = parts.assign(flat=solved.maps.cells[parts.cell]).groupby(["flat", "conversion"])
    piece, figures = pieces.ngroup().to_numpy(), pd.DataFrame(index=pieces.size().index)
    for name, (_, terms, factor) in _FLUXES.items():
        if present := [means[term] for term in terms if term in means]:
            figures[name] = factor * np.bincount(piece, parts.weight * np.sum(present, axis=0))
    if "salt_affected_share" in solved.means:
        figures["salt_affected"] = solved.means["salt_affected_share"][pieces.cell.first()] / 100
    return figures


class LandChanges:
    """One scenario's land beside the baseline's, on the cells that both solved."""

    def __init__(self, baseline: SolvedMap, solved: SolvedMap, conversions: Conversions) -> None:
        self._baseline, self._solved, self._conversions = baseline, solved, conversions
        self._cell_ha = baseline.grid.cell_area_m2 / 1e4

    @cached_property
    def _figures(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return the figures for a hectare in the baseline and in the scenario, of those that can be compared."""
        before, after = _per_hectare(self._baseline).droplevel("conversion"), _per_hectare(self._solved)
        names = [name for name in _UNITS if name in before and name in after]
        if ("irrigation_gross" in before) != ("irrigation_gross" in after):
            names.append("irrigation_gross")
        return before.reindex(columns=names, fill_value=0.0), after.reindex(columns=names, fill_value=0.0)

    def _with_land_uses(self, pieces: pd.DataFrame) -> pd.DataFrame:
        """Return pieces with the land use that each `was` and `becomes`, and with the share that is `converted`."""
        flat, found = self._solved.maps.cells[pieces.cell], self._conversions
        was = pd.Series(self._baseline.study.land_use_of_cell, self._baseline.maps.cells).reindex(flat).to_numpy()
        is_today = (pieces.conversion == TODAY).to_numpy()
        new = np.array([*found.new_land_uses, ""], object)[pieces.conversion]
        becomes = np.where(is_today, found.land_use_of_cell[pieces.cell], new)
        converted = np.where(becomes == was, 0.0, np.where(is_today, pieces.share, pieces.planted))
        return pieces.assign(flat=flat, was=was, becomes=becomes, converted=converted).dropna(subset="was")

    def _totals(self, pieces: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
        """Return the area of each group of pieces, and each of its figures in the scenario with its change."""
        before = self._figures[0].reindex(pieces.flat).set_axis(pieces.index)
        after = self._figures[1].reindex(pd.MultiIndex.from_frame(pieces[["flat", "conversion"]]))
        after = after.set_axis(pieces.index).mask(pieces.share == 0, before, axis=0)
        hectares = self._cell_ha * pieces.share
        table = pieces[keys].assign(area_ha=hectares, converted_ha=self._cell_ha * pieces.converted)
        for name in after:
            table[f"{name}_{_UNITS[name]}"] = hectares * after[name]
            table[f"{name}_change_{_UNITS[name]}"] = hectares * (after[name] - before[name])
        return table.dropna().groupby(keys, sort=False).sum()

    @cached_property
    def _pieces(self) -> pd.DataFrame:
        return self._with_land_uses(self._conversions.pieces())

    def share_on_grid(self, key: str = "converted") -> np.ndarray:
        """Return a map of each cell's share that is converted or, by the key `share`, that is simulated as new land."""
        changed, shape = self._pieces[self._pieces.was != self._pieces.becomes], self._solved.grid.shape
        return np.bincount(changed.flat, changed[key], shape[0] * shape[1]).reshape(shape).astype(float)

    @cached_property
    def replaced(self) -> pd.DataFrame:
        """Return the figures of the land that goes from each land use to each other, with the most hectares first."""
        changed = self._pieces[self._pieces.was != self._pieces.becomes]
        return self._totals(changed, ["was", "becomes"]).sort_values("converted_ha", ascending=False, kind="stable")

    def of_places(self, shapes: gpd.GeoSeries, kind: str) -> pd.DataFrame | None:
        """Return the figures of some named shapes, with the land uses that are `replaced` in each, or None if none."""
        if shapes.empty:
            return None
        inside = {name: self._conversions.pieces(within=shape) for name, shape in shapes.items()}
        pieces = self._with_land_uses(pd.concat(inside, names=[kind]).reset_index(kind).reset_index(drop=True))
        table = self._totals(pieces, [kind])
        replaced = pieces[pieces.converted > 0].groupby(kind).was.agg(lambda names: ", ".join(sorted(set(names))))
        table.insert(2, "replaced", replaced.reindex(table.index, fill_value=""))
        return table

    @cached_property
    def paddocks(self) -> pd.DataFrame | None:
        """Return the figures of each polygon that a conversion names, if any does."""
        return self.of_places(self._conversions.paddocks(), "paddock")

    @cached_property
    def zones(self) -> pd.DataFrame | None:
        """Return the figures of each zone, if there are zones."""
        zones = self._solved.study.zones or self._baseline.study.zones
        return None if zones is None else self.of_places(zones.shapes, "zone")

    @cached_property
    def outlets(self) -> pd.DataFrame | None:
        """Return the flow, salt and EC at each outlet that both runs have, with their changes, if they have streams."""
        before, after = outlet_figures(self._baseline), outlet_figures(self._solved)
        if (shared := after.index.intersection(before.index, sort=False)).empty:
            return None
        table = pd.DataFrame(index=shared.rename("outlet"))
        for name, unit in _OUTLET_FIGURES.values():
            table[f"stream_{name}_{unit}"] = after[f"stream_{name}"]
            table[f"stream_{name}_change_{unit}"] = (after - before)[f"stream_{name}"]
        return table


def outlet_figures(solved: SolvedMap) -> pd.DataFrame:
    """Return each outlet's mean `stream_flow`, `stream_salt` and `stream_ec`. A stream that never flows has no EC."""
    outlets = solved.summary.get("catchment", {}).get("outlets_per_year", {})
    table = pd.DataFrame(list(outlets.values()), list(outlets), list(_OUTLET_FIGURES), float)
    table["ec_us_cm"] = table.ec_us_cm.where(table.flow_ml > 0)
    return table.rename(columns={key: f"stream_{name}" for key, (name, _) in _OUTLET_FIGURES.items()})
