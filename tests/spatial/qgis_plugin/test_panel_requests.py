"""What the panel asks of Saltbush, and its parts that need no QGIS."""

import json
import tomllib

import pytest

from saltbush.commands.qgis.requests import reply_to
from saltbush.qgis_plugin.panel.faults import setting_of
from saltbush.qgis_plugin.panel.typed_values import as_words, from_words, plain_help
from saltbush.qgis_plugin.project_file import change_list

SECTIONS = reply_to({"name": "settings"})["answer"]["sections"]


def ask(name, project, **arguments):
    return json.loads(json.dumps(reply_to({"name": name, "path": str(project), **arguments}), default=str))


def test_an_unfinished_project_is_saved_with_its_faults_unless_it_must_be_valid(project):
    project.write_text(before := "# Jo's notes\n" + project.read_text())
    changes = change_list({("land_use", "cover"): "wheat"})
    assert "The project file is as it was" in ask("project", project, changes=changes, must_be_valid=True)["fault"]
    assert project.read_text() == before
    (fault,) = ask("project", project, changes=changes)["answer"]["faults"]
    assert setting_of(fault, SECTIONS, {}) == ("land_use",)
    assert project.read_text().startswith("# Jo's notes") and 'cover = "wheat"' in project.read_text()


def test_classes_have_their_areas_before_soil_or_weather_is_given(project):
    project.write_text(
        '[land_use]\nmap = "soils.gpkg"\nkey = "unit"\nclasses = { SAND = "wheat" }\nexclude = ["Clay"]\n'
        '[terrain]\ndem = "dem.tif"\n'
    )
    rows = {row["code"]: row for row in ask("classes", project)["answer"]}
    assert [(rows[code]["hectares"], rows[code]["given"], rows[code]["is_excluded"]) for code in ("sand", "clay")] == [
        (12, "wheat", False),
        (12, None, True),
    ]
    assert rows["sand"]["spellings"] == ["SAND"]


def test_a_table_is_previewed_and_a_copy_takes_the_picked_names(project):
    project.with_name("flow.csv").write_text(text := "Tag;Q\n2001-01-01;1,5\n2001-01-02;2,25\n")
    table = {"setting": "measured.gauge", "file": "flow.csv"}
    preview = ask("preview", project, **table)["answer"]
    assert (preview["headings"], preview["rows"][1], preview["roles"]) == (["Tag", "Q"], ["2001-01-02", "2,25"], [])
    copies = [ask("copy_table", project, headings={"Tag": "date", "Q": "flow_mm"}, **table)["answer"] for _ in range(2)]
    assert copies == ["tables/gauge.csv", "tables/gauge-2.csv"]
    assert ask("preview", project, setting="measured.gauge", file=copies[0])["answer"]["headings"] == [
        "date",
        "flow_mm",
    ]
    assert project.with_name("flow.csv").read_text() == text
    weather = ask("preview", project, setting="weather.station", file="weather.csv")["answer"]
    assert "in" in weather["units"]["rain"] and "in" not in weather["units"]["tmax"] and "date" in weather["roles"]
    assert "absent.csv" in ask("preview", project, setting="soil.table", file="absent.csv")["fault"]


def test_clearing_the_last_setting_of_irrigation_stops_the_watering(project):
    key = ("covers", "wheat", "irrigation", "method")
    ask("project", project, changes=change_list({key: "drip", ("covers", "wheat", "root_depth_m"): 1.0}))
    values = ask("project", project, changes=change_list({key: None}))["answer"]["values"]
    assert values["covers"] == {"wheat": {"root_depth_m": 1.0}}


def test_fitted_values_go_into_the_project(project):
    (fitted := project.with_name("settings.toml")).write_text("multipliers.ks = 0.25\n")
    ask("adopt", project, file=str(fitted))
    assert tomllib.loads(project.read_text())["multipliers"] == {"ks": 0.25}


@pytest.mark.parametrize(
    ("message", "key"),
    [
        ("grid.cell_size_m = -1: it should be greater than 0.", "grid.cell_size_m"),
        ('horizons.csv: there is no column "clay". Name the right one as soil.columns.clay.', "soil.columns"),
        ("horizons.csv, row 14: sand 62 + silt 21 + clay 48 = 131 %.", "soil.table"),
        ('covers.my wheat.like: there is no land use "weat".', "covers.my wheat.like"),
        ("scenarios.trees.convert.0.to: this is needed. Add it.", "scenarios.trees.convert.to"),
        ("covers.wheat.irrigation.salinity_mg_l = -1: too low.", "covers.wheat.irrigation.salinity_mg_l"),
        ("weather: this is needed. Add it.", "weather"),
        ("The project file is as it was.", None),
    ],
)
def test_a_fault_leads_to_its_setting(message, key):
    assert setting_of(message, SECTIONS, {"soil": {"table": "data\\horizons.csv"}}) == (key and tuple(key.split(".")))


@pytest.mark.parametrize(
    ("words", "kind", "value"),
    [
        ("0.85", "number", 0.85),
        ("1,500", "number", "1,500"),  # Saltbush refuses it, since it may be 1.5 or 1500
        ("2001", "text", "2001"),
        ("500100, 6129700.5", "point", [500100, 6129700.5]),
        ("maps/a, b.tif", "number_or_map", "maps/a, b.tif"),
        ("wheat + maize, 01, 7", "list", [["wheat", "maize"], "01", 7]),
        ("", "number", None),
    ],
)
def test_a_value_is_typed_as_it_is_shown(words, kind, value):
    assert (from_words(words, kind), as_words(value)) == (value, words)


def test_help_has_no_markup():
    assert plain_help('The [land use](a.md) of each `key`, as `{ 1 = "wheat" }`.') == "The land use of each key."
