"""What a comparison says was replaced, its figures for paddocks and zones, and the ranges of its changes."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from builders import GRID, write_raster

import saltbush
from saltbush import study
from saltbush.api import open_study
from saltbush.commands.compare.ranges import ranges_of
from saltbush.commands.compare.report import describe_change, scenario_finding
from saltbush.commands.compare.scenarios import prepare_scenario
from saltbush.commands.run.ensemble import Members
from saltbush.project.scenarios import Scenario
from saltbush.running.progress import ProgressBar
from saltbush.running.resources import Machine
from saltbush.running.solving import solve

WHEAT = {"land_use": {"cover": "wheat"}, "spin_up.max_cycles": 1}


def strips(**edges):
    """Named strips from north to south, each between two distances from the map's western edge."""
    shapes = [shapely.box(500_000 + west, 6_129_600, 500_000 + east, 6_130_000) for west, east in edges.values()]
    return gpd.GeoDataFrame({"name": list(edges)}, geometry=shapes, crs=GRID.crs)


def compare(project, settings=WHEAT, **scenario):
    return saltbush.compare(project, overrides=settings | {"scenarios.a": scenario})


def test_a_farm_is_credited_with_its_own_side_of_a_shared_cell(project):
    farms = {"zones.map": strips(Ours=(0, 150), Theirs=(150, 600))}
    comparison = compare(project, WHEAT | farms, convert={"to": "lucerne", "area": strips(Top=(0, 50), Low=(70, 150))})
    zones, paddocks, total = comparison.zones.loc["a"], comparison.paddocks.loc["a"], comparison.table.loc["a"]
    assert paddocks.converted_ha.to_dict() == pytest.approx({"Top": 2, "Low": 3.2})
    assert zones.area_ha.tolist() == pytest.approx([6, 18]) and zones.replaced.tolist() == ["wheat", ""]
    assert not zones.filter(like="_change_").loc["Theirs"].any()
    for figure in ("recharge_change_ml_per_year", "production_change_t_per_year", "salt_load_change_t_per_year"):
        for table in (zones, paddocks, comparison.replaced):
            assert table[figure].sum() == pytest.approx(total[figure], rel=1e-4) and total[figure]
    assert zones.production_t_per_year.sum() == pytest.approx(
        comparison.results["a"].maps.harvest.sum().item(), rel=1e-5
    )
    assert comparison.summary["replaced"] == {
        "a": [{"was": "wheat", "becomes": "lucerne", "converted_ha": pytest.approx(5.2)}]
    }
    assert "replaces 5.2 ha of wheat with lucerne" in scenario_finding(comparison, "a")


@pytest.mark.parametrize("kind", ["plain", "samples", "routed"])
def test_land_that_is_left_alone_changes_by_exactly_nothing(project, kind):
    settings = WHEAT | {"covers.wheat": {"rotation": ["canola", "barley", "fallow"], "average_phases": True}}
    if kind == "samples":  # one of which lies on the converted land
        points = {"x": [500_050, 500_350, 500_550], "y": [6_129_950, 6_129_750, 6_129_850], "ece_ds_m": [1, 4, 2]}
        pd.DataFrame(points).to_csv(project.with_name("samples.csv"), index=False)
        settings["salt.start_ece_ds_m"] = "samples.csv"
    if kind == "routed":  # with the converted land at the foot of the slope
        write_raster(project.with_name("dem.tif"), np.tile(200 + 5 * np.arange(6.0), (4, 1)))
        settings["routing.enabled"] = True
    results = compare(project, settings, convert={"to": "woodland", "area": strips(Foot=(0, 130)).to_crs(4326)}).results
    for name, before in results["baseline"].maps.items():
        np.testing.assert_array_equal(results["a"].maps[name][:, 2:], before[:, 2:], err_msg=name)
    assert (results["a"].maps.recharge[:, :2] != results["baseline"].maps.recharge[:, :2]).all()


