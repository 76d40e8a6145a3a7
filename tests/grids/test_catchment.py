import geopandas as gpd
import numpy as np
import pytest
import shapely
from affine import Affine
from builders import GRID

from saltbush.column.errors import InputError
from saltbush.grids.grid import Grid
from saltbush.grids.maps.drainage import trace_catchment

VALLEYS = Grid(GRID.crs, Affine(10, 0, 0, 0, -10, 200), (20, 22))
ROWS, COLUMNS = np.indices(VALLEYS.shape)
# Two valleys, in columns 5 and 16, that fall gently to the south.
HEIGHTS = 100 + 3.0 * np.abs(COLUMNS % 11 - 5) - 0.1 * ROWS


def trace(point, heights=HEIGHTS, streams=None):
    return trace_catchment(heights, VALLEYS, point, None, streams, lambda note: None)


def test_an_outlet_beside_a_stream_drains_its_valley_above_it_through_any_hollow():
    pitted = HEIGHTS.copy()
    pitted[4, 5] -= 8
    assert (trace((65, 95), pitted) == ((COLUMNS < 11) & (ROWS <= 11))).all()


def test_a_mapped_stream_captures_the_next_valley():
    channel = gpd.GeoSeries([shapely.LineString([(165, 145), (55, 145), (55, 1)])])
    assert trace((55, 15), streams=channel)[:5, 11:].all()
    assert not trace((55, 15))[:, 11:].any()


def test_an_outlet_off_the_dem_is_refused():
    with pytest.raises(InputError, match=r"grid\.outlet.*off the DEM"):
        trace((95, 650))
