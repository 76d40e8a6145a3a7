"""Maps and tables are read from archives and from tiles as they are from one plain file."""

import gzip
import shutil
import zipfile

import numpy as np
import pandas as pd
import pyogrio
import pytest
import rasterio
from affine import Affine
from builders import GRID, soil_polygons, write_raster
from rasterio.warp import transform

from saltbush.column.errors import InputError
from saltbush.grids.files import archives
from saltbush.grids.files.finding import matching_paths, require_file
from saltbush.grids.grid import Grid
from saltbush.grids.maps.polygons import Polygons, is_polygon_source
from saltbush.grids.maps.rasters import Raster
from saltbush.grids.tables.table import read_table

HEIGHTS = np.arange(24, dtype="int16").reshape(GRID.shape) + 100


def heights(path):
    return Raster(path, path.name, None, "terrain.").read_around(GRID)[0]


def pack(folder, name, kind="zip"):
    """Move a folder's files into an archive beside it."""
    shutil.make_archive(folder.with_name(name), kind, folder)
    shutil.rmtree(folder)


@pytest.fixture
def inner(tmp_path):
    (tmp_path / "inner").mkdir()
    return tmp_path / "inner"


def write_tiles(folder, values=HEIGHTS, **options):
    """The four quarters of a raster on GRID."""
    for row, column in np.ndindex(2, 2):
        part = values[2 * row : 2 * row + 2, 3 * column : 3 * column + 3]
        placing = GRID.transform @ Affine.translation(3 * column, 2 * row)
        write_raster(folder / f"dem_{row}_{column}.tif", part, transform=placing, **options)


@pytest.mark.parametrize(
    ("kind", "name"),
    [("zip", "a.zip"), ("zip", "a.zip/DEM/dem.tif"), ("zip", "*.zip/*/*.tif"), ("gztar", "a.tar.gz"), ("tar", "a.tar")],
)
def test_a_raster_is_read_in_its_archive_and_nothing_is_left_beside_it(tmp_path, inner, kind, name):
    (inner / "DEM").mkdir()
    write_raster(inner / "DEM" / "dem.tif", HEIGHTS)
    (inner / "about.json").write_text("{}")
    pack(inner, "a", kind)
    assert heights(tmp_path / name).tolist() == HEIGHTS.tolist()
    assert not is_polygon_source(tmp_path / name)
    assert len(list(tmp_path.iterdir())) == 1


def test_an_archive_may_lie_within_another_and_a_file_may_be_gzipped(tmp_path, inner):
    (inner / "deep").mkdir()
    (inner / "deep" / "dem.tif.gz").write_bytes(gzip.compress(write_raster(tmp_path / "x.tif", HEIGHTS).read_bytes()))
    pack(inner / "deep", "b")
    pack(inner, "a")
    assert heights(tmp_path / "a.zip/b.zip/dem.tif.gz").tolist() == HEIGHTS.tolist()
    assert archives.stored_file(tmp_path / "a.zip/b.zip/dem.tif.gz") == tmp_path / "a.zip"


def test_an_archive_that_is_replaced_is_read_afresh(tmp_path):
    for clay in ("20", "35.5"):
        with zipfile.ZipFile(tmp_path / "a.zip", "w") as packed:
            packed.writestr("soils.csv", f"unit,clay\nA,{clay}\n")
            packed.writestr("README.txt", "Soils of the valley")
            packed.writestr("__MACOSX/._soils.csv", "")
        assert read_table(tmp_path / "a.zip", "a.zip", print).cells.clay.tolist() == [clay]


def test_an_archive_with_several_maps_or_none_says_what_it_holds(tmp_path, inner):
    write_raster(inner / "N35_dem.tif", HEIGHTS)
    write_raster(inner / "N35_num.tif", HEIGHTS)
    pack(inner, "a")
    with pytest.raises(InputError, match=r'more than one raster.*N35_num.tif.*as "a.zip/N35_dem.tif"'):
        heights(tmp_path / "a.zip")
    with pytest.raises(InputError, match=r"no table was found.*N35_dem.tif"):
        read_table(tmp_path / "a.zip", "a.zip", print)
    with pytest.raises(InputError, match=r'Did you mean "N35_dem.tif"'):
        require_file(tmp_path / "a.zip/N35dem.tif", "terrain.dem")


def test_an_archive_that_is_cut_short_or_too_large_is_refused(tmp_path, inner, monkeypatch):
    write_raster(inner / "dem.tif", HEIGHTS)
    pack(inner, "a")
    (tmp_path / "cut.zip").write_bytes((tmp_path / "a.zip").read_bytes()[:-40])
    with pytest.raises(InputError, match=r"cut.zip: it cannot be unpacked.*Download it again"):
        heights(tmp_path / "cut.zip")
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(b"unit,clay\n" * 100))
    monkeypatch.setattr(archives, "MOST_BYTES", 100)
    for name in ("a.zip", "a.csv.gz"):
        with pytest.raises(InputError, match="more than the limit"):
            heights(tmp_path / name)


def test_a_pattern_of_folders_leaves_out_the_archives_that_they_came_from(tmp_path):
    for year in ("2001", "2002"):
        (tmp_path / f"era5 [{year}]").mkdir()
        (tmp_path / f"era5 [{year}]" / "data_0.nc").touch()
        shutil.make_archive(tmp_path / f"era5 [{year}]", "zip", tmp_path / f"era5 [{year}]")
    folders = [path.parent.name for path in matching_paths(tmp_path / "era5*/data_0.nc", "")]
    assert folders == ["era5 [2001]", "era5 [2002]"]
    zipped = matching_paths(tmp_path / "era5*.zip/data_0.nc#tp", "")
    assert [path.relative_to(tmp_path).as_posix() for path in zipped][1:] == ["era5 [2002].zip/data_0.nc#tp"]


