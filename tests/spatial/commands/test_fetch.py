"""`saltbush fetch`, against a made-up world on the loopback address. No test here reaches any other address."""

import json
import math

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from affine import Affine
from builders import daily_weather
from mirror import POWER_HEIGHT_M, VALLEY_KM, geotiff, rain, serve_mirror

import saltbush
from saltbush import InputError
from saltbush.api import open_study
from saltbush.commands.fetch import client, sources, windows
from saltbush.commands.fetch.land_cover import covers_for_climate
from saltbush.project.toml_files import read_toml

YEAR = pd.date_range("2001-01-01", "2001-12-31")
ERROR_PAGE = b"<html><body><h1>Please log in</h1>\x1b[2J</body></html>"
AUSTRALIA, UNITED_STATES = (147.5, -35.5), (-99.5, 40.5)


@pytest.fixture(autouse=True)
def _no_waiting(monkeypatch):
    monkeypatch.setattr(client, "RETRIES", client.RETRIES.new(total=2, backoff_factor=0))
    monkeypatch.setattr(client.time, "sleep", lambda seconds: None)


@pytest.fixture(scope="module")
def usual_mirror():
    with serve_mirror() as running:
        yield running


@pytest.fixture
def mirror(usual_mirror):
    usual_mirror.requests.clear()
    usual_mirror.fault, usual_mirror.takes_ranges, usual_mirror.bytes_sent = lambda *_: None, True, 0
    return usual_mirror


def farm(mirror, half_width=0.005):
    """A square across the valley's floor, a little above the outlet."""
    longitude, latitude = mirror.outlet[0], mirror.outlet[1] + 0.03
    square = shapely.box(longitude - half_width, latitude - half_width, longitude + half_width, latitude + half_width)
    return gpd.GeoDataFrame(geometry=[square], crs=4326)


def fetch(folder, mirror, **options):
    place = {} if "outlet" in options else {"boundary": farm(mirror)}
    return saltbush.fetch(folder, mirror=mirror.address, **({"years": (2001, 2001)} | place | options))


def study_of(project):
    return open_study(project, {"grid.cell_size_m": 250})


def mean_rain(study):
    return study.weather.yearly_rain()[study.weather.number_of_cell].mean()


def asked_of(mirror, word):
    return [target for target in mirror.requests if word in target]


def catchment_km2(folder):
    return gpd.read_file(folder / "fetched/boundary.gpkg").area.sum() / 1e6


@pytest.mark.slow
def test_an_outlet_gives_a_project_that_runs_with_no_edit_and_no_network(tmp_path, mirror, command):
    place = "--outlet", *mirror.outlet, "--years", 2001, 2001
    code, output, _ = command("fetch", tmp_path, *place, "--mirror", mirror.address)
    assert (code, "NEEDED" in output, "WARNING" in output) == (0, False, False)
    # The valley is longer than the first window of the search, and lies across four tiles.
    assert catchment_km2(tmp_path) == pytest.approx(math.prod(VALLEY_KM), rel=0.06)
    mirror.requests.clear()
    results = saltbush.run(tmp_path, out=tmp_path / "results", threads=1, overrides={"grid.cell_size_m": 1000})
    assert float(results.maps["rain"].mean()) == pytest.approx(rain(YEAR, "power").sum(), rel=0.002)
    assert (results.summary["failed_cells"], mirror.requests) == (0, [])
    report = (tmp_path / "results/report.html").read_text("utf-8")
    for words in ("Copernicus WorldDEM-30", "ESA WorldCover consortium", "ISRIC", "NASA Earth Science Division"):
        assert words in report
    assert "SILO" not in report


def test_each_map_has_the_services_values_in_the_right_place_and_unit(tmp_path, mirror):
    study = study_of(fetch(tmp_path, mirror))
    maps = study.maps
    longitudes, latitudes = maps.grid.centres(maps.cells, 4326)
    heights = mirror.heights(longitudes, latitudes).diagonal()
    assert maps.terrain.elevation.flat[maps.cells] == pytest.approx(heights, abs=5)  # 250 m across a slope of 6 %
    covers = np.array(study.cover_names)[study.cells("cover")]
    assert set(covers[longitudes < 35.999]) == {"evergreen_broadleaf_forest"}
    assert set(covers[longitudes > 36.001]) == {"wheat"}
    horizons = maps.soil.horizons.astype(float).set_index("bottom_cm")
    assert horizons.loc[[5, 200], ["sand", "clay", "bulk_density"]].to_numpy() == pytest.approx(
        np.array([[40, 20, 1.4], [40, 30, 1.4]])
    )
    reply = json.loads(mirror.content(asked_of(mirror, "power")[0]))["properties"]["parameter"]
    warming = 6.5 * (POWER_HEIGHT_M - heights.mean()) / 1000
    means = {name: values.mean() for name, values in study.weather.surveyed_means().items()}
    assert means["tmax"] == pytest.approx(np.mean(list(reply["T2M_MAX"].values())) + warming, abs=0.3)
    assert (means["wind"], means["radiation"]) == pytest.approx((2, 10.5), rel=0.05)
    dew_point = np.mean(list(reply["T2MDEW"].values())) + warming
    assert means["vapour_pressure"] == pytest.approx(0.6108 * np.exp(17.27 * dew_point / (dew_point + 237.3)), rel=0.08)


