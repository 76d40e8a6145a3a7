"""The aquifer against MODFLOW 6, on the demo's terrain with the same recharge, drains, wells and boundaries."""

from pathlib import Path

import flopy
import numpy as np
import pandas as pd

import saltbush
from saltbush.api import open_study
from saltbush.groundwater.aquifer import build_aquifer, build_boundaries, pump_sink
from saltbush.groundwater.flow import Aquifer, Flows, Sink
from saltbush.groundwater.grid import Squares

PUMPS = pd.DataFrame({"x": [504_000, 507_500], "y": [6_125_600, 6_126_000], "m3_per_day": [40, 25]})
AQUIFER = {"conductivity_m_day": 1, "base_depth_m": 30, "edge": "outflow", "fixed_head_m": 196, "pumps": PUMPS}
DAYS, MONTHS, STEADY = 30.0, 36, 0.015 / 365  # the last in m/d
SEEPAGE = 100.0  # 1/d, at which a drain holds the water table at the ground
ROUNDING = 1e-4  # m, lest a drain on the floor be written below it
TERMS = ("streams", "edge", "wells", "seeps", "fixed heads", "storage")


def recharges(squares: Squares) -> np.ndarray:
    """m/d in each month after the steady state: three times as much, in winter, and more on high ground."""
    height = (squares.ground - squares.ground.min()) / np.ptp(squares.ground)
    return 3 * STEADY * np.outer(1 + np.sin(np.arange(MONTHS) * np.pi / 6), 0.5 + height)


