"""Each variable comes from the right column of a station's table, in that column's unit, and as its flags allow."""

import numpy as np
import pandas as pd
import pytest

from saltbush.column.errors import InputError
from saltbush.grids.weather.stations.reading import Station

NAN = np.nan


@pytest.fixture
def read(tmp_path):
    """Every variable of a table whose rows are days, given without their dates."""

    def values(header, *rows, top="", file="a.csv", **named):
        days = pd.date_range("2001-01-01", periods=len(rows))
        lines = [f"date,{header}", *(f"{day:%Y-%m-%d},{row}" for day, row in zip(days, rows, strict=True))]
        (path := tmp_path / file).write_text(top + "\n".join(lines), "utf-8")
        station = Station(path, file, named, None, print)
        found = {name: station.series(name, None, 1, print).read(days, np.zeros(1, int))[0] for name in station.columns}
        return {name: pytest.approx(days.tolist(), nan_ok=True, abs=0.005) for name, days in found.items()}

    return values


def test_a_column_serves_one_variable(read):
    assert read("RH", 3, 5, rain="RH") == {"rain": [3, 5]}
    assert read("rain,temp", "1,20", "2,22", tmax="temp") == {"rain": [1, 2], "tmax": [20, 22]}
    assert read("RH,hurs", "3,50", "5,60", rain="RH") == {"rain": [3, 5], "humidity": [50, 60]}
    with pytest.raises(InputError, match='gives "temp" as tmax and as tmin'):
        read("rain,temp", "1,20", tmax="temp", tmin="temp")


def test_knmis_rh_is_rain_in_the_unit_of_its_legend(read):
    top = "RH = Daily precipitation amount (in 0.1 mm) (-1 for <0.05 mm)\nTX = Maximum (in 0.1 degrees Celsius)\n\n"
    found = read("TX,RH,UG", "125,32,80", "131,-1,70", top=top)
    assert found == {"rain": [3.2, 0], "tmax": [12.5, 13.1], "humidity": [80, 70]}


@pytest.mark.parametrize(
    "header",
    [
        "rain,precipitation",
        "rain_sum (mm),precipitation_sum (mm)",
        "Total Rain (mm),Total Precip (mm)",
        "rain_mm,precip_mm",
        "Rainfall,PRCP",
    ],
)
def test_all_precipitation_wins_over_liquid_rain(read, header):
    assert read(header, "0,4", "2,2", "0,0") == {"rain": [4, 2, 0]}
    assert read(header, "0,4", "2,2", "0,0", rain=header.split(",")[0]) == {"rain": [0, 2, 0]}


def test_an_empty_total_or_a_pressure_does_not_win(read):
    assert read("rain,precipitation,pr", "0,,1013", "2,,1009") == {"rain": [0, 2]}


def test_snow_that_the_rain_leaves_out_is_added_or_asked_about(read):
    rows = "0,0", "0,4", "2,0", "1,3"
    assert read("rain (mm),snowfall_water_equivalent (cm)", *rows) == {"rain": [0, 40, 2, 31]}
    with pytest.raises(InputError, match='"rain" leaves out the snow, and "snowfall" may be a depth'):
        read("rain,snowfall", *rows)
    assert read("rain,snow", "0,0", "4,40", "0,35", "1,45") == {"rain": [0, 4, 0, 1]}, "this rain has its snow"


@pytest.mark.parametrize(
    ("column", "value", "name", "expected"),
    [
        ("rain_inches", 2, "rain", 50.8),
        ("Precipitation cm", 2, "rain", 20),
        ("rain_mm_per_day", 2, "rain", 2),
        ("Tmax deg F", 50, "tmax", 10),
        ("tmin_K", 273.65, "tmin", 0.5),
        ("wind_km_h", 7.2, "wind", 2),
        ("wind_speed_knots", 2, "wind", 1.029),
        ("radiation_W_m2", 250, "radiation", 21.6),
        ("vp_hPa", 12, "vapour_pressure", 1.2),
        ("dewpoint_F", 68, "vapour_pressure", 2.338),  # FAO-56, table 2.3
        ("RH %", 1, "humidity", 1),
        ("sunshine_duration (s)", 7200, "sunshine", 2),
    ],
)
def test_a_unit_in_a_columns_name_is_used(read, column, value, name, expected):
    assert read(column, value, value) == {name: [expected] * 2}


