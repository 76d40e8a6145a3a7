"""Fits the few values that are marked as fitted, and scores sites that each fit never saw.

python benchmarks/fit_field.py [water] [dry]

It prints the values, which are then rounded and written where they are marked. It takes a quarter of an hour.
"""

import sys
import tomllib
from collections.abc import Callable
from importlib import resources
from typing import NamedTuple

import numpy as np
import pandas as pd
from field import FOLDS, folds_of, measured, score
from scipy.optimize import least_squares

from saltbush.column.land_uses.library import _library
from saltbush.column.macropores import preferential
from saltbush.column.salt import old_salt
from saltbush.column.settings.model import ColumnSettings

TOWER_CLOSURE = 1.15  # towers read 11 to 37 % low
MONTHS_WEIGHT = 0.5  # of their monthly error, as a share of their months' own spread
BORE_EXCESS = 2.0  # bores give more recharge than the chloride in the soil above them does (an estimate)
STEP, ROUNDS = 0.1, 3
ENTRIES = tomllib.loads(resources.files("saltbush.column.land_uses").joinpath("library.toml").read_text("utf-8"))


class Value(NamedTuple):
    now: float
    low: float
    high: float
    put: Callable[[float], None]


def of_cover(name: str, key: str, low: float, high: float) -> Value:
    """Land uses that are like it, and have no value of their own, follow it."""

    def owner(other: str) -> str:
        return other if key in ENTRIES[other] or "like" not in ENTRIES[other] else owner(ENTRIES[other]["like"])

    def put(value: float) -> None:
        for other in ENTRIES:
            if owner(other) == name:
                _library()[other][key] = value

    return Value(ENTRIES[name][key], low, high, put)


def of_module(module: object, name: str, low: float, high: float) -> Value:
    return Value(getattr(module, name), low, high, lambda value: setattr(module, name, value))


def of_macropores(key: str, low: float, high: float) -> Value:
    default = vars(ColumnSettings.model_fields["macropores"].default)
    return Value(default[key], low, high, lambda value: default.update({key: value}))


# The ranges: a greatest canopy conductance of 6 to 40 mm/s (Kelliher et al. 1995), and estimates for the rest.
# Woodland's conductance is left out. Its water runs short whatever that is, so the towers do not fix it.
WATER = {
    "conifer_forest.conductance_slope": of_cover("conifer_forest", "conductance_slope", 0.3, 2.5),
    "macropores.preferential_share": of_macropores("preferential_share", 0.1, 0.9),
    "HALF_TURNING_SLOPE": of_module(preferential, "HALF_TURNING_SLOPE", 0.005, 0.1),
}
DRY = {
    "woodland.gaps_per_m": of_cover("woodland", "gaps_per_m", 0.001, 0.1),
    "STAGNANT_SHARE": of_module(old_salt, "STAGNANT_SHARE", 0.1, 1.0),
}


def pairs(ours: pd.Series, seen: pd.Series, groups: pd.Series, aim: pd.Series, least: float) -> pd.DataFrame:
    """A miss is the logarithm of a ratio, in which amounts under `least` hardly count."""
    miss = np.log((ours.clip(lower=0) + least) / (aim + least))
    return pd.DataFrame({"ours": ours, "measured": seen, "fold": folds_of(groups), "miss": miss})


def water_sites() -> pd.DataFrame:
    seen = measured("basins")
    basins, towers = score.each(score.basin, seen.index), score.towers(None)[0]
    flow, quick, own = seen.flow_mm_yr, seen.flow_mm_yr * seen.quickflow_share, seen.index.to_series()
    sets = {
        "flow": pairs(basins.temperature, flow, own, flow, 100),
        "quick flow": pairs(basins.temperature - basins.temperature_recharge, quick, own, quick, 100),
        "towers": pairs(towers.ours, towers.tower, towers.index.to_series(), TOWER_CLOSURE * towers.tower, 0),
    }
    sets["towers' months"] = sets["towers"].assign(miss=MONTHS_WEIGHT * np.sqrt(1 - towers.efficiency))
    return pd.concat(sets)


def dry_sites() -> pd.DataFrame:
    bores, plots, paddocks = (score.SETS[name](score.HERE / "measured")[0] for name in ("bores", "plots", "chloride"))
    plots = plots[plots.land_use == "woodland"]
    sets = {
        "bores": pairs(bores.recharge, bores.recharge_mm_yr, bores.station, bores.recharge_mm_yr / BORE_EXCESS, 0.02),
        "woodland plots": pairs(plots.recharge, plots.recharge_mm_yr, plots.station, plots.recharge_mm_yr, 0.02),
        "chloride": pairs(paddocks.ours, paddocks.chloride_mg_kg, paddocks.station, paddocks.chloride_mg_kg, 1),
    }
    return pd.concat(sets)


def fit(values: dict[str, Value], run: Callable[[], pd.DataFrame], usual_miss: float) -> None:
    """Gauss and Newton's method on logarithms, in which a miss beyond the usual counts for less."""

    def at(logarithms: np.ndarray) -> pd.DataFrame:
        for value, logarithm in zip(values.values(), logarithms, strict=True):
            value.put(float(np.exp(logarithm)))
        return run()

    def best(rows: np.ndarray) -> np.ndarray:
        def misses(trial: np.ndarray) -> np.ndarray:
            return (sites.miss.to_numpy() + slopes @ (trial - point))[rows]

        return least_squares(misses, point, bounds=(low, high), loss="soft_l1", f_scale=usual_miss).x

    found, low, high = np.log([value[:3] for value in values.values()]).T
    for _ in range(ROUNDS):
        point = found
        sites = at(point)
        slopes = np.array([(sites.miss - at(point - STEP * unit).miss) / STEP for unit in np.eye(len(point))]).T
        found = best(np.ones(len(sites), bool))
    by_fold = [best((sites.fold != fold).to_numpy()) for fold in range(FOLDS)]
    left_out = pd.concat([at(own).loc[lambda table, fold=fold: table.fold == fold] for fold, own in enumerate(by_fold)])
    table = {"now": [value.now for value in values.values()], "fitted": np.exp(found)}
    table |= {"least of the folds": np.exp(by_fold).min(axis=0), "most": np.exp(by_fold).max(axis=0)}
    print(pd.DataFrame(table, list(values)).round(4).to_string(), end="\n\n")
    for title, every in (("fitted", at(found)), ("left out", left_out)):
        for name, own in every.sort_index().drop("towers' months", errors="ignore").groupby(level=0):
            scores = score.plain_scores("", own.ours, own.measured) | score.ratio_scores(
                "", own.ours, own.measured, 0.02
            )
            print(f"{title}, {name}:", ", ".join(f"{key[1:]} {value:.3f}" for key, value in scores.items()))
    at(np.log([value.now for value in values.values()]))


if __name__ == "__main__":
    score.lysimeters(None)  # compiles once, before the workers are forked
    if "water" in (sys.argv[1:] or ["water"]):
        fit(WATER, water_sites, 0.15)
    if "dry" in (sys.argv[1:] or ["dry"]):
        fit(DRY, dry_sites, 1.0)
