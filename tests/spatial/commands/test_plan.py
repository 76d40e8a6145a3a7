"""`saltbush plan`: what it chooses, that it keeps to its limits, that runs bear it out, and what it writes."""

import itertools
import json
import re

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from builders import GRID, daily_weather, read_raster, write_project, write_raster

import saltbush
from saltbush.commands.plan import choice, search
from saltbush.commands.plan.choice import choose
from saltbush.commands.plan.recommendation import share_of
from saltbush.running import connected
from saltbush.running.tracing import Tracer

TREES = {"to": "woodland", "only": ["wheat"], "cost_per_ha": 1000}
WET = daily_weather(8, mm_per_year=750)


def box(first_column, first_row, columns, rows):
    return shapely.box(
        *(GRID.transform @ (first_column, first_row + rows)), *(GRID.transform @ (first_column + columns, first_row))
    )


def drawn(**shapes):
    return gpd.GeoDataFrame({"name": list(shapes)}, geometry=list(shapes.values()), crs=GRID.crs)


def section(**keys):
    return {"plan": {"goal": "recharge", "budget": 2500, "options": {"trees": TREES}} | keys}


@pytest.fixture(scope="module")
def farm(tmp_path_factory):
    """Twelve hectares of wheat in the north, on sand and on clay, with no aquifer."""
    project = write_project(tmp_path_factory.mktemp("farm"))
    WET.to_csv(project.with_name("weather.csv"))
    return project


@pytest.fixture(scope="module")
def all_planted(farm):
    """The ML a year of recharge that trees avoid in each cell, by an ordinary comparison."""
    runs = saltbush.compare(farm, overrides={"scenarios.trees.convert": {"to": "woodland", "only": ["wheat"]}}).results
    before, after = (runs[name].annual.recharge.mean("year").to_numpy() for name in ("baseline", "trees"))
    return (before - after) / 100


