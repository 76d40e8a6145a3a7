"""Fits the shared values that are marked as fitted, and scores each site by a fit that never saw its station.

python benchmarks/fit_field.py [--rounds N] [--out DIR]

It prints them beside the values in use, which docs/verification.md explains. It takes about twenty minutes.

The fit is to flows, quick flows, changes of flow, evapotranspiration and recharge together. Each value has a prior,
which is a published or usual figure and the factor by which it may well be out. No value has a bound.
"""

import argparse
import functools
import hashlib
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import NamedTuple

import numpy as np
import pandas as pd
from crops import fao_ratio
from field import FOLDER, FOLDS, abroad, folds_of, measured, score
from scipy.optimize import least_squares

from saltbush import column
from saltbush.column import site as one_site
from saltbush.column.boundaries import settings as surface
from saltbush.column.boundaries import terrain
from saltbush.column.core.settings import shipped_toml
from saltbush.column.land_uses import library

TOWER_CLOSURE = 1.1  # towers read 11 to 37 % low, but their rain is undercaught too
BORE_EXCESS = 2.5  # bores give a few times the recharge that the chloride in the soil above them does
LASTING_CHANGE = 0.75  # most experiments are fellings in their first years, which overstate a lasting change
WET_PASTURE = 0.94  # of FAO-56 for a well-managed one
STEP = 0.15  # in the logarithm of a value
ENTRIES = {name: shipped_toml("land_uses", name) for name in ("crops.toml", "library.toml")}


class Value(NamedTuple):
    now: float
    prior: float
    doubt: float  # the factor that is one standard deviation of the prior
    put: Callable[[float], None]


def of_covers(names: str, key: str, prior: float, doubt: float) -> Value:
    """A key of some entries of the library, and so of all that are like them."""
    entries = [own[name] for own in ENTRIES.values() for name in names.split() if name in own]

    def put(value: float) -> None:
        for entry in entries:
            entry[key] = value
        library._library.cache_clear()

    return Value(entries[0][key], prior, doubt, put)


def of_module(module: ModuleType, name: str, prior: float, doubt: float) -> Value:
    return Value(getattr(module, name), prior, doubt, lambda value: setattr(module, name, value))


# Natural canopies conduct about 20 mm/s at most (Kelliher et al. 1995). The trees' other two priors are those of
# van Dijk (2010) and Leuning et al. (2008), and the pasture's roots are FAO-56's. The rest are estimates.
VALUES = {
    "conductance of deciduous forest": of_covers("broadleaf_forest", "canopy_conductance_mm_s", 20, 1.4),
    "its half_closing_deficit_kpa": of_covers("broadleaf_forest", "half_closing_deficit_kpa", 0.7, 1.6),
    "conductance of woodland": of_covers("woodland", "canopy_conductance_mm_s", 20, 1.4),
    "conductance of grass": of_covers("perennial_pasture", "canopy_conductance_mm_s", 20, 1.4),
    "trees' storm_evaporation": of_covers("_tree", "storm_evaporation", 0.2, 1.3),
    "trees' half_closing_deficit_kpa": of_covers("_tree", "half_closing_deficit_kpa", 0.7, 1.6),
    "pasture's root_depth_m": of_covers("perennial_pasture", "root_depth_m", 1.0, 1.4),
    "pasture's grazed_share": of_covers("perennial_pasture", "grazed_share", 0.45, 1.2),
    "trees' gaps_per_m": of_covers("_tree", "gaps_per_m", 0.02, 3),
    "other plants' gaps_per_m": of_covers("_herb _crop", "gaps_per_m", 0.1, 2),
    "INTAKE_OVER_KS": of_module(surface, "INTAKE_OVER_KS", 1.5, 2),
    "ROCK_DEPTH_AT_UNIT_SLOPE": of_module(terrain, "ROCK_DEPTH_AT_UNIT_SLOPE", 400, 2),
    "CONDUCTING_THICKNESS": of_module(terrain, "CONDUCTING_THICKNESS", 1000, 3),
}


def _digest(part: object) -> bytes:
    if isinstance(part, pd.DataFrame):
        part = pd.util.hash_pandas_object(part).to_numpy()
    return hashlib.md5(part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode()).digest()


def _once(function: Callable, key_of: Callable[..., tuple]) -> Callable:
    kept: dict[tuple, object] = {}

    def remembering(*given: object) -> object:
        if (key := tuple(map(_digest, key_of(*given)))) not in kept:
            kept[key] = function(*given)
        return kept[key]

    return remembering


