"""Which method fills each of the column's slots, and which weather that takes."""

from collections.abc import Collection
from dataclasses import dataclass

from saltbush.column.errors import InputError, Note
from saltbush.column.settings import ColumnSettings

# Each stands in for those after it, day by day, and the last resort stands in for all.
_RADIATION = {"radiation": "", "sunshine": "radiation from hours of sunshine"}
_HUMIDITY = {"vapour_pressure": "", "humidity": ""}
OPTIONAL = (*_RADIATION, *_HUMIDITY, "wind")


@dataclass(frozen=True)
class Processes:
    canopy_energy: bool
    growth: bool
    weighted_uptake: bool
    variables: list[str]  # of the weather

    @property
    def assimilation(self) -> bool:
        return self.canopy_energy or self.growth


def _note_estimates(given: Collection[str], needs_wind: bool, note: Note) -> None:
    estimates = [
        next((text for name, text in choices.items() if name in given), last_resort)
        for choices, last_resort in (
            (_RADIATION, "radiation from the daily range of temperature"),
            (_HUMIDITY, "humidity from the minimum temperature"),
            ({"wind": ""}, "wind as 2 m/s" * needs_wind),
        )
    ]
    if any(estimates):
        note(f"Estimated, as the weather lacks it: {'; '.join(filter(None, estimates))}.")


def _note_choices(chosen: Processes, given: Collection[str], satellite: bool, note: Note) -> None:
    reference = "the given potential ET" if "pet" in chosen.variables else "FAO-56 reference ET"
    demand = "Penman-Monteith for each canopy and the soil" if chosen.canopy_energy else reference
    leaves = "follows the land uses' calendars, whatever the season brings"
    leaves = "grows with weather, water and salt (deciduous plants keep a calendar)" if chosen.growth else leaves
    note(f"Demand is {demand}. Leaf area {'is the given one' if satellite else leaves}.")
    if not chosen.assimilation:
        advice = 'Set preset = "waves"' if "tmax" in given and "tmin" in given else "Give tmax and tmin"
        note(f"Slope and aspect do not change demand, and crop yield is not simulated. {advice} for those.")


def choose_processes(given: Collection[str], settings: ColumnSettings, source: str, note: Note) -> Processes:
    """`given` names the variables that there are, and `leaf_area` if that is among them."""
    if "rain" not in given:
        raise InputError(f"{source}: there is no rain. Give `rain`, in mm a day.")
    wishes, satellite = settings.processes, "leaf_area" in given
    full = settings.preset == "waves" or "pet" not in given
    canopy = wishes.demand == "canopy" if wishes.demand else full
    growth = wishes.leaves == "growth" if wishes.leaves else full and not satellite
    if growth and satellite:
        raise InputError('processes.leaves = "growth", but a leaf area is given too. Leave one of them out.')
    variables = ["rain", *["pet"] * ("pet" in given and not canopy), *["leaf_area"] * satellite]
    if canopy or growth or "pet" not in given:
        if "tmax" not in given or "tmin" not in given:
            fault = "the chosen processes need temperature. Give" if "pet" in given else "give `pet`, or"
            raise InputError(f"{source}: {fault} both `tmax` and `tmin`.")
        needs_wind = not canopy and "pet" not in given
        variables += ["tmax", "tmin", *(name for name in OPTIONAL if name in given and (needs_wind or name != "wind"))]
        _note_estimates(given, needs_wind, note)
    chosen = Processes(canopy, growth, wishes.uptake == "weighted" if wishes.uptake else canopy, variables)
    _note_choices(chosen, given, satellite, note)
    return chosen
