"""The QGIS project in a results folder, and the look of its maps. `tests/real_qgis` opens it in QGIS."""

import json
import zipfile
from xml.etree import ElementTree

import numpy as np
import pytest
from builders import daily_weather, read_raster
from matplotlib.colors import to_rgb

import saltbush
from saltbush.grids.maps.terrain import hillshade, valley_lines
from saltbush.grids.output.geotiff_styles import change_style, raster_pipe
from saltbush.results.variables import MAPS


def breaks(path):
    return [item.get("value") for item in ElementTree.parse(path).iter("item")]


@pytest.mark.slow
def test_every_layer_is_a_file_beside_it_and_each_year_has_its_band(project, tmp_path):
    saltbush.run(project, out=(out := tmp_path / "out"))
    root = ElementTree.fromstring(zipfile.ZipFile(out / "maps.qgz").read("maps.qgs"))
    sources = {layer.findtext("datasource") for layer in root.iter("maplayer")}
    assert all(source.startswith("./") and (out / source.split("|")[0]).is_file() for source in sources)
    assert {f"./{path.name}" for path in out.glob("*.tif")} | {"./terrain/hillshade.tif"} < sources
    years = [one for one in root.iter("maplayer") if one.findtext("datasource") == "./annual/recharge.tif"]
    assert [
        (one.find("pipe/rasterrenderer").get("band"), one.findtext("temporal/fixedRange/start")[:4]) for one in years
    ] == [*(("1", "2001"), ("2", "2002"), ("3", "2003"))]


@pytest.mark.slow
def test_a_project_that_the_user_has_saved_keeps_its_name_and_content(project, tmp_path):
    (results := saltbush.run(project)).save(out := tmp_path / "out")
    results.save(out)
    assert [path.name for path in out.glob("*.qgz")] == ["maps.qgz"]
    with zipfile.ZipFile(out / "maps.qgz", "w") as archive:
        archive.writestr("maps.qgs", "<qgis>mine</qgis>")
    mine = (out / "maps.qgz").read_bytes()
    for _ in range(2):
        results.save(out)
        assert (out / "maps.qgz").read_bytes() == mine
        assert sorted(path.name for path in out.glob("*.qgz")) == ["maps-2.qgz", "maps.qgz"]
        assert "maps.qgz" not in json.loads((out / "summary.json").read_text("utf-8"))["files"]


@pytest.mark.slow
def test_a_scenario_has_the_classes_of_its_baseline(project, tmp_path):
    settings = {"scenarios.dry.climate.rain_factor": 0.4, "weather.station": daily_weather(mm_per_year=1500)}
    saltbush.compare(project, out=(out := tmp_path / "out"), overrides=settings)
    for name in ("recharge.qml", "annual/recharge.qml"):
        assert breaks(out / "dry" / name) == breaks(out / "baseline" / name)


def test_wet_country_has_many_classes_of_recharge():
    values = np.random.default_rng(0).normal(600, 90, 1000)
    assert np.bincount(np.searchsorted(MAPS["recharge"].style(values).breaks, values)).max() < 300


def test_a_valley_is_traced_along_its_floor_past_a_hollow_and_its_north_side_is_in_shadow():
    rows, columns = np.indices((41, 60))
    ground = 3.0 * abs(rows - 20) + 0.2 * columns
    ground[20, 30] -= 2
    (line,), (share,) = valley_lines(ground, 0.1)
    assert np.all(line[:, 1] == 20.5) and line[-1, 0] == 0.5
    assert share == pytest.approx(59 / 60)  # all but the last column
    shade = hillshade(ground, (30, 30))
    assert shade[10, 30] < 180 < shade[30, 30]


def test_land_use_and_soil_are_mapped_with_only_water_blue_under_the_projects_name(project, tmp_path):
    settings = {"land_use.classes": {1: "bare", 2: "water"}, "period.end": "2001-03-31"}
    saltbush.run(project, out=(out := tmp_path / "out"), overrides=settings)
    legends = {name: list(ElementTree.parse(out / f"land/{name}.qml").iter("item")) for name in ("land_use", "soil")}
    uses, soils = (
        np.array([item.get("label") for item in items])[read_raster(out / f"land/{name}.tif").astype(int)]
        for name, items in legends.items()
    )
    assert (uses[:, 0].tolist(), soils[0].tolist()) == (["bare"] * 2 + ["water"] * 2, ["sand"] * 3 + ["clay"] * 3)
    is_blue = {item.get("label"): np.argmax(to_rgb(item.get("color"))) == 2 for item in legends["land_use"]}
    assert is_blue == {"bare": False, "water": True}
    assert "<title>Recharge, deficit and salinity: Vallée du sel</title>" in (out / "report.html").read_text("utf-8")


def test_a_map_of_change_shows_small_gains_beside_large_harms_and_is_clear_elsewhere():
    changes = np.concatenate([np.zeros(500), np.linspace(-0.6, -2, 20), np.linspace(80, 400, 200)])
    style = change_style(changes, "BrBG", "mm/yr", 0.1)
    unchanged, gain, harm, worst = np.searchsorted(style.breaks, [0, -0.6, 80, 400])
    assert gain < unchanged < harm < worst
    alphas = [int(item.get("alpha")) for item in raster_pipe(style).iter("item")]
    assert alphas.pop(unchanged) == 0 and 0 < min(alphas) <= max(alphas) < 255