def remember_inputs() -> None:
    """Read each site's weather and soil once."""
    one_site.read_site_weather = _once(one_site.read_site_weather, lambda *given: (*given[:3], given[3].weather))
    one_site.build_profiles = _once(one_site.build_profiles, lambda table, settings, *_: (table, settings.soil))
    score.each = lambda job, sites: pd.DataFrame(map(job, sites), index=sites)


def remember_runs() -> None:
    """Run no column again whose values a trial leaves alone. Only its daily water balance is kept."""

    def terms_of(*given: object, run: Callable = one_site.run_described) -> SimpleNamespace:
        return SimpleNamespace(daily=run(*given).daily[[*score.TERMS, "evapotranspiration"]].astype("float32"))

    remember_inputs()
    one_site.run_described = _once(terms_of, lambda one, driver, *_: (*one[:3], id(driver.weather.__self__)))


def pairs(ours: pd.Series, seen: pd.Series, station: pd.Series, aim: pd.Series, least: float, usual: float):
    """A miss is the logarithm of a ratio, over the `usual` one. Amounts under `least` hardly count."""
    miss = np.log((ours.clip(lower=0) + least) / (aim + least)) / usual
    return pd.DataFrame({"ours": ours, "measured": seen, "fold": folds_of(station), "miss": miss})


def us_basin(site: str) -> pd.Series:
    place = score.table("basins/sites.csv", "site").loc[site]
    weather = score.table("basins/weather.csv.gz", "site", "date").loc[site].drop(columns="pet")
    horizons = score.table("basins/horizons.csv", "site").loc[[site]].reset_index(drop=True)
    where = {"latitude": place.latitude, "slope": place.slope, "start": "1981-01-01"}
    covers = score.table("basins/covers.csv", "site").loc[[site]].itertuples(index=False)
    return sum(
        share * score.YEAR * column.run(weather, horizons, cover, **where).daily.mean() for cover, share in covers
    )


def abroad_sites(name: str, job: Callable[[str], object]) -> pd.DataFrame:
    seen = abroad.table(FOLDER / "abroad" / name / "measured.csv", "site")
    station = abroad.table(f"{name}/sites.csv", "site").get("station", seen.index.to_series())
    return seen.join(score.each(job, seen.index).assign(station=station))


def basin_abroad(name: str, site: str) -> pd.Series:
    place, weather, horizons = abroad.inputs(name, site)
    weather = weather.drop(columns="pet") if name == "snow" else weather
    return score.YEAR * abroad.simulate(place, weather, horizons, abroad.covers_of(name, site)).mean()


def flows(sites: pd.DataFrame, least: float, usual: float) -> pd.DataFrame:
    return pairs(sites[abroad.FLOWS].sum(axis=1), sites.flow_mm_yr, sites.station, sites.flow_mm_yr, least, usual)


def quick_flows(sites: pd.DataFrame, usual: float) -> pd.DataFrame:
    seen = sites.flow_mm_yr * sites.quickflow_share
    return pairs(sites.runoff + sites.lateral_flow, seen, sites.station, seen, 30, usual)


def every_site() -> pd.DataFrame:
    """Run all of the sets. The last figure of each is its usual miss, and so sets its weight.

    The weights were chosen with the scores in view. They put changes of land use before totals.
    """
    seen = measured("basins")
    basins = seen.join(score.each(us_basin, seen.index)).assign(station=seen.index)
    far = {name: abroad_sites(name, functools.partial(basin_abroad, name)) for name in ("australia", "snow", "brazil")}
    africa = abroad_sites("africa", functools.partial(abroad.point, "africa"))
    change = abroad_sites("change", functools.partial(abroad.experiment, "change"))
    towers, (bores, plots) = (
        score.towers(None)[0],
        (score.SETS[one](FOLDER / "measured")[0] for one in ("bores", "plots")),
    )
    plots["recharge_mm_yr"] = plots.recharge_mm_yr.fillna(plots.high).clip(lower=0)
    after = (1 + change.change_percent.clip(lower=-95) / 100) ** LASTING_CHANGE
    pasture = pd.Series({"wet pasture": fao_ratio("perennial_pasture", "dry")})
    sets = {
        "basins": flows(basins, 50, 0.12),
        "quick flow": quick_flows(basins, 0.5),
        "australia": flows(far["australia"], 10, 0.25),
        "snow": flows(far["snow"], 50, 0.4),
        "brazil": flows(far["brazil"], 50, 0.2),
        "quick flow in brazil": quick_flows(far["brazil"], 0.8),
        "change": pairs(1 + change.ours / 100, 1 + change.change_percent / 100, change.station, after, 0, 0.07),
        "towers": pairs(towers.ours, towers.tower, towers.index.to_series(), TOWER_CLOSURE * towers.tower, 0, 0.2),
        "bores": pairs(
            bores.recharge, bores.recharge_mm_yr, bores.station, bores.recharge_mm_yr / BORE_EXCESS, 0.02, 1.2
        ),
        "plots": pairs(plots.recharge, plots.recharge_mm_yr, plots.station, plots.recharge_mm_yr, 0.1, 1.6),
        "africa": pairs(africa.recharge, africa.recharge_mm_yr, africa.station, africa.recharge_mm_yr, 0.1, 0.4),
        # A pasture that lacks no water is to use about what FAO-56 says. This is in every fold's fit.
        "FAO-56": pairs(pasture, pasture * 0 + 1, pasture, pasture * 0 + WET_PASTURE, 0, 0.01).assign(fold=-1),
    }
    sets["africa"]["miss"] -= sets[
        "africa"
    ].miss.mean()  # its estimates count streams and ponds, so only the pattern is used
    return pd.concat(sets)


