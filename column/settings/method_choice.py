"""Chooses the method for each process and the weather that it takes, and refuses choices that conflict."""

from collections.abc import Collection, Iterator

from saltbush.column.core.methods import Methods
from saltbush.column.errors import InputError, Note
from saltbush.column.settings.model import ColumnSettings, preset_settings

_HUMIDITY = ("vapour_pressure", "humidity")
_ESTIMABLE = ("radiation", "sunshine", *_HUMIDITY, "wind")  # a day that lacks one of these gets an estimate

_DEMANDS = {
    "canopy": "Penman-Monteith for each canopy and the soil",
    "waves": "Penman-Monteith for each canopy and the soil, as in WAVES",
    "crop_resistance": "Penman-Monteith for the crop's height and stage",
}
_LEAVES = {
    "calendar": "follows the land uses' calendars, whatever the season brings",
    "growth": "grows with weather, water and salt (deciduous plants keep a calendar)",
    "waves": "grows from carbon, as in WAVES (deciduous plants keep a calendar)",
    "stages": "of crops follows their stages, and of other plants their calendars",
    "transpiration": "of crops and grass grows by what they transpire",
}


def _without_matrix_flow(settings: ColumnSettings) -> Iterator[str]:
    """Yield the faults of settings that need flow through the matrix."""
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
    """Return a sentence for each choice of processes that makes no sense beside another."""
    found = [*_of_heat_and_plants(settings), *_of_the_base(settings)]
    if not settings.processes.matrix_flow:
        found += _without_matrix_flow(settings)
    hint = f' (The preset "{settings.preset}" sets some of these.)' if settings.preset else ""
    return [fault + hint for fault in found]


def _note_estimates(given: Collection[str], needs_wind: bool, note: Note) -> None:
    """Say which of radiation, humidity and wind will be estimated."""
    estimates = []
    if "radiation" not in given:
        source = "hours of sunshine" if "sunshine" in given else "the daily range of temperature"
        estimates.append(f"radiation from {source}")
    if not any(name in given for name in _HUMIDITY):
        estimates.append("humidity from the minimum temperature")
    if needs_wind and "wind" not in given:
        estimates.append("wind as 2 m/s")
    if estimates:
        note(f"Estimated, as no column or grid was read for it: {'; '.join(estimates)}.")


def _note_choices(chosen: Methods, given: Collection[str], settings: ColumnSettings, note: Note) -> None:
    """Say how demand, leaves, snow and the intensity of rain will be found."""
    demand = _DEMANDS.get(chosen.demand, "the given potential ET" if "pet" in given else "FAO-56 reference ET")
    if chosen.demand == "canopy" and "pet" in given:
        demand += ", in proportion to the given potential ET"
    note(f"Demand is {demand}. Leaf area {'is the given one' if 'leaf_area' in given else _LEAVES[chosen.leaves]}.")
    if not chosen.feels_aspect:
        note('Slope and aspect do not change this demand. They do with processes.demand = "canopy".')
    if chosen.assimilation and not {"tmax", "tmean"} & set(chosen.variables):
        note("The warmth that plants feel is estimated from the potential ET. Give tmax and tmin if you have them.")
    if settings.snow.enabled and not chosen.snow:
        note("No temperature was read, so snow is taken as rain.")
    if chosen.rain == "seasonal" and "rain_intensity_mm_h" not in settings.weather.model_fields_set:
        gentlest, hardest = settings.weather.rain_intensity_mm_h
        note(f"Rain is assumed to fall at {gentlest:g} to {hardest:g} mm/h. Set weather.rain_intensity_mm_h.")


def _full_weather(given: Collection[str], needed_for: str, needs_wind: bool, source: str, note: Note) -> list[str]:
    """Return the variables that Penman-Monteith reads, or raise an error if temperature is lacking."""
    if "tmax" not in given or "tmin" not in given:
        fault = f"{needed_for} needs temperature. Give" if needed_for else "give `pet`, or"
        raise InputError(f"{source}: {fault} both `tmax` and `tmin`.")
    _note_estimates(given, needs_wind, note)
    return ["tmax", "tmin", *(name for name in _ESTIMABLE if name in given and (needs_wind or name != "wind"))]


def _variables(
    given: Collection[str], chosen: dict[str, str], settings: ColumnSettings, source: str, note: Note
) -> tuple[list[str], frozenset[str]]:
    """Return the variables of the weather to read, and those among them that may have gaps."""
    uses_pet = "pet" in given and chosen["demand"] in ("reference", "canopy")
    variables = [name for name in ("rain", "pet", "leaf_area") if name in given and (uses_pet or name != "pet")]
    has_extremes = "tmax" in given and "tmin" in given
    needy = {"demand": ("waves", "crop_resistance"), "heat": ("hourly",)}
    reasons = [f'processes.{slot} = "{chosen[slot]}"' for slot in needy if chosen[slot] in needy[slot]]
    feels_air = chosen["demand"] == "canopy" or chosen["leaves"] in ("growth", "waves")
    if reasons or not uses_pet or (has_extremes and (feels_air or settings.processes.evaporation == "resistance")):
        windy = chosen["heat"] == "hourly" or (chosen["demand"] != "waves" and not uses_pet)
        asked = reasons[0] if reasons else ""
        spare = ["tmax", "tmin"] if uses_pet and chosen["heat"] == "none" else []
        return variables + _full_weather(given, asked, windy, source, note), frozenset([*_ESTIMABLE, *spare])
    temperature = ["tmean"] if "tmean" in given else ["tmax", "tmin"] if has_extremes else []
    asked_for_snow = settings.snow.enabled and settings.snow.model_fields_set
    if not temperature and (chosen["heat"] == "daily" or asked_for_snow):
        raise InputError(f"{source}: snow, frost and soil heat need temperature. Give `tmean`, or `tmax` and `tmin`.")
    return variables + temperature, frozenset(temperature if chosen["heat"] == "none" else [])


def choose_methods(
    given: Collection[str], sub_daily: Collection[str], settings: ColumnSettings, source: str, note: Note
) -> Methods:
    """Return the method for each slot. `given` names the variables at hand, and `sub_daily` those known by the hour."""
    if faults := conflicts(settings):
        raise InputError("\n".join(faults))
    if "rain" not in given:
        raise InputError(f"{source}: no rain was recognised. Give `rain`, in mm a day.")
    wishes, satellite = settings.processes, "leaf_area" in given
    demand, leaves = (
        wishes.demand,
        wishes.leaves or ("calendar" if satellite or wishes.root_proliferation else "growth"),
    )
    if satellite and settings.preset and leaves == preset_settings(settings.preset)["processes"]["leaves"]:
        leaves = "calendar"
    if satellite and leaves != "calendar":
        raise InputError(f'processes.leaves = "{leaves}", but a leaf area is given too. Set it to "calendar".')
    heat = wishes.heat or ("daily" if wishes.frost else "none")
    variables, optional = _variables(given, {"demand": demand, "leaves": leaves, "heat": heat}, settings, source, note)
    chosen = Methods(
        demand=demand,
        leaves=leaves,
        uptake=wishes.uptake or "compensated",
        infiltration=wishes.infiltration,
        evaporation=wishes.evaporation,
        rain=wishes.rain or ("measured" if "rain" in sub_daily else "storm"),
        heat=heat,
        daily_cycle=bool(wishes.daily_cycle) or heat == "hourly",
        snow=settings.snow.enabled and ("tmax" in variables or "tmean" in variables),
        variables=variables,
        optional=optional,
    )
    _note_choices(chosen, given, settings, note)
    return chosen
