import hashlib
import json
import shutil

import numpy as np
import pandas as pd
import pytest
import rasterio
from builders import HORIZONS, PROJECT, read_raster

import saltbush
from saltbush import api
from saltbush.commands.run import folder

GAINS, LOSSES = ("rain", "irrigation"), ("evapotranspiration", "runoff", "lateral_flow", "recharge", "storage_change")


def contents(path):
    return {file: file.read_bytes() for file in path.rglob("*") if file.is_file()}


def test_run_writes_the_results_folder(project, command):
    code, output, _ = command("run", project, "--threads", 2, "--set", "salt.rain_mg_l=20", "--set", "accuracy=fast")
    results = project.with_name("results")
    summary = json.loads((results / "summary.json").read_text())
    assert code == 0
    assert "24 cells" in output
    assert "steady state" in output
    for name in (*GAINS, *LOSSES, "deficit", "salinity", "salt_load"):
        assert (results / f"{name}.qml").exists()
        assert read_raster(results / "annual" / f"{name}.tif").shape == (3, 4, 6)
    for place in (results, results / "annual"):
        gains, losses = (sum(read_raster(place / f"{name}.tif") for name in names) for names in (GAINS, LOSSES))
        assert np.abs(gains - losses).max() < 1e-3
    with rasterio.open(results / "annual" / "recharge.tif") as file:
        assert file.descriptions == ("2001", "2002", "2003")
    assert (read_raster(results / "quality" / "status.tif") == 0).all()
    recharge = read_raster(results / "recharge.tif").mean()
    assert summary["water_mm_per_year"]["recharge"] == pytest.approx(recharge, rel=1e-5)
    assert pd.read_csv(results / "balance.csv").recharge_mm.mean() == pytest.approx(recharge, rel=1e-4)
    assert (summary["settings"]["salt"]["rain_mg_l"], summary["settings"]["accuracy"]) == (20, "fast")
    assert summary["input_sha256"]["dem.tif"] == hashlib.sha256(project.with_name("dem.tif").read_bytes()).hexdigest()
    assert "steady state" in (results / "report.html").read_text("utf-8")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("project.toml", "table =", "tabel =", ["project.toml", "soil.tabel", '"table"']),
        ("project.toml", "[terrain]", '[terrain]\naccuracy = "fine"', ["above the first section"]),
        ("project.toml", '"dem.tif"', "dem.tif", ["project.toml", "line 3", "quotes"]),
        ("project.toml", '"dem.tif"', '"dme.tif"', ["dme.tif", "terrain.dem", '"dem.tif"']),
        ("project.toml", '"dem.tif"', '"horizons.csv"', ["horizons.csv", "raster"]),
        ("project.toml", '"woodland"', '"woodlnd"', ["land_use.classes.2", '"woodland"']),
        ("project.toml", ', 2 = "woodland"', "", ["land_use.tif", '"2" (12 cells)', "land_use.classes"]),
        ("project.toml", 'key = "unit"', 'key = "code"', ["soils.gpkg", '"code"', "soil.key"]),
        (
            "project.toml",
            "[terrain]",
            "[period]\nstart = 1990-01-01\n[terrain]",
            ["1990-01-01", "weather.csv has 2001"],
        ),
        ("project.toml", "[terrain]", "[grid]\ncell_size_m = 0.01\n[terrain]", ["grid.cell_size_m"]),
        ("project.toml", "[terrain]", "[grid]\ncrs = 4326\n[terrain]", ["grid.crs", "degrees"]),
        ("horizons.csv", "20,55", "70,55", ["horizons.csv, row 5", "125"]),
        ("horizons.csv", "\nclay,", "\nmud,", ["horizons.csv", '"clay" (12 cells)', "soils.gpkg"]),
        ("weather.csv", "2002-02-03", "2002-02-30", ["weather.csv, row 400", "2002-02-30"]),
        ("weather.csv", "2002-02-03,", "2002-02-03,#VALUE!", ["weather.csv", "rain", "2002-02-03"]),
        ("weather.csv", "date,rain", "date,regen", ["weather.csv", "regen", "weather.columns"]),
    ],
)
def test_bad_input_exits_2_before_any_simulation(project, command, monkeypatch, file, old, new, words):
    path = project.with_name(file)
    path.write_text(path.read_text().replace(old, new))
    monkeypatch.setattr(api, "solve", None)
    for name in ("check", "run"):
        code, _, errors = command(name, project)
        assert code == 2
        assert all(word in errors for word in words), errors
    assert not project.with_name("results").exists()


def test_independent_faults_come_together(project, command):
    project.write_text(PROJECT.replace("woodland", "woodlnd") + "[period]\nend = 2020-01-01\n")
    project.with_name("horizons.csv").write_text(HORIZONS.replace("88", "188"))
    errors = command("check", project)[2]
    assert all(word in errors for word in ("woodlnd", "2020-01-01", "188"))


