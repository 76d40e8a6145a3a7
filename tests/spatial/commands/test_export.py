"""Recharge reaches a MODFLOW 6 model with its volume kept, whatever the grid and units."""

import json
import re
import shutil
import sys

import flopy
import numpy as np
import pyproj
import pytest
import shapely
from builders import GRID, read_raster, write_raster

import saltbush
from saltbush.column.errors import InputError
from saltbush.commands.export.overlaps import Outlines, overlaps
from saltbush.commands.export.rch_package import export_recharge

WEST, SOUTH = 500_000, 6_129_600
MM = 10.0 * np.arange(1, 25).reshape(GRID.shape)  # 3,000 mm/yr in all, on cells of a hectare: 30,000 m3/yr
TO_MM_PER_YEAR = 365_250  # from m/d


def write_results(folder, mean=MM, years=None, start="2001-01-01", end="2003-12-31", file="recharge.tif"):
    (folder / "annual").mkdir(parents=True, exist_ok=True)
    write_raster(folder / file, np.float32(mean), nodata=np.nan)
    if years is not None:
        write_raster(folder / "annual" / file, np.float32([np.full(GRID.shape, total) for total in years]))
    (folder / "summary.json").write_text(json.dumps({"format_version": 1, "kind": "map", "start": start, "end": end}))


def write_model(folder, kind="dis", names=("valley",), periods=(365,), time="days", start=None, **changes):
    """By default, the results' own grid."""
    simulation = flopy.mf6.MFSimulation(sim_ws=folder, verbosity_level=0)
    rows = [(length, 1, 1) for length in periods]
    flopy.mf6.ModflowTdis(simulation, time_units=time, start_date_time=start, nper=len(rows), perioddata=rows)
    flopy.mf6.ModflowIms(simulation)
    settings = {"length_units": "meters", "xorigin": WEST, "yorigin": SOUTH}
    settings |= {"nrow": 4, "ncol": 6, "delr": 100.0, "delc": 100.0} if kind == "dis" else {}
    for name in names:
        getattr(flopy.mf6, f"ModflowGwf{kind}")(flopy.mf6.ModflowGwf(simulation, name), **settings | changes)
    simulation.write_simulation(silent=True)


def export(folder, crs=None, name=None, yearly=False):
    lines = export_recharge(folder / "results", folder / "model", folder / "a b.rch", crs=crs, name=name, yearly=yearly)
    return "\n".join(lines)


def read_back(folder, printed):
    """Adds the printed line to the name file, as a user would."""
    name_file, line = folder / "model" / "valley.nam", re.search(r"  RCH6 .*", printed)[0]
    name_file.write_text(name_file.read_text().replace("END packages", f"{line}\nEND packages"))
    simulation = flopy.mf6.MFSimulation.load(sim_ws=folder / "model", verbosity_level=0)
    return simulation.get_model("valley").get_package("saltbush")


def rates(folder, printed):
    return read_back(folder, printed).recharge.get_data(0)


def volumes(printed):
    """In the results, written, outside and inactive."""
    return [float(text.replace(",", "")) for text in re.findall(r"(\S+) m3/yr", printed)]


@pytest.fixture
def folder(tmp_path):
    write_results(tmp_path / "results")
    return tmp_path


@pytest.mark.skipif(not shutil.which("mf6"), reason="MODFLOW 6 is not on the path")
def test_modflow_takes_in_the_volume_that_was_exported(folder):
    write_model(
        folder / "model", angrot=20.0, nrow=9, ncol=12, delr=80.0, delc=80.0, xorigin=WEST - 100, yorigin=SOUTH - 250
    )
    printed = export(folder)
    model = read_back(folder, printed).parent
    flopy.mf6.ModflowGwfnpf(model, k=100.0)
    flopy.mf6.ModflowGwfic(model)
    flopy.mf6.ModflowGwfghb(model, stress_period_data=[((0, 0, 0), 1.0, 1e4)])
    model.simulation.write_simulation(silent=True)
    assert model.simulation.run_simulation(silent=True)[0]
    listing = (folder / "model/valley.lst").read_text()
    assert 365.25 * float(re.search(r"RCHA =.*RCHA = +(\S+)", listing)[1]) == pytest.approx(
        volumes(printed)[1], rel=1e-3
    )


