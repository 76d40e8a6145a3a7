"""The adjoint of the aquifer, against finite differences of the model that it traces and against analysis."""

import numpy as np
import pandas as pd
import pytest
from builders import GRID, write_project, write_raster

from saltbush.api import open_study
from saltbush.column.core.ledger import MONTH
from saltbush.groundwater import flow
from saltbush.groundwater import model as groundwater_model
from saltbush.groundwater.adjoint import Month, Target, response_time, trace_back
from saltbush.groundwater.flow import Aquifer, Faces
from saltbush.groundwater.grid import TileColumns, Tiles
from saltbush.groundwater.model import GroundwaterModel
from saltbush.inputs.parts import one_part_each

MONTHS, DAYS = 60, 30
DATES = pd.date_range("2001-01-01", periods=DAYS)
SQUARES = np.prod(GRID.shape)


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    """A slope with a stream and seeps at its foot, and groundwater that is saltier to one side."""
    project = write_project(tmp_path_factory.mktemp("slope"))
    rows, columns = np.indices(GRID.shape)
    write_raster(project.with_name("dem.tif"), 200 + 2.5 * columns + 1.5 * abs(rows - 1.2))
    write_raster(project.with_name("salt.tif"), 2000.0 + 4000 * rows + 500 * columns)
    aquifer = {"conductivity_m_day": 0.4, "base_depth_m": 14, "salinity_mg_l": "salt.tif"}
    return open_study(project, {"groundwater": aquifer, "routing.stream_area_km2": 0.15}).aquifer_inputs()


def simulate(inputs, added=(None, 0, 0.0, 0.0)):
    """Run five years of wet winters. `added` is a month, a square, and the water and excess salt that it is given."""
    model = GroundwaterModel(
        inputs,
        TileColumns.of_parts(Tiles.one_per_cell(SQUARES), one_part_each(SQUARES)),
        np.full(SQUARES, 2.0),
        lambda _: None,
    )
    recharge, (when, where, water, salt) = np.full(SQUARES, 5e-5), added
    head = model.aquifer.steady_head(recharge, [model.boundaries.streams])
    model.initialise(head, recharge, np.zeros(SQUARES), np.full(SQUARES, 300.0))
    months, totals = [], np.zeros(3)
    for number in range(MONTHS):
        here = (np.arange(SQUARES) == where) * (number == when)
        model.add_stream_leakage(here * water, here * (water * model.salinity + salt), DAYS)
        soil = np.zeros(SQUARES, MONTH)
        soil["recharge"] = 7 + 5 * np.sin(np.pi * number / 6)
        soil["salt_load"] = 0.5 * soil["recharge"]
        model.forecast_boundary(DAYS)
        fluxes = model.step(soil, DAYS, DATES)
        state = model.head, fluxes.discharge, fluxes.recharge, model.percolating, model.salinity
        streams, none = model.boundaries.streams, np.zeros(SQUARES)
        outlets = (fluxes.discharge > 0) & (streams.conductance == 0), streams.derivative(model.head)
        months.append(Month(DAYS, *state, model.regolith_salinity, none, *outlets, none, none))
        totals += fluxes.discharge.sum(), fluxes.salt_discharge.sum(), DAYS * model.head[8]
    return model, months, dict(zip(("flow", "salt", "level"), totals, strict=True))


def sensitivities(model, months, name):
    ones, at_bore = np.ones(SQUARES), 1.0 * (np.arange(SQUARES) == 8)
    target = Target(ones * (name == "flow"), ones * (name == "salt"), at_bore * (name == "level"))
    return dict(trace_back(model.aquifer, model.salt, months, lambda _: target))


@pytest.mark.slow
@pytest.mark.parametrize(("anisotropy", "tolerance"), [(1e-12, 0.01), (groundwater_model.ANISOTROPY, 0.1)])
def test_one_solve_gives_what_a_run_for_each_square_and_month_would(inputs, monkeypatch, anisotropy, tolerance):
    """The adjoint takes percolating water as steady, so it is closest where drainage falls straight to the table."""
    monkeypatch.setattr(groundwater_model, "ANISOTROPY", anisotropy)
    monkeypatch.setattr(flow, "_HEAD_TOLERANCE", 1e-9)  # or the differences would be the solver's noise
    model, months, base = simulate(inputs)
    has_stream = model.boundaries.streams.conductance > 0
    assert months[-1].discharge[has_stream].any() and months[-1].discharge[~has_stream].any()
    traced = {name: sensitivities(model, months, name) for name in base}
    for when, where in [(2, 5), (2, 14), (2, 22), (30, 9), (30, 19), (52, 10)]:
        wetter, saltier = (simulate(inputs, (when, where, *more))[2] for more in ((1e-4, 0.0), (0.0, 1.0)))
        for name in base:
            difference = (wetter[name] - base[name]) / 1e-4
            assert traced[name][when].water[where] == pytest.approx(difference, rel=tolerance), name
        difference = saltier["salt"] - base["salt"]
        assert traced["salt"][when].aquifer_salt[where] == pytest.approx(difference, rel=0.01)


def test_the_lag_along_a_strip_is_that_of_the_diffusion_equation():
    """With a river at x = 0 and a divide at L, the mean time is S x (2 L - x) / (2 T)."""
    count, width, ones = 41, 25.0, np.ones(41)
    faces = Faces(np.arange(count - 1), np.arange(1, count), np.full(count - 1, width**-2))
    river = np.where(np.arange(count) == 0, 20.0, np.nan)
    aquifer = Aquifer(faces, 0 * ones, 30 * ones, 32 * ones, 2 * ones, 0.1 * ones, river)
    none = 0 * ones
    month = Month(30, 20 * ones, none, none, none, none, none, none, none > 0, none, none, none)
    x, length = width * np.arange(count), width * (count - 0.5)
    np.testing.assert_allclose(response_time(aquifer, month), 0.1 * x * (2 * length - x) / (2 * 40), rtol=0.005)
