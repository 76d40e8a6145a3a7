"""The keys of a project. Those of the column itself are in `saltbush.column.settings`."""

import datetime
import os
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import geopandas as gpd
import pandas as pd
import xarray as xr
from pydantic import AfterValidator, Field, PrivateAttr, model_validator

from saltbush.column.basis.sections import Date, Section
from saltbush.column.basis.validation import suggestion
from saltbush.column.flow.settings import DrainSettings, TerrainSettings
from saltbush.column.horizons.checking import COLUMNS, MOST_HORIZONS
from saltbush.column.land_uses.settings import Cover
from saltbush.column.salt.settings import SaltSettings
from saltbush.column.settings.model import ColumnSettings
from saltbush.column.soil.settings import SoilSettings
from saltbush.column.water.settings import FloodingSettings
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
from saltbush.project.scenarios import FOLDER_NAMES, Scenario
from saltbush.project.setting_types import (
    MapSource,
    NameOrMap,
    NumberOrMap,
    Projection,
    RasterSource,
    TableSource,
    VectorSource,
    file_or,
)
from saltbush.project.toml_files import MAX_NESTING


def _keyed_by(*choices: str) -> AfterValidator:
    def check(table: dict[str, str]) -> dict[str, str]:
        for key in table.keys() - set(choices):
            raise ValueError(f'there is no "{key}". {suggestion(key, choices)}')
        return table

    return AfterValidator(check)


def _check_layers(layers: list[dict[str, Any]]) -> list[dict[str, Any]]:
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


def _check_likeness(covers: dict[str, Cover]) -> None:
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
    start: Date | None = None
    """First day of the results. By default, the weather's first."""
    end: Date | None = None
    """Last day of the results. By default, the weather's last."""
    extend_years: int = Field(0, ge=0, le=200)
    """Years for which the run goes on after that, with the period's weather repeated."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start and self.end and self.start > self.end:
            raise ValueError(f"start ({self.start}) is after end ({self.end}). Swap them.")
        return self


class GridSection(Section):
    cell_size_m: float | None = Field(None, gt=0, le=200_000)
    """By default, that of the DEM, or else of the first map that is a raster."""
    crs: Projection = None
    """Projection of the results. By default that raster's, or an equal-area one if it is in degrees."""
    boundary: VectorSource = None
    """Polygons outside which nothing is simulated."""
    boundary_crs: Projection = None
    """The boundary's projection, if its file has none or a wrong one."""
    boundary_layer: str | None = None
    """The boundary's layer, in a file with several."""
    boundary_where: dict[str, int | str] = {}
    """Which of its polygons to take, as `{ name = "Upper Creek" }`. By default, all."""
    outlet: Annotated[Any, file_or(gpd.GeoDataFrame, list, tuple)] = None
    """`[x, y]` in the DEM's projection, or a file of one point. Only the land that drains to it is simulated."""
    outlet_snap_m: float | None = Field(None, ge=0)
    """The outlet moves to the largest stream within this distance. By default, one and a half cells."""
    streams: VectorSource = None
    """Lines that are cut into the DEM before the catchment is traced."""


class Terrain(TerrainSettings):
    dem: RasterSource = None
    """A raster of heights. Without one the ground is flat."""
    crs: Projection = None
    """Its projection, if the file has none or a wrong one."""
    height_unit: Literal["m", "ft"] | None = None
    """By default as the file states, or else metres. A DEM that is mapped in feet and states none needs it."""
    slope_class_ratio: float = Field(1.25, ge=1, le=4)
    """Cells whose slopes are within this ratio may share a column. 1 keeps every slope as it is."""
    aspect_classes: int = Field(8, ge=0, le=360)
    """Points of the compass that slopes of over 3 % may face. 0 keeps every aspect as it is."""


class ClassMapSection(Section):
    map: MapSource = None
    """Polygons, or a raster of classes."""
    key: str | None = None
    """The attribute that holds the class, of polygons or in a raster's attribute table."""
    layer: str | None = None
    """Its layer, in a file with several."""
    crs: Projection = None
    """The map's projection, if its file has none or a wrong one."""
    exclude: list[int | str] = []
    """Classes to leave out of the results."""


SALT_RANGES = {
    "rain_mg_l": (0, 360_000),
    "chloride_kg_ha_yr": (0, 5000),
    "coast_km": (0, 5000),
    "start_ece_ds_m": (0, 500),
}