def test_overlaps_agree_with_clipping_for_concave_polygons_in_either_direction():
    random, angles = np.random.default_rng(0), np.linspace(0, 2 * np.pi, 7, endpoint=False)
    stars = random.uniform(0.2, 3, (60, 7)) * np.exp(1j * angles) + random.uniform(-1, 7, (60, 2)) @ [[1], [1j]]
    stars[::2] = stars[::2, ::-1]
    rows, columns = np.indices((4, 6)).reshape(2, -1)
    polygons = shapely.polygons(np.dstack([stars.real, stars.imag]))
    expected = shapely.area(shapely.intersection(polygons[:, None], shapely.box(columns, rows, columns + 1, rows + 1)))
    found = overlaps(Outlines(stars.real.ravel(), stars.imag.ravel(), np.full(60, 7)), (4, 6))
    assert found.toarray() == pytest.approx(expected, abs=1e-11)


def test_the_same_grid_gets_the_same_map_and_the_model_is_untouched(folder):
    write_model(folder / "model")
    before = {path: path.read_bytes() for path in (folder / "model").rglob("*")}
    printed = export(folder)
    assert {path: path.read_bytes() for path in (folder / "model").rglob("*")} == before
    assert rates(folder, printed) * TO_MM_PER_YEAR == pytest.approx(MM)
    assert volumes(printed) == [30_000, 30_000, 0, 0]
    assert "Used recharge.tif" in printed and "states no projection" in printed and "negative" not in printed
    assert "0 are only partly covered and 0 are not" in printed
    assert "lists it already" in export(folder)


def test_uneven_cells_take_means_by_area_and_bare_ground_adds_nothing(folder):
    write_model(folder / "model", nrow=2, ncol=3, delr=[150, 900, 50], delc=[100, 200])
    printed = export(folder)
    first = [(70 + 80 / 2) / 1.5, (80 / 2 + 90 + 100 + 110 + 120) / 9, 0]
    second = [(160 + 170 / 2) / 1.5, (170 / 2 + 180 + 190 + 200 + 210) / 9, 0]  # from the means of two rows
    assert rates(folder, printed) * TO_MM_PER_YEAR == pytest.approx(np.array([first, second]))
    assert volumes(printed) == [30_000, 27_900, 2_100, 0]
    assert "Of 6 active cells, 2 are only partly covered and 2 are not" in printed


def test_a_quarter_turn_anticlockwise_turns_the_map_the_other_way(folder):
    write_model(folder / "model", nrow=6, ncol=4, angrot=90, xorigin=WEST + 600)
    assert rates(folder, export(folder)) * TO_MM_PER_YEAR == pytest.approx(np.rot90(MM, -1))


def test_volume_is_kept_on_a_turned_grid_in_another_projection(folder):
    x, y = pyproj.Transformer.from_crs(GRID.crs, 3577, always_xy=True).transform(WEST + 300, SOUTH - 900)
    write_model(folder / "model", nrow=23, ncol=23, delr=70, delc=70, angrot=40, xorigin=x, yorigin=y, crs="EPSG:3577")
    printed = export(folder)
    assert rates(folder, printed).sum() * 70**2 * 365.25 == pytest.approx(30_000, rel=1e-9)
    assert "states no projection" not in printed


@pytest.mark.parametrize("stated", ["28354", "EPSG:28354", f"'{pyproj.CRS(28354).to_wkt('WKT1_ESRI')}'"], ids=len)
def test_the_option_overrides_a_stated_projection_that_misses_the_results(folder, stated):
    write_model(folder / "model")
    file = folder / "model" / "valley.dis"
    file.write_text(file.read_text().replace("END options", f"  CRS {stated}\nEND options"))
    with pytest.raises(InputError, match=r"(?s)model: +x 500,000 to 500,600.*zone 54.*results: x 500,000.*zone 55"):
        export(folder)
    assert volumes(export(folder, crs="EPSG:28355"))[1] == 30_000


