"""One small study, moved and reprojected around the world, keeps its area and its balance."""

import geopandas as gpd
import numpy as np
import pyproj
import pytest
import rasterio
import shapely
import xarray as xr
from affine import Affine
from builders import daily_weather, one_horizon, write_raster

import saltbush
from saltbush.api import open_study

SIDE_M, CELLS = 2000, 20
DAYS = daily_weather(1)[["rain", "pet"]]
RANDOM = np.random.default_rng(18)
EDGES = [(180, -17), (-179.995, 66), (0, 51.5), (0.003, 0), (15, 89.5), (-100, -89.8), (179.999, 0)]
PLACES = EDGES + [(round(RANDOM.uniform(-180, 180), 2), round(RANDOM.uniform(-80, 80), 2)) for _ in range(9)]


def study_at(folder, longitude, latitude, turn=0.0, west=-180):
    """A turned square of DEM that slopes by 5 %, under global land use and rain whose first meridian is `west`."""
    crs = pyproj.CRS(f"+proj=laea +lon_0={longitude} +lat_0={latitude} +datum=WGS84")
    placing = Affine.rotation(turn) @ Affine(100, 0, -SIDE_M / 2, 0, -100, SIDE_M / 2)
    dem = write_raster(folder / "dem.tif", 100 + 5.0 * np.indices((CELLS, CELLS))[1], crs.to_wkt(), placing)
    uses = write_raster(folder / "uses.tif", np.ones((18, 36), "uint8"), "EPSG:4326", Affine(10, 0, west, 0, -10, 90))
    axes = {"time": DAYS.index.to_numpy(), "lat": np.arange(-85, 90, 10.0), "lon": west + np.arange(5, 360, 10.0)}
    everywhere = np.ones((18, 36))
    weather = {
        name: xr.DataArray(days.to_numpy()[:, None, None] * everywhere, axes, attrs={"units": "mm"})
        for name, days in DAYS.items()
    }
    return {
        "terrain": {"dem": dem},
        "soil": {"table": one_horizon(), "swelling": 0},
        "processes": {"demand": "reference", "evaporation": "richards"},  # so that the latitude changes no physics
        "land_use": {"map": uses, "classes": {"1": "bare"}},
        "weather": weather | {"storm_hours": 3},
        "salt": {"rain_mg_l": 10},
    }


def hectares(study):
    return len(study.column_of_cell) * study.maps.grid.cell_area_m2 / 1e4


@pytest.fixture(scope="module")
def at_home(tmp_path_factory):
    return saltbush.run(study_at(tmp_path_factory.mktemp("home"), 147, -35), threads=1).maps.mean()


@pytest.mark.slow
@pytest.mark.parametrize(("longitude", "latitude"), PLACES)
def test_a_study_keeps_its_area_and_balance_wherever_it_lies(tmp_path, at_home, longitude, latitude):
    random = np.random.default_rng(PLACES.index((longitude, latitude)))
    project = study_at(tmp_path, longitude, latitude, random.choice([0, 30, 90, 200]), random.choice([-180, 0]))
    assert hectares(open_study(project, None)) == pytest.approx(400, rel=0.03)
    means = saltbush.run(project, threads=1).maps.mean()
    assert float(means.rain) == pytest.approx(DAYS.rain.mean() * 365.25, abs=1)
    for name in ("recharge", "runoff", "evapotranspiration"):
        assert float(means[name]) == pytest.approx(float(at_home[name]), rel=0.03, abs=1)


@pytest.mark.slow
@pytest.mark.parametrize(("longitude", "latitude"), [place for place in PLACES if abs(place[1]) < 80])
def test_a_dem_in_degrees_has_the_area_of_its_outline(tmp_path, longitude, latitude):
    west = longitude % 360 - 0.01
    placing = Affine(0.001, 0, west, 0, -0.001, latitude + 0.01)
    dem = write_raster(tmp_path / "degrees.tif", np.full((20, 20), 50.0), "EPSG:4326", placing)
    outline = shapely.box(west, latitude - 0.01, west + 0.02, latitude + 0.01)
    expected = pyproj.Geod(ellps="WGS84").geometry_area_perimeter(outline)[0] / 1e4
    project = study_at(tmp_path, longitude, latitude) | {"terrain": {"dem": dem}, "grid": {"cell_size_m": 25}}
    assert hectares(open_study(project, None)) == pytest.approx(expected, rel=0.04)


@pytest.mark.parametrize("kind", ["mask", "alpha"])
def test_a_mask_or_alpha_band_leaves_ground_out_and_its_hectares_are_told(tmp_path, kind):
    project = study_at(tmp_path, 147, -35)
    with rasterio.open(project["terrain"]["dem"]) as dem:
        profile = dem.profile | {"dtype": "uint8", "count": 1 + (kind == "alpha")}
    shown = np.where(np.indices((CELLS, CELLS))[0] < 5, 0, 255).astype("uint8")
    with rasterio.open(project["land_use"]["map"], "w", **profile, alpha="yes" if kind == "alpha" else "no") as file:
        file.write(np.ones_like(shown), 1)
        file.write(shown, 2) if kind == "alpha" else file.write_mask(shown)
    study = open_study(project, None)
    assert hectares(study) == pytest.approx(300)
    assert "uses.tif (land_use) has no data in 100 cells. That leaves out 100 ha of the 400 ha." in study.findings.notes


def test_a_boundary_that_the_maps_half_cover_is_a_warning(tmp_path):
    project = study_at(tmp_path, 147, -35)
    with rasterio.open(project["terrain"]["dem"]) as dem:
        boundary = gpd.GeoDataFrame(geometry=[shapely.box(0, -500, 2000, 500)], crs=dem.crs)
    study = open_study(project | {"grid": {"boundary": boundary}}, None)
    assert hectares(study) == pytest.approx(100)
    assert any(note.startswith("Warning") and "100 ha of" in note for note in study.findings.notes)