def test_a_unit_in_every_cell_is_used(read):
    assert read("rain,tmax", "1 in,50°F", "0.5 in,68°F", "2 mm,") == {"rain": [25.4, 12.7, NAN], "tmax": [10, 20, NAN]}


def test_the_unit_of_a_column_that_the_user_names_is_used_too(read):
    assert read("Niederschlag_cm", 1, 2, rain="Niederschlag_cm") == {"rain": [10, 20]}


def test_nasa_powers_columns_are_read_in_the_units_of_its_header(read):
    top = "-BEGIN HEADER-\nALLSKY_SFC_SW_DWN   All Sky Shortwave Downward Irradiance (kW-hr/m^2/day)\n-END HEADER-\n"
    found = read("PRECTOTCORR,T2M_MAX,T2M_MIN,RH2M,WS2M,ALLSKY_SFC_SW_DWN", *["1,20,9,40,3,5"] * 2, top=top)
    expected = {"rain": 1, "tmax": 20, "tmin": 9, "humidity": 40, "radiation": 18, "wind": 3}
    assert found == {name: [value] * 2 for name, value in expected.items()}


def test_a_products_sign_does_not_speak_for_every_column(read):
    assert read("pr,tmmx,rmax", "1,293.15,90", "2,294.15,95") == {"rain": [1, 2], "tmax": [20, 21]}
    assert read("ppt,tmax", "1,20", "2,21", file="PRISM_ppt_tmax.csv") == {"rain": [1, 2], "tmax": [20, 21]}


@pytest.mark.parametrize("trace", ["T", "t", "Tr", "TRACE", "<0.1", "< 0.01", "0.00T"])
def test_a_trace_of_rain_is_a_dry_day(read, trace):
    assert read("rain,tmax", "2,20", f"{trace},{trace}") == {"rain": [2, 0], "tmax": [20, NAN]}


@pytest.mark.parametrize(
    ("header", "flag"), [("Total Precip (mm),Total Precip Flag", "T"), ("PRCP,PRCP_ATTRIBUTES", '"T,,7"')]
)
def test_a_trace_may_be_a_flag_beside_a_blank(read, header, flag):
    assert read(header, "2,", f",{flag}", ",") == {"rain": [2, 0, NAN]}


@pytest.mark.parametrize(
    ("header", "good", "bad"),
    [
        ("PRCP,PRCP_ATTRIBUTES", '"B,,7,0700"', '",S,7,0700"'),
        ("TMAX,TMAX_ATTRIBUTES", '",,7"', '",I,7"'),
        ("prcp,qflag_prcp", "", "O"),
        ("RR,Q_RR", "0", "1"),
        ("TX,Q_TX", "0", "9"),
        ("Total Precip (mm),Total Precip Flag", "E", "C"),
        ("Rainfall amount (millimetres),Quality", "N", "W"),
        ("wind,wind_qc", "good", "Failed range check"),
        ("rain,Quality of precipitation value", "Y", "S"),
    ],
)
def test_a_value_that_its_publisher_flags_as_failed_is_a_gap(read, header, good, bad):
    assert list(read(header, f"2,{good}", f"7,{bad}", f"3,{good}").values()) == [[2, NAN, 3]]


def test_a_flag_belongs_to_its_own_column(read):
    found = read("tmax,Quality,tmin,Quality", "20,Y,30,W", "21,W,9,Y")
    assert found == {"tmax": [20, NAN], "tmin": [NAN, 9]}


def test_unlabelled_rain_beside_fahrenheit_is_inches_and_tenths_are_asked_about(read):
    inches = [0, 0, 0, 0.2, 0, 0.5] * 10
    assert read("rain,tmax (F)", *(f"{rain},68" for rain in inches))["rain"] == [25.4 * rain for rain in inches]
    with pytest.raises(InputError, match=r"looks like tenths of a mm.*weather\.units\.rain"):
        read("rain", *range(0, 200, 10))