def test_recharge_goes_to_the_top_active_cell(folder):
    idomain = np.ones((3, 4, 6), int)
    idomain[0, 0, 0], idomain[:2, 0, 1], idomain[:, 0, 2] = 0, (0, -1), 0
    write_model(folder / "model", nlay=3, botm=[-1, -2, -3], idomain=idomain)
    printed = export(folder)
    package = read_back(folder, printed)
    assert package.irch.get_data(0)[0].tolist() == [1, 2, 0, 0, 0, 0]  # flopy counts from zero
    assert package.recharge.get_data(0)[0] * TO_MM_PER_YEAR == pytest.approx([10, 20, 0, 40, 50, 60])
    assert volumes(printed) == [30_000, 29_700, 0, 300]


def test_vertex_cells_of_three_and_four_corners(folder):
    points = [(0, 0), (0, 200), (200, 0), (200, 200), (300, 200), (300, 0)]
    cells = [[0, 60, 60, 3, 0, 1, 2], [1, 130, 130, 4, 1, 3, 2, 1], [2, 250, 100, 4, 2, 3, 4, 5]]
    vertices = [[index, *point] for index, point in enumerate(points)]
    write_model(folder / "model", "disv", nlay=1, ncpl=3, nvert=6, vertices=vertices, cell2d=cells, top=1, botm=0)
    expected = [(190 + (130 + 200) / 2) / 2, (140 + (130 + 200) / 2) / 2, (150 + 210) / 2]
    assert rates(folder, export(folder)).ravel() * TO_MM_PER_YEAR == pytest.approx(expected)


@pytest.mark.parametrize(
    ("length", "metres", "time", "per_year"),
    [("feet", 0.3048, "seconds", 31_557_600), ("centimeters", 0.01, "years", 1), ("meters", 1, "hours", 8766)],
)
def test_rates_are_in_the_models_units(folder, length, metres, time, per_year):
    write_model(folder / "model", time=time, length_units=length, delr=100 / metres, delc=100 / metres)
    assert rates(folder, export(folder)) * metres * 1000 * per_year == pytest.approx(MM)


def test_recharge_at_the_water_table_is_preferred_with_its_gaps_and_negative_values(folder):
    mean = np.full(GRID.shape, 100.0)
    mean[0, :2] = np.nan, -50
    write_results(folder / "results", mean, file="water_table_recharge.tif")
    write_model(folder / "model")
    printed = export(folder)
    assert rates(folder, printed)[0, :3] * TO_MM_PER_YEAR == pytest.approx([0, -50, 100])
    assert "Used water_table_recharge.tif" in printed and "negative in 1 of" in printed and "1 are not" in printed


def test_stress_periods_weigh_part_years_leap_years_and_time_beyond_the_results(folder):
    # 1 mm a day for the last 31 days of 2003, 2 through 2004, 4 for ten days of 2005; the mean stands at 3.
    write_results(folder / "results", np.full(GRID.shape, 3 * 365.25), [31, 732, 40], "2003-12-01", "2005-01-10")
    write_model(folder / "model", periods=(10, 40, 100, 236, 20, 5), start="2003-12-12T00:00:00")
    printed = export(folder, yearly=True)
    found = read_back(folder, printed).recharge.get_data()
    expected = {0: 1, 1: (10 + 2 * 30) / 40, 2: 2, 4: (4 + 3) / 2, 5: 3}  # the fourth period repeats the third
    assert {key: 1000 * array.mean() for key, array in found.items() if array is not None} == pytest.approx(expected)
    assert volumes(printed)[1] == pytest.approx(240 * (20 + 732 + 40 + 45) / 411 * 365.25, abs=0.1)
    assert "stress periods 5, 6." in printed


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ({"length_units": None}, {}, r"valley.dis, OPTIONS block: LENGTH_UNITS is not given.*`LENGTH_UNITS meters`"),
        ({"time": "unknown"}, {}, r"tdis, OPTIONS block: TIME_UNITS is 'unknown'"),
        ({"xorigin": 0, "yorigin": 0}, {}, r"(?s)x 0 to 600, y 0 to 400.*x 500,000 to 500,600"),
        ({"idomain": 0}, {}, "only on inactive cells"),
        ({"names": ("upper", "lower")}, {}, "several flow models.*--model-name from: upper, lower"),
        ({}, {"name": "hill"}, 'no flow model is called "hill"'),
        ({}, {"crs": "EPSG:4326"}, "not in metres or feet"),
        ({}, {"crs": "nowhere"}, "not a known projection"),
        ({}, {"yearly": True}, "START_DATE_TIME is not given"),
        ({"start": "1/2/2001"}, {"yearly": True}, "year-month-day"),
        ({"start": "1990"}, {"yearly": True}, "365 days from 1990-01-01 have none in common"),
        ({"kind": "disu", "nodes": 1, "nja": 1, "area": 1, "iac": [1], "ja": [0], "ihc": [0]}, {}, "grid is DISU"),
    ],
)
def test_what_cannot_be_exported_is_refused_with_the_fix(folder, model, options, message):
    write_results(folder / "results", years=[1, 2, 3])
    write_model(folder / "model", **model)
    with pytest.raises(InputError, match=message):
        export(folder, **options)
    assert not (folder / "a b.rch").exists()