def ours(aquifer: Aquifer, sinks: list[Sink], months: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Heads, and each term's loss in m/d summed over squares, at the steady state and after each month."""

    def losses(flows: Flows, recharge: np.ndarray) -> list[float]:
        terms = *flows.sink_flows, flows.seepage, -flows.fixed_head_inflow, flows.net + recharge
        return [term.sum() / DAYS for term in terms]

    is_free = np.isnan(aquifer.fixed_head)  # MODFLOW gives a fixed head no recharge and no drain
    sinks = [sink._replace(conductance=sink.conductance * is_free) for sink in sinks]
    head, heads, budgets = aquifer.steady_head(STEADY * is_free, sinks), [], []
    for rate in (STEADY, *months):
        flows = aquifer.step(head, aquifer.storage_at(head), DAYS * rate * is_free, DAYS, sinks)
        heads.append(head := flows.head)
        budgets.append(losses(flows, DAYS * rate * is_free))
    return np.array(heads), np.array(budgets)


def modflows(
    aquifer: Aquifer, sinks: list[Sink], months: np.ndarray, squares: Squares, folder: Path
) -> tuple[np.ndarray, np.ndarray]:
    grid, area = squares.grid, squares.grid.cell_area_m2
    places = [(0, *place) for place in zip(*np.unravel_index(squares.flat, grid.shape), strict=True)]

    def spread(values: np.ndarray, outside: float = 0.0) -> np.ndarray:
        whole = np.full(grid.shape, outside)
        whole.flat[squares.flat] = values
        return whole

    def listed(where: np.ndarray, *values: np.ndarray) -> list[tuple]:
        return [(places[at], *(one[at] for one in values)) for at in np.flatnonzero(where)]

    simulation = flopy.mf6.MFSimulation(sim_ws=folder, verbosity_level=0)
    flopy.mf6.ModflowTdis(simulation, nper=1 + MONTHS, perioddata=[(DAYS, 1, 1)] * (1 + MONTHS))
    flopy.mf6.ModflowIms(simulation, complexity="complex", outer_dvclose=1e-5, inner_dvclose=1e-7, outer_maximum=1000)
    model = flopy.mf6.ModflowGwf(simulation, "demo", newtonoptions="under_relaxation", save_flows=True)
    size = {"nrow": grid.shape[0], "ncol": grid.shape[1], "delc": grid.spacing_m[0], "delr": grid.spacing_m[1]}
    levels = {"top": spread(aquifer.ground, 1.0), "botm": spread(aquifer.floor), "idomain": spread(1).astype(int)}
    flopy.mf6.ModflowGwfdis(model, **size, **levels)
    flopy.mf6.ModflowGwfnpf(model, icelltype=1, k=spread(aquifer.conductivity, 1.0))
    timing = {"steady_state": {0: True}, "transient": {1: True}}
    flopy.mf6.ModflowGwfsto(model, iconvert=1, ss=0.0, sy=spread(aquifer.specific_yield), **timing)
    flopy.mf6.ModflowGwfic(model, strt=spread(aquifer.ground))
    flopy.mf6.ModflowGwfrcha(model, recharge=dict(enumerate(map(spread, (STEADY, *months)))))
    seeps = Sink(np.full(len(squares), SEEPAGE), aquifer.ground)
    for name, sink in {"streams": sinks[0], "edge": sinks[1], "seeps": seeps}.items():
        drains = listed(sink.conductance > 0, sink.level + ROUNDING, area * sink.conductance)
        flopy.mf6.ModflowGwfdrn(model, stress_period_data=drains, pname=name, filename=f"{name}.drn")
    rate = np.asarray(sinks[2].max_rate)
    flopy.mf6.ModflowGwfwel(model, stress_period_data=listed(rate > 0, -area * rate), auto_flow_reduce=0.1)
    flopy.mf6.ModflowGwfchd(model, stress_period_data=listed(~np.isnan(aquifer.fixed_head), aquifer.fixed_head))
    saved = [("HEAD", "ALL"), ("BUDGET", "ALL")]
    flopy.mf6.ModflowGwfoc(model, head_filerecord="demo.hds", budget_filerecord="demo.cbc", saverecord=saved)
    simulation.write_simulation(silent=True)
    if not simulation.run_simulation(silent=True)[0]:
        raise RuntimeError(f"MODFLOW failed. See its listing in {folder}.")
    budget = model.output.budget()
    lists = [budget.get_data(paknam2=name) for name in ("STREAMS", "EDGE", "WEL_0", "SEEPS", "CHD_0")]
    stored = [0.0, *(one.sum() for one in budget.get_data(text="STO-SY")[-MONTHS:])]
    gains = np.array([*([period["q"].sum() for period in one] for one in lists), stored])
    return model.output.head().get_alldata().reshape(1 + MONTHS, -1)[:, squares.flat], -gains.T / area


def compared(folder: Path, cell_size_m: float = 100) -> pd.DataFrame:
    """Errors in per cent: of heads over their range, and of the budget's terms over all that flows."""
    settings = {"grid.cell_size_m": cell_size_m, "groundwater": AQUIFER}
    study = open_study(saltbush.make_demo(folder / "demo"), settings)
    squares, day = study.landscape.squares, study.schedule.period[0]
    aquifer = build_aquifer(study.aquifer_inputs(), np.zeros(len(squares)), study.findings.note)
    bounds, months = build_boundaries(study.aquifer_inputs(), aquifer), recharges(squares)
    sinks = [bounds.streams, bounds.edge, pump_sink(aquifer, bounds.pumping(day, day))]
    (heads, budgets), (theirs, expected) = (
        ours(aquifer, sinks, months),
        modflows(aquifer, sinks, months, squares, folder / "model"),
    )
    errors = abs(heads - np.maximum(theirs, aquifer.floor))
    table = {}
    for name, times in {"steady": slice(0, 1), "transient": slice(1, None)}.items():
        terms = 100 * abs(budgets - expected)[times] / np.maximum(0, expected[times]).sum(axis=1, keepdims=True)
        table[name] = {
            "worst head": 100 * errors[times].max() / np.ptp(theirs),
            **dict(zip(TERMS, terms.max(axis=0), strict=True)),
        }
        table[name] |= {"worst head, m": errors[times].max(), "mean head, m": errors[times].mean()}
        table[f"{name}: share"] = dict(
            zip(TERMS, 100 * expected[times].sum(axis=0) / expected[times].sum(), strict=True)
        )
    return pd.DataFrame(table)
