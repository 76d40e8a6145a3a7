"""The choice of texture regression, on a map and through the project's files."""

import numpy as np
import pytest
from builders import PROJECT, read_raster

import saltbush
from saltbush.grids.tables.soil_surveys import from_ssurgo, from_swat
from saltbush.grids.tables.table import parse_table

HORIZONS = """unit,top_cm,bottom_cm,sand,clay,bulk_density,{name}
sand,0,30,80,8,1.5,{topsoil}
sand,30,120,80,10,1.55,{subsoil}
clay,0,20,15,55,1.2,2
clay,20,100,10,66,1.25,0.5
"""


def prepared(project, regression, name="organic_matter", topsoil=2, subsoil=0.5):
    project.write_text(PROJECT.replace("[soil]", f'[soil]\nregression = "{regression}"'))
    project.with_name("horizons.csv").write_text(HORIZONS.format(name=name, topsoil=topsoil, subsoil=subsoil))
    return project


@pytest.mark.slow
@pytest.mark.parametrize(
    ("regression", "flagged"), [("rosetta", 0), ("evans", 1), ("wosten", 0), ("saxton_rawls", 1), ("class", 1)]
)
def test_the_quality_map_follows_the_chosen_regressions_range(project, command, tmp_path, regression, flagged):
    assert not command("run", prepared(project, regression), "--out", tmp_path / "out")[0]
    assert (read_raster(tmp_path / "out" / "quality" / "extrapolated_soil.tif") == np.repeat([0, flagged], 3)).all()
    assert (read_raster(tmp_path / "out" / "quality" / "status.tif") == 0).all()


def test_organic_matter_changes_only_the_cells_of_its_own_soil(project):
    stated = saltbush.run(prepared(project, "wosten"))
    blank = saltbush.run(prepared(project, "wosten", topsoil="", subsoil=""))
    rich = saltbush.run(prepared(project, "wosten", name="OM", topsoil=6))
    assert [any("no organic_matter" in note for note in run.notes) for run in (stated, blank)] == [False, True]
    assert blank.maps.recharge.equals(stated.maps.recharge)
    changed = (rich.maps.evapotranspiration != stated.maps.evapotranspiration).to_numpy()
    assert (changed == np.repeat([True, False], 3)).all()


def test_an_unknown_regression_is_refused_with_the_choices(project, command):
    code, output, errors = command("check", prepared(project, "hypres"))
    assert code == 2
    assert all(word in output + errors for word in ("soil.regression", "saxton_rawls"))


def test_surveys_give_their_organic_matter():
    chorizon = parse_table("cokey,hzdept_r,hzdepb_r,sandtotal_r,claytotal_r,om_r\n70,0,20,50,15,3.5\n", "chorizon")
    ssurgo = from_ssurgo(chorizon, parse_table("mukey,cokey,comppct_r\n7,70,90\n", "component"), [].append)
    assert ssurgo.numbers("organic_matter").tolist() == [3.5]
    usersoil = parse_table("SNAM,SOL_Z1,SOL_BD1,CLAY1,SAND1,SOL_CBN1\nRed,250,1.25,40,20,1.16\n", "usersoil")
    assert from_swat(usersoil, [].append).numbers("organic_matter").tolist() == pytest.approx([1.16 / 0.58], rel=1e-3)