def test_whole_places_are_chosen_as_a_search_of_every_plan_would_choose_them():
    random = np.random.default_rng(4)
    figures = {name: random.uniform(low, 10, 10) for name, low in (("cost", 1), ("gain", -2), ("flow_lost", 0))}
    table = pd.DataFrame(figures).assign(place=np.arange(10) // 2)
    plans = np.array([np.ravel(one) for one in itertools.product([(0, 0), (1, 0), (0, 1)], repeat=5)])
    allowed = plans[(plans @ table.cost <= 14) & (plans @ table.flow_lost <= 9)]
    np.testing.assert_array_equal(choose(table, 14, 9, is_whole=True), allowed[np.argmax(allowed @ table.gain)])


def test_cells_are_taken_in_order_of_gain_for_cost_and_none_that_would_not_help():
    table = pd.DataFrame({"place": range(4), "cost": [4.0, 1, 2, 0], "gain": [8.0, 3, 1, -1], "flow_lost": 0.0})
    np.testing.assert_allclose(choose(table, 3, None, is_whole=False), [0.5, 1, 0, 0])
    np.testing.assert_allclose(choose(table, 99, 0, is_whole=False), [1, 1, 1, 0])


def test_settling_the_clear_places_first_loses_nothing(monkeypatch):
    random = np.random.default_rng(2)
    figures = {name: random.integers(low, 6, 600) for name, low in (("cost", 1), ("gain", -1), ("flow_lost", -1))}
    table = pd.DataFrame(figures).astype(float).assign(place=np.arange(600) // 3)
    at_once = choose(table, 150, 40, is_whole=False)
    monkeypatch.setattr(choice, "MOST_AT_ONCE", 0)
    shares = choose(table, 150, 40, is_whole=False)
    assert shares @ table.gain == pytest.approx(at_once @ table.gain, rel=1e-4)
    assert shares @ table.cost < 150 + 1e-6 and shares @ table.flow_lost < 40 + 1e-6
    assert np.bincount(table.place, shares).max() < 1 + 1e-9 and np.count_nonzero(shares % 1) <= 4


def test_no_share_is_given_of_more_than_the_whole():
    found = [share_of(part, 50) for part in (91, 20, 2.2, 0.001, -3)]
    assert found == ["", "40 %", "4.4 %", "under 0.1 %", ""]


@pytest.mark.slow
def test_with_no_aquifer_the_budget_buys_the_cells_that_leak_most(farm, all_planted, command, without_reports):
    settings = "plan = { goal = 'recharge', budget = 2500, options.trees = { to = 'woodland', cost_per_ha = 1000 } }"
    code, printed, _ = command("plan", farm, "--set", settings)
    assert code == 0 and "convert 2.5 ha to woodland" in printed
    folder, best = farm.with_name("plan"), np.sort(all_planted.ravel())[::-1]
    summary, share = json.loads((folder / "summary.json").read_text()), read_raster(folder / "converted_share.tif")
    assert summary["cost"] == 2500 and np.sum(share) == pytest.approx(2.5)
    assert summary["confirmed_gain"] == pytest.approx(best[:3] @ [1, 1, 0.5], rel=1e-4)
    assert summary["forecast_gain"] == pytest.approx(np.sum(share * all_planted), rel=1e-4)
    assert gpd.read_file(folder / "plan.gpkg").area.sum() == pytest.approx(25_000)

    assert command("compare", farm, "--set", folder / "scenario.toml")[0] == 0
    before, after = (pd.read_csv(farm.with_name("comparison") / one / "balance.csv") for one in ("baseline", "plan"))
    assert 0.24 * (before - after).recharge_mm.mean() == pytest.approx(summary["confirmed_gain"], rel=1e-3)


@pytest.mark.slow
def test_a_plan_keeps_to_whole_paddocks_and_out_of_the_land_that_it_is_denied(farm, all_planted):
    paddocks = drawn(Top=box(0, 0, 1.5, 1), Creek=box(0, 1, 3, 1), House=box(1.5, 0, 1.5, 1), Far=box(3, 0, 3, 2))
    plan = saltbush.plan(farm, overrides=section(paddocks=paddocks, keep_out=drawn(Yard=box(2, 0, 1, 1)), budget=4000))
    gains = {"Top": all_planted[0, :2] @ [1, 0.5], "House": all_planted[0, 1] / 2, "Creek": all_planted[1, :3].sum()}
    assert plan.places.converted_ha.to_dict() == pytest.approx({"Creek": 3, "House": 0.5})
    assert plan.summary["confirmed_gain"] == pytest.approx(gains["Creek"] + gains["House"], rel=1e-4)
    np.testing.assert_allclose(plan.maps.converted_share[:2, :3], [[0, 0.5, 0], [1, 1, 1]], atol=1e-6)


@pytest.mark.slow
def test_the_limit_on_flow_holds_a_plan_back_and_the_paper_says_so(farm):
    plan = saltbush.plan(farm, overrides=section(budget=12_000, most_flow_lost_percent=5))
    years = plan.years.mean()
    assert 4.5 < 100 * (1 - years.flow_with_plan_ml / years.flow_doing_nothing_ml) <= 5
    assert plan.summary["cost"] < 12_000 and "more flow than you allow" in plan.summary["recommendation"][0]


@pytest.mark.slow
def test_lost_income_is_the_price_of_the_simulated_harvest_less_its_costs(farm):
    prices = {"wheat": {"price_per_t": 300, "costs_per_ha": 50}}
    options = {"trees": TREES | {"upkeep_per_ha": 10}}
    plan = saltbush.plan(farm, overrides=section(budget=30_000, prices=prices, options=options, years=12))
    harvest, share = plan.results["doing_nothing"].annual.harvest, plan.maps.converted_share
    lost = float((share * (300 * harvest.mean("year") - 50)).sum())
    assert len(harvest.year) == 12 and lost > 0
    assert plan.summary["income_lost_per_year"] == pytest.approx(lost, rel=1e-4)
    assert plan.summary["cost"] == 30_000 == pytest.approx(1120 * float(share.sum()) + 12 * lost, rel=1e-4)


@pytest.mark.slow
def test_belts_and_rotations_are_forecast_as_they_then_run(farm):
    options = {
        "belts": TREES | {"to": "mallee", "belt_width_m": 10, "belt_spacing_m": 100, "area": drawn(a=box(0, 0, 6, 1))},
        "phase farming": {"to": "phased", "only": "wheat", "cost_per_ha": 100},
    }
    rotation = {"covers.phased": {"rotation": ["lucerne", "lucerne", "wheat"], "average_phases": True}}
    for name, hectares in (("belts", 0.25), ("phase farming", 2.5)):
        plan = saltbush.plan(farm, overrides=section(budget=250, options={name: options[name]}) | rotation)
        assert float(plan.maps.converted_share.sum()) == pytest.approx(hectares)
        assert len(plan.summary["rounds"]) == 1 and plan.summary["confirmed_gain"] > 0
        assert plan.summary["forecast_gain"] == pytest.approx(plan.summary["confirmed_gain"], rel=1e-3)


@pytest.mark.slow
def test_an_option_that_does_harm_is_not_bought(farm, tmp_path, without_reports):
    harmful = {"fallow": {"to": "bare", "only": ["woodland"], "cost_per_ha": 1}}
    plan = saltbush.plan(farm, overrides=section(options=harmful), out=tmp_path / "plan")
    assert plan.summary["cost"] == plan.summary["confirmed_gain"] == 0 and plan.places.empty
    assert "Spend nothing on these options" in (tmp_path / "plan/report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"goal": "stream_salt"}, "plan.goal: .* through an aquifer"),
        ({"start_year": 1990}, "plan.start_year: 1990 is before"),
        ({"start_year": 2050}, "plan.years: the plan starts after"),
        ({"options": {"trees": TREES | {"to": "wodland"}}}, 'plan.options.trees.to: .*"woodland"'),
        ({"options": {"trees": TREES | {"year": 2003}}}, "plan.start_year"),
        ({"options": {"trees": TREES | {"to": "wheat"}}}, "is wheat already"),
        ({"options": {"trees": {"to": "woodland"}}}, "cost_per_ha"),
        ({"prices": {"weat": {"price_per_t": 3}}}, 'plan.prices.weat: .*"wheat"'),
        ({"keep_out": drawn(all=box(0, 0, 6, 2))}, "plan.options.trees: none of its land is left"),
        ({"paddocks": drawn(far=box(50, 0, 1, 1))}, "holds none of the simulated land"),
        ({"asset": drawn(town=box(0, 0, 1, 1))}, "an asset is protected from salt"),
    ],
)
def test_a_plan_that_cannot_be_made_is_refused_by_check(farm, keys, message):
    with pytest.raises(saltbush.InputError, match=message):
        saltbush.check(farm, overrides=section(**keys))


@pytest.fixture(scope="module")
def ridge(tmp_path_factory):
    """Wheat on two mirrored slopes of sand. The west has fresh groundwater, and the east has brine."""
    project = write_project(tmp_path_factory.mktemp("ridge"))
    across = np.abs(np.indices(GRID.shape)[1] - 2.5)
    WET.to_csv(project.with_name("weather.csv"))
    write_raster(project.with_name("dem.tif"), 210 - 4 * across)
    write_raster(project.with_name("salt.tif"), np.where(np.indices(GRID.shape)[1] < 3, 300.0, 20_000.0))
    horizons = "".join(f"{unit},0,120,80,8,1.5\n" for unit in ("sand", "clay"))
    project.with_name("horizons.csv").write_text(f"unit,top_cm,bottom_cm,sand,clay,bulk_density\n{horizons}")
    aquifer = '[groundwater]\nconductivity_m_day = 1.0\nbase_elevation_m = 185\nsalinity_mg_l = "salt.tif"\n'
    text = project.read_text().replace('2 = "woodland"', '2 = "wheat"')
    project.write_text(f"{text}\n[routing]\nenabled = true\nstream_area_km2 = 0.025\n{aquifer}")
    return project


@pytest.mark.slow
def test_salt_is_kept_from_the_stream_on_the_side_where_the_groundwater_is_salty(ridge, tmp_path, without_reports):
    lucerne = {"lucerne": {"to": "lucerne", "cost_per_ha": 1000}}
    paddocks = drawn(**{f"<i>${row}$ {column}": box(column, row, 1, 1) for row in range(4) for column in range(6)})
    keys = section(goal="stream_salt", budget=2000, options=lucerne, paddocks=paddocks)
    plan = saltbush.plan(ridge, overrides=keys, out=tmp_path / "plan")
    first, share = plan.summary["rounds"][0], plan.maps.converted_share
    assert share[:, 3:].sum() == share.sum() == 2
    assert first["forecast_gain"] == pytest.approx(first["confirmed_gain"], rel=0.25)
    assert first["forecast_flow_lost_ml_per_year"] == pytest.approx(first["confirmed_flow_lost_ml_per_year"], rel=0.25)
    assert plan.maps.lag[0, 2] > plan.maps.lag[0, 0]

    # Neither the trial's columns nor the lowered water table may touch the run of doing nothing.
    plain = saltbush.run(ridge).flows.salt_t
    np.testing.assert_allclose(plan.results["doing_nothing"].flows.salt_t, plain, rtol=1e-6, atol=1e-9)

    paper = (tmp_path / "plan/report.html").read_text("utf-8")
    words = re.sub(r"<(script|style)>.*?</\1>|<[^>]*>", " ", paper, flags=re.DOTALL)
    assert "&lt;i&gt;$" in words and "<i>" not in paper and not re.findall(r"\w+_\w+", words)


@pytest.mark.slow
def test_priority_goes_to_the_side_where_the_groundwater_is_salty(ridge, tmp_path, without_reports):
    saltbush.compare(ridge, overrides={"scenarios.lucerne.convert.to": "lucerne"}, out=tmp_path / "out")
    rank = np.squeeze(read_raster(tmp_path / "out/priority/lucerne_rank.tif"))
    assert rank[:, 3:].max() < rank[:, :3].min()


@pytest.mark.slow
def test_an_asset_draws_the_plan_to_its_own_side(ridge):
    lucerne = {"lucerne": {"to": "lucerne", "cost_per_ha": 1000}}
    keys = section(goal="stream_salt", budget=2000, options=lucerne, asset=drawn(Wetland=box(0, 0, 2, 4)))
    plan = saltbush.plan(ridge, overrides=keys)
    assert float(plan.maps.converted_share[:, :3].sum()) == pytest.approx(2)
    assert plan.summary["forecast_gain"] == pytest.approx(plan.summary["confirmed_gain"], rel=0.25)
    assert 0 < plan.summary["doing_nothing"] < 0.1 * plan.results["doing_nothing"].flows.salt_t.sum() / 8


@pytest.mark.slow
def test_a_slow_aquifer_is_said_to_buy_next_to_nothing(ridge):
    slow = {"groundwater.conductivity_m_day": 0.05, "groundwater.base_elevation_m": 120, "groundwater.depth_m": 25}
    plan = saltbush.plan(ridge, overrides=section(goal="salt_affected_area", budget=1000) | slow)
    assert re.match("Spend nothing|This budget buys next to nothing", plan.summary["recommendation"][0])


@pytest.mark.slow
def test_an_ensemble_gives_the_range_of_the_gain_and_the_chances_of_each_place(ridge, tmp_path, without_reports):
    lucerne = {"lucerne": {"to": "lucerne", "cost_per_ha": 1000}}
    settings = {"ensemble.members": 10, "period.end": "2003-12-31", "spin_up.max_cycles": 1}
    plan = saltbush.plan(ridge, overrides=section(goal="stream_salt", options=lucerne) | settings, out=tmp_path / "out")
    found, chosen = plan.summary["gain_range"], plan.maps.chosen_percent
    assert found["p10"] < plan.summary["confirmed_gain"] < found["p90"]
    assert 200 < chosen.sum() <= 300 and chosen[:, 3:].sum() > 4 * chosen[:, :3].sum()
    chances = [values for name, values in plan.maps.items() if name.startswith("hazard_with_plan")]
    np.testing.assert_allclose(np.sum(chances, axis=0), 100, rtol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("removed", [{}, {"groundwater": {}}], ids=["aquifer", "routing alone"])
def test_a_later_plan_to_cut_the_recharge_of_connected_cells_is_forecast_well(ridge, removed):
    keys = section(options={"lucerne": {"to": "lucerne", "cost_per_ha": 1000}}, start_year=2004, years=4)
    plan = saltbush.plan(ridge, overrides=keys | removed)
    first = plan.summary["rounds"][0]
    assert list(plan.years.index) == [2004, 2005, 2006, 2007] and first["confirmed_gain"] > 0
    assert first["forecast_gain"] == pytest.approx(first["confirmed_gain"], rel=0.1)


@pytest.mark.slow
def test_a_plan_that_was_stopped_in_its_traced_years_goes_on_to_the_same_forecast(ridge, tmp_path, monkeypatch):
    keys = section(goal="stream_salt", options={"lucerne": {"to": "lucerne", "cost_per_ha": 1000}})
    keys |= {"period.end": "2003-12-31", "spin_up.max_cycles": 1}
    whole, run_year = saltbush.plan(ridge, overrides=keys), Tracer.run_year

    def stopping(tracer, dates, recorder):
        if dates[0].year == 2003:
            raise KeyboardInterrupt
        return run_year(tracer, dates, recorder)

    monkeypatch.setattr(connected, "CHECKPOINT_SECONDS", 1e-9)
    monkeypatch.setattr(saltbush.Plan, "save", lambda *_: None)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Tracer, "run_year", stopping)
        saltbush.plan(ridge, overrides=keys, out=tmp_path / "plan")
    resumed = saltbush.plan(ridge, overrides=keys, out=tmp_path / "plan")
    assert any("checkpoints" in note for note in resumed.notes)
    assert resumed.summary["rounds"] == whole.summary["rounds"]


@pytest.mark.slow
def test_a_forecast_that_is_far_out_is_refined_until_a_run_bears_it_out(farm, monkeypatch):
    forecast = search.forecast_candidates
    hopeful = lambda *runs: forecast(*runs).eval("gain = 2 * gain").eval("flow_lost = flow_lost / 2")  # noqa: E731
    monkeypatch.setattr(search, "forecast_candidates", hopeful)
    summary = saltbush.plan(farm, overrides=section(budget=12_000, most_flow_lost_percent=5)).summary
    limit, first = 0.05 * summary["flow_doing_nothing_ml_per_year"], summary["rounds"][0]
    assert first["confirmed_flow_lost_ml_per_year"] > 1.9 * limit
    assert 0.9 * limit < summary["confirmed_flow_lost_ml_per_year"] <= limit
    assert summary["forecast_gain"] == pytest.approx(summary["confirmed_gain"], rel=0.01)
