"""What `init` makes of the codes and the names of a land-use map."""

import tomllib

import numpy as np
import pytest
from builders import GRID, soil_polygons, write_raster

from saltbush.commands.init.command import draft_project
from saltbush.commands.init.land_use import likely_cover
from saltbush.inputs.legends import legend_classes


def drafted(folder):
    draft = draft_project(folder, folder / "project.toml")
    return tomllib.loads(draft.text())["land_use"], draft


def with_codes(folder, name, codes):
    write_raster(folder / name, np.resize(np.array(codes, "uint16"), GRID.shape))
    return drafted(folder)


@pytest.mark.parametrize(
    ("name", "codes"),
    [
        ("my_land_cover.tif", [10, 20, 30, 60, 80]),  # WorldCover's codes, or GlobeLand30's
        ("land_cover.tif", [21, 41, 82]),
        ("land_use.tif", [111, 211, 311]),
        ("nlcd_1992.tif", [21, 41, 82]),
        ("CLCD_land_cover.tif", [1, 2, 4, 8]),  # China's
        ("CLCplus_land_cover.tif", [1, 2, 6, 10]),
    ],
)
def test_no_legend_is_guessed_from_codes_alone(tmp_path, name, codes):
    written, draft = with_codes(tmp_path, name, codes)
    assert written == {"map": name, "classes": {}}
    assert all(f'# {code} = ""' in draft.text() for code in codes)
    assert any(question.startswith("land_use.") for question in draft.questions)


@pytest.mark.parametrize(
    ("name", "codes", "legend"),
    [
        ("ESA_WorldCover_10m_2021_v200_N39W099_Map.tif", [10, 40], "worldcover"),
        ("Annual_NLCD_LndCov_2021_CU_C1V0.tif", [41, 82], "nlcd"),
        ("Annual_NLCD_LndCov_1992_CU_C1V0.tif", [41, 82], "nlcd"),
        ("U2018_CLC2018_V2020_20u1.tif", [12, 23], "corine"),
        ("n14_35_2020lc030.tif", [10, 20, 30, 60, 80], "globeland30"),
        ("ESACCI-LC-L4-LCCS-Map-300m-P1Y-2015-v2.0.7.tif", [10, 30, 50, 60], "esa_cci"),
        ("2023_30m_cdls.tif", [1, 5], "cdl"),
        ("clum_50m_2023_v2.tif", [330, 210], "alum"),
    ],
)
def test_a_publishers_own_file_name_gives_the_legend(tmp_path, name, codes, legend):
    assert with_codes(tmp_path, name, codes)[0]["legend"] == legend


def test_alums_irrigated_land_in_transition_is_not_watered(tmp_path):
    assert with_codes(tmp_path, "clum.tif", [436, *range(460, 466)])[0]["classes"] == {"436": "irrigated_cotton"}


@pytest.mark.parametrize(
    "name",
    [
        "Abandoned irrigated land",
        "Abandoned irrigated perennial horticulture",
        "Degraded irrigated land",
        "Formerly irrigated pasture",
        "Pasture, no longer irrigated",
        "Non-irrigated arable land",
    ],
)
def test_land_that_is_not_irrigated_now_is_not_watered(tmp_path, name):
    soil_polygons().assign(unit=[name, "Irrigated cotton"]).to_file(tmp_path / "land use.gpkg")
    classes = drafted(tmp_path)[0]["classes"]
    assert [cover for cover in classes.values() if "irrigated" in cover] == ["irrigated_cotton"]


def test_wooded_wetlands_of_the_legends_are_wetlands():
    wooded = {"nlcd": "90", "cdl": "190", "worldcover": "95"}
    assert {legend_classes(legend)[code] for legend, code in wooded.items()} == {"wetland"}


@pytest.mark.parametrize(
    ("cover", "names"),
    {
        "wetland": "Woody Wetlands|Forested wetland|WETF|Swamp forest|Mangroves|Tree cover, flooded, saline water",
        "woodland": "River red gum forest|Cottonwood|Rocky woodland|Degraded forest|Commercial forestry",
        "conifer_forest": "Caribbean pine|Softwood plantation",
        "shrubland": "Deciduous shrubland|Non-forest scrub",
        "perennial_pasture": "Abandoned orchard|Wheatgrass|Deforested land",
        "native_grassland": "Grazing native vegetation|Channel country grassland",
        "wheat": "Industrial crops|Broadleaf crops|Non-irrigated arable land",
        "citrus": "Grapefruit",
        "rice": "Flooded rice",
        "water": "Open Water|River|Reservoir/dam",
        "bare": "Rock outcrop|Degraded land",
        None: "Non-forest|Ice field",
    }.items(),
)
def test_a_class_is_not_taken_for_one_word_of_its_name(cover, names):
    assert {name: likely_cover(name) for name in names.split("|")} == dict.fromkeys(names.split("|"), cover)
