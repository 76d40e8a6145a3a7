"""The compiled solver against problems with exact answers."""

import numpy as np
import pytest
from builders import LOAM, SAND, SILT_LOAM, conductivity, one_horizon, steady_case, water_content
from scipy.integrate import cumulative_trapezoid, quad
from scipy.optimize import brentq
from scipy.special import erfc, erfcx
from trials import Trial, steady_weather, textbook

from saltbush.column.core.forcing import Days
from saltbush.column.flow.mesh import LEVELS


def run(case, accuracy="default", **site):
    """The nodes at the end, and each day's ledger."""
    description = case.description(LEVELS[accuracy])
    for name, value in site.items():
        description.sites[name] = value
    batch, days = case.started(description), len(case.forcing)
    ledgers = batch.empty_ledgers(days)
    batch.advance(Days(case.weather()), np.arange(days), ledgers)
    return batch.state.nodes, ledgers[0]


def head_at_unit_gradient(soil, flow_cm):
    return brentq(lambda head: conductivity(soil, head) - flow_cm, -1e5, -1e-6)


@pytest.mark.parametrize("soil", [SAND, LOAM, SILT_LOAM])
@pytest.mark.parametrize(("accuracy", "tolerance"), [("default", 0.006), ("fine", 0.001)])
def test_water_rests_above_a_water_table(soil, accuracy, tolerance):
    nodes, ledger = run(steady_case(soil, 150, 4000, heads_cm=(-150, 0), water_table=True), accuracy)
    expected = water_content(soil, nodes["depth"] / 10 - 150)
    assert nodes["storage"] / nodes["thickness"] == pytest.approx(expected, abs=tolerance)
    assert abs(ledger["recharge"][-365:].sum()) < 0.01


def greatest_upward_flow(soil, depth_cm):
    """mm/d: Darcy's law gives depth as the integral of 1 / (1 + E / K) over suction."""

    def reach(flow):
        return quad(lambda p: np.exp(p) / (1 + flow / conductivity(soil, -np.exp(p))), -8, np.log(2e4), limit=300)[0]

    return 10 * brentq(lambda flow: reach(flow) - depth_cm, 1e-6, 50)


@pytest.mark.parametrize(("soil", "depth_cm"), [(LOAM, 60), (LOAM, 150), (SILT_LOAM, 100), (SILT_LOAM, 300)])
@pytest.mark.parametrize(("accuracy", "tolerance"), [("default", 0.05), ("fine", 0.02)])
def test_steady_upward_flow_follows_darcy(soil, depth_cm, accuracy, tolerance):
    case = steady_case(soil, depth_cm, 3000, heads_cm=(-depth_cm, 0), evaporation=20.0, water_table=True)
    ledger = run(case, accuracy)[1][-1]
    assert ledger["evaporation"] == pytest.approx(greatest_upward_flow(soil, depth_cm), rel=tolerance)
    assert -ledger["recharge"] == pytest.approx(ledger["evaporation"], rel=1e-3)


def test_capillary_rise_falls_smoothly_as_the_water_table_deepens():
    depths = np.arange(50, 501, 5)
    cases = [
        steady_case(SILT_LOAM, depth, 4000, heads_cm=(-depth, 0), evaporation=30.0, water_table=True)
        for depth in depths
    ]
    rise = np.array([-run(case)[1]["recharge"][-1] for case in cases])
    assert (np.diff(rise) < 0).all()
    assert np.abs(np.diff(np.log(rise), 2)).max() < 0.04


def travelling_front(soil, dry_head, flow_cm, days):
    """Depths (cm) and water contents of the front that steady rain drives down (Philip 1957)."""
    wet_head = head_at_unit_gradient(soil, flow_cm)
    heads = -np.geomspace(-wet_head * 1.0001, -dry_head * 0.9999, 20_000)
    dry, wet, water = (water_content(soil, head) for head in (dry_head, wet_head, heads))
    speed = (flow_cm - conductivity(soil, dry_head)) / (wet - dry)
    flows = conductivity(soil, dry_head) + speed * (water - dry)
    depths = cumulative_trapezoid(1 / (1 - flows / conductivity(soil, heads)), heads, initial=0)
    # The front lies where it holds the water that has come in.
    return depths + speed * days - np.trapezoid(water - dry, depths) / (wet - dry), water