@pytest.mark.parametrize("absent", ["dem.tif", "weather.csv", "horizons.csv"])
def test_a_missing_file_hides_no_fault_in_the_tables(project, command, absent):
    project.write_text(PROJECT + "[period]\nend = 2020-01-01\n")
    project.with_name("horizons.csv").write_text(HORIZONS.replace("88", "188"))
    project.with_name(absent).unlink()
    errors = command("check", project)[2]
    assert absent in errors
    assert ("2020-01-01" in errors, "sand is 188" in errors) == (absent != "weather.csv", absent != "horizons.csv")


@pytest.mark.slow
def test_a_project_saved_by_notepad_with_windows_paths_runs(project, command):
    project.with_name("new").mkdir()
    project.with_name("dem.tif").rename(project.with_name("new") / "terrain.tif")
    project.write_bytes(PROJECT.replace('"dem.tif"', '".\\new\\terrain.tif"').replace("\n", "\r\n").encode("utf-16"))
    code, output, _ = command("check", project)
    assert code == 0
    assert "4 distinct columns for 24 cells" in output


def test_an_escaped_quote_before_a_comma_stays_in_its_string(project):
    project.write_text(PROJECT + '[covers."the \\"top\\", paddock"]\nlike = "wheat"\n')
    assert any('covers.the "top", paddock is not used' in note for note in saltbush.check(project))


@pytest.mark.slow
def test_a_failed_write_leaves_earlier_results_whole(project, command, monkeypatch):
    command("run", project)
    before = contents(project.parent)

    def fill_the_disk(results):
        raise OSError("No space left on device")

    monkeypatch.setattr(folder, "report_html", fill_the_disk)
    assert "No space left" in command("run", project, "--set", "salt.rain_mg_l=99")[0]
    shutil.rmtree(project.with_name(".results.unfinished"))  # its checkpoints, which are all that it may leave
    assert contents(project.parent) == before


@pytest.mark.slow
def test_a_second_run_drops_stale_maps_and_keeps_the_users_files(project, command):
    results = project.with_name("results")
    command("run", project)
    (results / "plan.qgz").write_text("mine")
    (results / "recharge.tif.aux.xml").write_text("old statistics")
    assert command("run", project, "--set", "salt.enabled=false")[0] == 0
    assert (results / "plan.qgz").read_text() == "mine"
    assert not (results / "salinity.tif").exists()
    assert not (results / "recharge.tif.aux.xml").exists()


def test_results_never_replace_a_folder_of_other_files(project, command):
    before = contents(project.parent)
    code, _, errors = command("run", project, "--out", project.parent)
    assert code == 2
    assert "other files" in errors
    assert contents(project.parent) == before


@pytest.mark.slow
def test_column_shows_the_cell_that_the_map_has(project, command):
    command("run", project)
    code, output, _ = command("column", project, "--at", 500_050, 6_129_950)
    daily = pd.read_csv(project.with_name("column") / "daily.csv")
    assert code == 0
    assert "wheat on soil sand" in output
    assert daily.recharge_mm.sum() / 3 == pytest.approx(
        read_raster(project.parent / "results/recharge.tif")[0, 0], rel=1e-4
    )
    assert (project.with_name("column") / "profile.png").stat().st_size > 10_000
    assert "no simulated cell" in command("column", project, "--lon-lat", 10, 50)[2]


@pytest.mark.slow
def test_column_runs_a_site_with_no_map(project, command):
    project.with_name("one.csv").write_text("top_cm,bottom_cm,sand,clay\n0,100,40,20\n")
    site = project.with_name("site.toml")
    site.write_text('soil.table = "one.csv"\nland_use.cover = "lucerne"\nweather.station = "weather.csv"\n')
    assert "weather.latitude" in command("column", site)[2]
    assert command("column", site, "--set", "weather.latitude=-35")[0] == 0
    assert len(pd.read_csv(project.with_name("site-column") / "daily.csv")) == 1095
    assert "saltbush column" in command("run", site, "--set", "weather.latitude=-35")[2]


@pytest.mark.slow
def test_the_demo_says_it_is_synthetic_and_runs_as_any_project(tmp_path, command):
    code, output, _ = command("demo", tmp_path / "demo")
    summary = json.loads((tmp_path / "demo/results/summary.json").read_text())
    assert code == 0
    assert "synthetic" in output
    assert summary["cells"] > 5000
    assert summary["failed_cells"] == summary["fallback_cells"] == 0
    assert 5 < summary["water_mm_per_year"]["recharge"] < 80
    assert command("demo", tmp_path)[0] == 2
