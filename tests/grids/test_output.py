from xml.etree import ElementTree

import numpy as np
import pytest
import rasterio
from builders import GRID

from saltbush.grids.output.geotiff import write_geotiff
from saltbush.grids.output.styles import graded_style, write_qml


def test_a_geotiff_is_cloud_optimised_float32_with_its_unit(tmp_path):
    bands = np.arange(24.0).reshape(1, 4, 6)
    write_geotiff(tmp_path / "map.tif", GRID, bands, ["Recharge"], "mm/yr", {"definition": "Net flow"})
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
