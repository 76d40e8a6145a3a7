"""Monthly and daily maps as NetCDF."""

import io
import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
import rioxarray  # noqa: F401
import xarray as xr
from builders import GRID, HORIZONS, daily_weather

import saltbush
from saltbush.grids.output import writers
from saltbush.running import solving

AQUIFER = {"routing.enabled": True, "groundwater.conductivity_m_day": 0.5, "groundwater.base_depth_m": 30}


def run(project, step, names, **settings):
    out = project.with_name("out")
    results = saltbush.run(project, out=out, overrides={"series.step": step, "series.variables": names} | settings)
    return results, {path.stem: xr.load_dataset(path)[path.stem] for path in (out / "series").glob("*.nc")}


@pytest.mark.slow
@pytest.mark.parametrize(("step", "rule"), [("daily", "D"), ("monthly", "MS")])
def test_a_cells_series_is_that_of_the_same_site(project, step, rule):
    salt = {"salt": {"rain_mg_l": 10}}  # which otherwise follows the distance to the sea
    _, series = run(project, step, None, **{"terrain.slope_class_ratio": 1, "weather.latitude": -35}, **salt)
    horizons = pd.read_csv(io.StringIO(HORIZONS)).query("unit == 'clay'")
    place = {"latitude": -35, "slope": 0.05, "aspect": 270}
    site = saltbush.column.run(daily_weather(), horizons, "wheat", **place, settings=salt).daily.resample(rule)
    expected = {"recharge": site.recharge.sum(), "deficit": site.deficit.max(), "salinity": site.salinity.mean()}
    assert series.keys() == expected.keys()
    for name, values in expected.items():
        assert series[name].indexes["time"].tolist() == values.index.tolist()
        assert series[name][:, 0, -1].to_numpy() == pytest.approx(values.to_numpy(), rel=1e-4, abs=1e-6)


@pytest.mark.slow
def test_connected_days_carry_the_stations_rain_and_add_up_to_the_years(project):
    results, series = run(project, "daily", ["rain", "runoff"], **AQUIFER)
    assert series["rain"][:, 2, 3].to_numpy() == pytest.approx(daily_weather().rain.to_numpy())
    years = series["runoff"].groupby("time.year").sum().to_numpy()
    assert years == pytest.approx(results.annual.runoff.to_numpy(), rel=1e-4, abs=1e-4)


@pytest.mark.slow
def test_the_aquifers_months_add_up_to_its_years(project):
    results, series = run(project, "monthly", ["water_table_depth", "discharge"], **AQUIFER)
    depth = series["water_table_depth"].sel(time="2002")
    mean = depth.weighted(depth.time.dt.days_in_month).mean("time").to_numpy()
    assert mean == pytest.approx(results.annual.water_table_depth.sel(year=2002).to_numpy(), abs=0.01)
    years = series["discharge"].groupby("time.year").sum().to_numpy()
    assert years.max() > 1
    assert years == pytest.approx(results.annual.discharge.to_numpy(), rel=1e-4, abs=1e-4)


@pytest.mark.slow
def test_series_do_not_depend_on_groups_or_slabs(project, monkeypatch):
    _, whole = run(project, "daily", ["recharge"])
    monkeypatch.setattr(solving, "GROUP_LEDGER_BYTES", 1)
    monkeypatch.setattr(writers, "SLAB_VALUES", 1000)
    xr.testing.assert_identical(run(project, "daily", ["recharge"])[1]["recharge"], whole["recharge"])


def test_the_file_says_when_where_and_what_to_xarray_and_gdal(project):
    run(project, "monthly", ["rain"], period={"start": "2001-03-10", "end": "2002-05-20"}, **{"soil.exclude": ["clay"]})
    path, rain = project.with_name("out") / "series" / "rain.nc", daily_weather().rain["2001-03-10":"2001-03-31"].sum()
    data = xr.load_dataset(path, decode_coords="all")
    bounds = data.time_bounds.dt.strftime("%Y-%m-%d").to_numpy()[[0, -1]].tolist()
    assert bounds == [["2001-03-10", "2001-04-01"], ["2002-05-01", "2002-05-21"]]
    assert (data.rain.units, data.rain.cell_methods, data.rio.crs) == ("mm", "time: sum", GRID.crs)
    with rasterio.open(path) as file:
        assert (file.crs, file.transform, file.count) == (GRID.crs, GRID.transform, 15)
        assert file.read(1) == pytest.approx(np.tile([rain] * 3 + [np.nan] * 3, (4, 1)), nan_ok=True)


IN_QGIS = """
import json, sys
from qgis.core import QgsApplication, QgsPointXY, QgsRasterLayer
application = QgsApplication([], False)
application.initQgis()
layer = QgsRasterLayer(sys.argv[1])
july = layer.dataProvider().sample(QgsPointXY(500_050, 6_129_950), 7)[0]
print(json.dumps([layer.crs().authid(), layer.bandCount(), layer.renderer().type(), july]), flush=True)
"""


@pytest.mark.slow
@pytest.mark.skipif(not Path("/usr/lib/python3/dist-packages/qgis").is_dir(), reason="python3-qgis is not installed")
def test_qgis_opens_a_series_in_its_place_and_style(project, tmp_path):
    run(project, "monthly", ["rain"])
    command = ["/usr/bin/python3", "-c", IN_QGIS, project.with_name("out") / "series" / "rain.nc"]
    plain = {"PATH": os.defpath, "HOME": str(tmp_path), "QT_QPA_PLATFORM": "offscreen", "LANG": "C.UTF-8"}
    seen = json.loads(subprocess.run(command, env=plain, stdout=subprocess.PIPE, timeout=120).stdout)
    assert seen == ["EPSG:28355", 36, "singlebandpseudocolor", pytest.approx(daily_weather().rain["2001-07"].sum())]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"series.variables": ["rain"]}, 'series: it has variables but no step. Add step = "monthly"'),
        ({"series": {"step": "daily", "variables": ["recharg"]}}, 'no series of "recharg". Did you mean "recharge"'),
        ({"series": {"step": "daily", "variables": ["salinity"]}, "salt.enabled": False}, 'no series of "salinity"'),
        ({"series": {"step": "daily", "variables": ["discharge"]}} | AQUIFER, 'by the month. Set step = "monthly"'),
        # 9,600 cells, each with 3 x 1,095 values of 4 bytes and 366 ledgers of some 330.
        ({"series.step": "daily", "grid.cell_size_m": 5} | AQUIFER, r'take 1\.\d\d GB.*series\.step = "monthly"'),
    ],
)
def test_series_that_cannot_be_given_are_refused_before_the_run(project, settings, message):
    with pytest.raises(saltbush.InputError, match=message):
        saltbush.check(project, overrides=settings)
