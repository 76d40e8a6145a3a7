"""Runs a study many times with perturbed soils and plants, to show how uncertain its maps are.

Each member draws errors for the pedotransfer functions (`residuals.toml` holds their measured sizes) and factors for
the plants' parameters. The model's own error against field measurements is then added to its results.
"""

import hashlib
from dataclasses import dataclass, replace
from importlib import resources

import numpy as np
import pandas as pd
import tomlkit
from scipy.special import ndtri

from saltbush.column.engine.snapshots import Arrays
from saltbush.column.errors import InputError, counted
from saltbush.column.horizons.pedotransfer.estimates import estimate_curves
from saltbush.column.horizons.pedotransfer.rosetta import distinct_inputs, network_outputs
from saltbush.column.horizons.profiles import Profiles, build_profiles
from saltbush.column.horizons.table import CURVE, checked_horizons
from saltbush.column.horizons.tabled_curves import has_table
from saltbush.column.salt.initial_profile import BACKGROUND_ECE
from saltbush.inputs.multipliers import scaled_plants
from saltbush.inputs.soil_tables import open_horizon_table, read_horizons
from saltbush.project.findings import Findings
from saltbush.project.optional_sections import Ensemble, SeriesSection, StateSection
from saltbush.results.salinity import ESTIMATE_SPREAD, has_measured_salinity
from saltbush.results.solved_map import SolvedMap
from saltbush.results.uncertainty import THRESHOLDS, EnsembleSpread, ensemble_spread
from saltbush.running.progress import ProgressBar
from saltbush.running.quick_run import quick_columns
from saltbush.running.resources import Machine
from saltbush.running.solving import solve
from saltbush.study import Study


@dataclass(frozen=True)
class RandomDraws:
    """Random numbers that depend only on the seed, the number of members and what they are for."""

    seed: int
    members: int

    def generator(self, purpose: str) -> np.random.Generator:
        return np.random.default_rng([self.seed, *hashlib.sha256(purpose.encode()).digest()])

    def normal(self, purpose: str) -> np.ndarray:
        """Return a standard normal value for each member.

        They are the middles of equally likely classes, shuffled, so that all purposes together make a Latin hypercube.
        """
        return ndtri((self.generator(purpose).permutation(self.members) + 0.5) / self.members)


# In the order of CURVE. They lie within what the horizon table allows, and n is kept from the solver's extremes.
_LOWEST_PARAMETERS, _HIGHEST_PARAMETERS = np.array([0.0, 0.05, 1e-4, 1.02, 1e-4]), np.array([0.5, 0.95, 1.0, 8.0, 1e5])


def to_error_scale(curves: np.ndarray) -> np.ndarray:
    """Transform van Genuchten parameters to the scale on which errors are added.

    That is both water contents as they are, and log10 of alpha, n - 1 and Ks.
    """
    logarithms = np.log10(np.maximum(curves[..., 2:] - [0, 1, 0], 1e-9))
    return np.concatenate([curves[..., :2], logarithms], axis=-1)


def from_error_scale(values: np.ndarray) -> np.ndarray:
    """Undo `to_error_scale`, and keep each parameter within its limits."""
    curves = np.concatenate([values[..., :2], 10 ** values[..., 2:] + [0, 1, 0]], axis=-1)
    return curves.clip(_LOWEST_PARAMETERS, _HIGHEST_PARAMETERS)


def _bootstrap(horizons: pd.DataFrame, draws: RandomDraws) -> tuple[np.ndarray, np.ndarray]:
    """Return how each member's network departs from the mean of Rosetta's thousand, and each horizon's texture.

    The departures are shaped (member, texture, parameter).
    """
    density = horizons.bulk_density.clip(0.5, 2.0).to_numpy()
    textures, texture_of_horizon = distinct_inputs(horizons.sand.to_numpy(), horizons.clay.to_numpy(), density)
    departures = np.zeros((draws.members, len(textures), len(CURVE)), np.float32)
    for rows, networks in network_outputs(textures):
        chosen = networks[draws.generator("networks").permutation(len(networks))[: draws.members]]
        both = np.concatenate([networks.mean(axis=0, keepdims=True), chosen])
        both[..., 2:] = 10 ** both[..., 2:]
        both = to_error_scale(both.clip(_LOWEST_PARAMETERS, _HIGHEST_PARAMETERS))
        # Matrix products round differently for different batches; a soil must not depend on its neighbours.
        departures[:, rows] = np.round(both[1:] - both[0], 5)
    return departures, texture_of_horizon


