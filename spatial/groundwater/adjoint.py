"""The adjoint of the aquifer, which traces water added anywhere and in any month to a target such as a stream.

A run of the aquifer answers one question about one change. Its adjoint is the same set of equations, linearised about
that run, transposed, and solved from the last month back to the first. One such solve gives the effect on the target of
a small change in every square and month at once.

Water is counted as if it had the salinity of the groundwater that it joins. Any salt beyond that is `excess salt`,
which is negative for fresh water, and which has a sensitivity of its own. Units are m, days, g/m2 and g/m3.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from saltbush.groundwater.flow import Aquifer, solve_sparse
from saltbush.groundwater.salt import SaltStores

_TOLERANCE = 1e-8
_MOST_SATURATION = 0.5  # of the regolith. A tile's mean would overfill the squares where that is thin
_LONGEST_RESPONSE = 365_250.0  # days, which stands for an aquifer that has no outlet


class Month(NamedTuple):
    """One step of the run that is traced, with a value for each square."""

    days: float
    head: np.ndarray  # at its end
    discharge: np.ndarray  # to streams and seeps
    recharge: np.ndarray  # at the water table
    percolating: np.ndarray  # on its way down through the regolith
    salinity: np.ndarray
    regolith_salinity: np.ndarray
    soil_yield: np.ndarray  # m more water that the soil above holds, for each metre by which the water table rises
    is_seeping: np.ndarray  # whether the water table is held at the ground
    # What changes in a day for each metre by which the water table rises: the water that streams gain, the water that
    # leaves in any other way or no longer arrives, and the excess salt that the soil passes down.
    stream_conductance: np.ndarray
    other_conductance: np.ndarray
    soil_excess_salt: np.ndarray


class Target(NamedTuple):
    """A quantity that is summed over squares and months. Each field is what a unit in a square adds in one month."""

    discharge: np.ndarray  # a m of water that leaves for streams and seeps
    salt_discharge: np.ndarray  # a g/m2 of salt that leaves with it
    head: np.ndarray  # a m by which the water table stands higher for a day


class Sensitivity(NamedTuple):
    """What the target gains from one unit that is added to a square in one month."""

    water: np.ndarray  # a m in the aquifer, at the aquifer's own salinity
    aquifer_salt: np.ndarray  # a g/m2 of excess salt in the aquifer
    regolith_salt: np.ndarray  # the same in the regolith, beyond the regolith's own salinity


def _percolating_share(aquifer: Aquifer, month: Month) -> np.ndarray:
    """Return the m of percolating water in each metre of regolith. A rising water table need not fill those pores.

    The model takes some months to pass that water down, and the adjoint counts it at once.
    """
    thickness = aquifer.soil_base - month.head
    share = np.divide(month.percolating, thickness, out=np.zeros(len(thickness)), where=thickness > 0)
    return np.minimum(share, _MOST_SATURATION * aquifer.specific_yield)


def _fillable(aquifer: Aquifer, month: Month) -> np.ndarray:
    """Return the m of further water that raise each square's water table by a metre."""
    return aquifer.yield_at(month.head) + month.soil_yield - _percolating_share(aquifer, month)


def _solve_transposed(
    aquifer: Aquifer, month: Month, days: float, source: np.ndarray, at_seeps: np.ndarray
) -> np.ndarray:
    """Solve the transpose of a step's linearised water balance. A seep has a given value, and a fixed head has none."""
    (first, second), is_fixed = aquifer.faces[:2], ~np.isnan(aquifer.fixed_head)
    diagonal, by_first, by_second = aquifer.balance_derivatives(month.head, days, [])
    diagonal += month.stream_conductance + month.other_conductance
    diagonal += (_fillable(aquifer, month) - aquifer.yield_at(month.head)) / days
    is_held = is_fixed | month.is_seeping
    scale = ~is_held / diagonal
    matrix = aquifer.matrix(-by_first * scale[first], by_second * scale[second])
    return solve_sparse(matrix, np.where(is_held, at_seeps * ~is_fixed, scale * source / days), _TOLERANCE)


def _passed_upstream(aquifer: Aquifer, face_flow: np.ndarray, mixing: np.ndarray, source: np.ndarray) -> np.ndarray:
    """Solve the transpose of a step's upwind transport of salt, which passes a sensitivity upstream.

    `mixing` is the water with which a square's inflow from its neighbours mixes.
    """
    (first, second), forward, backward = aquifer.faces[:2], np.maximum(0.0, face_flow), np.maximum(0.0, -face_flow)
    diagonal = mixing + np.bincount(second, forward, len(mixing)) + np.bincount(first, backward, len(mixing))
    matrix = aquifer.matrix(-forward / diagonal[first], -backward / diagonal[second])
    return solve_sparse(matrix, source / diagonal, _TOLERANCE)


