"""No result is used again once anything that the solver is given has changed."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import rasterio.shutil
import xarray as xr
from builders import GRID, daily_weather, one_horizon, write_raster

import saltbush
from saltbush.api import open_study
from saltbush.column.core.settings import Section
from saltbush.column.land_uses.library import resolve_cover
from saltbush.commands.column import run_cell
from saltbush.commands.compare.runs import LOCAL_SECTIONS
from saltbush.commands.run import folder
from saltbush.running.cache_keys import column_keys, digest_of, keys_of_columns
from saltbush.running.checkpoints import OUT_OF_DATE
from saltbush.running.progress import ProgressBar
from saltbush.running.quick_run import Sampler
from saltbush.running.resources import RESUMED, Machine
from saltbush.running.solving import solve

pytestmark = pytest.mark.usefixtures("without_reports")
DAYS = daily_weather(2).drop(columns="pet")
SITE = {
    "soil": {"table": one_horizon()},
    "land_use": {"cover": "wheat"},
    "weather": {"station": DAYS.reset_index(), "latitude": -35.0},
    "period": {"start": "2002-01-01"},
    "spin_up": {"max_cycles": 1},
    "drains": {"depth_m": 1.0, "spacing_m": 20.0},
    "covers": {"wheat": {"irrigation": {"deficit_mm": 50.0}}},
}


def numbers_in(section, prefix=""):
    for key, value in section:
        if isinstance(value, Section):
            yield from numbers_in(value, f"{prefix}{key}.")
        elif isinstance(value, int | float):
            yield prefix + key, value


def random_changes(study, random):
    """One for each number or switch of the settings, whatever those are today, and for each column of the tables."""
    settings = dict(numbers_in(study.project))
    settings |= numbers_in(resolve_cover("wheat", study.project.covers, ""), "covers.wheat.")
    for key, value in settings.items():
        other = value + 1 if isinstance(value, int) else value * random.uniform(0.6, 0.9) or 0.1
        yield {key: not value if isinstance(value, bool) else other}
    for name in DAYS:
        days = DAYS.copy()
        days.loc[random.choice(days.index), name] += 1
        yield {"weather.station": days.reset_index()}
    for name, value in one_horizon().iloc[0].items():
        yield {"soil.table": one_horizon().assign(**{name: value * 0.95})}


def solved(study):
    solution = solve(study, Machine(1), ProgressBar("", False))
    return digest_of(dict(solution.yearly), dict(solution.means), solution.overall)


@pytest.mark.parametrize("count", [24, pytest.param(None, marks=pytest.mark.slow)], ids=["some", "all"])
def test_any_change_of_input_changes_the_key_or_leaves_the_result_the_same(count):
    # With every section taken as local, no setting is in the key but by what it does to the records and the days.
    first, random, outcomes = open_study(SITE, None), np.random.default_rng(27), set()
    local = type(first.project).model_fields.keys() - {"accuracy", "preset"}
    assert local > LOCAL_SECTIONS
    key, result = keys_of_columns(first, local), solved(first)
    idle = {"soil.wetting_ratio": 3.0}  # without hysteresis, so that even a small sample has a key that stays
    for change in [idle, *random.permutation(list(random_changes(first, random)))[:count]]:
        try:
            study = open_study(SITE, change)
        except saltbush.InputError:
            continue
        outcomes.add(is_same := np.array_equal(keys_of_columns(study, local), key))
        assert not is_same or solved(study) == result, change
    assert outcomes == {True, False}


def test_every_field_of_every_record_is_in_the_key():
    study = open_study(SITE, None)
    description, driver = study.describe_columns(slice(None))
    key, pointers = column_keys(study, slice(None), description, driver), {"weather", "plan", "first_layer"}
    for kind in ("sites", "layers", "covers"):
        for name in set(getattr(description, kind).dtype.names) - pointers:
            records = getattr(description, kind).copy()
            records[name] = records[name] == 0
            assert column_keys(study, slice(None), description._replace(**{kind: records}), driver) != key, name


def test_a_hash_ignores_padding_and_refuses_what_it_cannot_see_into():
    kind = np.dtype([("flag", bool), ("value", float)], align=True)
    clean, dirty = np.zeros(2, kind), np.full(2 * kind.itemsize, 255, np.uint8).view(kind)
    dirty["flag"] = dirty["value"] = 0
    assert digest_of(clean) == digest_of(dirty)
    assert digest_of([1], [2]) != digest_of([1, 2])
    with pytest.raises(TypeError, match="function"):
        digest_of(lambda: 0)


@pytest.mark.parametrize("connected", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_scenarios_that_differ_only_in_climate_do_not_share_checkpoints(project, monkeypatch, connected):
    monkeypatch.setattr(saltbush.Comparison, "save", lambda *_: None)
    settings = {"scenarios.dry.climate.rain_factor": 0.5, "routing.enabled": connected}
    comparison = saltbush.compare(project, overrides=settings, out=project.with_name("out"))
    assert comparison.table.rain_mm_per_year.tolist() == pytest.approx([600, 300], abs=1)
    assert not any(RESUMED in note for note in comparison.notes)


def test_a_scenario_whose_dem_changes_only_the_weather_is_run_again(project):
    write_raster(project.with_name("higher.tif"), 1200 + 5.0 * np.indices(GRID.shape)[1])
    daily_weather().drop(columns="pet").to_csv(project.with_name("weather.csv"))
    results = saltbush.compare(project, overrides={"scenarios.high.terrain.dem": "higher.tif"}).results
    alone = saltbush.run(project, overrides={"terrain.dem": "higher.tif"})
    xr.testing.assert_identical(results["high"].maps, alone.maps)
    assert not results["high"].maps.recharge.equals(results["baseline"].maps.recharge)


@pytest.fixture
def cut_short(monkeypatch):
    """Runs a project until it would write its results."""

    def run(project, out, **overrides):
        with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
            patch.setattr(folder, "write_results_folder", lambda *_: 1 / 0)
            saltbush.run(project, out=out, overrides=overrides)

    return run


@pytest.mark.parametrize("connected", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_checkpoint_sees_the_file_behind_a_vrt(project, cut_short, connected):
    out, rain = project.with_name("out"), daily_weather(1).rain.to_numpy()[:, None, None] * np.ones(GRID.shape)
    rasterio.shutil.copy(write_raster(project.with_name("a.tif"), rain), project.with_name("rain.vrt"), driver="VRT")
    settings = {"weather.rain": "rain.vrt", "weather.first_date": "2001-01-01", "weather.units.rain": "mm"}
    settings["routing.enabled"] = connected
    cut_short(project, out, **settings)
    write_raster(project.with_name("a.tif"), rain / 2)
    results = saltbush.run(project, out=out, overrides=settings)
    assert results.summary["water_mm_per_year"]["rain"] == pytest.approx(300, abs=1)
    assert OUT_OF_DATE in results.notes
    assert "a.tif" in results.summary["input_sha256"]


@pytest.mark.parametrize("factor", [1, 0.5])
def test_weather_in_memory_resumes_only_if_it_is_the_same(project, cut_short, factor):
    out, days = project.with_name("out"), daily_weather(1).reset_index()
    cut_short(project, out, **{"weather.station": days})
    results = saltbush.run(project, out=out, overrides={"weather.station": days.assign(rain=factor * days.rain)})
    assert results.summary["water_mm_per_year"]["rain"] == pytest.approx(600 * factor, abs=1)
    assert (RESUMED in results.notes) == (factor == 1)


@pytest.mark.slow
@pytest.mark.parametrize("factor", [1, 0.5])
def test_a_calibration_resumes_only_with_the_same_measurements(tmp_path, monkeypatch, factor):
    def calibrate(flow_mm):
        gauge = pd.DataFrame({"date": DAYS.index, "flow_mm": flow_mm * (1 + DAYS.index.month / 12)})
        fit = {"gauge": gauge, "parameters": {"multipliers.plant_demand": [0.6, 1.4]}, "max_steps": 2}
        return saltbush.calibrate(SITE | {"period": {}, "calibration": fit}, out=tmp_path / "fit", threads=1)

    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(saltbush.Calibration, "save", lambda *_: 1 / 0)
        calibrate(0.2)
    assert (RESUMED in calibrate(0.2 * factor).notes) == (factor == 1)


def test_another_starting_state_under_the_same_name_has_another_key(project):
    keys, early = [], {"state.save": True, "period.end": "2001-12-31"}
    for salt in (10, 200):
        saltbush.run(project, out=project.with_name("early"), overrides=early | {"salt.rain_mg_l": salt})
        keys.append(keys_of_columns(open_study(project, {"state.start": "early/state.npz"})))
    assert (keys[0] != keys[1]).all()


def test_one_cell_goes_on_from_the_saved_state_as_its_map_does(project):
    saltbush.run(project, out=project.with_name("early"), overrides={"state.save": True, "period.end": "2001-12-31"})
    going_on = {"state.start": "early/state.npz", "period.start": "2003-01-01", "salt.rain_mg_l": 200}
    site, maps = run_cell(open_study(project, going_on), 23), saltbush.run(project, overrides=going_on).maps
    assert site.daily.salinity.mean() == pytest.approx(float(maps.salinity[3, 5]))


def test_a_plan_is_keyed_by_when_its_land_use_changed():
    def key(year):
        return keys_of_columns(open_study(SITE, {"covers.wheat.changes": {year: "lucerne"}}), LOCAL_SECTIONS)

    assert key(1990) == key(1990)
    assert key(1990) != key(1991)


def test_a_changed_day_before_the_period_changes_the_key():
    study = open_study(SITE, None)

    def wetter(days, hours, dates):
        return days | {"rain": days["rain"] + (dates == pd.Timestamp("2001-06-01"))}, hours

    assert keys_of_columns(replace(study, weather=replace(study.weather, change=wetter))) != keys_of_columns(study)


def test_a_quick_run_keeps_its_weights_only_while_columns_are_alike_in_the_same_ways():
    traits, sample = np.random.default_rng(0).random((200, 3), np.float32), np.arange(40)
    sampler, rest = Sampler(), (np.zeros(200, int), sample, traits[sample].astype(float))
    first = sampler._weights(traits, *rest)
    assert sampler._weights(2 * traits + 1, *rest) is first
    traits[150] = traits[0]
    assert sampler._weights(traits, *rest)[[150]].toarray()[0, :40] @ traits[sample] == pytest.approx(
        traits[0], abs=0.1
    )
