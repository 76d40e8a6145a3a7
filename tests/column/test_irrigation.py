"""Methods, leaching, paddies and the water's salt."""

import numpy as np
import pandas as pd
import pytest
from builders import daily_weather, one_horizon

from saltbush import column

WEATHER = daily_weather(6)
DESERT = WEATHER.assign(rain=0.0)
AYERS_ROOTS = {"roots_in_top_quarter": 0.4}  # their uptake is 40, 30, 20 and 10 % from the quarters


def watered(cover="perennial_pasture", weather=DESERT, soil=None, latitude=-35, settings=None, plant=None, **rule):
    settings = (settings or {}) | {"covers": {cover: (plant or {}) | {"irrigation": rule}}}
    site = column.run(weather, one_horizon() if soil is None else soil, cover, latitude=latitude, settings=settings)
    assert max(abs(site.water_error_mm), abs(site.salt_error)) < 1e-8
    return site


@pytest.mark.parametrize("cover", ["perennial_pasture", "cotton", "citrus"])
@pytest.mark.parametrize("asked", [0.1, 0.3])
def test_the_leaching_fraction_that_is_asked_for_drains(cover, asked):
    total = watered(cover, deficit_mm=50, leaching_fraction=asked, salinity_mg_l=50).daily.sum()
    assert total.recharge / total.irrigation == pytest.approx(asked, abs=0.02)


@pytest.mark.parametrize(("asked", "factor"), [(0.1, 2.1), (0.15, 1.6), (0.2, 1.3)])
def test_salinity_follows_ayers_and_westcots_table_3(asked, factor):
    daily = watered(plant=AYERS_ROOTS, deficit_mm=50, leaching_fraction=asked, salinity_mg_l=640).daily
    assert daily.salinity.mean() == pytest.approx(factor, rel=0.25)


@pytest.mark.parametrize(
    ("method", "used", "runoff", "drained"),
    [
        ("flood", 0.6, 0.1, 0.3),
        ("furrow", 0.6, 0.2, 0.2),
        ("sprinkler", 0.75, 0, 0.15),
        ("pivot", 0.85, 0, 0.06),
        ("drip", 0.9, 0, 0.1),
    ],
)
def test_each_methods_losses_go_where_the_manual_says(method, used, runoff, drained):
    total = watered("citrus", soil=one_horizon(75, 8), method=method, efficiency=0.8, salinity_mg_l=50).daily.sum()
    shares = total[["irrigation_net", "runoff", "recharge", "irrigation_gross"]] / total.irrigation
    assert shares.tolist() == pytest.approx([used, runoff, drained, 1.25], abs=0.02)


def test_drip_wets_less_ground_and_so_evaporates_less():
    drip, spray = (watered("vines", method=way, deficit_mm=10).daily.evaporation.sum() for way in ("drip", "sprinkler"))
    assert drip < 0.6 * spray


def test_leaching_for_the_threshold_holds_the_soil_there_with_what_rhoades_would_give():
    """His fraction is ECw / (5 ECe - ECw). It takes salt by the water that roots draw, and so asks for less."""
    site = watered(plant=AYERS_ROOTS, deficit_mm=50, leaching_fraction="threshold", salinity_mg_l=3 * 640)
    assert site.daily.salinity.mean() == pytest.approx(5.6, rel=0.15)
    assert site.yield_loss_salt < 2
    assert 1 < site.daily.recharge.sum() / site.daily.irrigation.sum() / (3 / (5 * 5.6 - 3)) < 2


def test_yield_falls_by_maas_and_hoffmans_slope_and_the_harvest_with_it():
    fresh, salty = (watered("sugarcane", deficit_mm=40, leaching_fraction=0.2, salinity_mg_l=mg) for mg in (20, 2500))
    assert salty.yield_loss_salt == pytest.approx(5.9 * (salty.daily.salinity.mean() - 1.7), abs=2)
    assert 100 * (1 - salty.daily.harvest.sum() / fresh.daily.harvest.sum()) == pytest.approx(
        salty.yield_loss_salt, abs=2
    )


def test_a_light_trigger_keeps_up_with_a_hot_day():
    site = watered("maize", DESERT.assign(pet=2 * DESERT.pet), deficit_mm=5, salinity_mg_l=0)
    assert site.yield_loss_drought < 2


@pytest.mark.parametrize("frost", [False, True])
def test_nothing_is_watered_in_the_cold_or_under_snow(frost):
    cold = WEATHER.assign(tmax=2 * WEATHER.tmax - 36, tmin=2 * WEATHER.tmax - 48, rain=WEATHER.rain / 3)
    daily = watered("lucerne", cold, settings={"processes": {"frost": frost}}, deficit_mm=20).daily
    assert daily.irrigation.sum() > 500
    assert daily.irrigation[(cold.tmax + cold.tmin <= 0) | (daily.snow > 0)].sum() == 0