def test_shapes_are_read_in_a_folder_of_an_archive_and_from_several_files(tmp_path, inner):
    (inner / "spatial").mkdir()
    soil_polygons().to_file(inner / "spatial" / "soils.shp")
    pack(inner, "a")
    soil_polygons()[:1].to_file(tmp_path / "sheet_1.shp")
    soil_polygons()[1:].to_crs(4326).to_file(tmp_path / "sheet_2.shp")
    for name in ("a.zip", "a.zip/spatial/soils.shp", "sheet_*"):
        assert is_polygon_source(tmp_path / name)
        classes = Polygons(tmp_path / name, name, None, None, "", print).classes(GRID, "unit", print)
        assert [classes.labels[at] for at in classes.positions[0]] == ["sand"] * 3 + ["clay"] * 3


def test_tiles_give_the_whole_raster_and_a_missing_tile_is_no_data(tmp_path):
    write_tiles(tmp_path)
    assert heights(tmp_path / "dem_*.tif").tolist() == HEIGHTS.tolist()
    (tmp_path / "dem_1_1.tif").unlink()
    expected = HEIGHTS.astype(float)
    expected[2:, 3:] = np.nan
    np.testing.assert_array_equal(heights(tmp_path / "dem_*.tif"), expected)


def test_tiles_keep_their_scale_and_unit_and_a_blank_rim_hides_nothing(tmp_path):
    east = HEIGHTS[:, 2:].copy()
    east[:, 0] = -32768
    write_raster(tmp_path / "dem_1.tif", HEIGHTS[:, :3])
    write_raster(tmp_path / "dem_2.tif", east, transform=GRID.transform @ Affine.translation(2, 0), nodata=-32768)
    for path in tmp_path.iterdir():
        with rasterio.open(path, "r+") as file:
            file.scales, file.units = [0.5], ["ft"]
    assert heights(tmp_path / "dem_*.tif").tolist() == (HEIGHTS / 2).tolist()
    assert Raster(tmp_path / "dem_*.tif", "dem", None, "").unit == "ft"


def test_a_tile_with_wider_cells_is_put_on_the_finest(tmp_path):
    """The Copernicus DEM's cells are wider north of 50 degrees."""
    write_raster(tmp_path / "dem_n.tif", HEIGHTS[:2, ::2], transform=GRID.transform @ Affine.scale(2, 1))
    write_raster(tmp_path / "dem_s.tif", HEIGHTS[2:], transform=GRID.transform @ Affine.translation(0, 2))
    assert heights(tmp_path / "dem_*.tif").tolist() == [*HEIGHTS[:2, ::2].repeat(2, 1).tolist(), *HEIGHTS[2:].tolist()]


def test_tiles_in_neighbouring_zones_of_utm_are_joined(tmp_path):
    """Each tile is 4 km wide, and they overlap a little at 150 E."""
    for zone, longitude in ((55, 149.98), (56, 150.02)):
        (x,), (y,) = transform("EPSG:4326", f"EPSG:327{zone}", [longitude], [-35])
        placing = Affine(100, 0, x - 2000, 0, -100, y + 2000)
        write_raster(tmp_path / f"s{zone}.tif", np.full((40, 40), zone, "uint8"), f"EPSG:327{zone}", placing)
    raster = Raster(tmp_path / "s*.tif", "tiles", None, "")
    (x,), (y,) = transform("EPSG:4326", raster.footprint.crs, [150], [-35])
    across = Grid(raster.footprint.crs, Affine(1000, 0, x - 3000, 0, -1000, y + 500), (1, 6))
    classes = raster.classes(across, print)
    assert (classes.labels, classes.positions.tolist()) == (["55", "56"], [[0, 0, 0, 1, 1, 1]])


def test_rasters_that_are_not_tiles_of_one_map_are_refused(tmp_path):
    write_tiles(tmp_path)
    write_raster(tmp_path / "dem_shade.tif", HEIGHTS)
    with pytest.raises(InputError, match=r"dem_0_0.tif and dem_shade.tif cover the same ground"):
        heights(tmp_path / "dem_*.tif")
    with rasterio.open(tmp_path / "dem_0_1.tif", "r+") as file:
        file.units = ["ft"]
    with pytest.raises(InputError, match=r"dem_0_1.tif: its bands, unit"):
        heights(tmp_path / "dem_0_*.tif")
    (tmp_path / "dem_1_1.tif").write_bytes((tmp_path / "dem_1_1.tif").read_bytes()[:-5])
    with pytest.raises(InputError, match=r"dem_1_1.tif: it is cut short"):
        heights(tmp_path / "dem_1_*.tif")


def test_the_attribute_tables_of_tiles_are_joined_unless_they_disagree(tmp_path):
    def name_classes(tile, names):
        table = pd.DataFrame({"Value": list(names), "Cover": list(names.values())})
        pyogrio.write_dataframe(table, tmp_path / f"dem_0_{tile}.tif.vat.dbf", driver="ESRI Shapefile")

    write_tiles(tmp_path, np.tile([1, 1, 1, 2, 2, 2], (4, 1)).astype("uint8"))
    name_classes(0, {1: "wheat"})
    name_classes(1, {2: "mallee"})
    assert Raster(tmp_path / "dem_0_*", "map", None, "").classes(GRID, print, "cover").labels == ["mallee", "wheat"]
    name_classes(1, {1: "mallee"})
    with pytest.raises(InputError, match="give the value 1 different names"):
        Raster(tmp_path / "dem_0_*", "map", None, "").classes(GRID, print, "cover")
