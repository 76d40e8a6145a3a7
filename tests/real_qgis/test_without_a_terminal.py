"""From the archive and a folder of files to an exported page."""

import shutil
import tomllib

import numpy as np
import pandas as pd
from builders import GRID, read_raster, soil_polygons, write_raster
from PIL import Image


def step(algorithm, project, **parameters):
    return {"algorithm": algorithm, "parameters": {"PROJECT_FILE": project, **parameters}}


def test_the_archive_asks_once_sets_itself_up_and_makes_and_checks_a_project(archive, desktop, project, tmp_path):
    project.rename(project.with_name("by-hand.toml"))
    making = {"algorithm": "makeproject", "parameters": {"FOLDER": project.parent}}
    _, made, checked = desktop({"archive": archive}, making, step("checkproject", project.with_name("by-hand.toml")))
    assert made["succeeded"] and checked["succeeded"], made["log"] + checked["log"]
    assert len(checked["questions"]) == 1
    assert "GUESS" in project.read_text("utf-8")
    assert "24 cells" in project.with_name("by-hand-check.html").read_text("utf-8")
    (own,) = (tmp_path / "data/QGIS/QGIS3/profiles/default/saltbush").iterdir()
    assert list(own.glob("lib/*/site-packages/numba"))
    shutil.rmtree(own)  # a gigabyte


def test_irrigation_salt_soil_and_a_water_table_go_into_the_file_beside_the_users_words(desktop, project):
    project.write_text("# Jo's notes\n" + project.read_text() + "\n[salt]\nrain_mg_l = 5\n")
    for name, value in (("clay", 200), ("sand", 500)):
        write_raster(project.with_name(f"{name}.tif"), np.full(GRID.shape, value, np.float32))
    soil = step("setmaps", project, FRACTION_UNIT="g/kg") | {"rasters": [["Clay", "Sand"]] * 2}
    soil["layers"] = [{"path": project.with_name(f"{name}.tif"), "name": name.title()} for name in ("clay", "sand")]
    *changes, refused, run = desktop(
        soil,
        step("setirrigation", project, COVER="wheat", METHOD="sprinkler", SALINITY_MG_L=900),
        step("setsalt", project, COAST_KM=40),
        step("setwatertable", project, DEPTH_M=4),
        step("setirrigation", project, COVER="wheat", LEACHING_FRACTION=5),
        step("runproject", project, QUICK=True),
    )
    assert all(one["succeeded"] for one in (*changes, run)), [one["log"] for one in (*changes, run)]
    assert "The project file is as it was" in refused["log"]
    settings = tomllib.loads(text := project.read_text())
    assert text.startswith("# Jo's notes")
    layers = [{"bottom_cm": bottom, "clay": "clay.tif", "sand": "sand.tif"} for bottom in (5, 15)]
    assert settings["soil"] == {"layers": layers, "fraction_unit": "g/kg"}
    assert settings["covers"] == {"wheat": {"irrigation": {"method": "sprinkler", "salinity_mg_l": 900}}}
    assert (settings["salt"], settings["groundwater"]) == ({"coast_km": 40}, {"depth_m": 4})
    assert "Recharge (quick)" in [layer["name"] for layer in run["maps"]]


def test_selected_paddocks_become_a_scenario_whose_results_open_and_print(desktop, project):
    soil_polygons().to_file(project.with_name("farm.gpkg"))
    plan = step("trylanduse", project, COVER="bare", NAME="fallow") | {"selected_in": "Farm"}
    farm = [{"path": project.with_name("farm.gpkg"), "name": "Farm", "selected": "unit = 'sand'"}]
    out = project.with_name("fallow comparison")
    first, again, opened, baseline = desktop(
        plan | {"layers": farm}, plan, {"open": out / "maps.qgz"}, {"open": out / "baseline/maps.qgz"}
    )
    assert first["succeeded"] and again["succeeded"], first["log"]
    assert "Recharge rises" in first["log"] and "water that the land yields" in first["log"]
    assert list(tomllib.loads(project.read_text())["scenarios"]) == ["fallow", "fallow 2"]
    change = read_raster(out / "fallow/recharge_change.tif")
    assert change[:, :3].min() > 0 and not change[:, 3:].any()
    assert pd.read_csv(out / "comparison.csv").converted_ha.tolist() == [0, 12]
    assert opened["shown"] == ["Paddocks", "Study area", "Change in recharge: fallow", "Hillshade"]
    assert (baseline["shown"], baseline["years"]) == (["Study area", "Recharge", "Hillshade"], [2001, 2002, 2003])
    assert (opened["title"], baseline["title"]) == ("Change in recharge: fallow", "Recharge")
    assert opened["broken"] == baseline["broken"] == []
    page = np.asarray(Image.open(out / "baseline/maps.qgz.png").convert("RGB"), int)
    assert baseline["exported"] and (np.ptp(page, axis=2) > 20).mean() > 0.2  # a fifth of the page is in colour