def test_soil_under_a_town_is_filled_so_that_no_land_drops_out(tmp_path, mirror):
    project = fetch(tmp_path, mirror, boundary=farm(mirror, 0.02))
    maps = study_of(project).maps
    assert len(maps.cells) * maps.grid.cell_area_m2 == pytest.approx(4400 * 4430, rel=0.08)
    assert not any("no data" in note and "leaves out" in note for note in saltbush.check(project))
    assert "SoilGrids has no soil for 4." in project.read_text("utf-8")  # a disc of 0.79 km2 in 19.5


@pytest.mark.parametrize(
    ("outlet", "source", "name"),
    [pytest.param(AUSTRALIA, "silo", "SILO", marks=pytest.mark.slow), (UNITED_STATES, "gridmet", "gridMET")],
)
def test_regional_rain_is_used_where_it_has_values_and_powers_beyond_its_border(tmp_path, outlet, source, name):
    with serve_mirror(outlet, cells_per_degree=240) as mirror:
        study = study_of(fetch(tmp_path / "within", mirror))
    assert mean_rain(study) == pytest.approx(rain(YEAR, source).sum(), rel=0.002)
    assert any(credit.startswith(name) for credit in saltbush.api.provenance(study)["credits"])
    with serve_mirror(outlet, cells_per_degree=240) as mirror:
        mirror.has_regional_rain = False
        assert mean_rain(study_of(fetch(tmp_path / "beyond", mirror))) == pytest.approx(
            rain(YEAR, "power").sum(), rel=0.002
        )


@pytest.mark.slow
def test_an_area_across_the_antimeridian_is_one_map(tmp_path):
    with serve_mirror((180.0, -16.8), cells_per_degree=240) as mirror:
        maps = study_of(fetch(tmp_path, mirror, boundary=farm(mirror, 0.01).to_crs(32760))).maps
    assert len(maps.cells) * maps.grid.cell_area_m2 == pytest.approx(2130 * 2210, rel=0.15)
    assert set(maps.land_use.labels) == {"10", "40"}


def test_the_size_is_said_first_and_a_dry_run_stops_there(tmp_path, mirror, command):
    farm(mirror).to_file(boundary := tmp_path / "farm.gpkg")
    code, output, _ = command(
        "fetch", tmp_path / "new", "--boundary", boundary, "--dry-run", "--mirror", mirror.address
    )
    assert (code, "needs a download of about" in output) == (0, True)
    assert not asked_of(mirror, "power") + asked_of(mirror, "isric") + list((tmp_path / "new").iterdir())


def test_only_a_window_of_each_tile_is_downloaded(tmp_path, mirror):
    fetch(tmp_path, mirror)
    tiles = {target: len(mirror.content(target)) for target in asked_of(mirror, "copernicus")}
    others = sum(len(mirror.content(target)) for target in set(mirror.requests) - tiles.keys())
    assert len(tiles) == 4
    assert mirror.bytes_sent - others < 0.5 * sum(tiles.values())


def test_a_plain_file_server_will_do_as_a_mirror(tmp_path, mirror):
    mirror.takes_ranges = False
    assert len(study_of(fetch(tmp_path, mirror)).maps.cells) > 10


def test_a_large_area_is_read_from_overviews(tmp_path, mirror, monkeypatch):
    monkeypatch.setattr(windows, "_MOST_CELLS", 40_000)
    maps = study_of(fetch(tmp_path, mirror, boundary=farm(mirror, 0.015))).maps
    sizes = {footprint.name: footprint.transform.a for footprint in maps.footprints if footprint.transform}
    assert (sizes["dem.tif"], sizes["ESA_WorldCover_2021.tif"]) == pytest.approx((1 / 720, 4 / 720))


