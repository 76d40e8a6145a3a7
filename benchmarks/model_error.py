"""Fits the model's own error, so that the ensemble's band from 10 to 90 % holds eight in ten field measurements.

python benchmarks/model_error.py [RUNS]

Each site gets the ensemble that a map's cell would. Basins are those of one land use, and are scored by their baseflow.
To save time, a few RUNS may stand in turn for all members. salinity_estimates.py fits the error of salinity.
"""

import sys
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from field import FOLDS, folds_of, measured, score
from scipy.optimize import brentq

from saltbush.api import open_study
from saltbush.column.site import run_described
from saltbush.commands.run.ensemble import SPREADS, Members, RandomDraws, recharge_spread
from saltbush.grids.weather.variables import VARIABLES
from saltbush.project.optional_sections import Ensemble
from saltbush.results.uncertainty import percentiles

SETTINGS = Ensemble()
DRAWS = RandomDraws(SETTINGS.seed, SETTINGS.members)
RUNS = int(sys.argv[1]) if sys.argv[1:] else SETTINGS.members


def run_member(studies, member, weather, horizons, cover, *, latitude, slope=0.0, start=None, end=None, settings=None):
    """It stands in for `column.run` in the protocol."""
    project = {"soil": {"table": horizons}, "land_use": {"cover": cover}, **(settings or {})}
    units = {name: VARIABLES[name].unit for name in weather if name in VARIABLES}
    project["weather"] = {"station": weather.reset_index(), "latitude": latitude, "units": units}
    project["period"] = {key: day for key, day in {"start": start, "end": end}.items() if day}
    variant = repr((cover, units, settings))  # a site is run with several
    if variant not in studies:
        study = open_study(project, None)
        study.columns["slope"] = slope
        studies[variant] = Members(study, SETTINGS)
    study = studies[variant].study(member)
    return run_described(*study.describe_columns(slice(1)), study.schedule, [])


def members_of(job: Callable, figure: str, site: str) -> pd.Series:
    found, studies = [], {}
    for member in range(RUNS):
        score.column.run = partial(run_member, studies, member)
        found.append(job(site)[figure])
    return pd.Series(np.resize(found, SETTINGS.members))


def held(members: pd.DataFrame, seen: pd.Series, spread: np.ndarray | float, purpose: str) -> pd.Series:
    """Whether each measurement lies within its band."""
    values = members.to_numpy().T
    low, _, high = percentiles(values * np.exp(np.transpose(spread) * DRAWS.normal(purpose)[:, None]))
    return (seen >= low) & (seen <= high)


def widest_needed(share_held: Callable[[float], float]) -> float:
    return brentq(lambda spread: share_held(spread) - 0.8, 0, 4, xtol=0.005) if share_held(0) < 0.8 else 0.0


def fit_recharge(members: pd.DataFrame, seen: pd.Series, is_dry: pd.Series) -> tuple[float, float]:
    def share(rows: pd.Series, dry: float, wet: float) -> float:
        return held(members, seen, recharge_spread(members.to_numpy(), dry, wet), "model recharge")[rows].mean()

    wet = 0.0
    for _ in range(4):
        dry = widest_needed(partial(share, is_dry, wet=wet))
        wet = widest_needed(partial(share, ~is_dry, dry))
    return dry, wet


def main() -> None:
    score.lysimeters(None)  # compiles once, before the workers are forked
    basins = measured("basins").join(score.table("basins/covers.csv", "site").query("share == 1"), how="inner")
    dry = pd.concat([measured("bores"), measured("plots")]).query("recharge_mm_yr > 0")
    seen = pd.concat([dry.recharge_mm_yr, basins.flow_mm_yr * (1 - basins.quickflow_share)])
    members = pd.concat(
        [
            score.each(partial(members_of, score.dryland, "recharge"), dry.index),
            score.each(partial(members_of, score.basin, "temperature_recharge"), basins.index),
        ]
    )
    is_dry = seen.index.to_series().isin(dry.index)
    stations = score.table("recharge/sites.csv", "site").station.reindex(seen.index)
    folds, inside = folds_of(stations.fillna(seen.index.to_series())), pd.Series(False, seen.index)
    for own in (folds == fold for fold in range(FOLDS)):
        spread = recharge_spread(members.to_numpy(), *fit_recharge(members[~own], seen[~own], is_dry[~own]))
        inside |= own & held(members, seen, spread, "model recharge")
    plain = held(members, seen, 0.0, "model recharge")
    print(f"In use: {SPREADS}. Recharge, fitted: {np.round(fit_recharge(members, seen, is_dry), 2)}")
    for name, rows in {"bores and plots": is_dry, "basins": ~is_dry}.items():
        print(f"{rows.sum()} {name}: {inside[rows].mean():.0%} held left out, {plain[rows].mean():.0%} without it")


if __name__ == "__main__":
    main()
