"""Measures each regression's error on UNSODA, and how often the ensemble's range then holds what was measured.

python benchmarks/residuals.py [--write]
"""

import argparse
from pathlib import Path

import _tests_path  # noqa: F401
import numpy as np
import pandas as pd
from regressions import water_content
from scipy.optimize import least_squares
from unsoda import read_unsoda

from saltbush.column.horizons.pedotransfer.estimates import PEDOTRANSFER_FUNCTIONS, pedotransfer_inputs
from saltbush.column.horizons.table import CURVE
from saltbush.commands.run.ensemble import PedotransferError, RandomDraws, from_error_scale, to_error_scale
from saltbush.results.uncertainty import percentiles

FILE = Path(__file__).resolve().parents[1] / "spatial" / "commands" / "run" / "residuals.toml"
HEADER = """\
# Written by benchmarks/residuals.py from UNSODA 2.0 (Nemes et al. 2001): each regression's error in theta_r, theta_s,
# and log10 of alpha, n - 1 and Ks. It is measured less estimated, and `spread` is its standard deviation.
"""
WET_CM, DRY_CM, FEWEST_POINTS = 10, 3000, 7  # a curve must span these to fix four parameters
MEMBERS = 200


def fitted_curve(points: pd.DataFrame) -> np.ndarray:
    """Van Genuchten's four parameters, on the scale of errors."""
    suction, water = points.suction_cm.to_numpy(), points.theta.to_numpy()

    def misfit(values: np.ndarray) -> np.ndarray:
        residual, saturated, alpha, n = *values[:2], 10 ** values[2], 1 + 10 ** values[3]
        return residual + (saturated - residual) * (1 + (alpha * suction) ** n) ** (1 / n - 1) - water

    start, bounds = [water.min() / 2, water.max(), -1.7, -0.4], ([0, 0.05, -4, -1.7], [0.5, 0.95, 0, 0.85])
    return least_squares(misfit, start, bounds=bounds).x


def measured_parameters(samples: pd.DataFrame, points: pd.DataFrame) -> pd.DataFrame:
    curves = {
        code: fitted_curve(own)
        for code, own in points.groupby("code")
        if own.suction_cm.min() <= WET_CM and own.suction_cm.max() >= DRY_CM and len(own) >= FEWEST_POINTS
    }
    table = pd.DataFrame.from_dict(curves, "index", columns=CURVE[:4]).reindex(samples.index)
    return table.assign(ks_cm_day=np.log10(samples.k_sat))


def shared_in_profile(errors: pd.DataFrame) -> float:
    """The mean correlation between samples of one profile, whose codes differ only in their last digit."""
    profiles = errors.groupby(errors.index // 10)
    products = (profiles.sum() ** 2 - (errors**2).groupby(errors.index // 10).sum()).sum()
    squares = ((errors**2).groupby(errors.index // 10).sum() * (profiles.count() - 1)).sum()
    return float((products / squares).mean())


def section(name: str, errors: pd.DataFrame) -> str:
    correlation = errors.corr()
    assert np.linalg.eigvalsh(correlation.round(2)).min() > 0, "pairs of different samples need not agree"
    rows = "".join(f"    {row},\n" for row in (correlation.round(2) + 0.0).to_numpy().tolist())
    return (
        f"\n[{name}]\nmean = {errors.mean().round(3).tolist()}\nspread = {errors.std().round(3).tolist()}\n"
        f"shared_in_profile = {shared_in_profile(errors - errors.mean()):.2f}\ncorrelation = [\n{rows}]\n"
    )


def coverage(name: str, estimates: pd.DataFrame, samples: pd.DataFrame, points: pd.DataFrame) -> dict[str, float]:
    """Per cent of measurements between the 10th and 90th percentiles, each sample counting equally."""
    error = PedotransferError(name, pedotransfer_inputs(samples), np.zeros(len(samples), int), RandomDraws(0, MEMBERS))
    centre = to_error_scale(estimates.loc[samples.index, CURVE].to_numpy())
    members = [
        pd.DataFrame(from_error_scale(centre + error.errors(one)), samples.index, CURVE) for one in range(MEMBERS)
    ]
    points = points[points.index.isin(samples.index)]
    low, _, high = percentiles(np.array([water_content(one.loc[points.index], points.suction_cm) for one in members]))
    water = points.theta.between(low, high).groupby("code").mean()
    low, _, high = percentiles(np.array([one.ks_cm_day for one in members]))
    return {"water": 100 * water.mean(), "ks": 100 * samples.k_sat.between(low, high)[samples.k_sat.notna()].mean()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--write", action="store_true", help="replace the errors that the ensemble uses")
    write, (samples, points) = parser.parse_args().write, read_unsoda()
    measured = measured_parameters(samples, points)
    estimates = {name: estimate(pedotransfer_inputs(samples)) for name, estimate in PEDOTRANSFER_FUNCTIONS.items()}
    errors = {name: measured - to_error_scale(curves[CURVE].to_numpy()) for name, curves in estimates.items()}
    text = HEADER + "".join(section(*item) for item in errors.items())
    print(text)
    if write:
        FILE.write_text(text, "utf-8")
    unused = samples[measured.n.isna()]
    print(f"From {measured.n.count()} curves and {measured.ks_cm_day.count()} values of Ks.")
    print(f"Per cent within the range, on the {len(unused)} samples whose curves were not used (their Ks was):")
    print(pd.DataFrame({name: coverage(name, one, unused, points) for name, one in estimates.items()}).round().T)


if __name__ == "__main__":
    main()