@pytest.mark.parametrize(("accuracy", "tolerance_cm"), [("default", 4.0), ("fine", 1.5)])
def test_infiltration_makes_the_travelling_front(accuracy, tolerance_cm):
    nodes, _ = run(steady_case(LOAM, 250, 9, heads_cm=(-500, -500), rain=20.0), accuracy)
    depths, water = travelling_front(LOAM, -500, 2.0, 9)
    ours = nodes["storage"] / nodes["thickness"]
    assert ours[0] == pytest.approx(water[0], abs=0.003)
    half = (water[0] + water[-1]) / 2
    assert np.interp(-half, -ours, nodes["depth"] / 10) == pytest.approx(
        np.interp(-half, -water, depths), abs=tolerance_cm
    )
    below = 1 - np.cumsum(nodes["storage"] - water[-1] * nodes["thickness"]) / 180
    faces = np.cumsum(nodes["thickness"]) / 10
    fine_depths = np.linspace(0, 250, 5001)
    exact = 1 - cumulative_trapezoid(np.interp(fine_depths, depths, water) - water[-1], fine_depths, initial=0) / 18
    assert below == pytest.approx(np.interp(faces, fine_depths, exact), abs=tolerance_cm / 100)


@pytest.mark.parametrize(("accuracy", "tolerance"), [("default", 0.04), ("fine", 0.015)])
def test_a_salt_front_moves_and_spreads_as_the_convection_dispersion_equation_says(accuracy, tolerance):
    head, days = head_at_unit_gradient(LOAM, 0.2), 150
    salt = {"rain_g_l": 1.0, "irrigation_g_l": 0, "groundwater_g_l": 0, "dispersivity_cm": 5.0, "diffusion_cm2_d": 0}
    nodes, _ = run(steady_case(LOAM, 300, days, heads_cm=(head, head), rain=2.0, salt=salt), accuracy)
    # Van Genuchten and Alves (1982), for a flux of solute at the inlet.
    depth, speed = nodes["depth"] / 10, 0.2 / water_content(LOAM, head)
    travel, spread = speed * days, 2 * np.sqrt(5.0 * speed * days)
    ahead, mirror = (depth - travel) / spread, (depth + travel) / spread
    tail = np.sqrt(travel / (np.pi * 5.0)) - (1 + (depth + travel) / 5.0) * erfcx(mirror) / 2
    assert nodes["salt"] / nodes["storage"] == pytest.approx(
        erfc(ahead) / 2 + np.exp(-(ahead**2)) * tail, abs=tolerance
    )


def test_perched_water_rises_until_the_slope_drains_the_rain():
    """On a sealed base, rain = Ks * height * slope / length (Zhang and Dawes 1998, 3.53)."""
    case = steady_case(SAND, 100, 1500, heads_cm=(-100, 0), rain=3.0)
    nodes, ledger = run(case, "fine", throttle=0.0, lateral_gradient=0.1 / 100_000)
    height = 3.0 * 100_000 / (7128 * 0.1)
    saturated = nodes["depth"][nodes["storage"] >= nodes["saturated_storage"] * 0.9999]
    assert ledger["lateral_flow"][-1] == pytest.approx(3.0, rel=1e-3)
    assert 1000 - saturated.min() == pytest.approx(height, abs=np.diff(saturated).max())


def test_the_height_of_perched_water_does_not_depend_on_how_steps_are_blended():
    """As above, in a soil whose water table is told by its pressure rather than by a count of nodes."""
    soil = one_horizon(90, 4, ks_cm_day=100, bedrock_cm=100)
    settings = textbook(base={"bedrock_leak_mm_day": 0})
    trial = Trial(steady_weather(900, rain=4.0, pet=0.0), soil, slope=0.1, head_m=-0.1, **settings)
    trial.description.sites["lateral_gradient"] = 0.1 / 10_000
    assert trial.run().profile.pressure_head[-1, -1] == pytest.approx(4.0 * 10 / (1000 * 0.1), rel=0.05)


def test_a_throttled_base_drains_its_share_of_the_conductivity():
    nodes, _ = run(steady_case(LOAM, 100, 600, heads_cm=(-50, -50), rain=2.0), "fine", throttle=0.1)
    expected = water_content(LOAM, head_at_unit_gradient(LOAM, 0.2 / 0.1))
    assert nodes["storage"][-1] / nodes["thickness"][-1] == pytest.approx(expected, abs=0.002)


def test_a_full_column_sheds_all_that_it_cannot_drain():
    _, ledger = run(steady_case(SILT_LOAM, 100, 10, heads_cm=(0, 0), rain=300.0))
    assert ledger["recharge"][-1] == pytest.approx(108.0, rel=1e-3)
    assert ledger["runoff"][-1] == pytest.approx(192.0, rel=1e-3)
