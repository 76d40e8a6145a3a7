"""Which method fills each of the column's slots, by name and by the code that kernels read."""

from dataclasses import dataclass
from typing import Any, NamedTuple

REFERENCE, PATCHES, LAYERS, ONE_SURFACE = range(4)  # demand
CALENDAR, GROWTH, WAVES_GROWTH, STAGES, TRANSPIRATION = range(5)  # leaves
FEDDES, WEIGHTED, COMPENSATED, CROWN, CONTACT = range(5)  # uptake
NO_HEAT, DAILY_HEAT, HOURLY_HEAT = range(3)
_IN_ORDER = {
    "demand": ["reference", "canopy", "waves", "crop_resistance"],
    "leaves": ["calendar", "growth", "waves", "stages", "transpiration"],
    "uptake": ["feddes", "weighted", "compensated", "crown", "crown_contact"],
    "heat": ["none", "daily", "hourly"],
}


@dataclass(frozen=True)
class Methods:
    """The method of each process whose choice may depend on the weather that is given."""

    demand: str
    leaves: str
    uptake: str
    infiltration: str
    evaporation: str
    rain: str  # "measured" for sub-daily data
    heat: str
    daily_cycle: bool
    snow: bool
    variables: list[str]  # of the weather
    optional: frozenset[str]  # those that may have gaps

    @property
    def growth(self) -> bool:
        """Return whether leaves grow from the carbon that they fix."""
        return self.leaves in ("growth", "waves")

    @property
    def waves_slots(self) -> tuple[str, ...]:
        """Return which of `demand` and `leaves` are WAVES', and so need that source's values for each land use."""
        return tuple(slot for slot in ("demand", "leaves") if getattr(self, slot) == "waves")

    @property
    def assimilation(self) -> bool:
        """Return whether the plants' carbon is needed, by the canopy's demand or by growth."""
        return self.demand in ("canopy", "waves") or self.growth

    @property
    def needs_air(self) -> bool:
        """Return whether radiation and humidity are needed, as measured or estimated."""
        return (
            self.assimilation
            or self.demand == "crop_resistance"
            or self.evaporation == "resistance"
            or self.heat == "hourly"
            or "pet" not in self.variables
        )

    @property
    def feels_aspect(self) -> bool:
        """Return whether slope and aspect change the demand."""
        return self.demand in ("canopy", "waves") or self.heat == "hourly"

    @property
    def hourly(self) -> bool:
        """Return whether the weather is needed hour by hour."""
        return self.daily_cycle or self.rain in ("hourly", "measured")

    def code(self, slot: str) -> int:
        """Return the number by which kernels know the method that fills a slot."""
        return _IN_ORDER[slot].index(getattr(self, slot))


class Setup(NamedTuple):
    """What holds for a whole run. The settings are composed from the processes' own, so their types lie above those."""

    settings: Any  # `ColumnSettings`
    methods: Methods
    covers: list[Any]  # each `Cover`
