"""A snow pack that melts by degree-days: its settings, equations and maps."""

import pandas as pd
from pydantic import Field

from saltbush.column.core.compiling import kernel
from saltbush.column.core.forcing import Day
from saltbush.column.core.ledger import Ledger
from saltbush.column.core.methods import Setup
from saltbush.column.core.parameters import SnowSite
from saltbush.column.core.process import Output, Process, term
from saltbush.column.core.records import Records
from saltbush.column.core.settings import Section
from saltbush.column.core.state import SnowState

_MIXED_FALL = 2.0  # degrees over which snow gives way to rain
_END_OF_SUMMER = 273  # the day of the year, north of the equator
_FULL_COVER = 10.0  # mm of water in snow that hides the soil

_GLACIER = (
    "snow outlasts the summer, as on a glacier. What lasts is counted as runoff in the next year. If there is no "
    "glacier, check the unit and height of the temperatures."
)


class SnowSettings(Section):
    """A snow pack, which melts by the day's temperature."""

    enabled: bool = True
    """Whether there is a snow pack. It needs temperatures."""
    threshold_c: float = Field(0.5, ge=-5, le=5)
    """The mean temperature of a day whose fall is half snow. A degree colder, it is all snow."""
    melt_mm_per_degree_day: float = Field(3.0, gt=0, le=20)
    """The snow that melts in a day, for each degree of the day's mean temperature above zero."""


@kernel
def pass_through_snow(
    site: SnowSite, state: SnowState, temperature: float, rain: float, salt: float, today: Ledger
) -> tuple[float, float, float]:
    """Return the mm of rain and of melt that reach the soil, and their salt. An unknown temperature brings no snow."""
    frozen = 0.5 + (site.snow_temperature - temperature) / _MIXED_FALL
    frozen = min(1.0, frozen) if frozen > 0.0 and site.melt_factor > 0.0 else 0.0
    if frozen == 0.0 and state.snow + state.snow_salt == 0.0:
        return rain, 0.0, salt
    today.snowfall = frozen * rain
    pack = state.snow + today.snowfall
    held = state.snow_salt + frozen * salt
    melt = min(pack, site.melt_factor * temperature) if temperature > 0.0 else 0.0
    released = held if melt == pack else held * melt / pack
    state.snow, state.snow_salt = pack - melt, held - released
    today.snow = state.snow
    return rain - today.snowfall, melt, salt - frozen * salt + released


@kernel
def snow_cover(state: SnowState) -> float:
    """Return the share of the soil that snow hides."""
    return min(1.0, state.snow / _FULL_COVER)


@kernel
def release_glacier_ice(site: SnowSite, state: SnowState, day: Day, today: Ledger) -> None:
    """Let snow that has outlasted a summer leave as runoff through the next year, as a glacier's does."""
    state.least_snow = min(state.least_snow, state.snow)
    if int(365.0 * day.season) == (_END_OF_SUMMER + 182 * (site.latitude < 0.0)) % 365:
        state.ice_flow, state.least_snow = state.least_snow / 365.0, state.snow
    if state.ice_flow > 0.0 and state.snow > 0.0:
        today.ice_flow = min(state.ice_flow, state.snow)
        salt = state.snow_salt * today.ice_flow / state.snow
        state.snow -= today.ice_flow
        state.snow_salt -= salt
        state.least_snow = max(0.0, state.least_snow - today.ice_flow)
        today.runoff += today.ice_flow
        today.salt_runoff += salt


def _describe(sites: Records, columns: pd.DataFrame, setup: Setup) -> None:
    snow: SnowSettings = setup.settings.snow
    sites["snow_temperature"], sites["melt_factor"] = snow.threshold_c, snow.melt_mm_per_degree_day * setup.methods.snow


_OUTPUTS = {
    "snowfall": Output(
        "Snowfall",
        "mm/yr",
        "Mean precipitation that reaches the ground as snow",
        value=term("snowfall"),
        when=lambda setup: setup.methods.snow,
        shown_with="snowfall",
    ),
    "snow": Output(
        "Snow pack",
        "mm",
        "Mean of each year's deepest snow pack, as a depth of water",
        each_year="The year's deepest snow pack, as a depth of water",
        kind="peak",
        value=term("snow"),
        when=lambda setup: setup.methods.snow,
        shown_with="snowfall",
    ),
}


PROCESS = Process(
    water_stores=("snow",),
    salt_stores=("snow_salt",),
    remarks={"ice_flow": _GLACIER},
    describe=_describe,
    outputs=_OUTPUTS,
)
