import re
import tomllib

import numpy as np
import pandas as pd
import pytest
from builders import GRID, SHARED, daily_weather, needs_shared, soil_polygons, weather_grid, write_grids, write_raster

from saltbush.api import open_study
from saltbush.commands.init.command import write_project


def drafted(folder, file=None):
    draft = write_project(folder, file or folder / "project.toml")
    return draft, tomllib.loads(draft.file.read_text("utf-8"))


def offered_exclusions(draft):
    return tomllib.loads(re.search(r"# (exclude = \[.*?\])", draft.file.read_text("utf-8"))[1])["exclude"]


@pytest.mark.slow
def test_init_asks_only_what_the_files_do_not_say_and_replaces_nothing(project, command):
    assert command("init", project.parent)[0] == 2
    project.unlink()
    code, output, _ = command("init", project.parent)
    assert (code, output.count("which land use")) == (0, 2)
    assert "land_use.classes" in command("check", project)[2]
    text = project.read_text("utf-8")
    assert "[processes]" not in text, "a given ET keeps the default demand"
    project.write_text(re.sub(r'# (\d) = ""', r'\1 = "wheat"', text), "utf-8")
    assert "2 distinct columns for 24 cells" in command("check", project)[1]


def test_global_downloads_need_no_edit(tmp_path):
    for depths in ("0-5", "5-15"):
        for name, value in {"sand": 400, "clay": 200, "bdod": 140}.items():
            write_raster(tmp_path / f"{name}_{depths}cm_Q0.05.tif", np.full(GRID.shape, value // 2, "int16"))
            write_raster(tmp_path / f"{name}_{depths}cm_mean.tif", np.full(GRID.shape, value, "int16"))
    write_raster(tmp_path / "ESA_WorldCover_2021.tif", np.full(GRID.shape, 40, "uint8"))
    for year, days in daily_weather(2).groupby(lambda date: date.year):
        for name, unit in {"rain": "mm", "tmax": "C", "tmin": "C"}.items():
            write_grids(weather_grid(days[name], units=unit), tmp_path / f"{name}_{year}.nc")
    draft, _ = drafted(tmp_path)
    study = open_study(draft.file, None)
    assert (draft.questions, study.cover_names, len(study.weather.period)) == ([], ["wheat"], 730)
    assert study.maps.soil.horizons.filter(["bottom_cm", "sand", "bulk_density"]).to_numpy() == pytest.approx(
        np.array([[5, 40, 1.4], [15, 40, 1.4]])
    )


def test_polygons_and_a_workbook_are_understood_and_their_text_stays_text(tmp_path):
    soil_polygons().assign(T_SAND=[80, 20], T_CLAY=[5, 50], S_SAND=70, S_CLAY=20).to_file(tmp_path / "a.gpkg")
    names = ['Irrigated "cotton"', "Pine forest\n[base]\nthrottle = 0"]
    soil_polygons().assign(unit=[1, 2], use=names).to_file(tmp_path / "land use.gpkg")
    daily_weather(1).eval("rain = rain / 1000").to_excel(tmp_path / "gauge.xlsx")
    draft, settings = drafted(tmp_path)
    assert settings["soil"]["layers"][1] == {"bottom_cm": 100, "sand": "S_SAND", "clay": "S_CLAY"}
    assert (settings["weather"]["units"], "base" in settings) == ({"rain": "m"}, False)
    assert open_study(draft.file, None).cover_names == ["conifer_forest", "irrigated_cotton"]


def test_what_is_missing_or_unclear_is_asked_for(tmp_path):
    write_raster(tmp_path / "dem.tif", np.ones(GRID.shape), crs=None)
    (tmp_path / "broken soil.tif").write_text("not a raster")
    pd.DataFrame({"date": ["01/02/03", "02/02/03"], "rain": [1, 2]}).to_csv(tmp_path / "gauge.csv", index=False)
    asked = [question.split(":")[0] for question in drafted(tmp_path)[0].questions]
    assert asked == ["terrain.crs", "soil.table", "land_use.cover", "weather.date_format"]


@pytest.mark.slow
@needs_shared
@pytest.mark.parametrize(
    ("name", "start", "end", "rain"),
    [
        ("edgeroi", 1981, 2010, 611),
        ("moselle", 1990, 1993, 910),
        ("coweeta", 1984, 2002, 1736),
        ("robit", 1993, 1997, 1287),
    ],
)
def test_each_study_area_needs_at_most_five_edits_and_has_its_readmes_rain(tmp_path, name, start, end, rain):
    draft, _ = drafted(SHARED / "data" / name, tmp_path / "project.toml")
    assert len(draft.questions) <= 5
    keys = [question.split(":")[0] for question in draft.questions]
    answers = dict.fromkeys(keys, "bare") | (
        {"soil.exclude": offered_exclusions(draft)} if "soil.exclude" in keys else {}
    )
    answers |= {"land_use.legend": "nlcd"} if "land_use.legend" in keys else {}
    period = {"period.start": f"{start}-01-01", "period.end": f"{end}-12-31"}
    weather = open_study(draft.file, answers | period | {"grid.outlet": None}).weather
    assert weather.yearly_rain()[weather.number_of_cell].mean() == pytest.approx(rain, abs=1.5)
