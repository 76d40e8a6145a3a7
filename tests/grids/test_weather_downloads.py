"""Each weather service's files, laid out as it publishes them, give known values with no settings.

The layouts are the publishers', and the values are made up. Wind at 10 m is 0.748 of that at 2 m by FAO-56, Table 2.9,
and a dew point of 10 C is 1.228 kPa by its Table 2.3.
"""

import gzip
import zipfile

import numpy as np
import pandas as pd
import pytest
import rasterio
from affine import Affine
from builders import GRID, daily_weather, write_raster

from saltbush.column.errors import InputError
from saltbush.grids.weather.corrections import LapseRates
from saltbush.grids.weather.gridded.reading import open_grid_files, raster_variables
from saltbush.grids.weather.gridded.stacks import gridded_series
from saltbush.grids.weather.plausibility import check_plausibility
from saltbush.grids.weather.quality_control import check_gaps
from saltbush.grids.weather.series import summarise
from saltbush.grids.weather.stations.network import NetworkSettings, StationNetwork
from saltbush.grids.weather.stations.reading import Station
from saltbush.grids.weather.stations.swat import read_swat_weather
from saltbush.grids.weather.variables import VARIABLES

NAN = np.nan
DAYS = pd.date_range("2001-01-01", periods=2)
BASICS = {"rain": [0, 12.4], "tmax": [20.5, 18], "tmin": [-1.5, 9]}
WIND = {"wind": [2.99, 3.74]}  # from 4 and 5 m/s at 10 m

