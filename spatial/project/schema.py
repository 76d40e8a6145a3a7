"""The settings of a project file. Those of the soil column itself are inherited from `saltbush.column`."""

import datetime
import os
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import pandas as pd
import xarray as xr
from pydantic import AfterValidator, Field, PrivateAttr, model_validator

from saltbush.column.boundaries.settings import FloodingSettings
from saltbush.column.core.settings import Date, Section, suggestion
from saltbush.column.flow.settings import DrainSettings, TerrainSettings
from saltbush.column.horizons.table import COLUMNS, MOST_HORIZONS
from saltbush.column.land_uses.settings import Cover
from saltbush.column.salt.settings import SaltSettings
from saltbush.column.settings.model import ColumnSettings
from saltbush.column.soil.settings import SoilSettings
from saltbush.column.weather.settings import WeatherSettings
from saltbush.grids.weather.corrections import LapseRates
from saltbush.grids.weather.timestamps import Timing
from saltbush.grids.weather.variables import VARIABLES
from saltbush.project.optional_sections import (
    CalibrationSettings,
    Ensemble,
    Groundwater,
    IrrigationSection,
    MeasuredSection,
    Multipliers,
    Routing,
    SeriesSection,
    StateSection,
    ZonesSection,
)
from saltbush.project.plan_section import PlanSection
from saltbush.project.scenarios import FOLDER_NAMES, Scenario
from saltbush.project.setting_types import (
    FileName,
    MapSource,
    NameOrMap,
    NumberOrMap,
    PointSource,
    Projection,
    RasterSource,
    TableSource,
    VectorSource,
)
from saltbush.project.toml_files import MAX_NESTING


def _keys_among(*choices: str) -> AfterValidator:
    """Return a validator that allows a table to have only these keys."""

    def check(table: dict[str, str]) -> dict[str, str]:
        for key in table.keys() - set(choices):
            raise ValueError(f'there is no "{key}". {suggestion(key, choices)}')
        return table

    return AfterValidator(check)


