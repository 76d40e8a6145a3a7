"""Every published legend gives land uses of the library, and LANDFIRE's goes by its attribute table."""

from typing import get_args

import numpy as np
import pandas as pd
import pyogrio
import pytest
from builders import GRID, write_project, write_raster

from saltbush.api import open_study
from saltbush.column.errors import InputError
from saltbush.column.land_uses.library import cover_names
from saltbush.inputs.legends import NO_DATA, is_irrigated, legend_classes
from saltbush.project.schema import LandUse


@pytest.mark.parametrize("legend", get_args(get_args(LandUse.model_fields["legend"].annotation)[0]))
def test_a_legend_names_only_land_uses_of_the_library(legend):
    assert set(legend_classes(legend).values()) - set(cover_names({})) == {NO_DATA}


def test_products_that_share_codes_keep_their_own_meanings():
    meanings = {legend: legend_classes(legend)["50"] for legend in ("worldcover", "globeland30", "esa_cci")}
    assert meanings == {"worldcover": "urban", "globeland30": "wetland", "esa_cci": "evergreen_broadleaf_forest"}
    assert [is_irrigated(legend, "20") for legend in meanings] == [False, False, True]


def test_landfires_natural_types_go_by_their_group_unless_the_user_names_one(tmp_path):
    project = write_project(tmp_path)
    write_raster(tmp_path / "evt.tif", np.repeat([7054, 7080, 7081, 7967], 6).reshape(GRID.shape).astype("int16"))
    settings = {"land_use": {"map": "evt.tif", "legend": "landfire", "classes": {"7081": "saltbush"}}}
    with pytest.raises(InputError, match=r'no land use is given for "7054"'):
        open_study(project, settings)
    groups = {"Value": [7054, 7080, 7081, 7967], "EVT_PHYS": ["Conifer", "Shrubland", "Shrubland", "Agricultural"]}
    pyogrio.write_dataframe(pd.DataFrame(groups), tmp_path / "evt.tif.vat.dbf", driver="ESRI Shapefile")
    assert open_study(project, settings).cover_names == ["conifer_forest", "perennial_pasture", "saltbush", "shrubland"]