def _through_faces(aquifer: Aquifer, month: Month, aquifer_salt: np.ndarray) -> np.ndarray:
    """Return what a metre of each head adds to the target, by changing the flow between waters of unlike salinity."""
    (first, second), count = aquifer.faces[:2], len(month.head)
    _, by_first, by_second = aquifer.balance_derivatives(month.head, month.days, [])
    receiver = np.where(month.head[first] > month.head[second], second, first)
    of_flow = month.days * aquifer_salt[receiver] * (month.salinity[first] - month.salinity[second])
    return np.bincount(first, of_flow * by_first, count) + np.bincount(second, of_flow * by_second, count)


def _salt_sensitivities(
    aquifer: Aquifer, stores: SaltStores, month: Month, before: Month, target: Target, later: Sensitivity
) -> tuple[np.ndarray, np.ndarray]:
    """Return a month's sensitivities to excess salt in the aquifer and in the regolith, from the `later` month's."""
    volume, in_regolith = stores.water_volumes(month.head, month.percolating)
    submerged = stores.submerged_water(before.head, month.head)
    flushing, left_behind = month.recharge + np.maximum(0.0, submerged), np.maximum(0.0, -submerged)
    source = target.salt_discharge * month.discharge + volume * later.aquifer_salt + left_behind * later.regolith_salt
    mixing = stores.water_volumes(before.head, before.percolating)[0] + flushing
    aquifer_salt = _passed_upstream(aquifer, month.days * aquifer.face_flow_at(month.head), mixing, source)
    flushed = flushing / (in_regolith + flushing + 1e-12)
    return aquifer_salt, flushed * aquifer_salt + (1 - flushed) * later.regolith_salt


def _by_mixing(
    aquifer: Aquifer,
    stores: SaltStores,
    month: Month,
    before: Month,
    aquifer_salt: np.ndarray,
    regolith_salt: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Return what a metre of a month's head, and of the head before it, adds to the target by mixing unlike waters."""
    # A rising water table takes the regolith's water, and a falling one leaves its own behind.
    receiver = np.where(month.head > before.head, aquifer_salt, regolith_salt)
    of_rise = (month.regolith_salinity - month.salinity) * receiver
    of_head = _through_faces(aquifer, month, aquifer_salt) + stores.retention_at(month.head) * of_rise
    of_head += month.days * month.soil_excess_salt * regolith_salt
    # Water that the earlier head held in either store has that store's earlier salinity.
    retained = stores.retention_at(before.head)
    in_aquifer = (aquifer.yield_at(before.head) + retained) * (before.salinity - month.salinity) * aquifer_salt
    in_regolith = retained * (before.regolith_salinity - month.regolith_salinity) * regolith_salt
    return of_head, in_aquifer - in_regolith - retained * of_rise


def trace_back(
    aquifer: Aquifer, stores: SaltStores, months: Sequence[Month], target_in: Callable[[int], Target]
) -> Iterator[tuple[int, Sensitivity]]:
    """Yield each month's number with the target's sensitivity to it, from the last month to the first."""
    zeros = np.zeros(len(aquifer.floor))
    later, through_later_month, salt = Sensitivity(zeros, zeros, zeros), zeros, (zeros, zeros)
    for number in reversed(range(len(months))):
        month, before, target = months[number], months[max(0, number - 1)], target_in(number)
        of_discharge = target.discharge + target.salt_discharge * month.salinity
        source = month.days * (target.head + month.stream_conductance * of_discharge)
        source += _fillable(aquifer, month) * later.water + through_later_month
        if target.salt_discharge.any() or later.aquifer_salt.any():
            salt = _salt_sensitivities(aquifer, stores, month, before, target, later)
            by_mixing, through_later_month = _by_mixing(aquifer, stores, month, before, *salt)
            source += by_mixing
        later = Sensitivity(_solve_transposed(aquifer, month, month.days, source, of_discharge), *salt)
        yield number, later


def response_time(aquifer: Aquifer, month: Month) -> np.ndarray:
    """Return the mean days after which water added to each square pushes as much out of the aquifer, in some state.

    This is the first moment of the response to a pulse. Pressure travels much faster than the water itself does.
    """
    source = _LONGEST_RESPONSE * _fillable(aquifer, month)
    return _solve_transposed(aquifer, month, _LONGEST_RESPONSE, source, np.zeros(len(source)))