POWER = """-BEGIN HEADER-
NASA/POWER Source Native Resolution Daily Data
Dates (month/day/year): 01/01/2001 through 01/02/2001 in LST
Location: latitude  -35.1   longitude 147.2
elevation from MERRA-2: Average for 0.5 x 0.625 degree lat/lon region = 212.5 meters
The value for missing source data that cannot be computed or is outside of the sources availability range: -999
parameter(s):
T2M_MAX               MERRA-2 Temperature at 2 Meters Maximum (C)
T2M_MIN               MERRA-2 Temperature at 2 Meters Minimum (C)
PRECTOTCORR           MERRA-2 Precipitation Corrected (mm/day)
ALLSKY_SFC_SW_DWN     CERES SYN1deg All Sky Surface Shortwave Downward Irradiance (kW-hr/m^2/day)
WS10M                 MERRA-2 Wind Speed at 10 Meters (m/s)
-END HEADER-
YEAR,MO,DY,T2M_MAX,T2M_MIN,PRECTOTCORR,ALLSKY_SFC_SW_DWN,WS10M
2001,1,1,20.5,-1.5,0.0,5.0,4.0
2001,1,2,18.0,9.0,12.4,-999.0,5.0
"""
OPEN_METEO = """latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation
-35.1,147.2,212.5,0,GMT,GMT

time,temperature_2m_max (°C),temperature_2m_min (°C),rain_sum (mm),precipitation_sum (mm),wind_speed_10m_mean (km/h),\
wind_speed_10m_max (km/h),shortwave_radiation_sum (MJ/m²)
2001-01-01,20.5,-1.5,0.00,0.00,14.4,30.1,18.00
2001-01-02,18.0,9.0,10.00,12.40,18.0,35.0,NaN
"""
KNMI = """# SOURCE: ROYAL NETHERLANDS METEOROLOGICAL INSTITUTE (KNMI)
#
# STN         LON(east)   LAT(north)  ALT(m)      NAME
# 249         4.979       52.644      -2.40       Berkhout
# FG        : Etmaalgemiddelde windsnelheid (in 0.1 m/s) / Daily mean windspeed (in 0.1 m/s)
# RH        : Etmaalsom van de neerslag (in 0.1 mm) (-1 voor <0.05 mm)
# STN,YYYYMMDD,   FG,   TN,   TX,    Q,   RH,   UG, EV24

  249,20010101,   40,  -15,  205, 1800,   -1,   80,    3
  249,20010102,   50,   90,  180,     ,  124,   70,    4
"""
DWD = """STATIONS_ID;MESS_DATUM;QN_3;  FX;  FM;QN_4; RSK;RSKF; SDK;SHK_TAG;  NM; VPM;  PM; TMK; UPM; TXK; TNK; TGK;eor
        433;20010101;   10;   9.1;   4.0;    9;   0.0;   0; 6.500;   0;   5.9;   6.0; 1029.10;    9.2;   88.00;\
   20.5;   -1.5;   -7.5;eor
        433;20010102;   10;   9.1;   5.0;    9;  12.4;   6;-999;   0;   5.9;   9.0; 1029.10;   13.0;   70.00;\
   18.0;    9.0;    7.5;eor
"""
DSSAT = """*WEATHER DATA : Made up

@ INSI      LAT     LONG  ELEV   TAV   AMP REFHT WNDHT
  MADE  -35.100  147.200   212  13.0  22.0  2.00 10.00
@DATE  SRAD  TMAX  TMIN  RAIN  DEWP  WIND   PAR
! The first day has no dew point.
01001  18.0  20.5  -1.5   0.0       345.6
01002 -99.0  18.0   9.0  12.4E 10.0 432.0
"""
METEOSTAT = "2001-01-01,9.2,-1.5,20.5,0.0,,229,14.4,,1009.6,390\n2001-01-02,13.0,9.0,18.0,12.4,,,18.0,,1009.6,\n"
METEOSTAT_BY_YEAR = """year,month,day,tmin,tmin_source,tmax,tmax_source,prcp,prcp_source,wspd,wspd_source
2001,1,1,-1.5,ghcnd,20.5,ghcnd,0.0,ghcnd,14.4,metar
2001,1,2,9.0,ghcnd,18.0,ghcnd,12.4,ghcnd,18.0,metar
"""
POINT = '"{""geodesic"":false,""type"":""Point"",""coordinates"":[147.2,-35.1]}"'
EARTH_ENGINE = f"""system:index,dewpoint_temperature_2m,potential_evaporation_sum,\
surface_solar_radiation_downwards_sum,temperature_2m_max,temperature_2m_min,total_precipitation_sum,.geo
20010101_0,283.15,-0.009,1.8E7,293.65,271.65,-2.0E-8,{POINT}
20010102_0,283.15,-0.008,1.2E7,291.15,282.15,0.0124,{POINT}
"""
CHART = """system:time_start,pr,srad,tmmn,tmmx,vs
"Jan 1, 2001",0,208.33,271.65,293.65,4
"Jan 2, 2001",12.4,138.89,282.15,291.15,5
"""
APPEEARS = """ID,Latitude,Longitude,Date,DAYMET_004_prcp,DAYMET_004_tmax,DAYMET_004_tmin,DAYMET_004_vp
Farm,40.0,-99.0,2001-01-01,0.0,20.5,-1.5,600.0
Farm,40.0,-99.0,2001-01-02,12.4,18.0,9.0,900.0
"""
HERE, NOWHERE = (147.2, -35.1, 212.5), (None, None, None)
MORE_OF_DWD = {"tmean": [9.2, 13], "sunshine": [6.5, NAN], "humidity": [88, 70], "vapour_pressure": [0.6, 0.9]}


def write(path, text):
    path.write_bytes(gzip.compress(text.encode()) if path.suffix == ".gz" else text.encode())
    return path


def open_station(path):
    return Station(path, path.name, {}, None, print)


def read_days(station, days=DAYS):
    found = {name: station.series(name, None, 1, print).read(days, np.zeros(1, int))[0] for name in station.columns}
    return {name: pytest.approx(values.tolist(), nan_ok=True, abs=0.005) for name, values in found.items()}


