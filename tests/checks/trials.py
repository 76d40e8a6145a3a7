"""One site as the product builds it, but with no spin-up, so that a check can set its first state."""

import numpy as np
import pandas as pd

from saltbush.column import SiteResults
from saltbush.column.engine.batch import Batch
from saltbush.column.settings.model import ColumnSettings
from saltbush.column.site import Place, prepare_site
from saltbush.column.site_results import run_daily


def textbook(**settings) -> dict:
    """Settings for the column that exact solutions assume: a given demand, fixed leaves and an even surface."""
    processes = {"demand": "reference", "leaves": "calendar", "infiltration": "richards", "evaporation": "richards"}
    given = {name: settings.get(name, {}) for name in ("processes", "terrain")}
    terrain = {"wet_valley_floors": False}
    return settings | {"processes": processes | given["processes"], "terrain": terrain | given["terrain"]}


class Trial:
    def __init__(self, weather, horizons, cover="bare", /, *, latitude=0.0, head_m=None, slope=0.0, **settings):
        """It starts from any measured water and salt. Elsewhere it starts at `head_m`, or as spin-up would."""
        self.description, self.driver, schedule, self.notes = prepare_site(
            weather, horizons, cover, Place(latitude, slope), (None, None), ColumnSettings(**settings)
        )
        if head_m is not None:
            sites = self.description.sites
            sites["start_head_top"] = sites["start_head_base"] = 1000 * head_m
            sites["driest_start"] = 0.0
        self.batch, self.dates = Batch(self.description), schedule.period
        self.batch.start_as_measured()
        self.nodes, self.state = self.batch.state.nodes, self.batch.state.columns[0]
        self._done = 0

    def lay_out(self) -> None:
        """Put the plants and the optional processes in place, as the first day would."""
        (_, days), *_ = self.driver.blocks(self.dates[:1], spinning_up=False)
        self.batch.advance(days, np.zeros(0), self.batch.empty_ledgers(1))

    def run(self, days: int | None = None) -> SiteResults:
        """Go on for some days, or to the end."""
        dates = self.dates[self._done :][:days]
        self._done += len(dates)
        return run_daily(self.batch, self.driver, dates, 0.0, self.notes)


def steady_weather(days: int, start: str = "2001-03-16", **values) -> pd.DataFrame:
    return pd.DataFrame({"rain": 0.0} | values, pd.date_range(start, periods=days))
