"""A bunded pond over a puddled layer.

That layer passes a few mm a day, whatever the soil beneath could take, so the pond is a store of its own.
"""

from math import isnan

from saltbush.column.core.column import Column
from saltbush.column.core.compiling import kernel, optional_kernel
from saltbush.column.core.ledger import Ledger
from saltbush.column.core.parameters import IrrigationParameters
from saltbush.column.core.state import State

_FREEBOARD = 100.0  # mm of bund above the kept depth (an estimate)
_DRAINED_DAYS = 14.0  # before harvest
_MOST_SOAKING = 50.0  # mm a day, into dry ground
_OPEN_WATER, _UNDER_LEAVES = 1.05, 0.05  # of reference ET (FAO-56, Tables 12 and 17)
_IN_SAND, _IN_CLAY = 8.0, 2.0  # mm/d of percolation (Brouwer and Heibloem 1986)
_SANDY, _CLAYEY = 0.04, 0.22  # their water at the wilting point (an estimate)


@kernel
def is_drained(column: Column) -> bool:
    """Return whether this is a paddy that has been let dry for its harvest."""
    cover = column.covers[column.state.cover]
    is_late = cover.annual and (1.0 - column.stands[0].development) * cover.shortest_season <= _DRAINED_DAYS
    return cover.pond_depth > 0.0 and is_late


@kernel
def need_of_pond(cover: IrrigationParameters, state: State) -> float:
    """Return the mm that refill a paddy once half of its pond has gone. Dry ground takes more."""
    if state.pond >= 0.5 * cover.pond_depth:
        return 0.0
    return cover.pond_depth - state.pond + min(state.deficit, _MOST_SOAKING)


@kernel
def _percolation(column: Column) -> float:
    """Return the mm/d that pass the puddled layer, as given or by the topsoil's texture."""
    top, given = column.nodes[0], column.covers[column.state.cover].percolation
    fineness = (top.wilting_storage * top.inverse_thickness - _SANDY) / (_CLAYEY - _SANDY)
    return _IN_SAND + (_IN_CLAY - _IN_SAND) * max(0.0, min(1.0, fineness)) if isnan(given) else given


@optional_kernel
def pass_through_pond(
    column: Column, water: float, salt: float, reference: float, transpiration: float, today: Ledger
) -> tuple[float, float]:
    """Return the mm and g/m2 that go on from the pond into the soil.

    The roots are in the soil, so the water for transpiration passes into it too.
    """
    state = column.state
    pond, held = state.pond + water, state.pond_salt + salt
    demand = max(_UNDER_LEAVES * reference, _OPEN_WATER * reference - transpiration - today.interception)
    today.evaporation += min(pond, demand)
    pond -= min(pond, demand)
    passing = min(pond, _percolation(column) + transpiration + min(state.deficit, _MOST_SOAKING))
    today.irrigation_drained += min(passing, _percolation(column))
    passing_salt = held * passing / pond if passing < pond else held
    state.pond, state.pond_salt = pond - passing, held - passing_salt
    return passing, passing_salt


@kernel
def spill_pond(column: Column, is_bunded: bool, today: Ledger) -> None:
    """Keep what the soil could not take behind the bunds, and let the rest run off."""
    state, brim = column.state, 0.0
    if is_bunded:
        brim = column.covers[state.cover].pond_depth + _FREEBOARD
        if today.runoff > 0.0:
            state.pond += today.runoff
            state.pond_salt += today.salt_runoff
            today.runoff = today.salt_runoff = 0.0
    if state.pond > brim:
        spilt_salt = state.pond_salt * (1.0 - brim / state.pond)
        today.runoff += state.pond - brim
        today.salt_runoff += spilt_salt
        state.pond, state.pond_salt = brim, state.pond_salt - spilt_salt
