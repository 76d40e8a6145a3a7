"""Makes up a valley in the wheat belt of south-eastern Australia, and writes it as the files that a user would have."""

import tempfile
from dataclasses import dataclass
from importlib import resources
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr
from affine import Affine
from rasterio.crs import CRS
from rasterio.features import shapes
from scipy.ndimage import binary_erosion, binary_fill_holes, gaussian_filter
from scipy.signal import lfilter
from scipy.stats import rankdata
from shapely.geometry import shape

from saltbush.column.errors import InputError
from saltbush.grids.grid import Grid
from saltbush.grids.maps.terrain import downstream_cells, flow_accumulation, sum_downstream
from saltbush.grids.output.atomic import reporting_full_disk
from saltbush.grids.output.writers import write_dataset, write_geopackage, write_plain_geotiff
from saltbush.results.output_folder import first_visible_file

_SEED, _WEATHER_SEED = 11, 3
_MARKER_FILE = "synthetic_catchment.txt"


def _write_inputs(folder: Path) -> None:
    """Write the demo's maps, soil table, weather and project files to a folder."""
    random = np.random.default_rng(_SEED)
    landscape = make_landscape(random)
    write_plain_geotiff(folder / "dem.tif", landscape.elevation.astype(np.float32), GRID.crs, GRID.transform, np.nan)
    write_plain_geotiff(folder / "land_use.tif", landscape.land_use.astype(np.uint8), GRID.crs, GRID.transform, 0)
    outlines = shapes(landscape.soil.astype(np.uint8), landscape.land_use > 0, transform=GRID.transform)
    rows = [{"unit": SOILS[int(soil)], "geometry": shape(outline)} for outline, soil in outlines]
    write_geopackage(
        folder / "soils.gpkg", {"soils": gpd.GeoDataFrame(rows, crs=GRID.crs).to_crs(7844).set_index("unit")}
    )
    (folder / "horizons.csv").write_text(HORIZONS, "utf-8")
    weather = make_weather(np.random.default_rng(_WEATHER_SEED), pd.date_range("2005-01-01", "2020-12-31"))
    for name in weather:
        write_dataset(weather[[name]], folder / f"{name}.nc")
    for name in ("project.toml", "connected.toml"):
        (folder / name).write_bytes(resources.files(__package__).joinpath(name).read_bytes())
    (folder / _MARKER_FILE).write_text("`saltbush demo` made up these files. They describe no real place.\n", "utf-8")


def write_demo(folder: Path) -> tuple[Path, bool]:
    """Write the demo, and return its project file and whether it is new. An earlier demo is left as it is."""
    if (folder / _MARKER_FILE).exists():
        return folder / "project.toml", False
    if other := folder if folder.is_file() else first_visible_file(folder):
        raise InputError(
            f"{folder}: it holds other files, such as {other.name}. "
            "Name a new or empty folder, as `saltbush demo my-demo`."
        )
    folder.mkdir(parents=True, exist_ok=True)
    with reporting_full_disk(folder), tempfile.TemporaryDirectory(".writing", ".", folder) as work:
        _write_inputs(Path(work))
        for path in sorted(
            Path(work).iterdir(), key=lambda path: path.name == _MARKER_FILE
        ):  # which says that all are there
            path.rename(folder / path.name)
    return folder / "project.toml", True


GRID = Grid(CRS.from_epsg(7855), Affine(50, 0, 500_000, 0, -50, 6_130_000), (180, 240))

SOILS = ("valley_clay", "red_loam", "duplex", "deep_sand", "stony_ridge")
HORIZONS = """unit,top_cm,bottom_cm,sand,clay,bulk_density,ks_cm_day,bedrock_cm,ece_ds_m
valley_clay,0,15,28,46,1.30,,,0.8
valley_clay,15,70,22,55,1.38,,,3.5
valley_clay,70,150,22,54,1.45,,,8.0
red_loam,0,25,56,18,1.42,,,
red_loam,25,120,44,32,1.50,,,
duplex,0,35,78,9,1.52,,,
duplex,35,130,40,44,1.65,0.3,,
deep_sand,0,40,88,5,1.50,,,
deep_sand,40,180,84,9,1.58,,,
stony_ridge,0,20,66,13,1.40,,90,
stony_ridge,20,90,60,20,1.50,,90,
"""
CLAY, LOAM, DUPLEX, SAND, RIDGE = range(len(SOILS))
WHEAT, PASTURE, LUCERNE, WOODLAND, SALTBUSH = 1, 2, 3, 4, 5
_CARVINGS, _CREEK_CELLS = 8, 400


@dataclass(frozen=True)
class Landscape:
    """The demo's terrain, soils and land uses, on its grid."""

    elevation: np.ndarray  # m; NaN outside the catchment
    soil: np.ndarray  # positions in SOILS
    land_use: np.ndarray  # 0 outside the catchment


def _smooth_noise(random: np.random.Generator, reach: float) -> np.ndarray:
    """Return a random field with a mean of 0 and a variance of 1, which is smooth over `reach` cells."""
    field = gaussian_filter(random.normal(size=GRID.shape), reach)
    return (field - field.mean()) / field.std()