def _residuals(regression: str, ranks: int, draws: RandomDraws) -> np.ndarray:
    """Draw errors like those measured for a pedotransfer function, shaped (member, horizon rank, parameter).

    The horizons of a profile share part of their error.
    """
    text = resources.files(__package__).joinpath("residuals.toml").read_text("utf-8")
    measured = tomlkit.parse(text).unwrap()[regression]
    shared = measured["shared_in_profile"]

    def normals(purpose: str) -> np.ndarray:
        return np.column_stack([draws.normal(f"{purpose} {name}") for name in CURVE])

    own = np.stack([normals(f"horizon {rank}") for rank in range(ranks)], axis=1)
    independent = np.sqrt(shared) * normals("profile")[:, None] + np.sqrt(1 - shared) * own
    mixing = np.linalg.cholesky(measured["correlation"]) * np.array(measured["spread"])[:, None]
    # Spread evenly about a biased estimate, errors would make soils that are unlike any measured.
    return (independent[..., None, :] * mixing).sum(axis=-1) + measured["mean"]


class PedotransferError:
    """How far each member's hydraulic parameters lie from a pedotransfer function's estimates.

    In a member, every soil has the same network and the same residuals. So like soils get like percentiles, and none
    depends on which others there are.
    """

    def __init__(self, regression: str, horizons: pd.DataFrame, ranks: np.ndarray, draws: RandomDraws) -> None:
        """`ranks` count the horizons of each soil from the top."""
        self._ranks = ranks
        self._residuals = _residuals(regression, int(ranks.max(initial=0)) + 1, draws)
        self._bootstrap = _bootstrap(horizons, draws) if regression == "rosetta" else None

    def errors(self, member: int) -> np.ndarray:
        """Return a member's errors on the scale of `to_error_scale`, shaped (horizon, parameter)."""
        errors = self._residuals[member, self._ranks]
        return errors + self._bootstrap[0][member, self._bootstrap[1]] if self._bootstrap else errors


_RETENTION = CURVE[:4]
_LEAST_PORES = 0.02  # between residual and saturated water


def _estimated(horizons: pd.DataFrame) -> pd.DataFrame:
    """Return whether each parameter comes from texture. Where water was measured at any suction, only Ks can."""
    estimated = horizons[CURVE].isna()
    limited = horizons.field_capacity.notna() & horizons[["alpha_per_cm", "n"]].isna().all(axis=1)
    other_form = horizons[["capillary_length_m", "campbell_b"]].notna().any(axis=1) | has_table(horizons)
    estimated.loc[limited | other_form, _RETENTION] = False
    estimated.loc[horizons.clay.isna()] = False
    return estimated


def _ranks(estimates: pd.DataFrame, units: pd.Series) -> np.ndarray:
    """Number each soil's horizons from the top.

    Equal neighbours count once, so it does not matter how they were cut.
    """
    differs = (estimates != estimates.groupby(units).shift()).any(axis=1)
    return differs.groupby(units).cumsum().to_numpy(int) - 1