def test_a_break_keeps_what_has_arrived_and_leaves_no_project(tmp_path, mirror):
    mirror.fault = lambda target, _: (200, {"Content-Length": 999}, b"II") if "clay_30-60" in target else None
    with pytest.raises(InputError, match=r"SoilGrids 2.0: there is no connection to 127.0.0.1:\d+, or it broke"):
        fetch(tmp_path, mirror)
    assert [path.name for path in tmp_path.iterdir()] == [".fetching"]
    arrived = set(mirror.requests) - set(asked_of(mirror, "_30-60"))
    mirror.fault = lambda *_: None
    mirror.requests.clear()
    assert fetch(tmp_path, mirror).exists()
    assert arrived.isdisjoint(mirror.requests)


def test_a_busy_service_is_asked_again(tmp_path, mirror):
    mirror.fault = lambda target, _: (
        (429, {}, b"") if "power" in target and len(asked_of(mirror, "power")) < 3 else None
    )
    assert fetch(tmp_path, mirror).exists()


def test_power_is_asked_once_for_each_of_its_cells_with_a_pause(tmp_path, mirror, monkeypatch):
    monkeypatch.setattr(client.time, "sleep", (pauses := []).append)
    fetch(tmp_path, mirror, boundary=gpd.GeoDataFrame(geometry=[shapely.box(35.92, 8.9, 35.95, 8.91)], crs=4326))
    places = [target.split("longitude=")[1].split("&start")[0] for target in asked_of(mirror, "power")]
    assert places == ["35.625&latitude=9", "36.25&latitude=9"]
    assert pauses[-1] > 0


def with_a_gap(mirror, target):
    reply = json.loads(mirror.content(target))
    reply["properties"]["parameter"]["PRECTOTCORR"]["20010704"] = -999.0
    return 200, {}, json.dumps(reply).encode()


ELSEWHERE = geotiff(np.full((9, 9), 40, "int16"), Affine(0.01, 0, -60, 0, -0.01, -20))


