"""Rock passes no more water than its own conductivity."""

import pytest
from builders import daily_weather, one_horizon

from saltbush import column


@pytest.mark.parametrize(
    ("ks_cm_day", "base", "most_mm"),
    [(0.0, {}, 0), (0.02, {}, 0.2), (0.3, {}, 3), (None, {}, 1), (0.3, {"bedrock_leak_mm_day": 0.5}, 0.5)],
)
def test_a_full_soil_drains_as_fast_as_its_rock_conducts(ks_cm_day, base, most_mm):
    soil = one_horizon(70, 10, bedrock_cm=50, bedrock_ks_cm_day=ks_cm_day)
    results = column.run(daily_weather(1).assign(rain=20.0), soil, "bare", latitude=-35, settings={"base": base})
    assert results.daily.recharge.iloc[-30:].mean() == pytest.approx(most_mm, abs=1e-3)
