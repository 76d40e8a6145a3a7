"""How far a regression's parameters may be from a soil's own."""

import tomllib
from importlib import resources

import numpy as np
import pandas as pd

from saltbush.column.horizons.checking import CURVE
from saltbush.column.horizons.regressions.rosetta import distinct_inputs, network_outputs
from saltbush.commands.run.ensemble.draws import Draws

# In the order of CURVE. They lie within what the horizon table allows, and n is kept from the solver's extremes.
_LOWEST, _HIGHEST = np.array([0.0, 0.05, 1e-4, 1.02, 1e-4]), np.array([0.5, 0.95, 1.0, 8.0, 1e5])


def to_error_scale(curves: np.ndarray) -> np.ndarray:
    """Errors are added to both water contents, and to log10 of alpha, n - 1 and Ks."""
    logarithms = np.log10(np.maximum(curves[..., 2:] - [0, 1, 0], 1e-9))
    return np.concatenate([curves[..., :2], logarithms], axis=-1)


def from_error_scale(values: np.ndarray) -> np.ndarray:
    curves = np.concatenate([values[..., :2], 10 ** values[..., 2:] + [0, 1, 0]], axis=-1)
    return curves.clip(_LOWEST, _HIGHEST)


def _bootstrap(horizons: pd.DataFrame, draws: Draws) -> tuple[np.ndarray, np.ndarray]:
    """How each member's network departs from the mean of Rosetta's thousand, shaped (member, texture, parameter),
    and each horizon's texture."""
    density = horizons.bulk_density.clip(0.5, 2.0).to_numpy()
    textures, texture_of_horizon = distinct_inputs(horizons.sand.to_numpy(), horizons.clay.to_numpy(), density)
    departures = np.zeros((draws.members, len(textures), len(CURVE)), np.float32)
    for rows, networks in network_outputs(textures):
        chosen = networks[draws.generator("networks").permutation(len(networks))[: draws.members]]
        both = np.concatenate([networks.mean(axis=0, keepdims=True), chosen])
        both[..., 2:] = 10 ** both[..., 2:]
        both = to_error_scale(both.clip(_LOWEST, _HIGHEST))
        # Matrix products round differently for different batches; a soil must not depend on its neighbours.
        departures[:, rows] = np.round(both[1:] - both[0], 5)
    return departures, texture_of_horizon


def _residuals(regression: str, ranks: int, draws: Draws) -> np.ndarray:
    """Shaped (member, rank, parameter). The horizons of a profile share part of their error."""
    measured = tomllib.loads(resources.files(__package__).joinpath("residuals.toml").read_text("utf-8"))[regression]
    shared = measured["shared_in_profile"]

    def normals(purpose: str) -> np.ndarray:
        return np.column_stack([draws.normal(f"{purpose} {name}") for name in CURVE])

    own = np.stack([normals(f"horizon {rank}") for rank in range(ranks)], axis=1)
    independent = np.sqrt(shared) * normals("profile")[:, None] + np.sqrt(1 - shared) * own
    mixing = np.linalg.cholesky(measured["correlation"]) * np.array(measured["spread"])[:, None]
    # Spread evenly about a biased estimate, errors would make soils that are unlike any measured.
    return (independent[..., None, :] * mixing).sum(axis=-1) + measured["mean"]


class RegressionError:
    """In a member, every soil has the same network and the same residuals. So like soils get like percentiles,
    and none depends on which others there are."""

    def __init__(self, regression: str, horizons: pd.DataFrame, ranks: np.ndarray, draws: Draws) -> None:
        """`ranks` count the horizons of each soil from the top."""
        self._ranks = ranks
        self._residuals = _residuals(regression, int(ranks.max(initial=0)) + 1, draws)
        self._bootstrap = _bootstrap(horizons, draws) if regression == "rosetta" else None

    def of(self, member: int) -> np.ndarray:
        """Shaped (horizon, parameter), on the scale of errors."""
        errors = self._residuals[member, self._ranks]
        return errors + self._bootstrap[0][member, self._bootstrap[1]] if self._bootstrap else errors