def _check_layers(layers: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Refuse soil layers that have unknown properties or are not listed from the surface down."""
    top, choices = 0, ["texture", "organic_carbon", *(name for name in COLUMNS if name != "top_cm")]
    for number, layer in enumerate(layers, 1):
        for key, value in layer.items():
            if key not in choices:
                raise ValueError(f'layer {number} has "{key}", which is no property. {suggestion(key, choices)}')
            if isinstance(value, bool) or not isinstance(value, str | os.PathLike | int | float | xr.DataArray):
                raise ValueError(f"{key} of layer {number} should be a number, or a name in quotes.")
        if len(layer.keys() & {"sand", "silt", "clay"}) == 1:
            raise ValueError(f"layer {number} needs two of sand, silt and clay.")
        if not isinstance(layer.get("bottom_cm"), int | float) or not layer["bottom_cm"] > top:
            raise ValueError(f"layer {number} needs a bottom_cm below {top:g}. List the layers from the surface down.")
        top = layer["bottom_cm"]
    return layers


def _check_like_chains(covers: dict[str, Cover]) -> None:
    """Refuse too long a chain of land uses that are each like the next."""
    for name in covers:
        chain = [name]
        while (parent := covers[chain[-1]].like) in covers and parent not in chain:
            chain.append(parent)
            if len(chain) > MAX_NESTING:
                raise ValueError(
                    f"covers.{name}.like leads through over {MAX_NESTING} of your land uses, which is the limit. "
                    "Make it like one nearer to the library's."
                )


class Period(Section):
    """The days to simulate."""

    start: Date | None = None
    """The first day of the results. By default, it is the first day of the weather."""
    end: Date | None = None
    """The last day of the results. By default, it is the last day of the weather."""
    extend_years: int = Field(0, ge=0, le=200)
    """The run goes on for this many years after `end`, by repeating the period's weather."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.start and self.end and self.start > self.end:
            raise ValueError(f"start ({self.start}) is after end ({self.end}). Swap them.")
        return self


class GridSection(Section):
    """The area to simulate, and the square cells into which it is divided."""

    cell_size_m: float | None = Field(None, gt=0, le=200_000)
    """The width of a cell, in metres. Larger cells run faster. By default, it is that of the elevation model, or else
    of the first map that is a raster.
    """
    crs: Projection = None
    """The projection of the results, as `"EPSG:7855"`. By default, it is that of the raster that sets the cell size, or
    an equal-area projection if that raster is in degrees.
    """
    boundary: VectorSource = None
    """A file of polygons. Only the land within them is simulated."""
    boundary_crs: Projection = None
    """The projection of the boundary, if its file states none or a wrong one."""
    boundary_layer: str | None = None
    """The layer that holds the boundary, if its file has several."""
    boundary_where: dict[str, int | str] = {}
    """This chooses some of the boundary's polygons by an attribute, as `{ name = "Upper Creek" }`. By default, all are
    used.
    """
    outlet: PointSource = None
    """The outlet of a catchment, as `[x, y]` in the elevation model's projection or as a file with one point. Only the
    land that drains to it is simulated.
    """
    outlet_snap_m: float | None = Field(None, ge=0)
    """The outlet is moved to the largest stream within this many metres. By default, the distance is one and a half
    cells.
    """
    streams: VectorSource = None
    """A file of stream lines. They are cut into the elevation model before the catchment is traced."""


class Terrain(TerrainSettings):
    """The shape of the land."""

    dem: RasterSource = None
    """A digital elevation model (DEM), which is a raster of ground heights. Without one, the ground is taken as flat.
    """
    crs: Projection = None
    """The projection of the DEM, if its file states none or a wrong one."""
    height_unit: Literal["m", "ft"] | None = None
    """The unit of the DEM's heights. By default, it is the one that the file states, or else metres. You must set it if
    the DEM's projection is in feet and the file states no unit.
    """
    slope_class_ratio: float = Field(1.25, ge=1, le=4)
    """Cells whose slopes differ by less than this factor can be simulated as one, which saves time. A value of 1 keeps
    every slope as it is.
    """
    aspect_classes: int = Field(8, ge=0, le=360)
    """Slopes of over 3 % are taken to face one of this many compass directions. A value of 0 keeps every direction as
    it is.
    """


class ClassMapSection(Section):
    """The keys that the soil map and the land-use map have in common."""

    map: MapSource = None
    """The map, as a file of polygons or as a raster of class codes."""
    key: str | None = None
    """The attribute that holds each polygon's class. For a raster, it is a column of the raster's attribute table."""
    layer: str | None = None
    """The layer that holds the map, if its file has several."""
    crs: Projection = None
    """The projection of the map, if its file states none or a wrong one."""
    exclude: list[int | str] = []
    """Land in these classes is left out of the results."""


SALT_RANGES = {
    "rain_mg_l": (0, 360_000),
    "chloride_kg_ha_yr": (0, 5000),
    "coast_km": (0, 5000),
    "start_ece_ds_m": (0, 500),
}


class Soil(SoilSettings, ClassMapSection):
    """Where each soil lies, and what its layers (horizons) are made of."""

    table: TableSource = None
    """A table with a row for each horizon of each soil. The column that names the soil is called `unit`, or has the
    same name as `key`. Without a table, the soils are read from the polygons' attributes. SSURGO's download can be
    given as it comes.
    """
    layers: Annotated[list[dict[str, Any]], Field(max_length=MOST_HORIZONS), AfterValidator(_check_layers)] = []
    """The soil's layers from the surface down, as `[{ bottom_cm = 30, sand = "S_TOP", clay = "C_TOP" }]`. Each name is
    a column of `table` or an attribute of `map`. If you give neither of those, each name is a raster file.
    """
    components: TableSource = None
    """The second table of a soil survey. For SWAT+, give the soils here and their layers as `table`. For SSURGO tables
    that you saved yourself, give `component` here and `chorizon` as `table`.
    """
    lookup: TableSource = None
    """A table of two columns that translates the map's codes into those of the horizon table, as SWAT projects have."""
    columns: Annotated[dict[str, str], _keys_among("unit", "texture", "organic_carbon", *COLUMNS)] = {}
    """Your table's own names for its columns, where they are not recognised, as `{ clay = "CLYPPT" }`."""
    bedrock_depth_m: NumberOrMap = None
    """The depth to rock, in metres. Give a number, a raster, or polygons as `{ map = "a.gpkg", key = "DEPTH" }`. It
    overrides any depth in the horizon table.
    """

    @property
    def is_from_rasters(self) -> bool:
        """Whether the soil is described by rasters of its properties, with no map of classes and no table."""
        return self.map is None and self.table is None

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        mapped = any(not isinstance(value, int | float) for layer in self.layers for value in layer.values())
        if self.is_from_rasters and not mapped:
            raise ValueError("give a table of horizons, a map of polygons with texture, or layers that name rasters.")
        if self.table is None and (self.components is not None or self.lookup is not None):
            raise ValueError("components and lookup go with a table of horizons. Set soil.table.")
        if self.layers and (self.depth_unit != "cm" or self.columns.keys() - {"unit"}):
            raise ValueError("layers give their own names and depths in cm. Leave out columns and depth_unit.")
        return self


class LandUse(ClassMapSection):
    """What grows on the land, or covers it."""

    classes: dict[int | str, str] = {}
    """The land use of each class on the map, as `{ 1 = "wheat" }`. A class that already has the name of a land use
    needs no entry.
    """
    legend: (
        Literal["nlcd", "corine", "worldcover", "alum", "cdl", "igbp", "esa_cci", "globeland30", "landfire"] | None
    ) = None
    """If the map is a published land-cover product, name it here and its codes are translated for you. Entries in
    `classes` override the translation.
    """
    other_classes: str | None = None
    """The land use of every class that neither `classes` nor `legend` gives one, so that small classes need not be
    named one by one.
    """
    cover: str | None = None
    """One land use for every cell, if you have no map."""
    library: FileName = None
    """A TOML file of your own land uses. Each is a section `[NAME]` that takes the keys of `[covers.NAME]`."""
    leaf_area: RasterSource = None
    """These are dated grids of leaf area index, such as a satellite's. They replace the leaf area that each land use
    would have.
    """
    leaf_area_variable: str | None = None
    """The variable that holds leaf area, if the NetCDF file has several."""

    cleared: NumberOrMap = None
    """The year in which farmland was cleared. Give a number, a raster, or polygons as `{ map = "a.gpkg", key = "YEAR"
    }`.
    """
    earlier_cover: NameOrMap = "woodland"
    """What grew on the farmland before it was cleared. Give a land use, or a map as `{ map = "pre1750.tif", classes = {
    1 = "mallee" } }`.
    """

    @model_validator(mode="after")
    def _check_alternatives(self) -> Self:
        if "earlier_cover" in self.model_fields_set and self.cleared is None:
            raise ValueError("earlier_cover needs the year of clearing. Set cleared too.")
        if (self.map is None) == (self.cover is None):
            raise ValueError('give either a map with its classes, or one cover for all, as cover = "wheat".')
        return self


class StationEntry(Section):
    """One of several weather stations."""

    file: TableSource
    """The station's file, in any form that `weather.station` takes."""
    longitude: float | None = Field(None, ge=-180, le=360)
    """The station's longitude, in degrees east. By default, it is read from the file."""
    latitude: float | None = Field(None, ge=-90, le=90)
    """The station's latitude, in degrees north. By default, it is read from the file."""
    elevation_m: float | None = Field(None, ge=-450, le=6000)
    """The station's height, in metres. It is needed only to adjust the weather for height."""


class Weather(WeatherSettings):
    """The daily weather, from stations, from grids or from both."""

    station: TableSource = None
    """One station's weather: a table, a SILO `.met` file, SWAT's weather folder, or a pattern that matches several
    files. A variable that you also give as grids is read from the grids.
    """
    stations: list[StationEntry] = []
    """Several stations with their positions, as `[{ file = "a.csv", longitude = 147.1, latitude = -35.2 }]`."""
    interpolation: Literal["nearest", "inverse_distance"] = "nearest"
    """With several stations, each cell takes either the nearest one's weather or a mean weighted by inverse distance.
    """
    cooling_c_per_km: float = Field(0.0, ge=-10, le=15)
    """How much cooler it is for each kilometre of height on the DEM, in degrees Celsius. The usual value is 6.5."""
    rain_percent_per_100_m: float = Field(0.0, ge=-20, le=50)
    """How much more rain falls for each 100 m of height on the DEM, in per cent."""
    monthly_rain: RasterSource = None
    """These are grids of each month's rain, or of the twelve long-term monthly means. Daily rain is scaled to match
    them.
    """
    rain: RasterSource = None
    """These are grids of daily rain, in NetCDF or GeoTIFF. Give one file, or a pattern such as `rain_*.nc`."""
    pet: RasterSource = None
    """These are grids of reference or potential evapotranspiration (ET). If you give them, the demand for water is in
    proportion to them.
    """
    tmax: RasterSource = None
    """These are grids of the day's highest temperature."""
    tmin: RasterSource = None
    """These are grids of the day's lowest temperature."""
    tmean: RasterSource = None
    """These are grids of mean temperature. Daily means are used only for snow and frost, so you then need `pet` too."""
    sunshine: RasterSource = None
    """These are grids of hours of sunshine."""
    humidity: RasterSource = None
    """These are grids of mean relative humidity."""
    radiation: RasterSource = None
    """These are grids of solar radiation."""
    vapour_pressure: RasterSource = None
    """These are grids of vapour pressure."""
    wind: RasterSource = None
    """These are grids of wind speed. It is taken as measured at 2 m, unless the files state a height."""
    units: Annotated[dict[str, str], _keys_among(*VARIABLES, "monthly_rain")] = {}
    """The units of variables whose files state none or a wrong one, as `{ rain = "m" }`."""
    columns: Annotated[dict[str, str], _keys_among("date", *VARIABLES)] = {}
    """The station table's own names for its columns, where they are not recognised, as `{ rain = "Niederschlag" }`."""
    date_format: str | None = None
    """How the station table writes its dates, as `"%d/%m/%y"`."""
    latitude: float | None = Field(None, ge=-90, le=90)
    """The latitude, in degrees north. By default, it is read from the station's file or from the map."""
    variables: Annotated[dict[str, str], _keys_among(*VARIABLES, "monthly_rain")] = {}
    """The variable to read from each NetCDF file or GeoTIFF that has several, as `{ rain = "tp" }`."""
    crs: Projection = None
    """The projection of the grids, if their files state none or a wrong one."""
    coordinates: Literal["centre", "upper_left", "lower_left"] = "centre"
    """The point of each cell to which a NetCDF file's x and y refer."""
    first_date: Date | None = None
    """The date of the first band, for a GeoTIFF that has one band for each day but no dates."""
    fill_gaps: bool = False
    """If true, a day with no usable value takes the mean of its calendar month, and the run does not stop. Up to half
    of the days may be filled.
    """
    stamps: Literal["start", "end"] | None = None
    """Whether a time in sub-daily weather or in a daily grid marks the start or the end of its step. By default, the
    file decides, or else it marks the start.
    """
    utc_offset_hours: float = Field(0.0, ge=-14, le=14)
    """These hours are added to the times of sub-daily weather, and of days stamped in UTC, to give local days."""
    accumulated: bool | None = None
    """Whether sub-daily amounts are running totals. By default, only those of ERA5-Land are taken to be."""

    @property
    def timing(self) -> Timing:
        """The settings that say how the files' times are read."""
        return Timing(self.stamps, self.utc_offset_hours, self.accumulated)

    @property
    def gradients(self) -> LapseRates:
        """The settings that adjust the weather for height."""
        return LapseRates(self.cooling_c_per_km, self.rain_percent_per_100_m)

    @model_validator(mode="after")
    def _check_alternatives(self) -> Self:
        if self.stations and self.station is not None:
            raise ValueError("give station or stations, not both.")
        if self.monthly_rain is not None and self.rain_percent_per_100_m:
            raise ValueError("monthly_rain already says how rain varies with height. Leave out rain_percent_per_100_m.")
        return self


class Flooding(FloodingSettings):
    """Floods that cover the land on given dates."""

    area: VectorSource = None
    """A file of polygons. Only the land within them is flooded."""


class Drains(DrainSettings):
    """Drains buried under the land."""

    area: VectorSource = None
    """A file of polygons. Only the land within them has drains."""


class Salt(SaltSettings):
    """The salt that arrives in rain, and the salt that the soil starts with.

    `rain_mg_l`, `chloride_kg_ha_yr`, `coast_km` and `start_ece_ds_m` can each be a number, a raster, or polygons as `{
    map = "a.gpkg", key = "K" }`.
    """

    rain_mg_l: NumberOrMap = None
    """The concentration of salt in rain, in mg/L, including salt that falls as dust. By default, it is estimated from
    the distance to the sea.
    """
    chloride_kg_ha_yr: NumberOrMap = None
    """The chloride that falls in rain and dust, in kg/ha a year. Give it in place of `rain_mg_l`."""
    coast_km: NumberOrMap = None
    """The distance to the sea, in km, from which the fall of chloride is estimated as for Australia. Give it in place
    of `rain_mg_l`.
    """
    start_ece_ds_m: NumberOrMap = None
    """The soil's salinity at the start, as the conductivity of its saturation extract (ECe) in dS/m. It can also be a
    file of sampled points. It applies to horizons with no measured salinity, and by default it is estimated.
    """

    @model_validator(mode="before")
    @classmethod
    def _check_ranges(cls, values: Any) -> Any:
        for key, (low, high) in SALT_RANGES.items():
            value = values.get(key) if isinstance(values, dict) else None
            if isinstance(value, int | float) and not low <= value <= high:
                raise ValueError(f"{key} is {value:g}, outside {low:g} to {high:g}. Check its unit.")
        return values


class Project(ColumnSettings):
    """All the settings of a project."""

    period: Period = Period()
    grid: GridSection = GridSection()
    terrain: Terrain = Terrain()
    soil: Soil
    land_use: LandUse
    weather: Weather
    salt: Salt = Salt()
    irrigation: IrrigationSection = IrrigationSection()
    drains: Drains = Drains()
    flooding: Flooding = Flooding()
    routing: Routing = Routing()
    groundwater: Groundwater = Groundwater()
    measured: MeasuredSection = MeasuredSection()
    multipliers: Multipliers = Multipliers()
    ensemble: Ensemble | None = None
    calibration: CalibrationSettings | None = None
    scenarios: Annotated[dict[str, Scenario], FOLDER_NAMES] = {}
    plan: PlanSection | None = None
    zones: ZonesSection = ZonesSection()
    series: SeriesSection = SeriesSection()
    state: StateSection = StateSection()

    _file: Path | None = PrivateAttr(None)
    _written: dict[str, Any] = PrivateAttr({})

    @model_validator(mode="after")
    def _check_covers(self) -> Self:
        _check_like_chains(self.covers)
        return self

    @property
    def file(self) -> Path | None:
        """The project file, or None if the settings were given as a dictionary."""
        return self._file

    @property
    def name(self) -> str:
        """The name by which messages refer to the project."""
        return self._file.name if self._file else "project"

    @property
    def folder(self) -> Path:
        """The folder to which the project's paths are relative."""
        return self._file.parent if self._file else Path()

    @property
    def is_connected(self) -> bool:
        """Whether cells pass water to each other."""
        return self.routing.enabled or self.groundwater.has_aquifer

    @property
    def written(self) -> dict[str, Any]:
        """The settings as the user wrote them, to which scenarios are applied."""
        return self._written

    def set_origin(self, file: Path | None, written: dict[str, Any]) -> None:
        """Record the file that the project came from, and its settings as they were written."""
        self._file, self._written = file, written

    def settings_used(self) -> dict[str, Any]:
        """Return every key with its value or its default, in types that JSON can hold."""

        def plain(value: Any) -> Any:
            if isinstance(value, Cover):  # what it does not set, it inherits
                return plain(value.model_dump(exclude_unset=True))
            if isinstance(value, Section):
                return {key: plain(getattr(value, key)) for key in type(value).model_fields}
            if isinstance(value, dict):
                return {str(key): plain(item) for key, item in value.items()}
            if isinstance(value, list | tuple):
                return [plain(item) for item in value]
            if isinstance(value, pd.DataFrame | xr.DataArray):
                return f"({type(value).__name__} in memory)"
            if isinstance(value, Path):
                return value.as_posix()
            return value.isoformat() if isinstance(value, datetime.date) else value

        return plain(self)
