"""A unit in any table's header is used, a column serves one variable, and the others are named."""

import datetime

import numpy as np
import pandas as pd
import pyogrio
import pytest
from builders import GRID, daily_weather, one_horizon, soil_polygons, write_raster

from saltbush import column
from saltbush.api import open_study
from saltbush.column.errors import InputError
from saltbush.commands.calibrate.observations import read_soil_water
from saltbush.commands.init.command import write_project
from saltbush.grids.tables.table import as_table, parse_table
from saltbush.inputs.soil_tables import open_horizon_table, read_horizons
from saltbush.measurements import read_flow, read_stream_conductivity
from saltbush.project.findings import Findings
from saltbush.project.reading import load_project

AQUIFER = {"conductivity_m_day": 0.3, "base_depth_m": 20}
PLACE = {"x": [500_250], "y": 6_129_850}


def horizon(tmp_path, header, row, **soil):
    (path := tmp_path / "horizons.csv").write_text(f"{header}\n{row}\n", "utf-8")
    given = {"soil": {"table": path, **soil}, "land_use": {"cover": "wheat"}, "weather": {"station": "a.csv"}}
    project = load_project(given, None, findings := Findings())
    return read_horizons(project, open_horizon_table(project, findings), None, findings)[0].iloc[0], findings.notes


@pytest.mark.parametrize(
    ("header", "value", "name", "expected"),
    [
        ("bedrock (ft)", 2, "bedrock_cm", 60.96),
        ("Silt [g/kg]", 400, "silt", 40),
        ("silt (2-50 um)", 40, "silt", 40),
        ("silt (hydrometer)", 40, "silt", 40),
        ("gravel (% v/v)", 10, "gravel", 10),
        ("BD (kg m-3)", 1400, "bulk_density", 1.4),
        ("Bulk density (g/cm³)", 1.4, "bulk_density", 1.4),
        ("Ksat (mm/h)", 10, "ks_cm_day", 24),
        ("ks_um_s", 10, "ks_cm_day", 86.4),
        ("Ks (in/hr)", 1, "ks_cm_day", 60.96),
        ("ks_cm_day (m/d)", 1, "ks_cm_day", 100),
        ("alpha (1/m)", 3.6, "alpha_per_cm", 0.036),
        ("theta_s (%)", 43, "theta_s", 0.43),
        ("field_capacity (33 kPa)", 0.3, "field_capacity", 0.3),
        ("water_33kpa (vol %)", 30, "water_33kpa", 0.3),
        ("air_entry (kPa)", -1, "air_entry_cm", -10.1972),
        ("OM (g/kg)", 20, "organic_matter", 2),
        ("OC (g kg-1)", 10, "organic_matter", 1.724),
        ("ECe (µS/cm)", 2000, "ece_ds_m", 2),
        ("ece_ms_m", 200, "ece_ds_m", 2),
    ],
)
def test_a_horizons_property_is_read_in_its_headers_unit(tmp_path, header, value, name, expected):
    row, _ = horizon(tmp_path, f"top_cm,bottom_cm,sand,clay,{header}", f"0,100,40,20,{value}")
    assert row[name] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("header", "soil", "expected"),
    [
        ("Top (in),Bottom (in),sand,clay", {}, 76.2),
        ("top_in,bottom_in,sand,clay", {}, 76.2),
        ("top,bottom,sand,clay\ninches,inches,%,%", {}, 76.2),
        ("From (mm),To (mm),sand,clay", {"columns": {"top_cm": "From", "bottom_cm": "To"}}, 3),
        ("Top (mm),Bottom (mm),sand,clay", {"depth_unit": "mm"}, 30),  # which the setting then turns into cm, once
        ("Top (cm),Bottom (cm),sand,clay", {"depth_unit": "mm"}, 300),
        ("top_cm,bottom_cm,sand,clay", {"depth_unit": "mm"}, 30),
    ],
)
def test_depths_are_read_in_their_headers_unit(tmp_path, header, soil, expected):
    assert horizon(tmp_path, header, "0,30,40,20", **soil)[0].bottom_cm == pytest.approx(expected)


@pytest.mark.parametrize("header", ["bedrock_cm (fathoms)", "field_capacity (% w/w)", "SOC (t/ha)", "ECe (mg/L)"])
def test_a_unit_that_cannot_be_converted_is_refused(tmp_path, header):
    with pytest.raises(InputError, match=r"horizons\.csv: .* cannot be turned into"):
        horizon(tmp_path, f"top_cm,bottom_cm,sand,clay,{header}", "0,100,40,20,10")


