"""The plugin's changes to a project file, which must leave the user's own words."""

import tomllib

import pytest

from saltbush.column.errors import InputError
from saltbush.commands.init.draft import Draft
from saltbush.commands.init.marks import read_marks, with_answers
from saltbush.commands.qgis.requests import edit_project

OWN = "# Jo's notes\nsalt.rain_mg_l = 12  # from the 1998 survey\n"


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_changes_keep_every_other_line(project, ending):
    before = OWN + project.read_text() + "\n[covers.wheat]  # ours\nirrigation = { deficit_mm = 40 }\n"
    project.write_bytes(before.replace("\n", ending).encode())
    changes = [(["salt", "start_ece_ds_m"], "2.5"), (["covers", "wheat", "irrigation", "method"], '"drip"')]
    changes += [(["scenarios", "my plan", "convert"], '{ to = "lucerne" }'), (["groundwater", "depth_m"], None)]
    edit_project(project, changes)
    after, expected = project.read_text(), tomllib.loads(before)
    expected["salt"]["start_ece_ds_m"], expected["covers"]["wheat"]["irrigation"]["method"] = 2.5, "drip"
    assert tomllib.loads(after) == expected | {"scenarios": {"my plan": {"convert": {"to": "lucerne"}}}}
    assert set(before.splitlines()[:-1]) < set(after.splitlines())
    assert project.read_bytes().count(ending.encode()) == after.count("\n")


def test_a_change_that_would_break_the_project_is_refused(project):
    project.write_text(before := OWN + project.read_text())
    with pytest.raises(InputError, match="Give only one"):
        edit_project(project, [(["salt", "coast_km"], "30")], must_be_valid=True)
    assert project.read_text() == before


def test_guesses_and_questions_are_found_and_answered(tmp_path):
    draft = Draft(tmp_path / "project.toml")
    draft.guess("terrain", "dem", 'a "#1".tif', "by its name")
    draft.guess("soil", "layers", layers := [{"bottom_cm": 5, "clay": "a.tif"}, {"bottom_cm": 9}], "by their names")
    draft.guess("grid", "cell_size_m", 250, "for a quick first run")
    draft.ask("land_use.classes", "dam #2", "", "which is it?")
    draft.ask("weather", "stations", [{"file": "a.csv"}], "where?")
    draft.ask("weather", "latitude", -35.0, "where?")
    text = draft.text() + "# mine\n"
    marks = {mark.key: mark for mark in read_marks(text)}
    assert [key for key, mark in marks.items() if mark.is_needed] == ["dam #2", "stations", "latitude"]
    assert (marks["dem"].value, marks["layers"].value, marks["stations"].reason) == ('a "#1".tif', layers, "where?")
    answers = {"dam #2": '"water"', "cell_size_m": None, "stations": '[{ file = "b.csv" }]', "dem": '"b.tif"'}
    answered = with_answers(text, [(marks[key].parts, answer) for key, answer in answers.items()])
    assert tomllib.loads(answered) == {
        "grid": {},
        "terrain": {"dem": "b.tif"},
        "soil": {"layers": layers},
        "land_use": {"classes": {"dam #2": "water"}},
        "weather": {"stations": [{"file": "b.csv"}]},
    }
    assert [mark.key for mark in read_marks(answered)] == ["layers", "latitude"]
    assert "# mine\n" in answered
