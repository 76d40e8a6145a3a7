"""A user's measurements beside a run, and an aquifer fitted to bores."""

import numpy as np
import pandas as pd
import pytest

import saltbush
from saltbush.commands.calibrate.trials import WholeMap

AQUIFER = {"land_use": {"cover": "wheat"}, "groundwater": {"conductivity_m_day": 0.3, "base_depth_m": 20}}
DAYS = pd.date_range("2001-01-01", "2003-12-31")
PLACES = pd.DataFrame({"name": ["Low", "High"], "x": [500_250, 500_550], "y": 6_129_850})


def levels_of(project, settings):
    """Of the middle of each month, at two bores."""
    rows = PLACES.merge(pd.DataFrame({"date": DAYS[14::30]}), how="cross").assign(depth_m=1.0)
    found = saltbush.run(project, overrides=settings | {"measured.bore_levels": rows}).measured.reset_index()
    return found.merge(PLACES, left_on="place", right_on="name").assign(depth_m=found.simulated)[[*rows]]


@pytest.mark.slow
def test_each_kind_is_set_beside_its_own_place_and_time(project):
    settings = AQUIFER | {"routing.enabled": True}
    plain = saltbush.run(project, overrides=settings)
    flows, maps = plain.flows.loc["whole area"], plain.annual.sel(x=500_250, y=6_129_850)
    measured = {
        "gauge": pd.DataFrame({"date": DAYS, "flow_ml_day": 2 * flows.flow_ml.to_numpy()}),
        "stream_ec": flows.ec_us_cm.dropna()[::40].div(1000).rename("ec_ds_m").reset_index(),
        "bore_levels": PLACES[:1].merge(pd.DataFrame({"date": DAYS[365:730]}), how="cross").assign(level_m=200.0),
        "soil_salinity": PLACES.iloc[[0, 0]].assign(ece_ds_m=1.0, bottom_cm=[20, 100], date="2002-05-01"),
    }
    results = saltbush.run(project, overrides=settings | {"measured": measured}, out=project.parent / "results")
    table, scores = results.measured, {score["kind"]: score for score in results.summary["measured"]}
    assert results.annual.identical(plain.annual)  # soil tests correct the mean map of salinity, and not the run
    assert scores["gauge"]["count"] == 36 and scores["gauge"]["kge"] == pytest.approx(1 - np.hypot(0.5, 0.5))
    assert scores["stream_ec"]["kge"] == pytest.approx(1)
    assert scores["bore_levels"]["simulated"] == pytest.approx(maps.water_table_depth[1].item(), abs=0.02)
    assert scores["bore_levels"]["measured"] == pytest.approx(10)  # the ground is at 210 m
    assert table.simulated["soil_salinity"].tolist() == pytest.approx(
        [maps[name][1].item() for name in ("topsoil_salinity", "salinity")]
    )
    assert "Measured beside simulated" in (project.parent / "results/report.html").read_text("utf-8")
    assert len(pd.read_csv(project.parent / "results/measured.csv")) == len(table)


@pytest.mark.slow
def test_without_an_aquifer_a_gauge_is_compared_by_whole_years(project):
    gauge = pd.DataFrame({"date": DAYS[100:], "flow_mm": 0.1})
    results = saltbush.run(project, overrides={"measured.gauge": gauge}, out=project.parent / "results")
    expected = results.balance[["runoff_mm", "lateral_flow_mm", "recharge_mm"]].sum(axis=1)[[2002, 2003]]
    assert results.measured.simulated.tolist() == pytest.approx(expected.tolist())
    assert results.measured.measured.tolist() == pytest.approx([36.5, 36.5])


@pytest.mark.slow
def test_calibration_finds_the_aquifer_from_its_bores_and_goes_on_when_cut_short(project, monkeypatch):
    truth = AQUIFER | {"groundwater.conductivity_m_day": 0.8, "spin_up.max_cycles": 1}
    fitting = {"bore_levels": levels_of(project, truth), "parameters": {"groundwater.conductivity_m_day": [0.1, 5]}}
    fitting["bore_levels"].to_csv(project.with_name("levels.csv"))
    settings = AQUIFER | {"calibration": fitting | {"bore_levels": "levels.csv"}, "spin_up.max_cycles": 1}
    simulate, tried = WholeMap.run, []

    def stopping_once(self, values):
        tried.append(tuple(values.values()))
        if len(tried) == 5:
            raise KeyboardInterrupt
        return simulate(self, values)

    monkeypatch.setattr(WholeMap, "run", stopping_once)
    with pytest.raises(KeyboardInterrupt):
        saltbush.calibrate(project, overrides=settings, out=project.parent / "fit")
    fit = saltbush.calibrate(project, overrides=settings, out=project.parent / "fit")
    assert fit.settings["groundwater.conductivity_m_day"] == pytest.approx(0.8, rel=0.05)
    assert len(set(tried)) == len(tried) - 1 and any("checkpoints" in note for note in fit.notes)


LEVELS = PLACES.assign(date="2002-01-01", depth_m=5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"measured.bore_levels": LEVELS}, "need an aquifer"),
        (AQUIFER | {"measured.bore_levels": LEVELS.assign(depth_m=-5)}, "below the ground as positive"),
        (AQUIFER | {"measured.bore_levels": LEVELS.assign(depth_m=-9999)}, "marks a gap"),
        (AQUIFER | {"measured.bore_levels": LEVELS.rename(columns={"depth_m": "water"})}, "one depth_m"),
        (AQUIFER | {"measured.stream_ec": pd.DataFrame({"date": DAYS, "ec": 3})}, "ec_us_cm, ec_ds_m"),
        (
            AQUIFER | {"measured.gauge": pd.DataFrame({"date": DAYS, "flow_mm": 1, "outlet": "Weir"})},
            'no outlet "Weir"',
        ),
        ({"measured.soil_salinity": PLACES.assign(ece_ds_m=4000)}, "Check its unit"),
        (
            AQUIFER
            | {"calibration": {"gauge": pd.DataFrame({"date": DAYS, "flow_mm": 1})}}
            | {"calibration.parameters": {"multipliers.aquifer_yield": [0.5, 2]}},
            "only bore_levels can fit it",
        ),
    ],
)
def test_faults_name_their_fix(project, settings, words):
    with pytest.raises(saltbush.InputError, match=words):
        saltbush.check(project, overrides=settings)