def _erode_valley(random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Return the heights in m above the outlet, and above the nearest creek.

    Each stream is graded to a slope that falls with the area that it drains (Flint 1974).
    """
    rows, columns = np.indices(GRID.shape)
    north, east = 1 - 2 * rows / GRID.shape[0], 2 * columns / GRID.shape[1] - 1
    creek = 0.18 * np.sin(3.2 * east) + 0.06 * np.sin(8 * east + 1)
    width = 0.82 + 0.16 * east  # a catchment narrows towards its outlet
    outline = np.abs(east) ** 2.4 + np.abs((north - creek / 2) / width) ** 2.2
    inside = binary_fill_holes(outline + 0.07 * _smooth_noise(random, 12) + 0.015 * _smooth_noise(random, 3) < 0.84)
    height = np.where(inside, 22 * east + 80 * np.abs(north - creek) + 2.5 * _smooth_noise(random, 3), np.nan)
    is_outlet = height == np.nanmin(np.where(binary_erosion(inside), np.nan, height))
    hardness = np.exp(
        0.2 * _smooth_noise(random, 14) + 0.2 * _smooth_noise(random, 1) + 0.8 * outline.clip(0, 1) ** 2
    ).ravel()
    for _ in range(_CARVINGS):
        area = flow_accumulation(below := downstream_cells(height, is_outlet))
        rise = 8.0 * hardness * (area + 6) ** -0.45 * (below >= 0)  # m to the next cell (Flint 1974)
        height = np.where(inside, sum_downstream(rise, below).reshape(GRID.shape), np.nan)
    above_creek = sum_downstream(rise * (area < _CREEK_CELLS), below).reshape(GRID.shape)

    def smoothed(values: np.ndarray) -> np.ndarray:
        smooth = gaussian_filter(np.where(inside, values, 0), 1.5) / (gaussian_filter(1.0 * inside, 1.5) + 1e-9)
        return np.where(inside, smooth, np.nan)

    return smoothed(height), smoothed(above_creek)


def _paddocks(random: np.random.Generator) -> np.ndarray:
    """Return land uses within fences of uneven spacing, which run a little off north."""
    rows, columns = np.indices(GRID.shape)
    along, across = 0.98 * columns + 0.17 * rows, 0.98 * rows - 0.17 * columns + 50
    strip = np.searchsorted(np.cumsum(random.uniform(10, 22, 30)), along)
    fences = np.cumsum(random.uniform(8, 24, (31, 30)), axis=1)
    uses = random.choice([WHEAT, PASTURE, LUCERNE, WOODLAND], (31, 31), p=[0.53, 0.3, 0.12, 0.05])
    return uses[strip, (fences[strip] < across[..., None]).sum(axis=-1)]


def make_landscape(random: np.random.Generator) -> Landscape:
    """Return a valley whose soils and land uses follow its slopes."""
    height, above_creek = _erode_valley(random)
    inside, place = ~np.isnan(height), np.zeros(GRID.shape)
    place[inside] = rankdata((above_creek + 0.35 * height)[inside]) / inside.sum()  # 0 on the flats, 1 on the ridges

    soil = np.array([CLAY, LOAM, DUPLEX, RIDGE])[np.digitize(place + 0.03 * _smooth_noise(random, 5), [0.2, 0.5, 0.88])]
    soil[(soil == DUPLEX) & (_smooth_noise(random, 14) + np.linspace(1, -1, GRID.shape[0])[:, None] > 0.4)] = SAND

    land_use = _paddocks(random)
    land_use[(place + 0.04 * _smooth_noise(random, 6) > 0.9) | (above_creek < 2.4)] = WOODLAND
    land_use[(place < 0.05) & (land_use != WOODLAND)] = SALTBUSH
    return Landscape(195 + height, soil, np.where(inside, land_use, 0))


_LONGITUDES = np.array([147.02, 147.065, 147.11])
_LATITUDES = np.array([-34.99, -35.035])


def _wet_days(random: np.random.Generator, winter: np.ndarray) -> np.ndarray:
    """Return a mask of wet days from a Markov chain, in which rain is likelier in winter and after rain."""
    wet, chances = np.zeros(len(winter), bool), random.random(len(winter))
    for day in range(1, len(wet)):
        wet[day] = chances[day] < 0.17 + 0.08 * winter[day] + 0.3 * wet[day - 1]
    return wet


def make_weather(random: np.random.Generator, dates: pd.DatetimeIndex) -> xr.Dataset:
    """Return grids of daily rain in mm, and of the highest and lowest temperature in degrees Celsius."""
    winter = -np.cos(2 * np.pi * (dates.day_of_year.to_numpy() - 18) / 365.25)
    wet = _wet_days(random, winter)
    year = (dates.year - dates.year[0]).to_numpy()
    depth = random.gamma(0.7, 7.9 - 0.7 * winter) * random.lognormal(0, 0.2, year.max() + 1)[year]
    spell = lfilter([2.2], [1, -0.65], random.normal(size=len(dates)))

    def everywhere(series: np.ndarray) -> np.ndarray:
        return series[:, None, None] * np.ones((len(_LATITUDES), len(_LONGITUDES)))

    uphill = np.linspace(-1, 1, len(_LONGITUDES))  # the east is higher, wetter and cooler
    rain = everywhere(wet * depth) * (1 + 0.03 * uphill)
    tmax = everywhere(23 - 9.5 * winter + spell - 2.5 * wet) - 0.3 * uphill
    tmin = np.minimum(everywhere(9.3 - 6.5 * winter + 0.7 * spell + 1.5 * wet) - 0.3 * uphill, tmax - 2)
    axes = ("time", "lat", "lon")
    variables = {
        "rain": (axes, rain.round(1), {"units": "mm/day"}),
        "tmax": (axes, tmax.round(1), {"units": "degC"}),
        "tmin": (axes, tmin.round(1), {"units": "degC"}),
    }
    coordinates = {
        "time": dates,
        "lat": ("lat", _LATITUDES, {"units": "degrees_north"}),
        "lon": ("lon", _LONGITUDES, {"units": "degrees_east"}),
    }
    return xr.Dataset(variables, coordinates, {"title": "Synthetic weather for the Saltbush demo"})
