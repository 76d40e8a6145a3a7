"""Where storms go by default: off the surface, into cracks, down pores and along the slope."""

import numpy as np
import pandas as pd
import pytest
from builders import daily_weather, one_horizon
from trials import Trial, steady_weather

from saltbush import column
from saltbush.column.boundaries.terrain import ROCK_DEPTH_AT_UNIT_SLOPE
from saltbush.column.core.forcing import DAY
from saltbush.column.horizons.profiles import build_profiles
from saltbush.column.settings.model import ColumnSettings
from saltbush.column.weather.sub_daily import storm_duration

WET = daily_weather(6, mm_per_year=1400).drop(columns="pet")
VERTOSOL = one_horizon(15, 60, bulk_density=1.25)
LIMITS = pd.DataFrame([{"top_cm": 0, "bottom_cm": 150, "field_capacity": 0.48, "wilting_point": 0.27}])


def yearly(horizons, weather=WET, cover="perennial_pasture", slope=0.0, **settings):
    site = column.run(weather, horizons, cover, latitude=-35, slope=slope, settings=settings)
    assert abs(site.water_error_mm) < 1e-6 and abs(site.salt_error) < 1e-9
    return 365.25 * site.daily.mean()


def layer_of(horizons, **settings):
    return build_profiles(horizons, ColumnSettings(**settings), "soil", lambda _: None).layers[0]


def test_deeper_and_warmer_rain_falls_harder():
    days = np.zeros(3, DAY)
    days["rain"], days["temperature"] = [5, 20, 5], [10, 10, 20]
    mild, deep, warm = days["rain"] / storm_duration(days)
    assert (deep / mild, warm / mild) == pytest.approx((2, 1.07**10), rel=0.03)


@pytest.mark.parametrize(("infiltration", "factor"), [("richards", 10), ("variable", 2)])
def test_a_given_storm_length_stands(infiltration, factor):
    """Where the intake varies over the ground, some of it sheds even gentle rain."""
    soil, processes = one_horizon(ks_cm_day=5), {"infiltration": infiltration}
    settings = [{"weather": {"storm_hours": hours}, "processes": processes} for hours in (0.5, 24)]
    short, long = (column.run(WET, soil, "bare", latitude=-35, settings=one).daily.runoff.sum() for one in settings)
    assert short > factor * long


def test_nothing_turns_aside_without_a_layer_to_perch_on():
    assert yearly(one_horizon(), slope=0.05).lateral_flow < 0.01
    thin = yearly(one_horizon(bedrock_cm=60, ks_cm_day=300), slope=0.2)
    assert 100 < thin.lateral_flow < 365.25 * 3000 * 0.6 * 0.2 / 100  # Darcy's law, with the soil always full


def test_wet_hills_shed_rain_from_their_valley_floors_and_dry_ones_do_not():
    def from_floors(weather, **more):
        hill, plot = (
            yearly(one_horizon(), weather, slope=0.05, terrain={"wet_valley_floors": on}, **more)
            for on in (True, False)
        )
        return (hill.runoff - plot.runoff) / (hill.runoff + hill.recharge)

    # The quick share of humid basins' flow is a fifth to two thirds.
    assert 0.2 < from_floors(WET) < 0.67
    assert from_floors(WET, base={"water_table_depth_m": 5}) == 0
    assert yearly(one_horizon(), daily_weather(6, mm_per_year=300).drop(columns="pet"), "woodland", 0.05).runoff < 3


@pytest.mark.parametrize(
    ("cover", "values", "curve_numbers"),
    [("bare", {}, (77, 91)), ("bare", {"mulch_t_ha": 4}, (55, 75)), ("conifer_forest", {}, (40, 66))],
)
def test_a_storm_runs_off_a_moist_loam_as_its_curve_number_says(cover, values, curve_numbers):
    """USDA (1986), TR-55, Table 2-2: fallow on soil groups A to C; and residue or pasture, and woods, on A and B."""
    storm = steady_weather(1, rain=75.0, pet=5.0)
    shed = Trial(storm, one_horizon(), cover, head_m=-3.3, covers={cover: values}).run().daily.runoff.sum()
    retention = [25_400 / number - 254 for number in curve_numbers]
    least, most = (max(0, 75 - 0.2 * room) ** 2 / (75 + 0.8 * room) for room in retention)
    assert least <= shed <= most


