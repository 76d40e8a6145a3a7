"""Warnings stay apart from routine notes all the way to the screen and the page, whatever the user's names are."""

import json
import re
from html import unescape

import pytest

import saltbush
from saltbush.column.errors import warnings_among

PART_YEAR = {"period.end": "2001-06-30"}
SHORT_PERIOD = "The period is under a year, so each yearly figure"
LOOKALIKE = "Warning: x"


def warnings_on(page):
    """Return the items in a report's box of warnings."""
    box = re.search(r'<div class="warnings">(.*?)</div>', page.read_text("utf-8"), re.DOTALL)
    return [unescape(item) for item in re.findall(r"<li>(.*?)</li>", box[1])] if box else []


def test_a_warning_reaches_the_screen_and_the_page_and_is_a_string_in_the_summary(project, command):
    status, printed, _ = command("run", project, "--set", "period.end=2001-06-30", "--threads", 1)
    routine, warnings = printed.split("WARNINGS.")
    assert status == 0
    assert SHORT_PERIOD in warnings
    assert SHORT_PERIOD not in routine
    out = project.with_name("results")
    assert [text for text in warnings_on(out / "report.html") if text.startswith(SHORT_PERIOD)]
    notes = json.loads((out / "summary.json").read_text("utf-8"))["notes"]
    assert [note for note in notes if note.startswith(f"Warning: {SHORT_PERIOD}")]


@pytest.mark.slow
def test_a_land_use_that_is_named_like_a_warning_makes_none(project, tmp_path):
    def compare(name, out):
        settings = {
            "covers": {name: {"like": "woodland"}},
            "land_use.classes.2": name,
            "scenarios": {"trees": {"convert": {"to": name, "only": ["wheat"]}}},
        }
        comparison = saltbush.compare(project, out=out, overrides=PART_YEAR | settings, threads=1)
        return warnings_among(comparison.notes), warnings_on(out / "report.html")

    usual, usual_on_page = compare("gums", tmp_path / "usual")
    assert usual == usual_on_page
    assert any(text.startswith(SHORT_PERIOD) for text in usual)
    assert compare(LOOKALIKE, tmp_path / "odd") == (usual, usual)


def test_a_scenario_cannot_be_named_like_a_warning(project):
    with pytest.raises(saltbush.InputError, match=LOOKALIKE):
        saltbush.check(project, overrides={"scenarios": {LOOKALIKE: {"climate": {"rain_factor": 0.9}}}})
