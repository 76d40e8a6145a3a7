"""Reports what the user gave that has no effect."""

from collections.abc import Collection, Iterator

from saltbush.column.errors import Note
from saltbush.grids.messages import listed
from saltbush.grids.weather.variables import VARIABLES
from saltbush.project.schema import Project

_GRIDS = (*VARIABLES, "monthly_rain")
_SALT_SOURCES = "rain_mg_l chloride_kg_ha_yr coast_km start_ece_ds_m groundwater_mg_l"


def _requirements(project: Project) -> Iterator[tuple[str, str, bool, str]]:
    """Yield a section, some of its keys, whether those keys can have an effect, and what they need for one."""
    grid, soil, land_use, weather = project.grid, project.soil, project.land_use, project.weather
    has_grids = any(getattr(weather, name) is not None for name in _GRIDS)
    has_station = weather.station is not None or bool(weather.stations)
    yield "grid", "boundary_crs boundary_layer boundary_where", grid.boundary is not None, "grid.boundary"
    yield "grid", "outlet_snap_m streams", grid.outlet is not None, "grid.outlet"
    yield "terrain", "crs height_unit slope_class_ratio aspect_classes", project.terrain.dem is not None, "terrain.dem"
    yield "soil", "layer exclude", soil.map is not None, "soil.map"
    yield "soil", "crs", soil.map is not None or soil.is_from_rasters, "soil.map"
    yield "soil", "key", not soil.is_from_rasters, "soil.map"
    yield "land_use", "key layer crs exclude classes legend other_classes", land_use.map is not None, "land_use.map"
    yield "land_use", "leaf_area_variable", land_use.leaf_area is not None, "land_use.leaf_area"
    yield "weather", "columns date_format interpolation", has_station, "weather.station"
    yield "weather", "variables crs coordinates first_date", has_grids, "grids of weather"
    yield "zones", "key layer crs", project.zones.map is not None, "zones.map"
    yield "salt", _SALT_SOURCES, project.salt.enabled, "salt.enabled = true"


def _note_no_effect(keys: list[str], reason: str, note: Note) -> None:
    """Note that some keys have no effect, if there are any."""
    if keys:
        note(f"{listed(keys)} {'has' if len(keys) == 1 else 'have'} no effect {reason}.")


def note_unused_settings(project: Project, note: Note) -> None:
    """Note each key that the user set and that has no effect without another."""
    for section, keys, can_act, need in _requirements(project):
        given = getattr(project, section).model_fields_set
        _note_no_effect(
            [f"{section}.{key}" for key in keys.split() if key in given and not can_act], f"without {need}", note
        )


def note_unused_weather_settings(
    project: Project, read: Collection[str], is_sub_daily: bool, uses_offset: bool, note: Note
) -> None:
    """Note each key of `[weather]` that has no effect, given the variables that the run has `read`."""
    weather = project.weather
    unread = [name for name in VARIABLES if name not in read]
    keys = [f"weather.{name}" for name in unread if getattr(weather, name) is not None]
    keys += [
        f"weather.{table}.{name}"
        for table in ("columns", "variables")
        for name in unread
        if name in getattr(weather, table)
    ]
    keys += [f"weather.units.{name}" for name in unread if name in weather.units]
    _note_no_effect(keys, f"here, since the run uses only {listed(list(read), 12)}", note)
    gridded = [name for name in _GRIDS if getattr(weather, name) is not None]
    if gridded:
        _note_no_effect(
            [f"weather.variables.{name}" for name in weather.variables if name in read and name not in gridded],
            "on a station",
            note,
        )
    _note_no_effect(
        [f"weather.columns.{name}" for name in gridded if name in weather.columns], "beside its grids", note
    )
    daily = [] if uses_offset else ["utc_offset_hours"]
    if not gridded:
        daily += ["stamps", "accumulated"]
    _note_no_effect(
        [f"weather.{key}" for key in daily if getattr(weather, key) and not is_sub_daily], "on daily weather", note
    )
