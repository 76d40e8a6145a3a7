"""Runs each page's settings, commands and Python in order. They take minutes, so only `.ci/run` or this path does."""

import json
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import flopy
import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from builders import GRID, PROJECT, SHARED, daily_weather, write_raster
from manual.example_files import write_examples

import saltbush
from saltbush import cli

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", ROOT / "benchmarks/README.md", *sorted((ROOT / "docs").glob("*.md"))]
PAGES.remove(ROOT / "docs/recipes.md")  # tests/spatial/test_recipes.py follows it, with each publisher's files
# They describe an input afresh, where other sections add to what is there.
WHOLE_SECTIONS = ("terrain", "soil", "land_use", "weather")
# What cannot run here, and where it does.
ELSEWHERE = {
    "pip install": ".ci/run installs the package",
    "dask ": "tests/spatial/test_long_runs.py",
    "--scheduler": "tests/spatial/test_long_runs.py",
    "qgis": "tests/real_qgis",
    "irrigation_peers": "it needs AquaCrop, which nothing else does",
    "benchmarks/catchments": "it needs the shared data and minutes",
}


def as_toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{json.dumps(key)} = {as_toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(as_toml, value))}]"
    return json.dumps(value, default=str)


def merged(old, new):
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return new
    return old | {key: merged(old.get(key), value) for key, value in new.items()}


def load_benchmark(script):
    """To run one takes minutes. Those that read the field measurements cannot even be loaded without them."""
    if SHARED.is_dir() or "from field import" not in script.read_text("utf-8"):
        load = f"import runpy; runpy.run_path({script.name!r})"
        subprocess.run([sys.executable, "-c", load], cwd=script.parent, check=True)


class Reader:
    """Follows a page in a folder of example files. Each block of settings goes into the project, which is checked."""

    def __init__(self, project, monkeypatch):
        self.project, self.monkeypatch = project, monkeypatch
        self.names = {"saltbush": saltbush, "xarray": xr}

    def toml(self, text):
        settings, given = tomllib.loads(self.project.read_text()), tomllib.loads(text)
        inputs = {"map", "layers", "dem", "station", "stations", "rain"}
        afresh = {name: given[name] for name in WHOLE_SECTIONS if inputs & given.get(name, {}).keys()}
        settings = merged(settings, given) | afresh
        self.project.write_text("\n".join(f"{key} = {as_toml(value)}" for key, value in settings.items()))
        saltbush.check(self.project)

    def python(self, text):
        exec(text, self.names)

    def sh(self, text):
        for line in text.replace("\\\n", " ").splitlines():
            if not (words := shlex.split(line, comments=True)) or any(mark in " ".join(words) for mark in ELSEWHERE):
                continue
            if words[0] == "cd":
                self.monkeypatch.chdir(words[1])
            elif words[0] == "python":
                load_benchmark(ROOT / words[1])
            else:
                self.command(words)

    def command(self, words):
        assert words[0] == "saltbush" or words[:2] == ["python3", "start.py"], f"{words} is run nowhere"
        self.monkeypatch.setattr(sys, "argv", words[words[0] != "saltbush" :])
        with pytest.raises(SystemExit) as stop:
            cli.main()
        assert stop.value.code == 0, words


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    write_examples(folder := tmp_path_factory.mktemp("examples"))
    return folder


def prepare(page, reader):
    """What a page takes for granted."""
    folder = Path.cwd()
    if page == "inputs":
        days = pd.read_csv("weather.csv", index_col="date", parse_dates=True)
        days.to_csv("logger.csv", header=False)
        days.set_axis(["Regen", "Höchstwert", "Tiefstwert"], axis=1).to_csv("bauernhof.csv", date_format="%d.%m.%y")
        (folder / "my-valley").mkdir()
        for name in ("dem.tif", "soils.gpkg", "horizons.csv", "Walpeup.met"):
            shutil.copy(name, folder / "my-valley")
        gpd.read_file("farms.gpkg")[["geometry"]].assign(land_use="wheat").to_file("my-valley/land_use.gpkg")
    elif page == "README":
        reader.toml('scenarios.trees.convert.to = "woodland"')
    elif page == "scenarios":
        write_raster("land_use.tif", np.repeat([1, 2, 3], 8).reshape(GRID.shape).astype("uint8"))
        reader.toml(
            'land_use.classes = { 2 = "cotton", 3 = "annual_pasture" }\ncovers.cotton.irrigation.deficit_mm = 60'
        )
        reader.toml("drains = { depth_m = 1.2, spacing_m = 20 }")
    elif page == "land-uses":
        daily_weather(30, start="1985-01-01").to_csv("weather.csv")
    elif page == "landscape":
        reader.project = saltbush.make_demo("demo")
    elif page == "results":
        saltbush.run("project.toml", out="results", overrides={"series.step": "monthly"})
    elif page == "long-runs":
        saltbush.run("project.toml", out="earlier", overrides={"state.save": True})
    elif page == "modflow":
        saltbush.run("project.toml", out="results")
        simulation = flopy.mf6.MFSimulation(sim_ws="my-model", verbosity_level=0)
        flopy.mf6.ModflowTdis(simulation, time_units="days")
        flopy.mf6.ModflowIms(simulation)
        size = {"nrow": 4, "ncol": 6, "delr": 100.0, "delc": 100.0, "xorigin": 500_000, "yorigin": 6_129_600}
        flopy.mf6.ModflowGwfdis(flopy.mf6.ModflowGwf(simulation, "valley"), length_units="meters", **size)
        simulation.write_simulation(silent=True)
    elif page == "python":
        reader.names |= {
            name: xr.load_dataarray(f"{name}.nc", decode_coords="all") for name in ("rain", "tmax", "tmin")
        }
        reader.names |= {"soil_polygons": gpd.read_file("soils.gpkg"), "horizons": pd.read_csv("horizons.csv")}
        reader.names["dem"] = xr.load_dataarray("dem.tif", engine="rasterio").squeeze()


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if "```" in page.read_text("utf-8")],
    ids=lambda page: f"{page.parent.name}-{page.stem}",
)
def test_a_page_can_be_followed(page, examples, tmp_path, monkeypatch):
    folder = Path(shutil.copytree(examples, tmp_path / "work"))
    monkeypatch.chdir(folder)
    monkeypatch.setenv("MPLBACKEND", "agg")
    reader = Reader(folder / ("valley" if page.stem == "tutorial" else "") / "project.toml", monkeypatch)
    prepare(page.stem, reader)
    for language, text in re.findall(r"```(toml|sh|python)\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
        if page.stem in ("land-uses", "processes", "inputs"):  # their examples are alternatives
            reader.project.write_text(PROJECT)
        getattr(reader, language)(text)
