"""Each limit on the size of a run is refused by `check`."""

import functools

import pytest

import saltbush
import saltbush.api
from saltbush import study
from saltbush.running import resources


def test_too_many_cells_for_memory_are_refused(project):
    with pytest.raises(saltbush.InputError, match="4,000 rows of 6,000 cells, and the limit is 20,000,000"):
        saltbush.check(project, overrides={"grid.cell_size_m": 0.1})


@pytest.mark.parametrize(
    ("limit", "most", "settings", "words"),
    [
        ("MOST_ROWS", 4, {"ensemble.members": 10}, "ensemble: the soils have 4 horizons, and the limit is 3"),
        ("MOST_CONNECTED_CELLS", 24, {"routing.enabled": True}, "connect 24 cells, and the limit is 23"),
    ],
)
def test_a_size_is_refused_before_any_soil_is_built(project, monkeypatch, limit, most, settings, words):
    monkeypatch.setattr(study, limit, most)
    saltbush.check(project, overrides=settings)
    monkeypatch.setattr(study, limit, most - 1)
    saltbush.check(project)
    monkeypatch.setattr(study, "read_soils", None)
    with pytest.raises(saltbush.InputError, match=words):
        saltbush.check(project, overrides=settings)


@pytest.mark.parametrize("settings", [{"ensemble.members": 1000}, {"scenarios.a.climate.rain_factor": 0.9}])
def test_an_ensemble_or_a_comparison_that_would_not_fit_in_memory_is_refused(project, monkeypatch, settings):
    monkeypatch.setattr(resources, "MOST_MEMORY", resources.memory_bytes(saltbush.api.open_study(project, None)))
    saltbush.check(project)
    with pytest.raises(saltbush.InputError, match="GB of memory, and the limit is"):
        saltbush.check(project, overrides=settings)


def test_too_many_scenarios_are_refused(project):
    scenarios = {f"s{number}": {"climate": {"rain_factor": 0.9}} for number in range(101)}
    with pytest.raises(saltbush.InputError, match="there are 101, and the limit is 100"):
        saltbush.check(project, overrides={"scenarios": scenarios})


def test_a_long_chain_of_likeness_is_refused(project):
    def chain(length):
        return {"covers": {f"c{at}": {"like": f"c{at + 1}" if at + 1 < length else "wheat"} for at in range(length)}}

    saltbush.check(project, overrides=chain(16) | {"land_use.classes.1": "c0"})
    with pytest.raises(saltbush.InputError, match=r"c0\.like leads through over 16"):
        saltbush.check(project, overrides=chain(3000) | {"land_use.classes.1": "c0"})


@pytest.mark.parametrize("line", ["a = " + "[" * 3000 + "]" * 3000, "a." * 3000 + "a = 1"], ids=["lists", "tables"])
def test_deep_nesting_is_refused_in_a_file_and_in_a_setting(project, command, line):
    assert "over 16 deep" in command("check", project, "--set", line)[2]
    project.write_text(f"{project.read_text()}\n[scenarios.deep]\n{line}\n")
    with pytest.raises(saltbush.InputError, match=r"project\.toml.*over 16 deep"):
        saltbush.check(project)


def test_deep_nesting_is_refused_in_a_dictionary():
    with pytest.raises(saltbush.InputError, match="over 16 deep"):
        saltbush.check({"scenarios": functools.reduce(lambda inner, _: {"a": inner}, range(3000), {})})