def test_the_streams_ec_is_compared_at_each_outlet(project):
    aquifer = {"groundwater": {"conductivity_m_day": 0.3, "base_depth_m": 20, "salinity_mg_l": 8000, "depth_m": 0.5}}
    comparison = compare(project, WHEAT | aquifer, climate={"rain_factor": 1.5})
    ec = [run.summary["catchment"]["outlets_per_year"] for run in comparison.results.values()]
    before, after = (list(outlets.values())[-1]["ec_us_cm"] for outlets in ec)
    assert comparison.table.stream_ec_us_cm.tolist() == [before, after]
    assert comparison.outlets.stream_ec_change_us_cm.iloc[-1] == after - before != 0


@pytest.mark.parametrize(("given", "native"), [(True, "woodland"), ("Mallee", "mallee")])
def test_as_before_clearing_is_the_map_with_native_cover_and_no_works(project, given, native):
    farmed = {"land_use.cleared": 1990, "drains": {"depth_m": 1.0, "spacing_m": 20}, "spin_up.max_cycles": 1}
    comparison = compare(project, farmed, before_clearing=given)
    by_hand = saltbush.run(project, overrides={"land_use.classes.1": native, "spin_up.max_cycles": 1})
    for name in ("recharge", "salinity"):
        np.testing.assert_array_equal(comparison.results["a"].maps[name], by_hand.maps[name])
    assert comparison.replaced.converted_ha.to_dict() == {("a", "wheat", native): 12}


def test_scenarios_of_land_use_and_climate_share_one_reading_of_the_inputs(project, monkeypatch):
    calls, read = [], study.read_weather
    monkeypatch.setattr(study, "read_weather", lambda *given: calls.append(1) or read(*given))
    scenarios = {
        "a": {"convert": {"to": "mallee"}},
        "b": {"climate": {"rain_factor": 0.9}},
        "c": {"before_clearing": True},
    }
    saltbush.check(project, overrides={"scenarios": scenarios})
    assert len(calls) == 1


@pytest.mark.parametrize(
    ("before", "change", "words"),
    [
        (40, -10, "falls by 10.0 ML (25 %)"),
        (11, -20, "falls from 11.0 to -9.0 ML"),
        (-5, -1, "falls from -5.0 to -6.0 ML"),
        (0, 7, "rises from 0.0 to 7.0 ML"),
        (900, 2, "rises by 2.00 ML (under 1 %)"),
        (9, 1e-4, "is all but the same"),
        (9, 0, "is the same"),
    ],
)
def test_a_change_has_a_percentage_only_where_one_makes_sense(before, change, words):
    assert describe_change(before, change, "ML") == words


def test_a_range_is_the_percentiles_of_the_members_changes():
    index = pd.MultiIndex.from_product([range(10), ["a"]], names=["member", "scenario"])
    ranges = ranges_of(pd.DataFrame({"recharge": np.arange(10.0) - 7}, index))
    assert ranges.loc["a", "recharge"].tolist() == pytest.approx([-6.5, -2.5, 1.5, 70])


def test_converted_land_has_its_members_plants_until_its_year(project):
    baseline = open_study(project, WHEAT | {"ensemble.members": 10})
    later = prepare_scenario(baseline, "a", Scenario(convert={"to": "bare", "year": 2003})).study
    members = (Members(one, baseline.project.ensemble).study(3) for one in (baseline, later))
    before, after = (solve(one, Machine(1), ProgressBar("", False)).yearly["evapotranspiration"] for one in members)
    assert (before == after).all(axis=0).tolist() == [True, True, False]


@pytest.mark.slow
def test_each_member_has_the_same_soils_and_plants_in_every_scenario(project):
    scenarios = {"same": {"convert": {"to": "wheat"}}}
    scenarios |= {name: {"convert": {"to": "bare", "share": share}} for name, share in (("half", 0.5), ("all", 1))}
    settings = WHEAT | {"ensemble": {"members": 10, "model_error": 0}, "scenarios": scenarios}
    ranges = saltbush.compare(project, overrides=settings).ranges.xs("recharge_change_mm_per_year", level="figure")
    assert not ranges.loc["same"].any()
    assert ranges.p10["all"] < ranges.p90["all"]
    assert ranges.loc["half", ["p10", "p90"]].to_numpy() == pytest.approx(
        ranges.loc["all", ["p10", "p90"]] / 2, rel=1e-4
    )