@pytest.mark.parametrize(
    ("service", "reply", "message"),
    [
        ("copernicus", (200, {}, ERROR_PAGE), 'its reply is not a GeoTIFF. It says: "Please log in \\[2J"'),
        ("copernicus", (403, {}, b"<Error>AccessDenied</Error>"), r"code 403\). It says: \"AccessDenied"),
        ("DEM.tif", (404, {}, b""), "is missing, though there is land there"),
        ("copernicus", (404, {}, b""), "has no tileList.txt"),
        ("N09E036_Map", (404, {}, b""), "N09E036_Map is missing, though there is land there"),
        ("worldcover", (200, {}, ELSEWHERE), "not a map of the place"),
        (
            "isric",
            (200, {}, b"<ServiceException>msWCSGetCoverage failed</ServiceException>"),
            "msWCSGetCoverage failed",
        ),
        ("isric", (200, {}, ELSEWHERE), "not a map of the place"),
        ("isric", (200, {}, ELSEWHERE[:-20]), "not a whole GeoTIFF"),
        ("isric", (200, {}, b""), "not a whole GeoTIFF"),
        ("power", (200, {}, ERROR_PAGE), "not the daily weather"),
        ("power", (429, {}, b""), "too many requests"),
        ("power", (503, {}, b""), "code 503"),
        ("power", with_a_gap, "no rain here on 1 day, from 2001-07-04"),
        ("power", (302, {"Location": "/somewhere-else"}, b""), "only the mirror may be asked"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "",
)
def test_a_fault_gets_a_message_and_is_not_kept(tmp_path, mirror, service, reply, message):
    mirror.fault = lambda target, _: (
        (reply(mirror, target) if callable(reply) else reply) if service in target else None
    )
    with pytest.raises(InputError, match=message):
        fetch(tmp_path, mirror)
    assert not [*tmp_path.glob("[!.]*"), *asked_of(mirror, "somewhere-else")]
    mirror.fault = lambda *_: None
    assert fetch(tmp_path, mirror).exists()


def test_a_tile_that_fails_part_of_the_way_through_leaves_no_hole(tmp_path, mirror):
    mirror.fault = lambda target, byte_range: (500, {}, b"") if "copernicus" in target and byte_range[0] else None
    with pytest.raises(InputError, match=r"GLO-30: .* \(code 500\)"):
        fetch(tmp_path, mirror)


@pytest.mark.slow
def test_a_missing_day_of_regional_rain_is_refused(tmp_path):
    with serve_mirror(AUSTRALIA, cells_per_degree=240) as mirror:
        mirror.fault = lambda target, _: (404, {}, b"") if "20010103" in target else None
        with pytest.raises(InputError, match=r"SILO: .* has no .*20010103.daily_rain.tif"):
            fetch(tmp_path, mirror)


def test_land_that_the_30_m_model_withholds_comes_from_the_90_m_one(tmp_path, mirror):
    mirror.fault = lambda target, _: (404, {}, b"") if "COG_10_N09_00_E036" in target else None
    assert "GLO-90" in fetch(tmp_path, mirror).read_text("utf-8")


def test_the_sea_has_no_tiles_and_is_left_out(tmp_path):
    with serve_mirror((36.5, 8.97), coast=9.0) as mirror:
        maps = study_of(fetch(tmp_path, mirror, boundary=farm(mirror, 0.01))).maps
        assert asked_of(mirror, "N08_00_E036") and asked_of(mirror, "N06E036")
        with pytest.raises(InputError, match="open sea"):
            fetch(tmp_path / "sea", mirror, outlet=(36.5, 8.5))
    assert len(maps.cells) * maps.grid.cell_area_m2 == pytest.approx(2200 * 2210 / 2, rel=0.2)
    assert maps.terrain.elevation.flat[maps.cells].min() > 900


@pytest.mark.slow
def test_a_dam_whose_lake_leaves_the_window_does_not_end_the_catchment(tmp_path):
    """The lake lies 15 m below the dam's crest, so within the first window it seems to drain off the upstream edge."""
    with serve_mirror((36.5, 8.5)) as mirror:

        def heights(longitudes, latitudes):
            east, north = mirror.km_from_outlet(longitudes, latitudes)
            across = np.abs((east + 2) % 4 - 2)
            along = np.interp(north, [-50, 2.5, 3, 3.5, 15, 20, 70], [-200, 0, 25, 10, 10, 60, -900])
            return (1000 + 60 * across + along).astype("float32")

        mirror.heights = heights
        fetch(tmp_path, mirror, outlet=mirror.outlet)
    assert catchment_km2(tmp_path) == pytest.approx(4 * 20, rel=0.06)


@pytest.mark.slow
def test_the_users_own_dem_is_traced_and_a_ridge_is_no_outlet(tmp_path, mirror):
    transform = Affine(0.001, 0, 35.95, 0, -0.001, 9.1)
    heights = mirror.heights(35.95 + 0.001 * np.arange(0.5, 100), 9.1 - 0.001 * np.arange(0.5, 150))
    (tmp_path / "my dem.tif").write_bytes(geotiff(heights, transform))
    with pytest.raises(InputError, match="no stream within 1,000 m"):
        fetch(tmp_path, mirror, outlet=(36.0136, 9.0))
    assert 'dem = "my dem.tif"' in fetch(tmp_path, mirror, outlet=mirror.outlet).read_text("utf-8")
    assert catchment_km2(tmp_path) == pytest.approx(math.prod(VALLEY_KM), rel=0.06)
    assert not asked_of(mirror, "copernicus")


@pytest.mark.slow
def test_a_point_beside_a_stream_is_moved_to_it_or_told_of_it(tmp_path, capsys):
    """Each row of a hillside drains about 0.1 km2 for each km of slope above it, with cells of 100 m."""
    with serve_mirror((36.5, 8.5), cells_per_degree=1080) as mirror:
        fetch(tmp_path / "far", mirror, outlet=(36.5075, 8.5), progress=True)
        assert "Warning: The DEM has no stream at the point itself" in capsys.readouterr().out
        assert "# Warning: The DEM has no stream" in (tmp_path / "far/project.toml").read_text("utf-8")
        assert catchment_km2(tmp_path / "far") == pytest.approx(math.prod(VALLEY_KM), rel=0.06)
        fetch(tmp_path / "near", mirror, outlet=(36.5028, 8.5), progress=True)
        suggested = capsys.readouterr().out.partition("If you meant that one, use --outlet ")[2].split()[0]
        assert float(suggested) == pytest.approx(36.5, abs=0.001)


def test_the_users_own_soil_and_weather_are_not_fetched(tmp_path, mirror):
    (tmp_path / "horizons.csv").write_text("top_cm,bottom_cm,sand,clay\n0,150,70,10\n")
    daily_weather(1).to_csv(tmp_path / "station.csv")
    study = study_of(fetch(tmp_path, mirror, years=None))
    assert not asked_of(mirror, "isric") + asked_of(mirror, "power")
    assert mean_rain(study) == pytest.approx(daily_weather(1).rain.sum(), rel=0.002)


def test_a_rain_gauge_gets_the_rest_of_its_weather_for_its_own_years(tmp_path, mirror):
    (gauge := daily_weather(2)[["rain"]]).to_csv(tmp_path / "gauge.csv")
    study = study_of(fetch(tmp_path, mirror, years=None))
    assert study.weather.period.equals(gauge.index)
    assert mean_rain(study) == pytest.approx(gauge.rain.sum() / 2, rel=0.002)
    assert {"tmax", "radiation"} < set(study.weather.names)


def test_nothing_of_an_earlier_project_is_replaced(tmp_path, mirror):
    first = fetch(tmp_path, mirror)
    with pytest.raises(InputError, match="there already"):
        fetch(tmp_path, mirror)
    first.rename(tmp_path / "first.toml")
    second = read_toml(fetch(tmp_path, mirror, boundary=farm(mirror, 0.01)), "", print)
    assert second["terrain"]["dem"] == "fetched-2/dem.tif"
    assert catchment_km2(tmp_path) == pytest.approx(1.1**2, rel=0.02)


def test_a_proxy_is_not_used_for_a_mirror(tmp_path, mirror, monkeypatch):
    with serve_mirror() as proxy:
        monkeypatch.setenv("http_proxy", proxy.address)
        monkeypatch.delenv("no_proxy", raising=False)
        fetch(tmp_path, mirror)
    assert not proxy.requests


def test_a_mirror_may_be_set_for_a_whole_office_and_must_be_an_address(mirror, monkeypatch):
    monkeypatch.setenv("SALTBUSH_MIRROR", f"{mirror.address}/")
    assert client.Client(None).mirror == mirror.address
    for text in ("", "gis-server/data"):
        with pytest.raises(InputError, match="not a web address"):
            client.Client(text)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"outlet": (-35.1, 147.3)}, "longitude .* and then the latitude"),
        ({"outlet": (36, 9), "boundary": "farm.gpkg"}, "either an outlet or a boundary"),
        ({"years": (1950, 2001)}, "from 1984 to"),
        ({"boundary": "absent.gpkg"}, "no such file"),
        ({"boundary": gpd.GeoDataFrame(geometry=[shapely.box(30, 5, 40, 6)], crs=4326)}, "over 400 km across"),
        ({"boundary": gpd.GeoDataFrame(geometry=[shapely.box(0, 0, 900, 900)])}, "with a projection"),
    ],
)
def test_a_request_that_cannot_be_met_is_refused_before_any_download(tmp_path, mirror, options, message):
    with pytest.raises(InputError, match=message):
        fetch(tmp_path / "new", mirror, **options)
    assert (mirror.requests, list(tmp_path.iterdir())) == ([], [])


