"""The irrigated area, the water's salinity and zones' allocations, through the project file."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from builders import GRID, daily_weather, write_raster

import saltbush

pytestmark = pytest.mark.usefixtures("without_reports")
CITRUS = {"land_use": {"cover": "citrus"}, "covers.citrus.irrigation": {"method": "drip", "efficiency": 0.8}}
ZONES = {"zones.map": "districts.gpkg", "zones.key": "name"}


@pytest.fixture
def run(project):
    halves = [shapely.box(west, 6_129_600, west + 300, 6_130_000) for west in (500_000, 500_300)]
    attributes = {"name": ["West", "East"], "licence": [40, None], "salts": [200, 1000]}
    gpd.GeoDataFrame(attributes, geometry=halves, crs=GRID.crs).to_file(project.parent / "districts.gpkg")

    def ran(settings, **options):
        results = saltbush.run(project, overrides=CITRUS | settings, **options)
        assert max(results.summary["max_water_error_mm"], results.summary["max_salt_error"]) < 1e-6
        return results

    return ran


@pytest.mark.slow
def test_a_share_of_a_cell_is_watered_and_the_rest_keeps_its_own_land_use(project, run):
    shares = np.tile([0, 25, 100, 0, 25, 100], (4, 1)).astype("uint8")
    write_raster(project.parent / "scheme.tif", shares, nodata=0)
    own = {"land_use": {"cover": "wheat"}}
    mixed = run(own | ZONES | {"irrigation": {"area": "scheme.tif", "cover": "citrus"}})
    wet, dry = run({}).maps, run(own).maps
    for name in ("irrigation", "recharge", "salinity"):
        expected = shares / 100 * wet[name] + (1 - shares / 100) * dry[name]
        assert mixed.maps[name].to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-4, abs=1e-4)
    assert mixed.zone_demand.loc[("West", "citrus", "mean"), "area_ha"] == pytest.approx(5)


@pytest.mark.parametrize("routed", [False, True])
def test_polygons_mark_the_irrigated_land(project, run, routed):
    scheme = gpd.GeoDataFrame(geometry=[shapely.box(500_000, 6_129_600, 500_150, 6_130_000)], crs=GRID.crs)
    results = run(ZONES | {"irrigation.area": scheme, "routing.enabled": routed})
    assert results.zone_demand.loc[("West", "citrus", "mean"), "area_ha"] == pytest.approx(6)
    assert (results.maps.irrigation[:, 2:] == 0).all()


def test_salinity_by_zone_scales_that_by_date_and_the_leaching_it_needs_is_mapped(project, run):
    (project.parent / "river.csv").write_text("date,mg_l\n2001-01-01,50\n2003-12-31,50\n")
    rule = {"deficit_mm": 20, "leaching_fraction": "threshold", "salinity_mg_l": "river.csv"}
    settings = {"covers.citrus.irrigation": rule, "irrigation.salinity_mg_l": {"map": "districts.gpkg", "key": "salts"}}
    soil = {"soil": {"table": pd.DataFrame([{"top_cm": 0, "bottom_cm": 100, "sand": 65, "clay": 12}])}}
    maps = run(settings | soil).maps
    assert maps.leaching_fraction[:, :3].max() < 0.05 < maps.leaching_fraction[:, 3:].min()
    assert maps.salinity.max() < 1.1 * 1.7


@pytest.mark.slow
@pytest.mark.parametrize(("given", "routed"), [("licence", False), ({"west": 40}, False), ("licence", True)])
def test_a_zone_keeps_to_its_allocation_and_is_told_what_that_costs(project, run, given, routed):
    daily_weather(4, start="2001-07-01").to_csv(project.parent / "weather.csv")
    settings = ZONES | {"routing.enabled": routed, "series": {"step": "monthly", "variables": ["irrigation_gross"]}}
    free, held = run(settings), run(settings | {"irrigation.allocation_ml": given}, out=project.parent / "results")
    with xr.open_dataset(project.parent / "results/series/irrigation_gross.nc") as file:
        used = file.irrigation_gross[..., :3].sum(("x", "y")).to_numpy().reshape(4, 12).sum(axis=1) / 100
    assert used == pytest.approx([39.5] * 4, abs=0.8)
    wanted, row = (one.zone_demand.loc[("West", "all crops", "mean")] for one in (free, held))
    assert (row.gross_ml, row.shortfall_ml) == pytest.approx((wanted.gross_ml, wanted.gross_ml - used.mean()), rel=0.01)
    lost = (free.maps.relative_yield - held.maps.relative_yield)[:, :3].mean()
    assert row.yield_lost_percent == pytest.approx(float(lost), rel=0.01) and lost > 5
    assert held.maps.irrigation_shortfall[:, 3:].max() == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"irrigation.allocation_ml": {"West": 1}}, r"Add \[zones\]"),
        (ZONES | {"irrigation.allocation_ml": {"Wets": 1}}, "no zone Wets. Choose from: West, East"),
        (ZONES | {"irrigation.allocation_ml": "name"}, 'zone West has "West"'),
        ({"irrigation": {"area": 0.5, "cover": "wheat"}}, 'nothing waters "wheat"'),
        ({"irrigation.cover": "citrus"}, "Set area too"),
        ({"irrigation.area": "land_use.tif"}, "land_use.tif.*outside 0 to 1"),
    ],
)
def test_faults_name_their_fix(run, settings, words):
    with pytest.raises(saltbush.InputError, match=words):
        run(settings)


@pytest.mark.slow
def test_a_saved_state_keeps_its_seasons_and_its_pond(project, run):
    rice = {"land_use": {"cover": "rice"}, "covers.rice.irrigation.method": "paddy", "spin_up.cycle_years": 1}
    run(rice | {"period.end": "2002-12-31", "state.save": True}, out=project.parent / "first")
    later = run(rice | {"period.start": "2003-01-01", "state.start": "first/state.npz"})
    for name in ("irrigation", "harvest"):
        assert later.annual[name][0].to_numpy() == pytest.approx(run(rice).annual[name][2].to_numpy(), rel=1e-5)
