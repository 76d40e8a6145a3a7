import csv
import io
import shutil

import pandas as pd
import pyogrio
import pytest

from saltbush.column.errors import InputError
from saltbush.grids.classes import class_key
from saltbush.grids.ssurgo import is_ssurgo_download, read_ssurgo
from saltbush.grids.tables.soil_surveys import from_ssurgo, from_swat, renamed_by_lookup
from saltbush.grids.tables.table import parse_table

COMPONENTS = "mukey,cokey,compname,comppct_r\n7,70,Rock outcrop,50\n7,71,Big,30\n7,72,Small,20\n"
HORIZONS = """cokey,hzname,hzdept_r,hzdepb_r,sandtotal_r,claytotal_r,dbthirdbar_r,ksat_r,wthirdbar_r,wfifteenbar_r,ec_r
70,R,0,200,,,,0.01,,,
71,Bt,20,60,40,30,1.5,10,31,19,2
71,Cr,60,200,,,,1,,,
71,A,0,20,50,15,1.3,28,10,12,0
72,A,0,100,90,5,1.5,100,8,3,0
"""
USERSOIL = """SNAM,NLAYERS,SOL_Z1,SOL_BD1,SOL_AWC1,SOL_K1,CLAY1,SAND1,SOL_Z2,SOL_BD2,SOL_AWC2,SOL_K2,CLAY2,SAND2
Red,2,250,1.25,0.1,5,40,20,900,1.5,0.12,2,50,15
Thin,1,300,1.4,0.08,50,10,80,0,0,0,0,0,0
Lake,1,25,0,0,260,0,0,0,0,0,0,0,0
"""


def ignore(note):
    pass


def values(table, name):
    return table.numbers(name).fillna(-1).tolist()


def test_a_ssurgo_unit_takes_its_largest_soil_in_our_units():
    table = from_ssurgo(parse_table(HORIZONS, "chorizon"), parse_table(COMPONENTS, "component"), ignore)
    assert (table.cells.unit.tolist(), table.cells.index.tolist()) == (["7", "7"], [3, 5])
    assert values(table, "ks_cm_day") == pytest.approx([86.4, 241.92])
    assert values(table, "bedrock_cm") == [60, 60]
    assert values(table, "field_capacity") == pytest.approx([0.31, -1]), "limits out of order are dropped"
    assert values(table, "ece_ds_m") == [2, 0]
    assert values(table, "bedrock_ks_cm_day") == pytest.approx([8.64, 8.64])


def test_a_swat_row_becomes_its_layers():
    table = from_swat(parse_table(USERSOIL, "usersoil"), ignore)
    assert table.cells.unit.tolist() == ["Red", "Red", "Thin"]
    assert (values(table, "top_cm"), values(table, "bottom_cm")) == ([0, 25, 0], [25, 90, 30])
    assert values(table, "ks_cm_day") == pytest.approx([12, 4.8, 120])
    assert values(table, "field_capacity") == pytest.approx([0.2 + 0.1, 0.3 + 0.12, 0.056 + 0.08])


def test_a_lookup_gives_one_soil_to_several_codes():
    table = from_swat(parse_table(USERSOIL, "usersoil"), ignore)

    def renamed(text):
        return renamed_by_lookup(table, "unit", table.cells.unit.map(class_key), parse_table(text, "lookup.csv"))

    assert sorted(renamed("SOIL_ID,SNAM\n0,RED\n5,Red\n6,Thin\n").cells.unit) == ["0", "0", "5", "5", "6"]
    with pytest.raises(InputError, match=r"lookup\.csv, row 3: code 0 has two soils"):
        renamed("SOIL_ID,SNAM\n0,Red\n0,Thin\n")


def survey_tables(area=0):
    """The tables above, with keys of their own for each survey area."""
    horizons, components = (pd.read_csv(io.StringIO(text)) for text in (HORIZONS, COMPONENTS))
    rock = pd.DataFrame({"reskind": ["Lithic bedrock"], "resdept_r": 50.0, "cokey": 71})
    tables = {"chorizon": horizons, "component": components.assign(mukey=7 + area), "corestrictions": rock}
    return {name: table.assign(cokey=(table.cokey + 100 * area).astype(str)) for name, table in tables.items()}


def write_survey_text(folder, area=0):
    """As Web Soil Survey gives it. A description in the dictionary runs over two lines."""
    (folder := folder / f"KS00{area}" / "tabular").mkdir(parents=True)
    dictionary = []
    for (name, table), file in zip(survey_tables(area).items(), ("chorizon", "comp", "crstrcts"), strict=True):
        table.to_csv(folder / f"{file}.txt", sep="|", header=False, index=False, quoting=csv.QUOTE_NONNUMERIC)
        dictionary += [f'"{name}"|{at}|"{column}"|"One line\nand | another"\n' for at, column in enumerate(table, 1)]
    (folder / "mstabcol.txt").write_text("".join(reversed(dictionary)))
    return folder


def read_survey(path):
    assert is_ssurgo_download(path)
    survey = read_ssurgo(path, ignore)
    return from_ssurgo(survey.horizons, survey.components, ignore, survey.restrictions)


@pytest.mark.parametrize(
    "name", ["KS000", "KS000/tabular", "KS000/tabular/chorizon.txt", "wss.zip", "gSSURGO.gdb", "gdb.zip", "portal.gpkg"]
)
def test_ssurgo_is_read_as_it_is_downloaded(tmp_path, name):
    write_survey_text(tmp_path)
    for layer, table in survey_tables().items():
        for file, driver in (("gSSURGO.gdb", "OpenFileGDB"), ("portal.gpkg", "GPKG")):
            pyogrio.write_dataframe(
                table.astype(dict.fromkeys(table.select_dtypes(int), "int32")), tmp_path / file, layer, driver
            )
    shutil.make_archive(tmp_path / "wss", "zip", tmp_path, "KS000")
    shutil.make_archive(tmp_path / "gdb", "zip", tmp_path, "gSSURGO.gdb")
    table = read_survey(tmp_path / name)
    assert table.cells.unit.tolist() == ["7", "7"]
    assert values(table, "ks_cm_day") == pytest.approx([86.4, 241.92])
    assert (values(table, "clay"), values(table, "bedrock_cm")) == ([30, 15], [50, 50])


def test_several_survey_areas_are_joined_and_one_that_lacks_its_dictionary_is_refused(tmp_path):
    folders = [write_survey_text(tmp_path, area) for area in (0, 1)]
    assert read_survey(tmp_path / "KS*").cells.unit.tolist() == ["7", "7", "8", "8"]
    (folders[0] / "mstabcol.txt").unlink()
    with pytest.raises(InputError, match=r"mstabcol.txt is not beside it"):
        read_survey(folders[0])
    (folders[0] / "chorizon.txt").write_text(HORIZONS.replace(",", "|"))
    assert not is_ssurgo_download(folders[0] / "chorizon.txt")
