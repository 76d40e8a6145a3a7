import geopandas as gpd
import numpy as np
import pyproj
import pytest
import shapely
from affine import Affine
from builders import GRID, soil_polygons, write_raster
from rasterio.crs import CRS

from saltbush.column.errors import InputError
from saltbush.grids.classes import class_key
from saltbush.grids.grid import Footprint, choose_grid
from saltbush.grids.maps.polygons import Polygons
from saltbush.grids.maps.rasters import Raster
from saltbush.grids.maps.terrain import read_terrain

FOOT = 1200 / 3937


def ignore(note):
    pass


def plane(path, crs, size, height_scale=1.0):
    """Ground near 35.5 N, 79 W that rises 3 % to the east and 4 % to the north."""
    x, y = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(-79, 35.5)
    transform = Affine(size, 0, x, 0, -size, y)
    rows, columns = np.indices((30, 30)) + 0.5
    local = "+proj=aeqd +lat_0=35.5 +lon_0=-79"
    east, north = pyproj.Transformer.from_crs(crs, local, always_xy=True).transform(*(transform @ (columns, rows)))
    write_raster(path, (500 + 0.03 * east + 0.04 * north) * height_scale, CRS.from_user_input(crs), transform)
    return Raster(path, path.name, None, "terrain.")


@pytest.mark.parametrize("cell_size", [None, 20, 200])
@pytest.mark.parametrize(
    ("crs", "size", "unit"), [(4326, 0.0005, None), (32119, 50, None), (2264, 50 / FOOT, "ft"), (3857, 60, None)]
)
def test_a_plane_has_one_slope_and_aspect_in_any_projection_and_at_any_cell_size(tmp_path, crs, size, unit, cell_size):
    dem = plane(tmp_path / "dem.tif", crs, size, 1 / 0.3048 if unit else 1)
    grid = choose_grid([dem.footprint], None, None, cell_size, ignore)
    terrain = read_terrain(dem, grid, unit, ignore)
    known = ~np.isnan(terrain.slope)
    assert terrain.slope[known] == pytest.approx(0.05, rel=0.005)
    assert terrain.aspect[known] == pytest.approx(180 + np.degrees(np.arctan(3 / 4)), abs=0.3)
    assert grid.cell_area_m2 == pytest.approx((cell_size or 50) ** 2, rel=0.05)


def test_heights_on_a_map_in_feet_are_asked_about(tmp_path):
    dem = plane(tmp_path / "dem.tif", 2264, 150)
    with pytest.raises(InputError, match=r"terrain\.height_unit"):
        read_terrain(dem, choose_grid([dem.footprint], None, None, None, ignore), None, ignore)


@pytest.mark.parametrize("marker", [-9999, -3.4e38])
def test_an_untagged_border_is_no_cliff(tmp_path, marker):
    heights = 100 + 2.0 * np.indices(GRID.shape)[1]
    heights[:, 0] = marker
    terrain = read_terrain(Raster(write_raster(tmp_path / "dem.tif", heights), "dem", None, ""), GRID, None, ignore)
    assert np.isnan(terrain.elevation[:, 0]).all()
    assert terrain.slope[:, 1:] == pytest.approx(0.02)


def test_a_class_raster_in_degrees_lands_on_the_right_cells(tmp_path):
    middle = pyproj.Transformer.from_crs(GRID.crs, 4326, always_xy=True).transform(500_300, 6_129_800)
    transform = Affine(0.5, 0, middle[0] - 0.5, 0, -0.5, middle[1] + 0.5)
    path = write_raster(tmp_path / "map.tif", np.array([[0, 7], [8, 9]], "uint8"), CRS.from_epsg(4326), transform)
    classes = Raster(path, "map", None, "").classes(GRID, ignore)
    assert np.array(classes.labels)[classes.positions].tolist() == [list("000777")] * 2 + [list("888999")] * 2


def test_a_raster_without_a_projection_names_the_setting(tmp_path):
    path = write_raster(tmp_path / "map.tif", np.ones(GRID.shape), crs=None)
    with pytest.raises(InputError, match=r"map\.tif.*soil\.crs"):
        Raster(path, path.name, None, "soil.")
    assert Raster(path, path.name, GRID.crs, "soil.").footprint.bounds == GRID.bounds


def test_a_national_raster_is_cut_to_the_catchment_on_its_own_lattice():
    nation = Footprint(
        "nation", GRID.crs, (400_000, 6_000_000, 600_000, 6_200_000), Affine(100, 0, 400_000, 0, -100, 6_200_000)
    )
    assert choose_grid([nation, Footprint("farm", GRID.crs, GRID.bounds)], None, None, None, ignore) == GRID


def test_maps_that_miss_each_other_and_absurd_cells_are_refused():
    here, there = Footprint("here", GRID.crs, GRID.bounds), Footprint("there", CRS.from_epsg(28354), GRID.bounds)
    with pytest.raises(InputError, match=r"(?s)no ground in common.*here: longitude 147.*there: longitude 141"):
        choose_grid([here, there], None, None, None, ignore)
    with pytest.raises(InputError, match="cell_size_m"):
        choose_grid([here], None, None, 0.01, ignore)


def test_broken_overlapping_and_tiny_polygons_are_mended_and_reported():
    bow_tie = shapely.Polygon([(500_000, 6_129_600), (500_300, 6_130_000), (500_300, 6_129_600), (500_000, 6_130_000)])
    shapes = [bow_tie, None, shapely.box(500_500, 6_129_900, 500_600, 6_130_000), soil_polygons().geometry[1]]
    shapes.append(shapely.box(500_301, 6_129_601, 500_311, 6_129_611))
    frame, notes = gpd.GeoDataFrame({"unit": list("tnsbx")}, geometry=shapes, crs=GRID.crs), []
    classes = Polygons(frame, "soils", None, None, "soil.", notes.append).classes(GRID, "UNIT", notes.append)
    labels = np.array([*classes.labels, "-"])[classes.positions]
    assert labels[1].tolist() == list("t-tbbb")
    assert labels[0, 5] == "s"
    assert all(any(words in note for note in notes) for words in ("1 invalid", "overlap in 1 cell,", "x (0.01 ha)"))


def test_codes_join_however_they_are_spelt():
    assert len({class_key(code) for code in (7, 7.0, "07", " 7 ", "7.00")}) == 1
    assert class_key("7.1") != class_key("7.10") != class_key(7)