def at(logarithms: np.ndarray) -> pd.DataFrame:
    for value, logarithm in zip(VALUES.values(), logarithms, strict=True):
        value.put(float(np.exp(logarithm)))
    return every_site()


def at_each(points: list[np.ndarray]) -> list[pd.DataFrame]:
    with ProcessPoolExecutor(mp_context=get_context("fork")) as pool:
        return list(pool.map(at, points))


def residuals(misses: np.ndarray, trial: np.ndarray, values: dict[str, Value]) -> np.ndarray:
    """Return what a fit squares and sums. A miss beyond the usual counts for less, and a prior never does."""
    priors, doubts = np.log([(value.prior, value.doubt) for value in values.values()]).T
    return np.append(np.sign(misses) * np.sqrt(2 * (np.hypot(1, misses) - 1)), (trial - priors) / doubts)


def best(point: np.ndarray, misses: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    """One step of Gauss and Newton's method."""
    return least_squares(lambda trial: residuals(misses + slopes @ (trial - point), trial, VALUES), point).x


def scores_of(sites: pd.DataFrame) -> pd.DataFrame:
    rows = {}
    for name, own in sites.drop("FAO-56", errors="ignore").groupby(level=0, sort=False):
        if name == "change":
            logs = np.log(own[["ours", "measured"]].clip(lower=0.05)).query("measured != 0")
            rows[name] = {".size": (logs.ours / logs.measured).median(), ".right_sign": (logs.prod(axis=1) > 0).mean()}
            rows[name][".median_miss_points"] = 100 * (own.ours - own.measured).abs().median()
        else:
            least = {"bores": 0.02, "plots": 0.1, "africa": 0.1}.get(name, 1)
            rows[name] = score.plain_scores("", own.ours, own.measured)
            rows[name] |= score.ratio_scores("", own.ours, own.measured, least)
    return pd.DataFrame(rows).T.rename(columns=lambda name: name[1:]).round(3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rounds", type=int, default=2)
    parser.add_argument("--out", type=Path, help="a folder for each site's result and slopes")
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    remember_runs()
    found = np.log([value.now for value in VALUES.values()])
    for _ in range(given.rounds):
        point, sites = found, at(found)
        trials = at_each([point + STEP * unit for unit in np.eye(len(point))])
        slopes = np.array([(trial.miss - sites.miss) / STEP for trial in trials]).T
        found = best(point, sites.miss.to_numpy(), slopes)
        if given.out:
            pd.to_pickle((point, sites, trials), given.out / "slopes.pickle")
    kept = [(sites.fold != fold).to_numpy() for fold in range(FOLDS)]
    by_fold = [best(point, sites.miss.to_numpy()[rows], slopes[rows]) for rows in kept]
    table = {"prior": [value.prior for value in VALUES.values()], "in use": [value.now for value in VALUES.values()]}
    table |= {"fitted": np.exp(found), "least fold": np.exp(by_fold).min(axis=0), "most": np.exp(by_fold).max(axis=0)}
    print(pd.DataFrame(table, list(VALUES)).round(4).to_string(), flush=True)
    left_out = pd.concat([own[own.fold == fold] for fold, own in enumerate(at_each(by_fold))])
    print("\nOn stations that were left out:", scores_of(left_out).to_string(na_rep=""), sep="\n")
    if given.out:
        left_out.to_csv(given.out / "left_out.csv")


if __name__ == "__main__":
    main()
