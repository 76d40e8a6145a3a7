"""Refits the regressions of Evans (1990, section 3.2.1.2) on UNSODA, and writes them into the package.

python benchmarks/fit_evans.py

It uses the 249 samples whose drying curves run from 10 cm or less to 15 bar. Each curve's ends are its saturated and
residual water, and alpha and n are fitted between them. Forward selection then draws on sand, silt, clay and density,
their squares and cubes, and their products in pairs, while a term is significant at 1 %. His finer sand and silt
fractions are not used. These stand in for what our copy of the thesis lacks:
- Table 3.4: polynomials for ln alpha (R2 0.26) and ln(n - 1) (R2 0.46). The logarithms keep both physical.
- Table 3.5, water at 15 bar, his residual water: a polynomial (R2 0.83), kept to 0.8 of saturated water at most. That
  at 1/3 bar served only a method for alpha that he rejected.
- Table 3.1a: the range of the 249 samples.
- Equation 6.1b: saturated water is 0.9 of porosity, the ratio in layers 2 and 3 of Tables 7.1 and 7.3.
- Equations 6.2 and 6.3 drop a square. Ks = 21 cm3/s * (alpha (theta_s - theta_r)(n - 1))^2 / (n (n + 1)), after
  Brutsaert.
"""

from itertools import combinations
from pathlib import Path

import _tests_path  # noqa: F401
import numpy as np
import pandas as pd
from scipy import stats
from scipy.optimize import least_squares
from unsoda import read_unsoda

from saltbush.column.horizons.pedotransfer.evans import Fit, term_values
from saltbush.column.horizons.pedotransfer.ranges import TEXTURE

FILE = Path(__file__).resolve().parents[1] / "column" / "horizons" / "regressions" / "evans.toml"
PROPERTIES = [*TEXTURE, "bulk_density"]
SIGNIFICANCE = 0.01
# Like his, a curve must run from saturation to 15 bar.
WET_END_CM, DRY_END_CM = 10, 14_000


def curve_parameters(points: pd.DataFrame) -> pd.Series:
    """As he did: saturated and residual water are the curve's measured ends, and only alpha and n are fitted."""
    water = points.groupby("suction_cm").theta.mean()
    suction, saturated, residual = water.index.to_numpy(), water.iloc[0], water.iloc[-1]

    def misfit(logarithms: np.ndarray) -> np.ndarray:
        alpha, n = np.exp(logarithms[0]), 1 + np.exp(logarithms[1])
        return residual + (saturated - residual) * (1 + (alpha * suction) ** n) ** (1 / n - 1) - water.to_numpy()

    # The bounds are those of the horizon table.
    best = least_squares(misfit, np.log([0.02, 0.5]), bounds=np.log([[1e-4, 0.01], [1, 9]]), xtol=1e-12, ftol=1e-12)
    return pd.Series([residual, *best.x], ["water_at_15_bar", "log_alpha", "log_n_less_one"])


def with_curve_parameters(samples: pd.DataFrame, points: pd.DataFrame) -> pd.DataFrame:
    """The samples whose curves are whole."""
    suctions = points.groupby("code").suction_cm
    whole = (suctions.min() <= WET_END_CM) & (suctions.max() >= DRY_END_CM)
    return samples.join(points.loc[whole.index[whole]].groupby("code").apply(curve_parameters), how="inner")


def candidate_terms(names: list[str]) -> list[str]:
    """Each property, its square and its cube, and the product of each pair."""
    powers = ["*".join([name] * power) for power in (1, 2, 3) for name in names]
    return powers + ["*".join(pair) for pair in combinations(names, 2)]


def stepwise(samples: pd.DataFrame, target: str, names: list[str]) -> Fit:
    """Forward selection: the term that explains most is added for as long as its partial F is significant."""
    values = {term: term_values(term, samples).to_numpy() for term in candidate_terms(names)}
    observed = samples[target].to_numpy()

    def solve(terms: list[str]) -> tuple[np.ndarray, float]:
        design = np.column_stack([np.ones(len(samples)), *(values[term] for term in terms)])
        coefficients = np.linalg.lstsq(design, observed)[0]
        # Rounded, so that the first of two terms that say the same wins on every machine.
        return coefficients, round(float(((design @ coefficients - observed) ** 2).sum()), 9)

    chosen: list[str] = []
    while others := [term for term in values if term not in chosen]:
        best = min(others, key=lambda term: solve([*chosen, term])[1])
        before, after, freedom = solve(chosen)[1], solve([*chosen, best])[1], len(samples) - len(chosen) - 2
        if stats.f.sf((before - after) / (after / freedom), 1, freedom) > SIGNIFICANCE:
            break
        chosen.append(best)
    (constant, *coefficients), unexplained = solve(chosen)
    return {
        "r_squared": 1 - unexplained / solve([])[1],
        "bounds": [observed.min(), observed.max()],
        "constant": constant,
        "terms": dict(zip(chosen, coefficients, strict=True)),
    }


def refit(samples: pd.DataFrame) -> Fit:
    fit = {"range": {name: [samples[name].min(), samples[name].max()] for name in PROPERTIES}}
    fit |= {name: stepwise(samples, name, PROPERTIES) for name in ("water_at_15_bar", "log_alpha", "log_n_less_one")}
    return fit | {"bulk_density": stepwise(samples, "bulk_density", TEXTURE)}


def as_toml(table: Fit, heading: str = "") -> str:
    text = ""
    for key, value in table.items():
        if isinstance(value, dict):
            text += f"\n[{heading}{key}]\n{as_toml(value, f'{heading}{key}.')}"
        else:
            written = f"[{value[0]:.6g}, {value[1]:.6g}]" if isinstance(value, list) else f"{value:.6g}"
            text += f"{key if key.isidentifier() else repr(key)} = {written}\n"
    return text


def main() -> None:
    samples = with_curve_parameters(*read_unsoda())
    header = (
        "# Written by benchmarks/fit_evans.py. A refit by the method of Evans (1990), not his own coefficients, on\n"
        f"# {len(samples)} samples from {samples.study.nunique()} studies in UNSODA 2.0 (Nemes et al. 2001).\n"
        "# Fractions are in per cent, density in g/cm3 and alpha in 1/cm. Logarithms are natural.\n"
    )
    FILE.write_text(header + as_toml(refit(samples)), "utf-8")
    print(FILE.read_text("utf-8"))


if __name__ == "__main__":
    main()
