"""A bunded pond over a puddled layer.

That layer passes a few mm a day, whatever the soil beneath could take, so the pond is a store of its own.
"""

from math import isnan

from saltbush.column.basis.compiling import Record, kernel, slot_kernel
from saltbush.column.basis.view import Column

_FREEBOARD = 100.0  # mm of bund above the kept depth (an estimate)
_DRAINED_DAYS = 14.0  # before harvest
_MOST_SOAKING = 50.0  # mm a day, into dry ground
_OPEN_WATER, _UNDER_LEAVES = 1.05, 0.05  # of reference ET (FAO-56, Tables 12 and 17)
_IN_SAND, _IN_CLAY = 8.0, 2.0  # mm/d of percolation (Brouwer and Heibloem 1986)
_SANDY, _CLAYEY = 0.04, 0.22  # their water at the wilting point (an estimate)


@kernel
def is_drained(column: Column) -> bool:
    """Whether this is a paddy that has been let dry for its harvest."""
    cover = column.covers[column.memory.cover]
    is_late = cover.annual and (1.0 - column.stands[0].development) * cover.shortest_season <= _DRAINED_DAYS
    return cover.pond_depth > 0.0 and is_late


@kernel
def need_of_pond(cover: Record, memory: Record) -> float:
    """It is filled when half has gone. Dry ground takes more."""
    if memory.pond >= 0.5 * cover.pond_depth:
        return 0.0
    return cover.pond_depth - memory.pond + min(memory.deficit, _MOST_SOAKING)


@kernel
def _percolation(column: Column) -> float:
    top, given = column.nodes[0], column.covers[column.memory.cover].percolation
    fineness = (top.wilted * top.inverse_thickness - _SANDY) / (_CLAYEY - _SANDY)
    return _IN_SAND + (_IN_CLAY - _IN_SAND) * max(0.0, min(1.0, fineness)) if isnan(given) else given


@slot_kernel
def pass_through_pond(
    column: Column, water: float, salt: float, reference: float, transpiration: float, today: Record
) -> tuple[float, float]:
    """Returns the water and salt that go on into the soil. The roots' water does too, since they are in the mud."""
    memory = column.memory
    pond, held = memory.pond + water, memory.pond_salt + salt
    demand = max(_UNDER_LEAVES * reference, _OPEN_WATER * reference - transpiration - today.interception)
    today.evaporation += min(pond, demand)
    pond -= min(pond, demand)
    passing = min(pond, _percolation(column) + transpiration + min(memory.deficit, _MOST_SOAKING))
    today.irrigation_drained += min(passing, _percolation(column))
    passing_salt = held * passing / pond if passing < pond else held
    memory.pond, memory.pond_salt = pond - passing, held - passing_salt
    return passing, passing_salt


@kernel
def spill_pond(column: Column, is_bunded: bool, today: Record) -> None:
    """What the soil could not take stays behind the bunds, up to their height."""
    memory, brim = column.memory, 0.0
    if is_bunded:
        brim = column.covers[memory.cover].pond_depth + _FREEBOARD
        if today.runoff > 0.0:
            memory.pond += today.runoff
            memory.pond_salt += today.salt_runoff
            today.runoff = today.salt_runoff = 0.0
    if memory.pond > brim:
        spilt_salt = memory.pond_salt * (1.0 - brim / memory.pond)
        today.runoff += memory.pond - brim
        today.salt_runoff += spilt_salt
        memory.pond, memory.pond_salt = brim, memory.pond_salt - spilt_salt
