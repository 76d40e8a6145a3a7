"""What a large map does by blocks and on disk gives what a small one does in memory."""

import sys

import numpy as np
import pytest
import rasterio
import xarray as xr
from builders import GRID, daily_weather, read_raster, write_raster

import saltbush
from saltbush.grids.files import spooled_arrays
from saltbush.grids.grid import Grid
from saltbush.grids.output import writers
from saltbush.inputs import soil_tables as soil_blocks
from saltbush.running import resources

pytestmark = pytest.mark.usefixtures("without_reports")


@pytest.fixture
def varied(tmp_path):
    """A project in which every cell has a soil of its own, and only some crack."""
    clay = 8.0 + 2 * np.arange(24).reshape(GRID.shape)
    layers = [
        {"bottom_cm": bottom, "sand": 30, "clay": write_raster(tmp_path / f"clay_{bottom}.tif", clay + more)}
        for bottom, more in ((30, 0), (100, 6))
    ]
    return {
        "soil": {"layers": layers},
        "land_use": {"cover": "wheat"},
        "weather": {"station": daily_weather(2)},
        "macropores": {"cracks": True},
        "series": {"step": "monthly"},
        "state": {"save": True},
    }


def use_tiny_blocks(monkeypatch):
    monkeypatch.setattr(soil_blocks, "BLOCK_HORIZONS", 10)
    monkeypatch.setattr(resources, "GROUP_COLUMNS", 5)
    monkeypatch.setattr(spooled_arrays, "HELD_BYTES", 1)


@pytest.mark.slow
def test_results_are_the_same_to_the_bit_from_tiny_blocks_on_disk(varied, tmp_path, monkeypatch):
    whole = saltbush.run(varied, out=tmp_path / "whole")
    use_tiny_blocks(monkeypatch)
    blocks = saltbush.run(varied, out=tmp_path / "blocks")
    assert blocks.summary["columns"] == 24
    xr.testing.assert_identical(blocks.annual, whole.annual)
    for file in (tmp_path / "whole").rglob("*.tif"):
        assert file.read_bytes() == (tmp_path / "blocks" / file.relative_to(tmp_path / "whole")).read_bytes()
    with np.load(tmp_path / "whole/state.npz") as one, np.load(tmp_path / "blocks/state.npz") as other:
        assert set(one) == set(other)
        assert np.array_equal(one["nodes"]["storage"], other["nodes"]["storage"])
    assert sum("with no bulk density" in note and "one soil in 5" in note for note in blocks.notes) == 1


@pytest.mark.slow
def test_a_state_on_disk_starts_a_run_as_one_in_memory_does(varied, tmp_path, monkeypatch):
    saltbush.run(varied, out=tmp_path / "early", overrides={"period.end": "2001-12-31"})
    going_on = {"period.start": "2002-01-01", "state.start": tmp_path / "early/state.npz"}
    usual = saltbush.run(varied, overrides=going_on)
    use_tiny_blocks(monkeypatch)
    xr.testing.assert_identical(saltbush.run(varied, overrides=going_on).maps, usual.maps)


def write_noise(path, shape):
    values = np.random.default_rng(0).random((2, *shape), np.float32)
    grid = Grid(GRID.crs, GRID.transform, shape)
    writers.write_geotiff(path, grid, lambda rows, columns: values[:, rows, columns], ["a", "b"], "mm", {})
    return values


def test_a_map_of_many_windows_is_whole_and_has_overviews(tmp_path):
    values = write_noise(tmp_path / "map.tif", (600, 1100))
    assert np.array_equal(read_raster(tmp_path / "map.tif"), values)
    with rasterio.open(tmp_path / "map.tif") as file:
        assert file.overviews(1)
    assert [file.name for file in tmp_path.iterdir()] == ["map.tif"]


@pytest.mark.skipif(sys.platform == "win32", reason="it sets a POSIX limit")
@pytest.mark.parametrize("room", [0.3, 0.9, 1.05], ids=lambda share: f"{share} of the plain file")
def test_a_map_that_does_not_fit_on_the_disk_is_an_error(tmp_path, room):
    import resource

    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(room * 8 * 1024 * 1024), usual[1]))
    try:
        with pytest.raises(OSError, match="disk may be full"):
            write_noise(tmp_path / "map.tif", (1024, 1024))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
