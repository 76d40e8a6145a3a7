"""Users' names in the TOML and the QGIS projects that Saltbush writes."""

import re
import zipfile
from pathlib import Path
from types import SimpleNamespace
from xml.etree import ElementTree

import pandas as pd
import pytest
from builders import GRID

from saltbush.api import open_study
from saltbush.column.errors import InputError
from saltbush.commands.calibrate.parameters import read_parameters, study_with
from saltbush.commands.calibrate.results import Calibration
from saltbush.commands.init.draft import Draft
from saltbush.grids.output.qgis_project import write_qgis_project
from saltbush.project.findings import Findings
from saltbush.project.reading import load_project, parse_overrides
from saltbush.project.toml_files import flatten_keys, parse_toml, with_changes
from saltbush.qgis_plugin.project_file import toml_value

NAMES = ["lucerne 2.5 m", 'the "old", block', "a\\new\\", "O'Neil # 2 = [x]", "Чернозём\t🌾", "one\n[base]", "'a'"]


@pytest.mark.parametrize("name", NAMES)
def test_fitted_settings_are_taken_back_whatever_a_land_use_is_called(project, name):
    own = {"land_use": {"cover": name}, "covers": {name: {"like": "lucerne"}}}
    study = open_study(project, own)
    (parameter,) = read_parameters(study, flatten_keys({"covers": {name: {"root_depth_m": (1, 4)}}}))
    assert study_with(study, {parameter.key: 2.5}).project.covers[name].root_depth_m == 2.5
    verdicts = pd.DataFrame({"verdict": {parameter.key: "fixed"}})
    fit = SimpleNamespace(warnings=[parameter.key], settings={parameter.key: 2.5}, parameters=verdicts)
    (file := project.with_name("settings.toml")).write_text(Calibration._settings_text(fit), "utf-8")
    for overrides in (parse_overrides([str(file)]), fit.settings):
        assert load_project(project, own | overrides, Findings()).covers[name].root_depth_m == 2.5


@pytest.mark.parametrize("key", ['covers."lucerne 2.5 m".root_depth_m', "covers.lucerne 2.5 m.root_depth_m"])
def test_a_name_with_a_point_can_be_set_from_the_command_line(project, key):
    own = {"covers": {"lucerne 2.5 m": {"like": "lucerne"}}}
    covers = load_project(project, own | parse_overrides([f"{key}=2"]), Findings()).covers
    assert {name: cover.root_depth_m for name, cover in covers.items()} == {"lucerne 2.5 m": 2}


@pytest.mark.parametrize("name", NAMES)
def test_init_and_the_plugin_write_any_name_as_it_is(name):
    (draft := Draft(Path("project.toml"))).guess("land_use.classes", name, name, name)
    assert parse_toml(draft.text(), Path()) == {"land_use": {"classes": {name: name}}}
    changes = [(("covers", name, "like"), toml_value(name)), (("land_use", "classes", name), toml_value(name))]
    changed = parse_toml(with_changes('[land_use]\nclasses = { 1 = "a" }\n', changes * 2), Path())
    assert changed == {"covers": {name: {"like": name}}, "land_use": {"classes": {"1": "a", name: name}}}


@pytest.mark.parametrize("text", ["a = " + "[" * 5000 + "]" * 5000, "a." * 5000 + "a = 1"])
def test_settings_that_lie_too_deep_are_refused(project, text):
    with pytest.raises(InputError, match="deep within"):
        load_project(project, parse_overrides([text]), Findings())
    project.write_text(text)
    with pytest.raises(InputError, match="deep within"):
        load_project(project, None, Findings())


@pytest.mark.parametrize("title", ["trial [% 1+1 %]", "[[%%]%] 50%] [%", "$CURRENT_DATE(yyyy) <b>&", "bell\x07"])
def test_qgis_prints_a_title_as_it_is(tmp_path, title):
    write_qgis_project(tmp_path / "maps.qgz", GRID, {"Places": [], "Ground": []}, title, title)
    root = ElementTree.fromstring(zipfile.ZipFile(tmp_path / "maps.qgz").read("maps.qgs"))
    labels = [item.get("labelText") for item in root.iter("LayoutItem") if item.get("id") in ("Project", "Caption")]
    assert len(labels) == 2
    for label in labels:  # QGIS finds expressions by this pattern, in one pass
        assert {found.strip() for found in re.findall(r"(?s)\[%(.*?)%\]", label)} <= {"'['", "'$'"}
        assert "$CURRENT_DATE" not in label
        assert re.sub(r"\[% '(.)' %\]", r"\1", label) == title.replace("\x07", " ")
