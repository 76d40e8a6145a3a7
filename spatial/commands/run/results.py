"""What `saltbush.run` returns."""

import os
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from saltbush.results.layers import annual_layers, ensemble_layers, mean_layers, quality_layers, to_dataset
from saltbush.results.solved_map import SolvedMap


class Results:
    """The results of a run. Only `saltbush.run` and `saltbush.compare` make them."""

    def __init__(self, _solved: SolvedMap) -> None:
        self._solved = _solved

    @cached_property
    def maps(self) -> xr.Dataset:
        """The maps of the results folder, by y and x, with a CRS."""
        return to_dataset(self._solved, mean_layers)

    @cached_property
    def annual(self) -> xr.Dataset:
        """The maps of each calendar year, except the yield losses. `days` says how much of each is in the period."""
        return to_dataset(self._solved, annual_layers)

    @cached_property
    def quality(self) -> xr.Dataset:
        """How far each cell's numbers can be trusted."""
        return to_dataset(self._solved, quality_layers)

    @cached_property
    def ensemble(self) -> xr.Dataset | None:
        """Percentiles, and the probability of passing each threshold. None without `[ensemble]`."""
        return to_dataset(self._solved, ensemble_layers) if self._solved.spread else None

    @property
    def balance(self) -> pd.DataFrame:
        """The area's mean water balance in each calendar year, mm."""
        return self._solved.balance

    @property
    def flows(self) -> pd.DataFrame | None:
        """Each day's water and salt at each outlet, and out of the whole area. None if cells are independent."""
        return self._solved.solution.flows

    @property
    def bores(self) -> pd.DataFrame | None:
        """Recharge by chloride at each bore, beside ours. None without `groundwater.bores`."""
        return self._solved.bores

    @property
    def groundwater(self) -> pd.DataFrame | None:
        """The aquifer's budget in each year, and the hectares that are shallow or salt-affected. None without one."""
        return self._solved.solution.groundwater

    @property
    def measured(self) -> pd.DataFrame | None:
        """Each of the measurements of `[measured]`, beside what was simulated. `summary` has their scores."""
        return self._solved.measured

    @property
    def zones(self) -> pd.DataFrame | None:
        """Each zone's balance in mm and ML, in the mean year and in dry ones. None without `zones.map`."""
        return self._solved.zones

    @property
    def zone_demand(self) -> pd.DataFrame | None:
        """Each zone's irrigation by crop and month, in the same years. None without zones, or without irrigation."""
        return self._solved.zone_demand

    @property
    def zone_supply(self) -> pd.DataFrame | None:
        """Each zone's deliveries, sown area, harvest and return flows, in mean and dry years and in each water year."""
        return self._solved.zone_supply

    @property
    def notes(self) -> list[str]:
        """What was assumed, repaired or left unsettled."""
        return self._solved.notes

    @property
    def summary(self) -> dict[str, Any]:
        """What `summary.json` holds."""
        return self._solved.summary

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write the results folder. Earlier results there stay whole until the new ones are complete."""
        from saltbush.commands.run.folder import write_results_folder  # Matplotlib is slow to load

        write_results_folder(self._solved, Path(folder))
