"""Scores every texture regression on the same UNSODA samples, and shows what each makes of heavy clay.

python benchmarks/regressions.py
"""

import _tests_path  # noqa: F401
import numpy as np
import pandas as pd
from evans_soils import table_7_3
from fit_evans import DRY_END_CM, refit, with_curve_parameters
from unsoda import read_unsoda

from saltbush.column.horizons.curve_fitting import water_at
from saltbush.column.horizons.pedotransfer import evans
from saltbush.column.horizons.pedotransfer.estimates import PEDOTRANSFER_FUNCTIONS, pedotransfer_inputs
from saltbush.column.soil.hydraulics import HEAD_PER_KPA

HEAVY_CLAY = 40  # per cent, where the USDA's clay and silty clay begin
RESAMPLINGS = 2000


def water_content(curves: pd.DataFrame, suction_cm: pd.Series | float) -> pd.Series:
    return water_at(curves, -10 * suction_cm / HEAD_PER_KPA)


def held_out_evans(samples: pd.DataFrame, points: pd.DataFrame) -> pd.DataFrame:
    """Each study from a fit that never saw it: terms, coefficients and range are all found again."""
    training = with_curve_parameters(samples, points)
    return pd.concat(
        evans.estimate(pedotransfer_inputs(held), refit(training[training.study != study]))
        for study, held in samples.groupby("study")
    ).loc[samples.index]


def errors(curves: pd.DataFrame, samples: pd.DataFrame, points: pd.DataFrame) -> pd.DataFrame:
    """Each sample's mean square error, so that one with many points counts no more than one with few."""
    assert curves.notna().all(axis=None), "a mean would pass over the gaps"
    water = water_content(curves.loc[points.index], points.suction_cm) - points.theta
    conductivity = np.log10(curves.ks_cm_day / samples.k_sat)
    return pd.DataFrame(
        {
            "water": (water**2).groupby("code").mean(),
            "log10_ks": conductivity**2,
            "bias_15_bar": water[points.suction_cm >= DRY_END_CM].groupby("code").mean(),
            "bias_log10_ks": conductivity,
        }
    )


def difference_interval(squares: pd.Series, rosettas: pd.Series, study: pd.Series) -> str:
    """95 % interval of an RMSE less Rosetta's, from resampling whole studies."""
    sums = pd.DataFrame({"own": squares, "rosetta": rosettas, "count": 1}).dropna().groupby(study).sum().to_numpy()
    own, rosetta, count = np.random.default_rng(0).choice(sums, (RESAMPLINGS, len(sums))).sum(axis=1).T
    low, high = np.percentile(np.sqrt(own / count) - np.sqrt(rosetta / count), [2.5, 97.5])
    return f"{low:+.3f} to {high:+.3f}"


def scores(estimates: dict[str, pd.DataFrame], samples: pd.DataFrame, points: pd.DataFrame) -> pd.DataFrame:
    points = points[points.index.isin(samples.index)]
    found = {name: errors(curves.loc[samples.index], samples, points) for name, curves in estimates.items()}
    rows: dict[str, dict[str, object]] = {name: {} for name in found}
    for name, row in rows.items():
        for measure in ("water", "log10_ks"):
            row[f"rmse_{measure}"] = np.sqrt(found[name][measure].mean())
            row[f"{measure}_less_rosetta"] = difference_interval(
                found[name][measure], found["rosetta"][measure], samples.study
            )
        row |= found[name][["bias_15_bar", "bias_log10_ks"]].mean().to_dict()
        row["flagged"] = int(estimates[name].extrapolated[samples.index].sum())
    return pd.DataFrame.from_dict(rows, orient="index")


def all_estimates(samples: pd.DataFrame, points: pd.DataFrame) -> dict[str, pd.DataFrame]:
    estimates = {name: estimate(pedotransfer_inputs(samples)) for name, estimate in PEDOTRANSFER_FUNCTIONS.items()}
    return estimates | {"evans": held_out_evans(samples, points)}


def heavy_clays() -> pd.DataFrame:
    """Subsoils with 10 % sand and the default organic matter."""
    grid = pd.MultiIndex.from_product([(1.3, 1.5), (60.0, 70.0, 80.0)], names=["bulk_density", "clay"])
    soils = pedotransfer_inputs(grid.to_frame().assign(sand=10.0, top_cm=30, bottom_cm=100, organic_matter=np.nan))
    curves = pd.concat({name: estimate(soils) for name, estimate in PEDOTRANSFER_FUNCTIONS.items()})
    capacity, wilting = (water_content(curves, -HEAD_PER_KPA * kpa / 10) for kpa in (33, 1500))
    curves = curves.assign(wilting_point=wilting, available=capacity - wilting)
    return curves[["theta_s", "wilting_point", "available", "n", "ks_cm_day", "extrapolated"]]


def main() -> None:
    samples, points = read_unsoda()
    estimates = all_estimates(samples, points)
    for title, subset in (("All", samples), (f"{HEAVY_CLAY} % clay or more", samples[samples.clay >= HEAVY_CLAY])):
        print(
            f"{title}: {len(subset)} samples from {subset.study.nunique()} studies, {subset.k_sat.count()} with Ks "
            f"(median {subset.k_sat.median():.0f} cm/d), {subset.organic_matter.count()} with organic matter"
        )
        print(scores(estimates, subset, points).round(3).to_string(), end="\n\n")
    print(heavy_clays().round(3).to_string(), end="\n\n")
    print(pd.DataFrame(table_7_3(), columns=["name", "published", "ours"]).round(4).to_string(index=False))


if __name__ == "__main__":
    main()
