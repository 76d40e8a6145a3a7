import numpy as np
import pytest
import shapely
from builders import GRID

from saltbush.grids.maps.polygons import covered_fractions

CENTRE = shapely.Point(500_310, 6_129_790)
SHAPES = {
    "ring": CENTRE.buffer(180).difference(CENTRE.buffer(70)),
    "within one cell": CENTRE.buffer(0.5),
    "over the edges": CENTRE.buffer(260),
    "on the grid's lines": shapely.box(500_100, 6_129_600, 500_600, 6_129_800),
    "two parts, one off the map": CENTRE.buffer(40) | shapely.box(0, 0, 10, 10),
    "through corners": shapely.Polygon([(500_000, 6_130_000), (500_400, 6_129_600), (500_000, 6_129_600)]),
    "touching from outside": shapely.box(499_000, 6_129_600, 500_000, 6_130_000),
    "everything": CENTRE.buffer(1e5),
}


@pytest.mark.parametrize("name", SHAPES)
def test_each_cells_share_is_that_which_shapely_cuts_out(name):
    x, y = (axis.ravel() for axis in np.meshgrid(*GRID.axes()))
    expected = shapely.area(shapely.intersection(shapely.box(x - 50, y - 50, x + 50, y + 50), SHAPES[name])) / 1e4
    cells, shares = covered_fractions(SHAPES[name], GRID)
    assert cells.tolist() == np.flatnonzero(expected).tolist()
    assert shares == pytest.approx(expected[cells], rel=1e-6)