class Soil(SoilSettings, ClassMapSection):
    table: TableSource = None
    """The horizon table. Its column of units is named `unit`, or as `key` is. By default, the polygons' attributes."""
    layers: Annotated[list[dict[str, Any]], Field(max_length=MOST_HORIZONS), AfterValidator(_check_layers)] = []
    """From the surface down, as `[{ bottom_cm = 30, sand = "S_TOP", clay = "C_TOP" }]`. Names are attributes, \
columns of `table`, or with neither, rasters."""
    components: TableSource = None
    """SSURGO's `component` table, where `table` is its `chorizon`; or SWAT+'s soils, where it is their layers."""
    lookup: TableSource = None
    """A table of two columns that turns the map's codes into the horizon table's, as SWAT projects have."""
    columns: Annotated[dict[str, str], _keyed_by("unit", "texture", "organic_carbon", *COLUMNS)] = {}
    """The table's own names for its columns, as `{ clay = "CLYPPT" }`."""
    bedrock_depth_m: NumberOrMap = None
    """Depth to rock: a number, a raster, or polygons as `{ map = "a.gpkg", key = "DEPTH" }`. It comes first."""

    @property
    def is_from_rasters(self) -> bool:
        return self.map is None and self.table is None

    @model_validator(mode="after")
    def _has_a_source(self) -> Self:
        mapped = any(not isinstance(value, int | float) for layer in self.layers for value in layer.values())
        if self.is_from_rasters and not mapped:
            raise ValueError("give a table of horizons, a map of polygons with texture, or layers that name rasters.")
        if self.table is None and (self.components is not None or self.lookup is not None):
            raise ValueError("components and lookup go with a table of horizons. Set soil.table.")
        if self.layers and (self.depth_unit != "cm" or self.columns.keys() - {"unit"}):
            raise ValueError("layers give their own names and depths in cm. Leave out columns and depth_unit.")
        return self


class LandUse(ClassMapSection):
    classes: dict[int | str, str] = {}
    """The land use of each class, as `{ 1 = "wheat" }`. A class that is itself a land use's name needs none."""
    legend: Literal["nlcd", "corine", "worldcover", "alum", "cdl", "igbp"] | None = None
    """The published map whose codes these are, which then need no `classes`. Any that are given replace its own."""
    cover: str | None = None
    """One land use for every cell, in place of a map."""
    library: Annotated[Any, file_or()] = None
    """A file of land uses of your own, each a section `[NAME]` with the keys of `[covers.NAME]`."""
    leaf_area: RasterSource = None
    """Dated grids of leaf area index, as from a satellite, in place of growth and calendars."""
    leaf_area_variable: str | None = None
    """Which variable to read, from a NetCDF file with several."""

    cleared: NumberOrMap = None
    """The year that farmland was cleared: a number, a raster, or polygons as `{ map = "a.gpkg", key = "YEAR" }`."""
    earlier_cover: NameOrMap = "woodland"
    """What it was cleared of: a land use, or a map as `{ map = "pre1750.tif", classes = { 1 = "mallee" } }`."""

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if "earlier_cover" in self.model_fields_set and self.cleared is None:
            raise ValueError("earlier_cover needs the year of clearing. Set cleared too.")
        if (self.map is None) == (self.cover is None):
            raise ValueError('give either a map with its classes, or one cover for all, as cover = "wheat".')
        return self


class StationEntry(Section):
    file: TableSource
    """As for `weather.station`."""
    longitude: float | None = Field(None, ge=-180, le=360)
    """Degrees east. By default, as the file states."""
    latitude: float | None = Field(None, ge=-90, le=90)
    """Degrees north. By default, as the file states."""
    elevation_m: float | None = Field(None, ge=-450, le=6000)
    """Needed only to correct for height."""


