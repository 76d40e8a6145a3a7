"""Where storms go by default: off the surface, into cracks, down pores and along the slope."""

import numpy as np
import pandas as pd
import pytest
from builders import daily_weather, one_horizon
from trials import Trial, steady_weather

from saltbush import column
from saltbush.column.basis.days import DAY
from saltbush.column.horizons.profiles import build_profiles
from saltbush.column.settings.model import ColumnSettings
from saltbush.column.weather.storms import storm_duration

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


def test_a_given_storm_length_stands():
    soil = one_horizon(ks_cm_day=5)
    runoff = [
        column.run(WET, soil, "bare", latitude=-35, settings={"weather": {"storm_hours": hours}}).daily.runoff.sum()
        for hours in (0.5, 24)
    ]
    assert runoff[0] > 10 * runoff[1]


def test_storm_water_turns_aside_on_wet_slopes_and_more_so_on_steep_ones():
    level, gentle, steep = (yearly(one_horizon(), slope=slope) for slope in (0.0, 0.02, 0.2))
    assert level.lateral_flow == 0 < gentle.lateral_flow < steep.lateral_flow
    # The quick share of humid basins' flow is a fifth to two thirds.
    assert 0.2 < 1 - steep.recharge / level.recharge < 0.67
    assert yearly(one_horizon(), slope=0.2, macropores={"preferential_share": 0}).lateral_flow < 1


def test_dry_soil_drinks_what_runs_down_its_pores():
    dry = yearly(one_horizon(), daily_weather(6, mm_per_year=300).drop(columns="pet"), slope=0.2)
    assert dry.lateral_flow < 0.2 * dry.bypass_flow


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
    dry, wet = (Trial(storm, soil, head_m=head, salt={"rain_mg_l": 500}).run() for head in (-100, -1))
    assert dry.daily.runoff.sum() < 5 < 20 < wet.daily.runoff.sum()
    assert dry.daily.salt_bypass.sum() == pytest.approx(5 * dry.daily.bypass_flow.sum())
    assert abs(dry.water_error_mm) < 1e-9 and abs(dry.salt_error) < 1e-12
    assert yearly(soil, daily_weather(10), "lucerne").runoff < 0.1 * 600


def test_a_loam_over_a_clay_leaves_no_crack_open():
    duplex = pd.concat([one_horizon(bottom_cm=20), VERTOSOL.assign(top_cm=20)])
    assert yearly(duplex, macropores={"preferential_share": 0}).bypass_flow == 0
