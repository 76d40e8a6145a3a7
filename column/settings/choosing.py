"""Chooses the method for each of the column's slots, and the weather that it takes."""

from collections.abc import Collection

from saltbush.column.basis.methods import Methods
from saltbush.column.errors import InputError, Note
from saltbush.column.settings.combinations import conflicts
from saltbush.column.settings.model import ColumnSettings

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


def _note_estimates(given: Collection[str], needs_wind: bool, note: Note) -> None:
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
    demand = _DEMANDS.get(chosen.demand, "the given potential ET" if "pet" in given else "FAO-56 reference ET")
    demand += ", in proportion to the given potential ET" * (chosen.demand == "canopy" and "pet" in given)
    note(f"Demand is {demand}. Leaf area {'is the given one' if 'leaf_area' in given else _LEAVES[chosen.leaves]}.")
    if not chosen.feels_aspect and not settings.preset:
        note("Slope and aspect do not change demand. Leave out processes.demand for that.")
    if chosen.assimilation and not {"tmax", "tmean"} & set(chosen.variables):
        note("The warmth that plants feel is estimated from the potential ET. Give tmax and tmin if you have them.")
    if settings.snow.enabled and not chosen.snow:
        note("No temperature was read, so snow is taken as rain.")
    if chosen.rain == "seasonal" and "rain_intensity_mm_h" not in settings.weather.model_fields_set:
        gentlest, hardest = settings.weather.rain_intensity_mm_h
        note(f"Rain is assumed to fall at {gentlest:g} to {hardest:g} mm/h. Set weather.rain_intensity_mm_h.")


def _full_weather(given: Collection[str], needed_for: str, needs_wind: bool, source: str, note: Note) -> list[str]:
    if "tmax" not in given or "tmin" not in given:
        fault = f"{needed_for} needs temperature. Give" if needed_for else "give `pet`, or"
        raise InputError(f"{source}: {fault} both `tmax` and `tmin`.")
    _note_estimates(given, needs_wind, note)
    return ["tmax", "tmin", *(name for name in _ESTIMABLE if name in given and (needs_wind or name != "wind"))]


def _variables(
    given: Collection[str], chosen: dict[str, str], settings: ColumnSettings, source: str, note: Note
) -> tuple[list[str], frozenset[str]]:
    """Those to read, and those among them that may have gaps."""
    uses_pet = "pet" in given and chosen["demand"] in ("reference", "canopy")
    variables = ["rain", *["pet"] * uses_pet, *["leaf_area"] * ("leaf_area" in given)]
    has_extremes = "tmax" in given and "tmin" in given
    needy = {"demand": ("waves", "crop_resistance"), "heat": ("hourly",)}
    reasons = [f'processes.{slot} = "{chosen[slot]}"' for slot in needy if chosen[slot] in needy[slot]]
    feels_air = chosen["demand"] == "canopy" or chosen["leaves"] in ("growth", "waves")
    if reasons or not uses_pet or (has_extremes and (feels_air or settings.processes.evaporation == "resistance")):
        windy = chosen["heat"] == "hourly" or (chosen["demand"] != "waves" and not uses_pet)
        asked = reasons[0] if reasons and ("pet" in given or settings.preset) else ""
        spare = ["tmax", "tmin"] * (uses_pet and chosen["heat"] == "none")
        return variables + _full_weather(given, asked, windy, source, note), frozenset([*_ESTIMABLE, *spare])
    temperature = ["tmean"] if "tmean" in given else ["tmax", "tmin"] * has_extremes
    asked_for_snow = settings.snow.enabled and settings.snow.model_fields_set
    if not temperature and (chosen["heat"] == "daily" or asked_for_snow):
        raise InputError(f"{source}: snow, frost and soil heat need temperature. Give `tmean`, or `tmax` and `tmin`.")
    return variables + temperature, frozenset(temperature if chosen["heat"] == "none" else [])


def choose_methods(
    given: Collection[str], sub_daily: Collection[str], settings: ColumnSettings, source: str, note: Note
) -> Methods:
    """`given` names the variables that there are, `leaf_area` among them, and `sub_daily` those known by the hour."""
    if faults := conflicts(settings):
        raise InputError("\n".join(faults))
    if "rain" not in given:
        raise InputError(f"{source}: no rain was recognised. Give `rain`, in mm a day.")
    wishes, satellite = settings.processes, "leaf_area" in given
    demand, is_waves = wishes.demand, wishes.demand == "waves"
    follows_calendar = satellite or wishes.root_proliferation
    leaves = wishes.leaves or ("calendar" if follows_calendar else "waves" if is_waves else "growth")
    if satellite and leaves != "calendar":
        raise InputError(f'processes.leaves = "{leaves}", but a leaf area is given too. Set it to "calendar".')
    heat = wishes.heat or ("daily" if wishes.frost else "none")
    variables, optional = _variables(given, {"demand": demand, "leaves": leaves, "heat": heat}, settings, source, note)
    chosen = Methods(
        demand=demand,
        leaves=leaves,
        uptake=wishes.uptake or ("weighted" if is_waves else "compensated"),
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