@pytest.mark.parametrize(("slope", "bottom_cm", "expected_m"), [(0.02, 100, 3), (0.6, 100, 1), (0.6, 180, 1.8)])
def test_rock_is_shallow_under_steep_ground_but_below_the_soil_that_was_described(slope, bottom_cm, expected_m):
    site = column.run(WET, one_horizon(bottom_cm=bottom_cm), "wheat", latitude=-35, slope=slope)
    assert float(site.profile.depth[-1]) == pytest.approx(expected_m)


def test_recharge_has_no_step_where_estimated_rock_enters_the_column():
    entering = ROCK_DEPTH_AT_UNIT_SLOPE / 3000
    gentler, steeper = (yearly(one_horizon(), slope=share * entering).recharge for share in (0.99, 1.01))
    assert steeper == pytest.approx(gentler, rel=0.02)


def test_a_clay_swells_in_the_dry_tropics_and_not_in_the_wet():
    def wettest(rain, **soil):
        site = column.run(daily_weather(2, mm_per_year=rain), VERTOSOL, "bare", latitude=-12, settings={"soil": soil})
        return float(site.profile.water_content.max()), site.notes

    assert wettest(1800)[0] == wettest(1800, swelling=0)[0] != wettest(1800, swelling=1)[0]
    assert wettest(700)[0] == wettest(700, swelling=1)[0]
    assert any("weathered" in note for note in wettest(1800)[1])


@pytest.mark.parametrize("given", [{"field_capacity": 0.09, "wilting_point": 0.03}, {}], ids=["limits", "texture"])
def test_a_covered_sand_is_at_its_field_capacity_within_days_of_a_soaking(given):
    """That is what field capacity means (Veihmeyer and Hendrickson 1931)."""
    days = steady_weather(40, rain=[80.0] * 4 + [0.0] * 36, pet=0.0)
    deficit = Trial(days, one_horizon(94, 2, **given), head_m=-1).run().daily.top_metre_deficit
    assert deficit.iloc[5] == 0 < deficit.iloc[24]


def test_a_heavy_clay_holds_the_water_of_a_vertosol():
    """At this density those of APSoil have 0.26 at the wilting point, and 0.42 to 0.45 at field capacity."""
    clay = layer_of(VERTOSOL)
    for kpa, expected in ((33, 0.435), (1500, 0.26)):
        here, entry = ((1 + (-clay["alpha"] * head) ** clay["n"]) for head in (-102 * kpa, clay["air_entry"]))
        water = clay["residual_water"] + (clay["saturated_water"] - clay["residual_water"]) * (here / entry) ** (
            1 / clay["n"] - 1
        )
        assert water == pytest.approx(expected, abs=0.02)
    assert (
        clay["saturated_conductivity"]
        < 0.2 * layer_of(VERTOSOL, macropores={"cracks": False})["saturated_conductivity"]
    )


def test_soils_change_smoothly_as_they_begin_to_swell():
    lean, fat = (yearly(one_horizon(30, clay)) for clay in (29.9, 30.1))
    assert fat.recharge == pytest.approx(lean.recharge, rel=0.03)


@pytest.mark.parametrize("soil", [VERTOSOL, LIMITS], ids=["texture", "limits"])
def test_a_cracking_clay_swallows_a_storm_when_dry_and_sheds_it_when_wet(soil):
    storm = steady_weather(2, rain=[50.0, 0.0], pet=4.0)
    settings = {"salt": {"rain_mg_l": 500}, "soil": {"swelling": 1}}
    dry, wet = (Trial(storm, soil, head_m=head, **settings).run() for head in (-100, -1))
    assert dry.daily.runoff.sum() < 5 < 20 < wet.daily.runoff.sum()
    assert dry.daily.salt_bypass.sum() == pytest.approx(5 * dry.daily.bypass_flow.sum())
    assert abs(dry.water_error_mm) < 1e-9 and abs(dry.salt_error) < 1e-12
    assert yearly(soil, daily_weather(10), "lucerne").runoff < 0.1 * 600


def test_a_loam_over_a_clay_leaves_no_crack_open():
    duplex = pd.concat([one_horizon(bottom_cm=20), VERTOSOL.assign(top_cm=20)])
    assert yearly(duplex, macropores={"preferential_share": 0}).bypass_flow == 0
