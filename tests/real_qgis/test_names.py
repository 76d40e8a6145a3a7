"""Users' saved models and scripts hold these names. Add to them, but never rename or remove one."""

import re
from pathlib import Path

PARAMETERS = {
    "saltbush:runlayers": "SOIL SOIL_FIELD HORIZONS LAND_USE LAND_USE_FIELD CLASSES COVER STATION DEM CELL_SIZE_M "
    "RAIN TMAX TMIN PET BOUNDARY ZONES ZONES_FIELD START END THREADS OUTPUT SOIL_LAYERS FRACTION_UNIT DENSITY_UNIT "
    "LEGEND QUICK",
    "saltbush:runproject": "PROJECT_FILE THREADS OUTPUT QUICK",
    "saltbush:comparescenarios": "PROJECT_FILE SCENARIOS THREADS OUTPUT QUICK",
    "saltbush:showcolumn": "PROJECT_FILE POINT OUTPUT",
    "saltbush:setup": "",
    "saltbush:makedemo": "OUTPUT",
    "saltbush:fetch": "OUTLET BOUNDARY MIRROR OUTPUT",
    "saltbush:plan": "PROJECT_FILE QUICK THREADS OUTPUT",
    "saltbush:calibrate": "PROJECT_FILE OUTPUT",
    "saltbush:makeproject": "FOLDER",
    "saltbush:checkproject": "PROJECT_FILE",
    "saltbush:setmaps": "PROJECT_FILE SOIL_LAYERS FRACTION_UNIT DENSITY_UNIT LEGEND CELL_SIZE_M",
    "saltbush:setirrigation": "PROJECT_FILE COVER METHOD DEFICIT_MM SALINITY_MG_L LEACHING_FRACTION CAP_MM",
    "saltbush:setsalt": "PROJECT_FILE RAIN_MG_L COAST_KM CHLORIDE_KG_HA_YR START_ECE_DS_M",
    "saltbush:setwatertable": "PROJECT_FILE DEPTH_M SALINITY_MG_L ROCK CLEARED",
    "saltbush:trylanduse": "PROJECT_FILE PADDOCKS COVER NAME QUICK THREADS OUTPUT",
}
OUTPUTS = {
    "saltbush:runlayers": "OUTPUT PROJECT_FILE RECHARGE DEFICIT SALINITY REPORT QGIS_PROJECT",
    "saltbush:runproject": "OUTPUT RECHARGE DEFICIT SALINITY REPORT QGIS_PROJECT",
    "saltbush:comparescenarios": "OUTPUT TABLE REPORT QGIS_PROJECT",
    "saltbush:showcolumn": "OUTPUT TABLE REPORT",
    "saltbush:setup": "PYTHON",
    "saltbush:makedemo": "OUTPUT PROJECT_FILE RECHARGE DEFICIT SALINITY REPORT QGIS_PROJECT",
    "saltbush:fetch": "OUTPUT PROJECT_FILE",
    "saltbush:plan": "OUTPUT REPORT QGIS_PROJECT",
    "saltbush:calibrate": "OUTPUT SETTINGS REPORT",
    "saltbush:checkproject": "PICTURE REPORT",
    "saltbush:trylanduse": "OUTPUT TABLE REPORT QGIS_PROJECT",
    **{
        f"saltbush:{name}": "PROJECT_FILE"
        for name in ("makeproject", "setmaps", "setirrigation", "setsalt", "setwatertable")
    },
}


def as_sets(names):
    return {algorithm: set(text.split()) for algorithm, text in names.items()}


def test_qgis_offers_the_promised_names(desktop):
    (seen,) = desktop({"names": True})
    assert {algorithm: set(names) for algorithm, names in seen["parameters"].items()} == as_sets(PARAMETERS)
    assert {algorithm: set(names) for algorithm, names in seen["outputs"].items()} == as_sets(OUTPUTS)


def test_the_docs_list_the_promised_names():
    page = (Path(__file__).resolve().parents[2] / "docs" / "qgis.md").read_text("utf-8")
    rows = re.findall(r"^\| (saltbush:\w+) \|(.*)\|(.*)\|$", re.sub("[`,]", "", page), re.MULTILINE)
    assert as_sets({algorithm: names for algorithm, names, _ in rows}) == as_sets(PARAMETERS)
    assert as_sets({algorithm: names for algorithm, _, names in rows}) == as_sets(OUTPUTS)
