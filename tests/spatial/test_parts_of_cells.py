"""Cells that hold shares of several land uses: their areas, their means and their balances."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from builders import GRID, write_raster

import saltbush
from saltbush.api import open_study
from saltbush.inputs.conversions import Conversions
from saltbush.project.findings import Findings
from saltbush.project.scenarios import Conversion
from saltbush.running.progress import ProgressBar
from saltbush.running.resources import Machine
from saltbush.running.solving import solve
from saltbush.study import with_conversions

WHEAT = {"land_use": {"cover": "wheat"}, "spin_up.max_cycles": 1}
ROUTED = {"routing.enabled": True}
AQUIFER = {"groundwater": {"conductivity_m_day": 0.3, "base_depth_m": 20, "salinity_mg_l": 8000, "depth_m": 2.5}}


def boxes(*bounds, **attributes):
    """Each is its west, north, east and south edge, in metres from the map's north-west corner."""
    shapes = [shapely.box(500_000 + w, 6_130_000 - s, 500_000 + e, 6_130_000 - n) for w, n, e, s in bounds]
    return gpd.GeoDataFrame(attributes, geometry=shapes, crs=GRID.crs)


def laid_over(study, *conversions):
    conversions = [Conversion(**one) for one in conversions]
    return Conversions(conversions, study.project, study.maps, study.land_use_of_cell, Findings())


def hectares(study, *conversions):
    """Those planted and those simulated, for each conversion. A cell is one hectare."""
    return laid_over(study, *conversions).shares().groupby("conversion")[["planted", "share"]].sum().to_numpy()


def solved(study):
    return solve(study, Machine(1), ProgressBar("", False))


@pytest.fixture
def study(project):
    return open_study(project, WHEAT)


def test_a_polygon_converts_its_own_area_wherever_the_cells_lie(study):
    triangle = shapely.Polygon([(500_030, 6_129_980), (500_430, 6_129_950), (500_120, 6_129_640)])
    area = gpd.GeoDataFrame(geometry=[triangle], crs=GRID.crs).to_crs(4326)
    assert hectares(study, {"to": "woodland", "area": area}) == pytest.approx(triangle.area / 1e4, rel=1e-3)


def test_the_later_of_two_polygons_has_only_the_ground_that_they_share(study):
    first, second = boxes((0, 0, 60, 100)), boxes((40, 0, 90, 100))
    found = hectares(study, {"to": "lucerne", "area": first}, {"to": "bare", "area": second})
    assert found[:, 0] == pytest.approx([0.4, 0.5])


def test_shares_add_up_to_the_whole_cell_at_most(project, study):
    shares = write_raster(project.with_name("shares.tif"), np.tile([0, 0.25, 0.9, np.nan, 0, 0], (4, 1)))
    found = hectares(study, {"to": "lucerne", "share": 0.5}, {"to": "bare", "share": shares})
    assert found[:, 0] == pytest.approx([4 * (5 * 0.5 + 0.1), 4 * (0.25 + 0.9)])


def test_the_roots_of_belts_reach_into_the_alley_but_are_not_counted_as_planted(study):
    spaced = {"to": "mallee", "belt_width_m": 10, "belt_spacing_m": 100, "root_reach_m": 6}
    assert hectares(study, spaced)[0] == pytest.approx([24 * 0.1, 24 * 0.22])
    assert hectares(study, spaced | {"root_reach_m": 80})[0] == pytest.approx([2.4, 24])
    assert hectares(study, {"to": "lucerne"}, spaced)[0] == pytest.approx([24 * 0.9, 24 * 0.78])
    drawn = {"to": "mallee", "area": boxes((95, 0, 105, 400))}  # whose roots go down 8 m
    assert hectares(study, drawn)[0] == pytest.approx([0.4, 0.04 * 26])
    assert hectares(study, drawn | {"to": "lucerne"})[0] == pytest.approx([0.4, 0.4])
    assert hectares(study, drawn | {"area": boxes((0, 0, 200, 400))})[0] == pytest.approx([8, 8])


def test_water_and_towns_are_converted_only_by_name(project):
    own = {"land_use.classes": {"1": "wheat", "2": "village"}, "covers.village.like": "urban"}
    study = open_study(project, own)
    assert hectares(study, {"to": "mallee"})[0, 0] == 12
    assert hectares(study, {"to": "mallee", "only": ["wheat", "village"]})[0, 0] == 24
    assert "leaves alone 12 ha of village" in laid_over(study, {"to": "mallee"}).findings.notes[0]
    with pytest.raises(saltbush.InputError, match=r"only village.*convert\.only"):
        laid_over(study, {"to": "mallee", "area": boxes((0, 300, 100, 400))})


