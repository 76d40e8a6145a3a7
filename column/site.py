"""One site, day by day."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from saltbush.column.boundaries.water_table import check_events
from saltbush.column.core.methods import Methods
from saltbush.column.core.settings import validated
from saltbush.column.engine.batch import Batch
from saltbush.column.engine.loops import Description
from saltbush.column.engine.parameters import describe, note_assumptions
from saltbush.column.errors import InputError
from saltbush.column.horizons.profiles import build_profiles
from saltbush.column.horizons.swelling_clays import with_local_swelling
from saltbush.column.land_uses.notes import note_land_uses
from saltbush.column.land_uses.plans import LandUses
from saltbush.column.land_uses.seasons import Climate, climates_of
from saltbush.column.salt.settings import local_chloride
from saltbush.column.settings.method_choice import choose_methods
from saltbush.column.settings.model import ColumnSettings
from saltbush.column.simulation import LEAD_IN_DAYS, Driver, Schedule, spin_up
from saltbush.column.site_results import SiteResults, run_daily
from saltbush.column.weather.dataframes import days_and_hours, period_of, usable_weather
from saltbush.column.weather.forcing import Forcing, build_weather


class Place(NamedTuple):
    latitude: float
    slope: float = 0.0
    aspect: float = np.nan
    longitude: float | None = None


def run_described(description: Description, driver: Driver, schedule: Schedule, notes: list[str]) -> SiteResults:
    """Spin up one described column, and run it through its period."""
    batch = Batch(description)
    drift = spin_up(batch, driver, schedule).drift
    return run_daily(batch, driver, schedule.period, float(drift[0]), notes)


class SiteWeather(NamedTuple):
    """A site's weather as kernels read it, and what follows from it."""

    methods: Methods
    period: pd.DatetimeIndex
    has_lead_in: bool
    climate: Climate
    rain_mm_per_year: float
    forcing: Forcing  # from the first day of any lead-in
    notes: list[str]

    def blocks(self, dates: pd.DatetimeIndex) -> Iterator[Forcing]:
        """Yield the weather of some dates, as one block."""
        first = (dates[0] - self.period[0]).days + (LEAD_IN_DAYS if self.has_lead_in else 0)
        yield Forcing(*(part[:, first : first + len(dates)] for part in self.forcing))


def read_site_weather(
    weather: pd.DataFrame, latitude: float, span: tuple[Any, Any], settings: ColumnSettings
) -> SiteWeather:
    """Check a site's weather and turn it into forcing. `span` is the first and last day, or None for the weather's."""
    notes = list[str]()
    weather, hourly = days_and_hours(weather)
    methods = choose_methods(weather.columns, hourly.columns, settings, "weather", notes.append)
    period = period_of(weather, *span)
    weather, has_lead_in = usable_weather(weather, period, LEAD_IN_DAYS, methods)
    within = weather[-len(period) :]
    means = within.groupby(period.month).mean().reindex(range(1, 13))
    climate = climates_of(np.array([latitude]), {str(name): one.to_numpy()[None] for name, one in means.items()})[0]
    weather = weather if has_lead_in else within
    dates = pd.DatetimeIndex(weather.index)
    values = {str(name): series.to_numpy(float)[None] for name, series in weather.items()}
    hours = hourly.reindex(pd.date_range(dates[0], periods=24 * len(dates), freq="h")) if len(hourly) else hourly
    measured = {str(name): series.to_numpy(float).reshape(1, -1, 24) for name, series in hours.items()}
    forcing = build_weather(values, measured, dates, np.array([latitude]), settings.weather, methods)
    rain = 365.25 * float(within.rain.mean())
    return SiteWeather(methods, period, has_lead_in, Climate(*climate.tolist()), rain, forcing, notes)


def prepare_site(
    weather: pd.DataFrame,
    horizons: pd.DataFrame,
    cover: str,
    place: Place,
    span: tuple[Any, Any],
    settings: ColumnSettings,
) -> tuple[Description, Driver, Schedule, list[str]]:
    """Return all that `run_described` takes. `span` is the first and the last day, or None for the weather's."""
    days = read_site_weather(weather, place.latitude, span, settings)
    notes, methods, period = list(days.notes), days.methods, days.period
    check_events(settings.base, settings.flooding, period, notes.append)

    settings = with_local_swelling(settings, days.rain_mm_per_year, place.latitude, notes.append)
    profiles = build_profiles(horizons, settings, "horizons", notes.append)
    if len(profiles.table) > 1:
        raise InputError(f"horizons: it holds {len(profiles.table)} units. Pass the rows of one.")
    note_assumptions(profiles, settings, notes.append)
    land_uses = LandUses(settings.covers, period, notes.append, methods.waves_slots)
    column: dict[str, Any] = {"soil": 0, "plan": land_uses.add(cover, days.climate)[0], "weather": 0}
    column |= {"flood_ground": 0.0, "drained": True, **place._asdict()}
    column |= local_chloride(place.longitude, place.latitude, settings.salt, notes.append)
    note_land_uses(land_uses, methods, period, notes.append)
    description = describe(pd.DataFrame([column]), profiles, land_uses, methods, settings)
    schedule = Schedule.plan(period, days.has_lead_in, settings.spin_up, notes.append)
    return description, Driver(days.blocks, land_uses, settings, schedule), schedule, notes


def run(
    weather: pd.DataFrame,
    horizons: pd.DataFrame,
    cover: str,
    *,
    latitude: float,
    longitude: float | None = None,
    slope: float = 0.0,
    aspect: float | None = None,
    start: Any = None,
    end: Any = None,
    settings: Mapping[str, Any] | None = None,
) -> SiteResults:
    """Simulate one site, spin-up included, exactly as a cell of a map is simulated.

    Args:
        weather: A row a day, indexed by date. It needs `rain` (mm) and either `pet` (mm) or `tmax` and `tmin`
            (Celsius). These are used if present: `radiation` (MJ/m2), `sunshine` (hours), `vapour_pressure`
            (kPa), `humidity` (%), `wind` (m/s at 2 m), `irrigation` (mm) and `leaf_area`. Rows may be
            hours or other even parts of a day, each dated by its start; temperature is then `tmean`.
        horizons: A row for each horizon of one soil, with the columns of a project's horizon table.
        cover: A land use of the library, or of `settings["covers"]`. A rotation runs from its first member.
        latitude: Degrees north. It sets the sun and the growing season.
        longitude: Degrees east. It gives the distance to the sea, and so the salt in rain.
        slope: Rise over run.
        aspect: Degrees clockwise from north that the slope faces. Without it, the sun is that of level ground.
        start, end: The first and last day; by default, the weather's.
        settings: Sections of a project file that concern the column, as `{"salt": {"rain_mg_l": 20}}`.
    """
    options = validated(ColumnSettings, settings or {}, "settings")
    if not (-90 <= latitude <= 90 and 0 <= slope <= 10):
        raise InputError(f"latitude = {latitude}, slope = {slope}: give degrees north, and rise over run.")
    if longitude is not None and not -180 <= longitude <= 360:
        raise InputError(f"longitude = {longitude}: give degrees east, from -180 to 180.")
    if any(flood.depth_m is None for flood in options.flooding.events):
        raise InputError("settings, flooding.events: a site has no height, so give depth_m and not level_m.")
    place = Place(latitude, slope, np.nan if aspect is None else aspect, longitude)
    return run_described(*prepare_site(weather, horizons, cover, place, (start, end), options))