def test_a_paddy_loses_its_percolation_holds_its_rain_and_is_drained_for_harvest():
    storm = DESERT.assign(rain=np.where(DESERT.index.strftime("%m-%d") == "01-15", 90.0, 0.0))
    daily = watered("rice", storm, one_horizon(70, 10), method="paddy", percolation_mm_day=4).daily
    assert daily.recharge["2003"].max() == pytest.approx(4, rel=0.02)  # once it has got down
    assert daily.runoff["2003-01"].sum() == 0
    harvest = daily.harvest["2003"].idxmax()
    assert daily.irrigation[harvest - pd.Timedelta(days=13) : harvest].sum() == 0
    young = daily[daily.leaf_area.between(0.01, 0.5)]
    assert young.evapotranspiration.sum() / DESERT.pet[young.index].sum() == pytest.approx(1.05, abs=0.06)  # Table 12


@pytest.mark.parametrize("by_date", [{"2001-01-01": 100, "2001-01-11": 300}, {"01-01": 100, "01-11": 300}])
def test_the_waters_salinity_is_linear_between_its_dates(by_date):
    daily = watered(schedule={"2001-01-06": 50}, salinity_mg_l=by_date).daily
    assert daily.salt_input["2001-01-06"] == pytest.approx(50 * 0.2 * 10)


def test_what_would_do_nothing_is_told():
    notes = " ".join(watered(schedule={"1999-01-06": 50}, pond_mm=50).notes)
    assert "schedule waters on no day" in notes
    assert "pond_mm has no effect outside a paddy" in notes


def test_net_demand_is_the_crops_whatever_the_method_or_the_soil():
    def net(soil, method):
        return watered("cotton", WEATHER.assign(rain=WEATHER.rain / 2), soil, method=method).daily.irrigation_net.sum()

    clay, loam = one_horizon(15, 60), one_horizon()
    others = [net(clay, "furrow"), net(loam, "drip"), net(loam, "pivot")]
    assert others == pytest.approx([net(loam, "furrow")] * 3, rel=0.15)


def test_a_furrowed_clay_drains_tens_of_mm_and_stays_below_cottons_threshold():
    site = watered("cotton", DESERT, one_horizon(20, 55), method="furrow")
    assert 10 < site.daily.recharge.sum() / 6 < 100
    assert site.yield_loss_salt < 1


def test_salt_that_was_only_assumed_is_told_and_does_not_cut_the_demand():
    assumed, fresh = watered("maize", deficit_mm=50), watered("maize", deficit_mm=50, salinity_mg_l=0)
    assert assumed.daily.irrigation_net.sum() == pytest.approx(fresh.daily.irrigation_net.sum(), rel=0.03)
    assert ["assumed to hold 300 mg/L" in " ".join(site.notes) for site in (assumed, fresh)] == [True, False]


@pytest.mark.parametrize("method", [None, "drip", "furrow"])
def test_a_schedule_of_one_mm_moves_no_flow_by_much_more(method):
    flows = ["evaporation", "transpiration", "runoff", "recharge"]
    dry = column.run(WEATHER, one_horizon(), "wheat", latitude=-35).daily[flows].sum() / 6
    wet = watered("wheat", WEATHER, method=method, schedule={"09-15": 1}).daily[flows].sum() / 6
    assert wet.tolist() == pytest.approx(dry.tolist(), abs=1.5)


def test_reused_tail_water_takes_the_place_of_new_water():
    lost, half = (watered("citrus", method="furrow", tail_water_reused=share).daily.sum() for share in (0, 0.5))
    assert half.irrigation_net == pytest.approx(lost.irrigation_net, rel=1e-3)
    assert [half.irrigation, half.runoff] == pytest.approx([0.9 * lost.irrigation, 0.1 * lost.irrigation], rel=0.01)


def test_a_weak_well_never_passes_its_capacity_and_an_ample_one_costs_no_yield():
    weak, ample = (watered("maize", method="pivot", capacity_mm_day=mm) for mm in (3, 12))
    assert weak.daily.irrigation.max() == pytest.approx(3)
    assert weak.daily.irrigation["2003-01"].sum() == pytest.approx(31 * 3, rel=0.05)
    assert ample.yield_loss_drought < 2 and weak.yield_loss_drought > 15


def test_under_a_cap_water_is_kept_for_flowering():
    season = slice("2002-07-01", "2003-06-30")
    free = watered("maize", method="pivot", salinity_mg_l=0).daily[season]
    cap = 0.4 * free.irrigation.sum()
    held = watered("maize", method="pivot", salinity_mg_l=0, cap_mm=cap).daily[season]
    full_canopy = free.leaf_area.round(2).idxmax()
    assert held.irrigation.sum() == pytest.approx(cap)
    assert free.irrigation[:full_canopy].sum() > 0.6 * cap
    assert held.irrigation[full_canopy:].sum() >= 0.55 * cap