def test_a_column_serves_one_property_and_the_rest_are_named(tmp_path):
    header, row = "top_cm,bottom_cm,sand,clay,OM,ECe,N (g/kg),L", "0,100,40,20,1,0.2,1.5,40"
    found, notes = horizon(tmp_path, header, row, columns={"organic_carbon": "OM", "ec_1_5_ds_m": "ECe"})
    assert (found.organic_matter, found.ec_1_5_ds_m) == (1.724, 0.2)
    assert not {"ece_ds_m", "n", "l"} & set(found.index)
    assert "horizons.csv: these columns are not used: N (g/kg), L." in notes
    with pytest.raises(InputError, match="clay is named for both sand and silt"):
        horizon(tmp_path, header, row, columns={"sand": "clay", "silt": "clay"})


def test_one_column_names_what_it_does_not_use():
    notes = column.run(daily_weather(1), one_horizon(ksat=5), "bare", latitude=-35).notes
    assert "horizons: these columns are not used: ksat." in notes


def test_init_leaves_a_stated_unit_to_the_header(project):
    project.unlink()
    project.with_name("horizons.csv").write_text("unit,From (ft),To (ft),sand,clay\nsand,0,2,88,5\nclay,0,2,25,45\n")
    study = open_study(write_project(project.parent, project).file, {"land_use": {"cover": "wheat"}})
    table = open_horizon_table(study.project, findings := Findings())
    assert study.project.soil.depth_unit == "cm"
    assert read_horizons(study.project, table, study.maps.soil, findings)[0].bottom_cm.tolist() == pytest.approx(
        [60.96] * 2
    )


def test_ssurgos_zero_and_its_rocks_conductivity_are_values(project):
    header = "cokey,hzname,hzdept_r,hzdepb_r,sandtotal_r,claytotal_r,ksat_r,om_r\n"
    rows = (
        "1,A,0,30,60,12,9,0\n1,Bkqm,30,50,,,0,\n1,Cr,50,70,,,1,\n1,R,70,90,,,0.1,\n2,A,0,30,60,12,9,1\n2,R,30,50,,,0,\n"
    )
    project.with_name("chorizon.csv").write_text(header + rows)
    project.with_name("component.csv").write_text("mukey,cokey,comppct_r\nsand,1,90\nclay,2,90\n")
    profiles = open_study(project, {"soil.table": "chorizon.csv", "soil.components": "component.csv"}).profiles
    assert profiles.table.bedrock_leak.to_dict() == pytest.approx({"sand": 8.64, "clay": 0})  # 0.1 um/s, in mm a day
    assert profiles.layers["saturated_conductivity"].min() == pytest.approx(0.001)


def test_bores_pumps_and_tests_are_read_in_their_headers_units(project):
    dated = PLACE | {"date": "2002-05-13"}
    tables = {
        "groundwater.bores": {"x (km)": [500.25], "y (km)": 6129.85, "Chloride (meq/L)": 10, "owner": "A"},
        "groundwater.pumps": PLACE | {"Rate (L/s)": 0.5, "licence": 7},
        "measured.bore_levels": dated | {"Depth (ft)": 200, "SWL (ft)": 10},
        "measured.soil_salinity": dated | {"ECe (mS/m)": 250, "Bottom (mm)": 300},
        "salt.start_ece_ds_m": PLACE | {"ECe (uS/cm)": 1500},
    }
    study = open_study(project, {"groundwater": AQUIFER} | {key: pd.DataFrame(rows) for key, rows in tables.items()})
    assert study.landscape.bores[["x", "chloride_mg_l"]].iloc[0].tolist() == pytest.approx([500_250, 354.53])
    assert study.landscape.pumps.rate.tolist() == pytest.approx([43.2])
    assert study.measurements["bore_levels"].measured.tolist() == pytest.approx([3.048])
    assert study.measurements["soil_salinity"][["measured", "map"]].iloc[0].tolist() == [2.5, "topsoil_salinity"]
    plain = open_study(
        project, {"groundwater": AQUIFER, "salt.start_ece_ds_m": pd.DataFrame(PLACE | {"ece_ds_m": 1.5})}
    )
    assert study.cells("start_ece_ds_m") == pytest.approx(plain.cells("start_ece_ds_m"))
    unused = [note.rpartition(": ")[2] for note in study.findings.notes if "columns are not used" in note]
    assert sorted(unused) == ["Depth (ft).", "licence.", "owner."]


