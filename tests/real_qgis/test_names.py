"""Users' saved models and scripts hold these names. Add to them, but never rename or remove one."""

import re
from pathlib import Path

PARAMETERS = {
    "saltbush:runlayers": "SOIL SOIL_FIELD HORIZONS LAND_USE LAND_USE_FIELD CLASSES COVER STATION DEM CELL_SIZE_M "
    "RAIN TMAX TMIN PET BOUNDARY ZONES ZONES_FIELD START END THREADS OUTPUT",
    "saltbush:runproject": "PROJECT_FILE THREADS OUTPUT",
    "saltbush:comparescenarios": "PROJECT_FILE SCENARIOS THREADS OUTPUT",
    "saltbush:showcolumn": "PROJECT_FILE POINT OUTPUT",
}
OUTPUTS = {
    "saltbush:runlayers": "OUTPUT PROJECT_FILE RECHARGE DEFICIT SALINITY REPORT",
    "saltbush:runproject": "OUTPUT RECHARGE DEFICIT SALINITY REPORT",
    "saltbush:comparescenarios": "OUTPUT TABLE REPORT",
    "saltbush:showcolumn": "OUTPUT TABLE REPORT",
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