@pytest.mark.parametrize(
    ("name", "text", "more", "place"),
    [
        ("POWER_Point_Daily_20010101_20010102_035d10S_147d20E_LST.csv", POWER, WIND | {"radiation": [18, NAN]}, HERE),
        ("open-meteo-35.10S147.20E212m.csv", OPEN_METEO, WIND | {"radiation": [18, NAN]}, HERE),
        ("result.txt", KNMI, WIND | {"radiation": [18, NAN], "humidity": [80, 70]}, (4.979, 52.644, -2.4)),
        ("produkt_klima_tag_20010101_20010102_00433.txt", DWD, WIND | MORE_OF_DWD, NOWHERE),
        ("MADE0101.WTH", DSSAT, WIND | {"radiation": [18, NAN], "vapour_pressure": [NAN, 1.228]}, (147.2, -35.1, 212)),
        ("10637.csv.gz", METEOSTAT, WIND | {"tmean": [9.2, 13], "sunshine": [6.5, NAN]}, NOWHERE),
        ("10637.csv.gz", METEOSTAT_BY_YEAR, WIND, NOWHERE),
        ("export.csv", EARTH_ENGINE, {"radiation": [18, 12], "vapour_pressure": [1.228] * 2}, (147.2, -35.1, None)),
        ("ee-chart.csv", CHART, WIND | {"radiation": [18, 12]}, NOWHERE),
        ("Farm-DAYMET-004-results.csv", APPEEARS, {"vapour_pressure": [0.6, 0.9]}, (-99, 40, None)),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_a_services_table_needs_no_settings(tmp_path, name, text, more, place):
    station = open_station(write(tmp_path / name, text))
    assert read_days(station) == BASICS | more
    assert (station.longitude, station.latitude, station.elevation) == place


def test_knmis_hours_run_from_1_to_24(tmp_path):
    rows = "".join(f"260,{day:%Y%m%d},{hour},105,2,80\n" for day in DAYS for hour in range(1, 25))
    station = open_station(write(tmp_path / "uurgeg_260.txt", f"BRON: KNMI\n\n# STN,YYYYMMDD,HH,T,RH,U\n\n{rows}"))
    assert read_days(station) == {"rain": [4.8] * 2, "tmean": [10.5] * 2, "humidity": [80] * 2}


def test_a_legend_and_a_place_survive_a_spreadsheet(tmp_path):
    quoted = "".join('"' + line.replace(",", '","') + '"\n' for line in POWER.splitlines())
    european = OPEN_METEO.replace(",", ";").replace(".", ",")
    for text in (quoted, european):
        station = open_station(write(tmp_path / "saved.csv", text))
        assert read_days(station) == BASICS | WIND | {"radiation": [18, NAN]}
        assert (station.longitude, station.latitude, station.elevation) == HERE


def test_a_products_unit_does_not_hold_for_values_that_were_converted(tmp_path):
    in_mm = "date,total_precipitation_sum\n2001-01-01,0\n2001-01-02,12.4\n"
    from_tenths = "STN,YYYYMMDD,RH,TX,TN\n249,20010101,0.0,20.5,-1.5\n249,20010102,12.4,18.0,9.0\n"
    assert read_days(open_station(write(tmp_path / "a.csv", in_mm))) == {"rain": BASICS["rain"]}
    assert read_days(open_station(write(tmp_path / "b.csv", from_tenths))) == BASICS


@pytest.mark.parametrize("times", [("978307200000", "978393600000"), ("9.783072E11", "9.783936E11")])
def test_earth_engines_times_may_be_milliseconds(tmp_path, times):
    text = "system:time_start,precipitation\n{},0\n{},12.4\n".format(*times)
    assert read_days(open_station(write(tmp_path / "a.csv", text))) == {"rain": BASICS["rain"]}


@pytest.mark.parametrize(
    ("header", "first", "second", "start"),
    [
        ("@DATE", "68366", "69001", "1968-12-31"),
        ("@DATE", "99365", "00001", "1999-12-31"),
        ("@  DATE", "2050365", "2051001", "2050-12-31"),
    ],
)
def test_dssats_years_have_two_figures_or_four(tmp_path, header, first, second, start):
    top = "*WEATHER\n@ INSI      LAT     LONG  ELEV\n  MADE      -99      -99   -99\n"
    station = open_station(write(tmp_path / "A.WTH", f"{top}{header}  RAIN\n{first}   1.0\n{second}   2.0\n"))
    assert read_days(station, pd.date_range(start, periods=2)) == {"rain": [1, 2]}
    assert (station.longitude, station.latitude, station.elevation) == NOWHERE


def test_the_dwds_archive_is_read_without_naming_its_file(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "tageswerte_KL_00433_akt.zip", "w") as packed:
        packed.writestr("Metadaten_Geographie_00433.txt", "Stations_id;Stationshoehe\n433;48.00\n")
        packed.writestr("produkt_klima_tag_20010101_20010102_00433.txt", DWD)
    assert read_days(open_station(path))["rain"] == BASICS["rain"]


def test_files_that_overlap_are_one_record_only_if_they_agree():
    def joined(*parts):
        members = [Station(part.to_frame(), f"part {at}", {}, None, print) for at, part in enumerate(parts)]
        return StationNetwork(members, NetworkSettings("p", {}, True, LapseRates(), None, None, []), print)

    rain = daily_weather(1).rain
    series = joined(rain[:250], rain[150:]).series("rain", None)
    assert series.read(rain.index, np.zeros(1, int))[0] == pytest.approx(rain.to_numpy())
    with pytest.raises(InputError, match="several stations need a map"):
        joined(rain[:250], daily_weather(1, seed=1).rain[150:]).series("rain", None)


@pytest.mark.parametrize(("filler", "is_refused"), [(NAN, False), (-999, False), (480, True)])
def test_sunshine_that_was_seldom_measured_is_estimated_but_a_wrong_unit_is_not(filler, is_refused):
    days = daily_weather(1).assign(**{"sunshine (h)": [5.0, 7.0] + [filler + at % 2 * 0.01 for at in range(363)]})
    series = Station(days, "table", {}, None, print).series("sunshine", None, 1, print)
    arguments = series, summarise(series, days.index), days.index, frozenset(["sunshine"]), False, (notes := []).append
    if is_refused:
        with pytest.raises(InputError, match=r"weather.units.sunshine"):
            check_gaps(*arguments)
    else:
        check_gaps(*arguments)
        assert "on 363 days (2001-01-03 to 2001-12-31), and is estimated on those." in notes[0]


def test_wind_that_a_wrong_unit_has_made_a_dead_calm_is_warned_of():
    days = daily_weather(1).assign(**{"wind (km/day)": 2 + np.arange(365) % 3})
    station, notes = Station(days, "table", {}, None, print), []
    series = {name: station.series(name, None, 1, print) for name in ("rain", "wind")}
    variables = {name: (one, summarise(one, days.index), np.zeros(1, int)) for name, one in series.items()}
    check_plausibility(variables, days.index, np.array([-35.0]), notes.append)
    assert len(notes) == 1 and "its wind is only 0.035 m/s" in notes[0]


def write_swat_plus(folder, kind, stations):
    write(
        folder / f"{kind}.cli", f"{kind}.cli: file names\nfilename\n" + "".join(f"{one}.{kind}\n" for one in stations)
    )
    for name, (latitude, *rows) in stations.items():
        top = f"{name}.{kind}: made up\nnbyr tstep lat lon elev\n1 0 {latitude} 147.2 212.5\n"
        write(folder / f"{name}.{kind}", top + "".join(f"2001  {day}  {row}\n" for day, row in enumerate(rows, 1)))


def test_swat_plus_weather_has_its_places_in_its_files(tmp_path):
    write_swat_plus(tmp_path, "pcp", {"creek": (-35.1, "0.000", "12.400")})
    write_swat_plus(tmp_path, "tmp", {"town": (-35.2, "20.5  -1.5", "18.0  9.0")})
    write_swat_plus(tmp_path, "hmd", {"town": (-35.2, "0.45", "-99.0")})
    write_swat_plus(tmp_path, "wnd", {})
    for path in (tmp_path, tmp_path / "pcp.cli"):
        station = open_station(path)
        assert read_days(station) == BASICS | {"humidity": [45, NAN]}
        assert (station.longitude, station.latitude, station.elevation) == HERE
    write_swat_plus(tmp_path, "pcp", {"creek": (-35.1, "1"), "town": (-35.2, "2")})
    stations, files = read_swat_weather(tmp_path, print)
    assert {place.latitude: list(table.cells) for table, place in stations} == {
        -35.1: ["rain", "date"],
        -35.2: ["rain", "tmax", "tmin", "humidity", "date"],
    }
    assert tmp_path / "town.tmp" in files
    write(tmp_path / "town.pcp", "title\nnbyr tstep lat lon elev\n1 0 -35.2 147.2 212.5\n2001 365 1\n2001 366 1\n")
    with pytest.raises(InputError, match=r"town.pcp, line 5: its day is impossible"):
        read_swat_weather(tmp_path, print)


def write_bands(path, bands, transform=GRID.transform, shape=GRID.shape):
    write_raster(path, np.array(list(bands.values()), "float32")[:, None, None] * np.ones(shape), transform=transform)
    with rasterio.open(path, "r+") as file:
        file.descriptions = list(bands)
    return path


def read_grids(path, name, wanted=None, cell=0, first_date=None):
    stacks = open_grid_files(path, VARIABLES[name], wanted, None, "centre", first_date, print)
    series = gridded_series(VARIABLES[name], stacks, path.name, None, GRID, np.array([cell]), print)
    return pytest.approx(series.read(DAYS, series.place_of_cell)[0].tolist(), abs=0.005)


@pytest.mark.parametrize(
    "spelling", ["{day:%Y%m%d}_{name}", "{name}_{day:%Y-%m-%d}", "{day:%Y_%m_%d}_{name}", "{at}_{name}"]
)
def test_one_geotiff_may_hold_several_variables(tmp_path, spelling):
    layers = {"total_precipitation_sum": [0, 0.0124], "temperature_2m_max": [293.65, 291.15], "other": [272, 282]}
    bands = {
        spelling.format(day=day, name=name, at=at): values[at]
        for at, day in enumerate(DAYS)
        for name, values in layers.items()
    }
    path, first = write_bands(tmp_path / "export.tif", bands), DAYS[0]
    assert raster_variables(path) == {"rain": "total_precipitation_sum", "tmax": "temperature_2m_max"}
    assert [read_grids(path, name, first_date=first) for name in ("rain", "tmax")] == [BASICS["rain"], BASICS["tmax"]]
    assert read_grids(path, "tmin", "other", first_date=first) == [-1.15, 8.85]
    with pytest.raises(InputError, match=r"it holds total_precipitation_sum, .*weather.variables.tmin"):
        read_grids(path, "tmin")


def test_a_geotiff_for_each_day_may_hold_several_variables(tmp_path):
    for at, day in enumerate(DAYS):
        write_bands(tmp_path / f"gridmet_{day:%Y%m%d}.tif", {"pr": BASICS["rain"][at], "vs": 4 + at})
    assert [read_grids(tmp_path / "*.tif", name) for name in ("rain", "wind")] == [BASICS["rain"], WIND["wind"]]


def test_an_export_that_was_split_into_tiles_is_joined(tmp_path):
    for half in (0, 1):
        bands = {"20010101_precipitation": half, "20010102_precipitation": 12.4 + half}
        write_bands(tmp_path / f"rain-000{half}.tif", bands, GRID.transform @ Affine.translation(3 * half, 0), (4, 3))
    assert [read_grids(tmp_path / "rain-*.tif", "rain", cell=cell) for cell in (2, 3)] == [[0, 12.4], [1, 13.4]]


@pytest.mark.parametrize("date", ["doy{:%Y%j}", "doy{:%Y%j}000000", "{:%Y%m%d}T000000"])
def test_appeears_names_its_days_in_three_ways_and_may_be_zipped(tmp_path, date):
    with zipfile.ZipFile(tmp_path / "request.zip", "w") as packed:
        for day, rain in zip(DAYS, BASICS["rain"], strict=True):
            path = write_raster(tmp_path / f"DAYMET.004_prcp_{date.format(day)}_aid0001.tif", np.full(GRID.shape, rain))
            packed.write(path, path.name)
    for name in ("DAYMET.004_prcp_*.tif", "request.zip", "request.zip/*prcp*"):
        assert read_grids(tmp_path / name, "rain") == BASICS["rain"]