class PerturbedSoils:
    """The soils of each member. Estimates with an error are written into the horizon table as if they were measured."""

    def __init__(self, study: Study, scale: float, draws: RandomDraws) -> None:
        findings = Findings()  # its notes are dropped, since they were all given when the study was read
        classes = study.maps.soil if study.maps else None
        self._scale = scale
        self._unperturbed = study.profiles
        given, _, self._source, self._settings = read_horizons(
            study.project, open_horizon_table(study.project, findings), classes, findings
        )
        given = given.astype(dict.fromkeys(given.select_dtypes("category"), float)).reset_index(drop=True)
        soil = self._settings.soil
        horizons = checked_horizons(given, soil, self._source, findings.note)
        self._given = given.loc[horizons.index]
        self._estimated = _estimated(horizons).loc[lambda table: table.any(axis=1) & bool(scale)]
        self._horizons = horizons.loc[self._estimated.index]
        self.varied, self.count = len(self._horizons), len(horizons)
        if self.varied:
            self._estimates = estimate_curves(self._horizons, self._settings, self._source, findings.note)
            ranks = _ranks(self._estimates[CURVE], self._horizons.unit)
            self._error = PedotransferError(soil.regression, self._horizons, ranks, draws)

    def profiles(self, member: int) -> Profiles:
        """Return the soil profiles of one member."""
        if not self.varied:
            return self._unperturbed
        table = self._given.combine_first(self._curves(member))
        return build_profiles(table, self._settings, self._source, Findings().note)

    def _curves(self, member: int) -> pd.DataFrame:
        """Return one member's hydraulic parameters, which are blank where they do not come from texture."""
        horizons, estimated = self._horizons, self._estimated
        values = to_error_scale(self._estimates[CURVE].to_numpy()) + self._scale * self._error.errors(member)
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


_PLANT_PARAMETERS = ("root_depth", "leaf_area", "plant_demand")
_AQUIFER_PARAMETERS = ("aquifer_conductivity", "aquifer_yield", "groundwater_salinity")


class Members:
    """Makes the study of each member, with its own soils, plants and any aquifer."""

    def __init__(self, study: Study, settings: Ensemble) -> None:
        self._study, draws = study, RandomDraws(settings.seed, settings.members)
        self.soils = PerturbedSoils(study, settings.soil_error, draws)
        plants = study.land_uses.crops
        self._factors = {
            name: np.exp(
                getattr(settings, f"{name}_spread") * np.array([draws.normal(f"{name} of {one}") for one in plants]).T
            )
            for name in _PLANT_PARAMETERS
        }
        self._aquifer_factors = {
            name: np.exp(getattr(settings, f"{name}_spread") * draws.normal(name))
            for name in _AQUIFER_PARAMETERS
            if study.project.groundwater.has_aquifer
        }

    def study(self, member: int) -> Study:
        """Return one member's study, which keeps no time series, zones or end state."""
        study = self._study
        factors = {name: values[member] for name, values in self._factors.items()}
        given = study.project.multipliers
        scaled = {name: getattr(given, name) * float(values[member]) for name, values in self._aquifer_factors.items()}
        sections = {"series": SeriesSection(), "state": StateSection(), "multipliers": given.model_copy(update=scaled)}
        return replace(
            study,
            project=study.project.model_copy(update=sections),
            zones=None,
            findings=Findings(),
            profiles=self.soils.profiles(member),
            land_uses=scaled_plants(study.land_uses, **factors),
        )


# Standard deviations of a natural logarithm, fitted by benchmarks/model_error.py: of recharge where there is none and
# where there is plenty.
SPREADS = (1.13, 0.0)
_HALF_SPREAD_RECHARGE = 50.0  # mm a year, at which its spread is halfway


def recharge_spread(recharge: np.ndarray, dry: float, wet: float) -> np.ndarray:
    """Return the standard deviation of the logarithm of the model's error, at a recharge in mm/yr."""
    return wet + (dry - wet) / (1 + np.abs(recharge) / _HALF_SPREAD_RECHARGE)


