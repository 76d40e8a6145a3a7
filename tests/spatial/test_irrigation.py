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


MAIZE = ZONES | {"land_use": {"cover": "maize"}, "covers.maize.irrigation": {"method": "pivot", "salinity_mg_l": 50}}
YEARS = ["2001-02", "2002-03", "2003-04", "2004-05"]


@pytest.fixture
def west(project, run):
    """Runs four dry years from July, and gives the results and the water years of West's 12 ha."""
    days = daily_weather(4, start="2001-07-01")
    days.assign(rain=days.rain / 4).to_csv(project.parent / "weather.csv")

    def ran(settings=None, **irrigation):
        results = run(MAIZE | {f"irrigation.{key}": value for key, value in irrigation.items()} | (settings or {}))
        return results, results.zone_supply.loc["West"].loc["all crops"].loc[YEARS]

    return ran


def test_a_fields_cap_limits_its_use_and_not_its_demand(west):
    (free, _), (held, years) = west(), west({"covers.maize.irrigation.cap_mm": 300})
    assert held.maps.irrigation_demand.to_numpy() == pytest.approx(free.maps.irrigation_gross.to_numpy())
    assert (held.maps.irrigation_demand - held.maps.irrigation_shortfall).to_numpy() == pytest.approx(300, abs=1)
    assert years.delivered_ml.tolist() == pytest.approx([36] * 4, rel=0.01)
    assert years.full_harvest_t.mean() == pytest.approx(12 * float(free.maps.harvest[:, :3].mean()), rel=0.01)
    assert years.drained_ml.mean() == pytest.approx(0.12 * float(held.maps.irrigation_return[:, :3].mean()), rel=0.01)


def test_unused_water_is_carried_over_and_bores_make_up_for_the_river(project, west):
    (project.parent / "seasons.csv").write_text(
        "Season,Allocation (%)\n2001/02,100\n2002/03,10\n2003/04,0\n2004/05,100\n"
    )
    water = {"allocation_ml": {"West": 200}, "allocation_percent": "seasons.csv", "carry_over_percent": 10}
    results, years = west(**water, bore_ml={"West": 15})
    assert years.allocation_ml.tolist() == pytest.approx([200, 20, 0, 200])
    assert years.carried_over_ml.tolist() == pytest.approx([0, 20, 0, 0], abs=1.2)
    assert years.pumped_ml.tolist() == pytest.approx([0, 15, 15, 0], abs=0.5)
    assert years.delivered_ml.tolist()[:3] == pytest.approx([years.demand_ml.iloc[0], 55, 15], rel=0.03)
    assert results.maps.irrigation_pumped[:, 3:].max() == 0


@pytest.mark.parametrize("routed", [False, True])
def test_growers_who_sow_less_keep_the_yield_of_what_they_sow(west, routed):
    free = west({"routing.enabled": routed})[1]
    water = {
        "allocation_ml": {"West": free.demand_ml["2002-03"]},
        "allocation_percent": {2001: 200, 2002: 50, 2003: 200},
    }
    results, years = west({"routing.enabled": routed}, **water, short_year="sow_less")
    assert years.sown_ha.tolist()[:3] == pytest.approx([12, 6, 12], abs=0.1)
    assert years.delivered_ml["2002-03"] <= 1.005 * years.allocation_ml["2002-03"]
    assert years.yield_t_ha["2002-03"] == pytest.approx(free.yield_t_ha["2002-03"], rel=0.05)
    assert any("lacks 2004-05, in which West is given 100 %" in note for note in results.notes)


def test_a_low_allocation_makes_a_dry_year(project, west):
    daily_weather(5, start="2001-07-01").to_csv(project.parent / "weather.csv")
    percent = {2001: 100, 2002: 0, 2003: 0, 2004: 100, 2005: 100}
    supply = west(allocation_ml={"West": 200}, allocation_percent=percent)[0].zone_supply
    assert supply.delivered_ml["West"]["maize"]["dry_1_in_5"] == 0


def test_a_channels_capacity_sets_the_peak_month(west):
    _, years = west(channel_ml_day={"West": 0.4})
    assert years.jan_ml.tolist() == pytest.approx([31 * 0.4] * 4, rel=0.1)
    assert years.filter(regex="^[a-z]{3}_ml").max(axis=None) <= 31 * 0.4001


def test_a_dry_bore_gives_no_water(west):
    aquifer = {"conductivity_m_day": 5, "base_depth_m": 12, "depth_m": 8, "specific_yield": 0.1, "irrigation_share": 1}
    results, _ = west({"groundwater": aquifer})
    budget, means = results.groundwater.sum(), results.maps.mean()
    assert 4 * means.irrigation_gross <= 400 + 4 * means.water_table_recharge
    assert budget.pumping_unmet_ml < 0.05 * budget.pumped_ml + 1e-6
    assert means.irrigation_demand > 3 * means.irrigation_gross and means.yield_loss_shortfall > 30


@pytest.mark.parametrize(
    ("text", "column", "factor"),
    [
        ("zone,year,use_ml\nwest,2002-03,50\n", "delivered_ml", 1),
        ("Zone,Water year,Use (mm)\nWest,2002/2003,400\n", "delivered_ml", 100 / 12),
        ("zone,year,month,volume_m3\nWest,2003,1,9000\n", "jan_ml", 1),
        ("month,use_ml\n2003-01-31,9\n", "jan_ml", None),
    ],
)
def test_metered_use_is_set_beside_ours(project, west, text, column, factor):
    (project.parent / "meters.csv").write_text(text)
    results, years = west({"measured.metered_use": "meters.csv"})
    whole_map = results.zone_supply[column].xs(("all crops", "2002-03"), level=("crop", "year")).sum()
    expected = factor * years[column]["2002-03"] if factor else whole_map
    assert results.measured.simulated.tolist() == pytest.approx([expected], rel=1e-4)


@pytest.mark.slow
def test_calibrate_finds_the_efficiency_that_made_the_meters(project, west):
    years = west({"covers.maize.irrigation.efficiency": 0.7})[1]
    meters = pd.DataFrame({"zone": "West", "year": YEARS, "use_ml": years.delivered_ml.to_numpy()})
    fit = {"metered_use": meters, "parameters": {"covers.maize.irrigation.efficiency": [0.5, 1]}}
    fitted = saltbush.calibrate(project, overrides=MAIZE | {"calibration": fit}, out=project.parent / "fit").settings
    assert fitted == pytest.approx({"covers.maize.irrigation.efficiency": 0.7}, abs=0.01)


@pytest.mark.parametrize(
    ("key", "text", "words"),
    [
        ("irrigation.allocation_percent", "year,percent\n2001,0.4\n2002,1\n", "never passes 1"),
        ("irrigation.allocation_percent", "year,percent\n2001-03,40\n", "row 2: write its year as 2006"),
        ("measured.metered_use", "zone,year,use_ml\nWets,2001,4\n", 'row 2: there is no zone "Wets"'),
        ("measured.metered_use", "year,use_ml\n2001,4\n2001,5\n", "row 3: an earlier row has the same"),
        ("measured.metered_use", "year,use\n2001,4\n", "Rename the right one use_ml or use_mm"),
    ],
)
def test_faults_in_tables_of_water_name_their_row(project, run, key, text, words):
    (project.parent / "water.csv").write_text(text)
    with pytest.raises(saltbush.InputError, match=words):
        run(ZONES | {"irrigation.allocation_ml": {"West": 1}, key: "water.csv"})