def test_gauges_and_sensors_are_read_in_their_headers_units(project):
    study, january = open_study(project, None), pd.date_range("2002-01-01", "2002-01-31")
    # The map has 24 ha, so that 240 m3 are 1 mm.
    flows = {"flow_mm": 1, "Flow (in/day)": 1 / 25.4, "Discharge (ML/d)": 0.24, "flow_m3_s": 240 / 86_400}
    for name, value in (flows | {"Q (cfs)": 0.0980963, "flow_l_s": 2.777778}).items():
        table = as_table("gauge", pd.DataFrame({"date": january, name: value}))
        assert read_flow(table, study).measured.tolist() == pytest.approx([31], rel=1e-5), name
    for name, value in {"ec_ds_m": 1, "EC (mS/m)": 100, "salinity_mg_l": 640, "TDS (g/L)": 0.64}.items():
        table = parse_table(f"date,{name}\n2002-01-13,{value}\n", "stream")
        assert read_stream_conductivity(table, study).measured.tolist() == pytest.approx([1000]), name
    sensors = PLACE | {"Top (mm)": 100, "Bottom (mm)": 200, "theta (%)": 25}
    table = as_table("sensors", pd.DataFrame(sensors).merge(pd.DataFrame({"date": january}), how="cross"))
    rows = read_soil_water(table, study, None).rows
    assert rows[["top_cm", "bottom_cm", "measured"]].iloc[0].tolist() == pytest.approx([10, 20, 0.25])


@pytest.mark.parametrize(("name", "value"), [("irrigation (in)", 2), ("Irrigation (ML/ha)", 0.508), ("depth_cm", 5.08)])
def test_dated_tables_of_settings_are_read_in_their_headers_units(project, name, value):
    def dated(name, value):
        return pd.DataFrame({"date": ["2002-01-13"], name: value})

    watering = {"schedule": dated(name, value), "salinity_mg_l": dated("EC (dS/m)", 0.5)}
    given = {"covers.wheat.irrigation": watering, "base.water_table_depth_m": dated("depth (ft)", 10)}
    settings, day = load_project(project, given, Findings()), datetime.date(2002, 1, 13)
    irrigation = settings.covers["wheat"].irrigation
    found = *irrigation.schedule.values(), *irrigation.salinity_mg_l.values(), settings.base.water_table_depth_m[day]
    assert found == pytest.approx((50.8, 320, 3.048))


def test_an_attribute_of_polygons_is_read_in_the_unit_of_its_name(project):
    soil_polygons().assign(depth_ft=20.0, K_cm_day=50.0).to_file(project.with_name("aquifer.gpkg"))
    keys = {"depth_m": "depth_ft", "conductivity_m_day": "K_cm_day"}
    aquifer = AQUIFER | {name: {"map": "aquifer.gpkg", "key": key} for name, key in keys.items()}
    cells = open_study(project, {"groundwater": aquifer}).landscape.groundwater
    assert cells[list(keys)].iloc[0].tolist() == pytest.approx([6.096, 0.5])


def test_depths_with_no_unit_that_look_like_millimetres_are_asked_about(tmp_path):
    with pytest.raises(InputError, match="bottom reaches 1200, which looks like millimetres"):
        horizon(tmp_path, "top,bottom,sand,clay", "0,300,40,20\n300,1200,30,30")


@pytest.mark.parametrize(
    ("heights", "words"),
    [
        (8900.0 + 50 * np.indices(GRID.shape)[1] + np.indices(GRID.shape)[0], "too high for metres"),
        (np.full((3, *GRID.shape), 200, "uint8"), "coloured picture"),
    ],
)
def test_a_dem_that_cannot_be_in_metres_is_refused(project, heights, words):
    write_raster(project.with_name("dem.tif"), heights)
    with pytest.raises(InputError, match=words):
        open_study(project, None)


def test_a_rasters_codes_do_not_stand_in_for_a_misspelt_attribute(project):
    pyogrio.write_dataframe(pd.DataFrame({"Value": [1, 2], "depth": 7.0}), project.with_name("land_use.tif.vat.dbf"))

    def depths(key):
        aquifer = AQUIFER | {"depth_m": {"map": "land_use.tif", "key": key}}
        return open_study(project, {"groundwater": aquifer}).landscape.groundwater.depth_m

    assert set(depths("depth")) == {7}
    with pytest.raises(InputError, match='no attribute "depht"'):
        depths("depht")