def test_an_independent_cell_is_the_mean_by_area_of_its_parts(project):
    rotation = {"covers.farm": {"rotation": ["wheat", "canola"], "average_phases": True}, "land_use": {"cover": "farm"}}
    study = open_study(project, WHEAT | rotation)
    solutions = [solved(with_conversions(study, laid_over(study, {"to": "lucerne", "share": s}))) for s in (0.3, 1)]
    part, whole, none = (one.yearly["recharge"][one.column_of_cell] for one in (*solutions, solved(study)))
    assert part == pytest.approx(0.3 * whole + 0.7 * none, rel=1e-6, abs=1e-4) and abs(whole - none).max() > 1


@pytest.mark.parametrize("settings", [{}, ROUTED, AQUIFER], ids=["plain", "routed", "aquifer"])
def test_splitting_a_cell_between_like_land_uses_does_not_disturb_it(project, settings):
    study = open_study(project, WHEAT | settings | {"covers.twin.like": "wheat"})
    split = with_conversions(study, laid_over(study, {"to": "twin", "share": 0.3}))
    one, other = solved(split), solved(with_conversions(study, laid_over(study, {"to": "twin"})))
    whole = solved(study)
    for name in ("recharge", "runoff", "salt_load"):
        ours, theirs, old = (run.means[name][run.column_of_cell] for run in (one, other, whole))
        # The twin is sown afresh, so the two need not be equal, but the split cell must lie between them.
        assert ours == pytest.approx(0.3 * theirs + 0.7 * old, rel=0.01, abs=0.05)
    assert len(split.parts) == 48


@pytest.mark.parametrize("settings", [ROUTED, ROUTED | AQUIFER], ids=["routed", "aquifer"])
def test_connected_parts_close_the_balances_and_a_trial_changes_nothing(project, settings):
    watered = {"covers.wheat.irrigation.deficit_mm": 60, "irrigation.area": 0.25}
    study = open_study(project, WHEAT | settings | watered)
    found = laid_over(study, {"to": "mallee", "belt_width_m": 10, "belt_spacing_m": 100})
    belts, before = solved(converted := with_conversions(study, found)), solved(study)
    assert max(belts.catchment["water_error"], belts.catchment["salt_error"]) < 1e-9
    assert max(abs(belts.quality[name]).max() for name in ("water_error", "salt_error")) < 1e-6
    by_parts = np.bincount(converted.parts.cell, converted.parts.share * belts.part_means["recharge"])
    assert by_parts == pytest.approx(belts.means["recharge"], abs=1e-6)
    assert belts.means["irrigation"].sum() == pytest.approx(0.74 * before.means["irrigation"].sum(), rel=0.1)
    trial = solved(with_conversions(study, found, trial=True))
    np.testing.assert_array_equal(trial.flows.flow_ml, before.flows.flow_ml)


@pytest.mark.slow
@pytest.mark.usefixtures("without_reports")
@pytest.mark.parametrize("settings", [{}, ROUTED | AQUIFER], ids=["plain", "aquifer"])
def test_cells_of_several_parts_go_on_from_a_saved_state(project, settings):
    settings = WHEAT | settings | {"covers.wheat.irrigation.deficit_mm": 60, "irrigation.area": 0.25}
    settings |= {"spin_up.cycle_years": 1}
    saltbush.run(
        project, overrides=settings | {"period.end": "2002-12-31", "state.save": True}, out=project.parent / "a"
    )
    later = settings | {"period.start": "2003-01-01", "state.start": "a/state.npz"}
    comparison = saltbush.compare(project, overrides=later | {"scenarios.b.convert": {"to": "bare", "share": 0.5}})
    whole = saltbush.run(project, overrides=settings).annual.recharge[2]
    assert comparison.results["baseline"].annual.recharge[0].to_numpy() == pytest.approx(whole.to_numpy(), abs=1e-3)
    assert comparison.table.converted_ha["b"] == 12
    shares = write_raster(project.with_name("shares.tif"), np.tile([1, 0.25], (4, 3)))
    with pytest.raises(saltbush.InputError, match="irrigated shares"):
        saltbush.check(project, overrides=later | {"irrigation.area": shares})
