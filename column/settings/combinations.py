"""Choices of processes that make no sense together, each with its reason."""

from collections.abc import Iterator

from saltbush.column.settings.model import ColumnSettings


def _without_matrix_flow(settings: ColumnSettings) -> Iterator[str]:
    wishes, base = settings.processes, settings.base
    if not settings.macropores.cracks:
        yield "processes.matrix_flow = false leaves only cracks to carry water. Set macropores.cracks = true."
    needing_flow = {
        "processes.infiltration": wishes.infiltration == "green_ampt",
        "processes.evaporation": wishes.evaporation == "wetness",
        "processes.hysteresis": wishes.hysteresis,
        "processes.heat": wishes.heat not in (None, "none"),
        "processes.frost": wishes.frost,
        "base.water_table_depth_m": base.water_table_depth_m is not None,
        "base.reservoir_per_day": base.reservoir_per_day is not None,
        "base.throttle": base.throttle < 1,
        "flooding.events": bool(settings.flooding.events),
    }
    for key, is_set in needing_flow.items():
        if is_set:
            yield f"{key} needs flow through the matrix. Leave it out, or set processes.matrix_flow = true."
    if (settings.drains.depth_m or 0) > settings.macropores.depth_m:
        yield "drains.depth_m is below the cracks, and nothing else flows to them. Raise macropores.depth_m."


def _of_heat_and_plants(settings: ColumnSettings) -> Iterator[str]:
    wishes = settings.processes
    if wishes.heat == "hourly" and wishes.daily_cycle is False:
        yield 'processes.heat = "hourly" is driven by the daily cycle. Leave daily_cycle out, or set heat = "daily".'
    if wishes.heat == "hourly" and wishes.evaporation == "wetness":
        yield 'processes.heat = "hourly" finds evaporation itself. Leave out evaporation, or set heat = "daily".'
    if wishes.frost and wishes.heat == "none":
        yield 'processes.frost needs the soil\'s temperature. Leave out heat = "none".'
    if wishes.root_proliferation and wishes.leaves not in (None, "calendar"):
        yield f'processes.leaves = "{wishes.leaves}" grows its own roots. Set root_proliferation = false.'


def _of_the_base(settings: ColumnSettings) -> Iterator[str]:
    base = settings.base
    if base.reservoir_per_day and (base.water_table_depth_m is not None or base.throttle < 1):
        yield "base.reservoir_per_day finds its own water table. Leave out water_table_depth_m and throttle, or it."
    if base.depth_m and (settings.drains.depth_m or 0) > base.depth_m:
        yield "drains.depth_m is below the column's base. Raise base.depth_m."


def conflicts(settings: ColumnSettings) -> list[str]:
    found = [*_of_heat_and_plants(settings), *_of_the_base(settings)]
    if not settings.processes.matrix_flow:
        found += _without_matrix_flow(settings)
    hint = f' (The preset "{settings.preset}" sets some of these.)' if settings.preset else ""
    return [fault + hint for fault in found]