def with_model_error(means: Arrays, study: Study, draws: RandomDraws, member: int, scale: float) -> Arrays:
    """Return a member's maps with the model's own error added, as a factor on recharge and salinity.

    No error is known for the deficit, and none is added to measured salinity.
    """
    recharge, (dry, wet) = means["recharge"], SPREADS
    perturbed = recharge * np.exp(scale * recharge_spread(recharge, dry, wet) * draws.normal("model recharge")[member])
    changed = {"recharge": np.minimum(perturbed, np.maximum(recharge, means["rain"] + means["irrigation"]))}
    if "salinity" in means:
        factor = np.exp(scale * ESTIMATE_SPREAD * draws.normal("model salinity")[member])
        # The background errs too, since the rock may salt a soil that we find fresh.
        perturbed = np.maximum(0.0, means["salinity"] * factor + BACKGROUND_ECE * (factor - 1))
        changed["salinity"] = np.where(has_measured_salinity(study), means["salinity"], perturbed)
    return means | changed


class _EnsembleProgressBar(ProgressBar):
    """One bar for many runs, which expects their least work from the start."""

    def __init__(self, label: str, shown: bool, days: int) -> None:
        super().__init__(label, shown)
        super().expect(days)
        self._unclaimed = days

    def expect(self, days: int) -> None:
        super().expect(max(0, days - self._unclaimed))
        self._unclaimed = max(0, self._unclaimed - days)


def _settings(study: Study) -> Ensemble | None:
    """Return the ensemble's settings, or None if the project has no ensemble or no members."""
    settings = study.project.ensemble
    return settings if settings and settings.members else None


def check_ensemble(study: Study) -> None:
    """Refuse an ensemble that cannot be run or would vary nothing, and note how many runs it takes."""
    if (settings := _settings(study)) is None:
        return
    place = f"{study.project.name}, ensemble"
    if settings.salinity_above_ds_m is not None and not study.project.salt.enabled:
        raise InputError(f"{place}.salinity_above_ds_m: salt is not simulated. Leave it out, or set salt.enabled.")
    if study.start:
        raise InputError(
            f"{place}: the state in state.start is that of one set of soils and plants. "
            "Leave it out and run the whole period, or set ensemble.members = 0."
        )
    idle = [] if study.project.groundwater.has_aquifer else [f"{name}_spread" for name in _AQUIFER_PARAMETERS]
    if not any(value for key, value in settings if key.endswith(("_spread", "_error")) and key not in idle):
        raise InputError(f"{place}: nothing would vary. Raise soil_error or a spread, or set members = 0.")
    study.findings.note(
        f"The ensemble runs the map {settings.members} more times. For one run alone, set ensemble.members = 0."
    )


def _note_limits(study: Study, members: Members, recharge: np.ndarray, column_of_cell: np.ndarray) -> None:
    """Note how many horizons the ensemble varies, and any cells that failed in some members."""
    soils, note = members.soils, study.findings.note
    note(f"The ensemble varies {soils.varied:,} of {soils.count:,} horizons, and none of their measured values.")
    if failed := int(np.isnan(recharge).any(axis=0)[column_of_cell].sum()):
        note(f"{counted(failed, 'cell')} FAILED in some of the ensemble's runs. The other runs give the percentiles.")


def run_ensemble(study: Study, machine: Machine, shown: bool) -> EnsembleSpread | None:
    """Run every member, and return the spread of their maps, or None if the project has no ensemble."""
    if (settings := _settings(study)) is None or study.maps is None:
        return None
    members, values, draws = Members(study, settings), Arrays(), RandomDraws(settings.seed, settings.members)
    days = (
        settings.members * (quick_columns(study) if machine.sampler else study.column_count) * study.schedule.least_days
    )
    with _EnsembleProgressBar(f"Ensemble of {settings.members} runs", shown, days) as bar:
        for number in range(settings.members):
            solution = solve(member := members.study(number), machine, bar)
            means = with_model_error(SolvedMap(member, solution).means, study, draws, number, settings.model_error)
            first_cell = np.unique(solution.column_of_cell, return_index=True)[1]
            for name in filter(means.__contains__, THRESHOLDS):
                if name not in values:
                    values[name] = np.empty((settings.members, len(first_cell)), np.float32)
                values[name][number] = means[name][first_cell]
    _note_limits(study, members, values["recharge"], solution.column_of_cell)
    return ensemble_spread(values, solution.column_of_cell, settings)
