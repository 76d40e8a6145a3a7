"""The soils of each member. Estimates with an error are written into the horizon table, as if they were measured."""

import numpy as np
import pandas as pd

from saltbush.column.horizons.checking import CURVE, checked_horizons
from saltbush.column.horizons.profiles import Profiles, build_profiles
from saltbush.column.horizons.regressions.estimates import estimate_curves
from saltbush.column.horizons.retention import has_table
from saltbush.commands.run.ensemble.draws import Draws
from saltbush.commands.run.ensemble.regression_error import RegressionError, from_error_scale, to_error_scale
from saltbush.inputs.soil.joining import open_horizon_table, read_horizons
from saltbush.inputs.study import Study
from saltbush.project.findings import Findings

_RETENTION = CURVE[:4]
_LEAST_PORES = 0.02  # between residual and saturated water


def _estimated(horizons: pd.DataFrame) -> pd.DataFrame:
    """Whether each parameter comes from texture. Where water was measured at any suction, only Ks can."""
    estimated = horizons[CURVE].isna()
    limited = horizons.field_capacity.notna() & horizons[["alpha_per_cm", "n"]].isna().all(axis=1)
    other_form = horizons[["capillary_length_m", "campbell_b"]].notna().any(axis=1) | has_table(horizons)
    estimated.loc[limited | other_form, _RETENTION] = False
    estimated.loc[horizons.clay.isna()] = False
    return estimated


def _ranks(estimates: pd.DataFrame, units: pd.Series) -> np.ndarray:
    """Equal neighbours count once, so a soil is the same however its horizons were cut."""
    differs = (estimates != estimates.groupby(units).shift()).any(axis=1)
    return differs.groupby(units).cumsum().to_numpy(int) - 1


class UncertainSoils:
    def __init__(self, study: Study, scale: float, draws: Draws) -> None:
        said = Findings()  # all of it was said when the study was read
        classes = study.maps.soil if study.maps else None
        self._scale = scale
        self._usual = study.profiles
        given, _, self._source, self._settings = read_horizons(
            study.project, open_horizon_table(study.project, said), classes, said
        )
        given = given.astype(dict.fromkeys(given.select_dtypes("category"), float)).reset_index(drop=True)
        soil = self._settings.soil
        horizons = checked_horizons(given, soil, self._source, said.note)
        self._given = given.loc[horizons.index]
        self._estimated = _estimated(horizons).loc[lambda table: table.any(axis=1) & bool(scale)]
        self._horizons = horizons.loc[self._estimated.index]
        self.varied, self.count = len(self._horizons), len(horizons)
        if self.varied:
            self._estimates = estimate_curves(self._horizons, self._settings, self._source, said.note)
            ranks = _ranks(self._estimates[CURVE], self._horizons.unit)
            self._error = RegressionError(soil.regression, self._horizons, ranks, draws)

    def of(self, member: int) -> Profiles:
        if not self.varied:
            return self._usual
        table = self._given.combine_first(self._curves(member))
        return build_profiles(table, self._settings, self._source, Findings().note)

    def _curves(self, member: int) -> pd.DataFrame:
        """Blank where a parameter is not the regression's."""
        horizons, estimated = self._horizons, self._estimated
        values = to_error_scale(self._estimates[CURVE].to_numpy()) + self._scale * self._error.of(member)
        curves = pd.DataFrame(from_error_scale(values), horizons.index, CURVE)
        solid = ["theta_r", "theta_s", "ks_cm_day"]
        curves[solid] = curves[solid].mul(1 - horizons.gravel.fillna(0) / 100, axis=0)
        wettest = np.fmax(horizons.theta_r.fillna(0.0), horizons.field_capacity)
        curves["theta_s"] = np.maximum(curves.theta_s, wettest + _LEAST_PORES).clip(upper=0.98)
        driest = np.fmin(horizons.theta_s.fillna(curves.theta_s) - _LEAST_PORES, 0.9 * horizons.wilting_point)
        curves["theta_r"] = np.minimum(curves.theta_r, driest).clip(lower=0.0)
        curves["ks_cm_day"] = curves.ks_cm_day.clip(lower=1e-4)
        # In dry soil K goes as saturation to the power l + 2n / (n - 1), which must stay above zero.
        steepest = (2 / np.maximum(-1 - horizons.l, 1e-9) + 1).where(horizons.l < -1, np.inf)
        curves["n"] = np.minimum(curves.n, steepest)
        connectivity = np.maximum(self._estimates.l, 1 - 2 * curves.n / (curves.n - 1))
        # The error of Ks is the matching point's too.
        matching = (curves.ks_cm_day * self._estimates.k0_cm_day / self._estimates.ks_cm_day).clip(lower=1e-5)
        together = pd.DataFrame({"l": connectivity, "k0_cm_day": matching})[estimated.n & horizons.l.isna()]
        return curves.where(estimated).join(together)
