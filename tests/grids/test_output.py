import shutil
import tempfile
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import rasterio
from builders import GRID
from matplotlib.colors import to_rgb
from rasterio.crs import CRS

from saltbush.grids.grid import Grid
from saltbush.grids.output.geotiff_styles import graded_style, write_qml
from saltbush.grids.output.writers import write_geotiff, write_netcdf


def test_a_geotiff_is_cloud_optimised_float32_with_its_unit(tmp_path):
    bands = np.arange(24.0).reshape(1, 4, 6)
    write_geotiff(
        tmp_path / "map.tif", GRID, lambda *window: bands[:, *window], ["Recharge"], "mm/yr", {"definition": "Net flow"}
    )
    with rasterio.open(tmp_path / "map.tif") as file:
        assert file.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
        assert (file.crs, file.transform, file.dtypes, file.units) == (
            GRID.crs,
            GRID.transform,
            ("float32",),
            ("mm/yr",),
        )
        assert np.isnan(file.nodata)
        assert file.tags()["definition"] == "Net flow"
        assert (file.read() == bands).all()


@pytest.mark.parametrize(
    "values",
    [
        np.zeros(5),
        np.r_[np.zeros(90), np.linspace(400, 900)],
        np.full(3, np.nan),
        np.geomspace(0.01, 900),
        np.linspace(-80, 40),
        np.linspace(-9, -2),
    ],
)
def test_a_style_gives_every_value_one_labelled_class(tmp_path, values):
    write_qml(tmp_path / "map.qml", graded_style(values, "Blues", "mm <&>", 0.1))
    items = ElementTree.parse(tmp_path / "map.qml").findall(".//item")
    tops = [float(item.get("value")) for item in items]
    assert tops == sorted(set(tops))
    assert tops[-1] == np.inf
    assert len({item.get("color") for item in items}) == len(items) <= 11
    assert all(item.get("label").endswith("mm <&>") for item in items)


@pytest.mark.parametrize(
    "values",
    [
        np.r_[-np.geomspace(5, 300, 15), np.geomspace(0.2, 45, 80), 110, 120, 130],  # a valley that discharges
        np.r_[np.linspace(45, 99, 80), np.linspace(200, 650, 20)],  # deficits under crops and under trees
    ],
)
def test_a_few_extreme_cells_do_not_crowd_the_rest_into_one_class(values):
    style = graded_style(values, "Blues", "mm", 0.1)
    assert np.bincount(np.searchsorted(style.breaks, values)).max() < 0.5 * len(values)


def test_cells_with_no_flow_are_grey_between_gains_and_losses():
    style = graded_style(np.r_[np.zeros(80), np.linspace(-30, 40, 20)], "Blues", "mm", 0.1)
    red, green, blue = np.array([to_rgb(style.colours[at]) for at in np.searchsorted(style.breaks, [-9, 0, 9])]).T
    assert np.sign(blue - red).tolist() == [-1, 0, 1]
    assert red[1] == green[1]


@pytest.mark.parametrize("shape", [(4, 6), (1, 1)])
@pytest.mark.parametrize("crs", ["EPSG:2227", "+proj=laea +lat_0=-35 +lon_0=147 +datum=WGS84 +units=m"])
def test_gdal_places_a_netcdf_in_feet_or_with_no_code_or_of_one_cell(tmp_path, crs, shape):
    grid, maps = Grid(CRS.from_string(crs), GRID.transform, shape), np.arange(2.0 * np.prod(shape)).reshape(2, *shape)
    write_netcdf(tmp_path / "rain.nc", grid, pd.date_range("2001-01-01", periods=3), maps.__getitem__, {}, {})
    with (
        tempfile.TemporaryDirectory() as folder,  # on Windows, GDAL cannot open NetCDF under every path
        rasterio.open(shutil.copy(tmp_path / "rain.nc", folder)) as file,
    ):
        assert (file.crs, file.transform) == (grid.crs, grid.transform)
        assert (file.read() == maps).all()