class Weather(WeatherSettings):
    station: TableSource = None
    """A table, a SILO `.met` file, SWAT's weather folder, or a pattern for several. Grids replace its columns."""
    stations: list[StationEntry] = []
    """Or several with their places, as `[{ file = "a.csv", longitude = 147.1, latitude = -35.2 }]`."""
    interpolation: Literal["nearest", "inverse_distance"] = "nearest"
    """How a cell draws on several stations."""
    cooling_c_per_km: float = Field(0.0, ge=-10, le=15)
    """Fall of temperature with height on the DEM. 6.5 is usual."""
    rain_percent_per_100_m: float = Field(0.0, ge=-20, le=50)
    """Rise of rain with height on the DEM."""
    monthly_rain: RasterSource = None
    """Grids of each month's rain, or twelve long-term means, to which the daily rain is scaled."""
    rain: RasterSource = None
    """Daily grids: NetCDF or GeoTIFF, one file or a pattern such as `rain_*.nc`."""
    pet: RasterSource = None
    """Grids of reference or potential ET. If there is one, demand is in proportion to it."""
    tmax: RasterSource = None
    """Grids of the day's highest temperature."""
    tmin: RasterSource = None
    """Grids of the day's lowest temperature."""
    tmean: RasterSource = None
    """Grids of temperature. Daily means serve only for snow and frost, so `pet` is then needed."""
    sunshine: RasterSource = None
    """Grids of hours of sunshine."""
    humidity: RasterSource = None
    """Grids of mean relative humidity."""
    radiation: RasterSource = None
    """Grids of solar radiation."""
    vapour_pressure: RasterSource = None
    """Grids of vapour pressure."""
    wind: RasterSource = None
    """Grids of wind speed, at 2 m unless they state a height."""
    units: Annotated[dict[str, str], _keyed_by(*VARIABLES, "monthly_rain")] = {}
    """Units that the files lack or state wrongly, as `{ rain = "m" }`."""
    columns: Annotated[dict[str, str], _keyed_by("date", *VARIABLES)] = {}
    """The station table's own names for its columns, as `{ rain = "Niederschlag" }`."""
    date_format: str | None = None
    """How the station table spells dates, as `"%d/%m/%y"`."""
    latitude: float | None = Field(None, ge=-90, le=90)
    """Degrees north. By default the station file's, or the map's."""
    variables: Annotated[dict[str, str], _keyed_by(*VARIABLES, "monthly_rain")] = {}
    """Which variable to read from a NetCDF file with several, as `{ rain = "tp" }`."""
    crs: Projection = None
    """The grids' projection, if their files have none or a wrong one."""
    coordinates: Literal["centre", "upper_left", "lower_left"] = "centre"
    """The point of each cell that a NetCDF file's x and y give."""
    first_date: Date | None = None
    """The day of the first band, for a GeoTIFF with a band a day and no dates."""
    fill_gaps: bool = False
    """Give days with no usable value their calendar month's mean, instead of stopping. Up to half may be filled."""
    stamps: Literal["start", "end"] | None = None
    """Which end of its step a sub-daily time, or a daily grid's, marks. By default, as the file shows, or the start."""
    utc_offset_hours: float = Field(0.0, ge=-14, le=14)
    """Added to the times of sub-daily weather, and of days that are stamped in UTC, so that days are local."""
    accumulated: bool | None = None
    """Whether sub-daily amounts are running totals. By default, those of ERA5-Land are recognised."""

    @property
    def timing(self) -> Timing:
        return Timing(self.stamps, self.utc_offset_hours, self.accumulated)

    @property
    def gradients(self) -> LapseRates:
        return LapseRates(self.cooling_c_per_km, self.rain_percent_per_100_m)

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.stations and self.station is not None:
            raise ValueError("give station or stations, not both.")
        if self.monthly_rain is not None and self.rain_percent_per_100_m:
            raise ValueError("monthly_rain already says how rain varies with height. Leave out rain_percent_per_100_m.")
        return self


class Flooding(FloodingSettings):
    area: VectorSource = None
    """Polygons outside which nothing is flooded."""


class Drains(DrainSettings):
    area: VectorSource = None
    """Polygons outside which there are none."""


class Salt(SaltSettings):
    """The first three and `start_ece_ds_m` may each be a raster too, or polygons as `{ map = "a.gpkg", key = "K" }`."""

    rain_mg_l: NumberOrMap = None
    """Salts in rain, dry fall included. By default they follow from the place's distance to the sea."""
    chloride_kg_ha_yr: NumberOrMap = None
    """Or the chloride that falls in a year, wet and dry."""
    coast_km: NumberOrMap = None
    """Or the distance to the sea, from which that follows as it does in Australia."""
    start_ece_ds_m: NumberOrMap = None
    """Starting salinity of horizons with no measured one, or samples of it as points. By default it is estimated."""

    @model_validator(mode="before")
    @classmethod
    def _has_numbers_in_range(cls, values: Any) -> Any:
        for key, (low, high) in SALT_RANGES.items():
            value = values.get(key) if isinstance(values, dict) else None
            if isinstance(value, int | float) and not low <= value <= high:
                raise ValueError(f"{key} is {value:g}, outside {low:g} to {high:g}. Check its unit.")
        return values


class Project(ColumnSettings):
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
    zones: ZonesSection = ZonesSection()
    series: SeriesSection = SeriesSection()
    state: StateSection = StateSection()

    _file: Path | None = PrivateAttr(None)
    _written: dict[str, Any] = PrivateAttr({})

    @model_validator(mode="after")
    def _has_short_chains(self) -> Self:
        _check_likeness(self.covers)
        return self

    @property
    def file(self) -> Path | None:
        return self._file

    @property
    def name(self) -> str:
        """How messages refer to it."""
        return self._file.name if self._file else "project"

    @property
    def folder(self) -> Path:
        """What its paths are relative to."""
        return self._file.parent if self._file else Path()

    @property
    def is_connected(self) -> bool:
        """Whether cells pass water to each other."""
        return self.routing.enabled or self.groundwater.has_aquifer

    @property
    def written(self) -> dict[str, Any]:
        """The settings as the user gave them, for scenarios to be laid over."""
        return self._written

    def note_origin(self, file: Path | None, written: dict[str, Any]) -> None:
        self._file, self._written = file, written

    def settings_used(self) -> dict[str, Any]:
        """Every key with its value or default, as JSON can hold it."""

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