@pytest.mark.parametrize(
    ("file", "message"),
    [
        ("results/summary.json", "saltbush run"),
        ("results/recharge.tif", "missing or damaged"),
        ("model/mfsim.nam", "holds mfsim.nam"),
        ("model/valley.dis", "(?s)could not read.*valley.dis"),
    ],
)
def test_a_missing_file_is_named(folder, file, message):
    write_model(folder / "model")
    (folder / file).unlink()
    with pytest.raises(InputError, match=message):
        export(folder)


def test_a_model_is_chosen_by_name_and_its_own_recharge_is_pointed_out(folder):
    write_model(folder / "model", names=("upper", "lower"))
    file = folder / "model" / "lower.nam"
    file.write_text(file.read_text().replace("END packages", "  RCH6 old.rch\nEND packages"))
    assert re.search(r"(?s)lower\.nam.*also has recharge from old\.rch", export(folder, name="LOWER"))


def test_only_an_earlier_export_is_replaced_and_only_by_a_whole_one(folder, monkeypatch):
    def cut_short(*_):
        yield "# half"
        raise OSError(28, "No space left on device")

    write_model(folder / "model")
    with pytest.raises(InputError, match="not an earlier export"):
        export_recharge(
            folder / "results", folder / "model", folder / "model/valley.dis", crs=None, name=None, yearly=False
        )
    export(folder)
    before = (folder / "a b.rch").read_bytes()
    monkeypatch.setattr("saltbush.commands.export.rch_package.package_lines", cut_short)
    with pytest.raises(OSError, match="disk is full: No space"):
        export(folder)
    assert (folder / "a b.rch").read_bytes() == before
    assert sorted(path.name for path in folder.iterdir()) == ["a b.rch", "model", "results"]


def test_an_export_that_was_edited_is_kept_and_one_that_was_not_is_replaced(folder):
    write_model(folder / "model")
    export(folder)
    export(folder)
    assert not list(folder.glob("*.yours*"))
    edited = (folder / "a b.rch").read_text().replace("FACTOR 1", "FACTOR 0.8")
    (folder / "a b.rch").write_text(edited)
    export(folder)
    assert (folder / "a b.yours.rch").read_text() == edited
    assert "FACTOR 0.8" not in (folder / "a b.rch").read_text()


def test_without_flopy_the_message_says_how_to_install_it(folder, monkeypatch):
    write_model(folder / "model")
    monkeypatch.setitem(sys.modules, "flopy.mf6", None)
    with pytest.raises(InputError, match="pip install flopy"):
        export(folder)


@pytest.mark.slow
def test_a_real_run_is_exported_by_the_command(project, command):
    folder = project.parent
    saltbush.run(project, out=folder / "results", threads=1)
    write_model(folder / "model", nrow=1, ncol=1, delr=600, delc=400, periods=(365, 365, 365), start="2001-01-01")
    code, printed, _ = command("export", folder / "results", folder / "model" / "mfsim.nam", "--yearly")
    assert code == 0
    totals_mm = read_back(folder, printed).recharge.array.ravel() * 365_000
    assert totals_mm == pytest.approx(read_raster(folder / "results/annual/recharge.tif").mean(axis=(1, 2)))