def test_tiles_are_named_for_their_south_west_corner():
    """The names are those of real tiles: in Samoa, and in Pará."""
    dem, cover = sources.source("copernicus_30"), sources.source("worldcover")
    assert [tile.name for tile in windows.tiles_under(dem, (-171.9, -13.9, -171.8, -13.8))] == [
        "Copernicus_DSM_COG_10_S14_00_W172_00_DEM"
    ]
    assert [tile.name for tile in windows.tiles_under(cover, (-55.1, -3.5, -55.08, -3.48))] == [
        "ESA_WorldCover_10m_2021_v200_S06W057_Map"
    ]


@pytest.mark.parametrize(
    ("latitude", "yearly_mm", "coldest", "warmest", "trees", "crop"),
    [
        (-3, 2300, 26, 28, "evergreen_broadleaf_forest", "maize"),
        (-35, 330, 9, 24, "woodland", "wheat"),
        (50, 750, 1, 19, "broadleaf_forest", "wheat"),
        (66, 550, -12, 14, "conifer_forest", "wheat"),
    ],
)
def test_trees_and_crops_suit_the_climate(latitude, yearly_mm, coldest, warmest, trees, crop):
    warmth = coldest + (warmest - coldest) * (1 - np.cos(2 * np.pi * YEAR.day_of_year / 365)) / 2
    days = pd.DataFrame({"rain": yearly_mm / 365, "tmax": warmth + 5, "tmin": warmth - 5}, YEAR)
    assert [cover for cover, _ in covers_for_climate(days, latitude).values()] == [trees, crop]
