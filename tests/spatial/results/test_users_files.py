"""No command loses a file that the user added or edited, or that it read, and a full disk leaves nothing cut."""

import errno
import json
import os
import shutil
import sqlite3
from contextlib import closing, contextmanager
from pathlib import Path

import pytest
from builders import soil_polygons
from PIL import Image

import saltbush
import saltbush.api
from saltbush.commands import check
from saltbush.grids.output.writers import write_geopackage
from saltbush.results.output_folder import replace_folder

RELEASED = sorted((Path(__file__).parents[2] / "released").glob("format-*"))


def write(out, text, names=("a.csv", "deep/b.tif"), inputs=()):
    """Returns the notes."""
    with replace_folder(out, summary := {"kind": "map", "notes": []}, inputs) as fresh:
        for name in names:
            (fresh / name).parent.mkdir(exist_ok=True)
            (fresh / name).write_text(text)
    return summary["notes"]


def texts(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != "summary.json")
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


@pytest.fixture
def out(tmp_path):
    write(tmp_path / "results", "first")
    return tmp_path / "results"


def test_results_that_nobody_touched_are_replaced_without_trace(out):
    assert write(out, "second", ["a.csv"]) == []
    assert texts(out.parent) == {"results/a.csv": "second"}


def test_each_edit_is_kept_under_a_name_of_its_own(out):
    for edit in ("mine", "mine again"):
        (out / "a.csv").write_text(edit)
        notes = write(out, "ours")
    assert texts(out) == {"a.csv": "ours", "deep/b.tif": "ours", "a.yours.csv": "mine", "a.yours-2.csv": "mine again"}
    assert notes == ["results/a.csv was changed or added after the last run, so it is kept as a.yours-2.csv."]
    assert json.loads((out / "summary.json").read_text())["notes"] == notes


def test_an_edited_file_that_is_no_longer_written_is_kept_but_not_as_a_result(out):
    (out / "deep/b.tif").write_text("mine!")
    (out / "deep/b.tif.aux.xml").write_text("its statistics")
    write(out, "ours", ["a.csv"])
    assert texts(out) == {"a.csv": "ours", "deep/b.yours.tif": "mine!", "deep/b.yours.tif.aux.xml": "its statistics"}


def test_an_edited_summary_and_a_file_whose_name_we_come_to_need_are_kept(out):
    (out / "summary.json").write_text(edited := (out / "summary.json").read_text().replace("[]", '["checked"]'))
    (out / "c.csv").write_text("mine")
    write(out, "ours", ["c.csv"])
    assert texts(out) == {"c.csv": "ours", "c.yours.csv": "mine", "summary.yours.json": edited}


def test_edits_that_an_open_geopackage_has_only_logged_are_kept(tmp_path):
    def run():
        with (
            replace_folder(tmp_path / "results", {"kind": "map"}) as fresh,
            closing(sqlite3.connect(fresh / "a.gpkg")) as db,
        ):
            db.executescript("pragma journal_mode = wal; create table notes (text)")

    run()
    with closing(sqlite3.connect(tmp_path / "results/a.gpkg")) as editor:
        editor.executescript("insert into notes values ('plant here')")
        shutil.copytree(tmp_path / "results", tmp_path / "as open")
    shutil.rmtree(tmp_path / "results")
    (tmp_path / "as open").rename(tmp_path / "results")
    run()
    for name, rows in {"a.gpkg": [], "a.yours.gpkg": [("plant here",)]}.items():
        with closing(sqlite3.connect(tmp_path / "results" / name)) as db:
            assert db.execute("select * from notes").fetchall() == rows


def test_an_input_keeps_its_name_unless_the_run_needs_that(out):
    write(out, "second", ["a.csv"], inputs=[out / "a.csv", out / "deep/../deep/b.tif"])
    assert texts(out) == {"a.csv": "second", "a.yours.csv": "first", "deep/b.tif": "first"}


@pytest.mark.parametrize("saves", [False, True])
def test_a_run_keeps_the_state_that_it_started_from(project, without_reports, saves):
    out = project.with_name("results")
    saltbush.run(project, out=out, overrides={"state.save": True, "period.end": "2001-12-31"})
    saved = (out / "state.npz").read_bytes()
    going_on = {"state": {"start": "results/state.npz", "save": saves}, "period.start": "2002-01-01"}
    saltbush.run(project, out=out, overrides=going_on)
    assert (out / ("state.yours.npz" if saves else "state.npz")).read_bytes() == saved


def test_a_file_of_settings_is_an_input(project, tmp_path):
    (settings := tmp_path / "settings.toml").write_text("salt.rain_mg_l = 20")
    study = saltbush.api.open_study(project, saltbush.api.Overrides([str(settings), "multipliers.ks=2"]))
    assert settings in study.findings.files


@pytest.mark.parametrize("release", RELEASED, ids=lambda path: path.name)
def test_results_of_a_release_that_kept_no_checksums_are_set_aside_whole(tmp_path, release):
    out = Path(shutil.copytree(release / "results", tmp_path / "results"))
    (out / "zones.csv").write_text("edited, and then copied with the rest")
    for path in out.rglob("*"):
        os.utime(path, (1e9, 1e9))
    (out / "balance.csv").write_text("edited since")
    before = {path.relative_to(out): path.read_bytes() for path in out.rglob("*.*")}
    assert "results-earlier" in write(out, "ours", ["zones.csv"])[-1]
    assert {name: (tmp_path / "results-earlier" / name).read_bytes() for name in before} == before
    assert texts(out) == {"zones.csv": "ours", "balance.yours.csv": "edited since"}
    assert write(out, "ours") == []


@pytest.mark.parametrize("name", [".DS_Store", "Thumbs.db", "desktop.ini", "annual/.DS_Store"])
def test_a_folder_that_looks_empty_is_empty(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("the system's")
    write(tmp_path, "ours", ["a.csv"])
    assert texts(tmp_path) == {"a.csv": "ours", name: "the system's"}


def test_a_folder_of_other_files_is_refused_by_the_name_of_one(tmp_path):
    (tmp_path / "thesis.doc").write_text("mine")
    for attempt in (lambda: write(tmp_path, "ours"), lambda: saltbush.make_demo(tmp_path)):
        with pytest.raises(saltbush.InputError, match=r"such as thesis\.doc"):
            attempt()


@contextmanager
def room_for(size):
    """No file can grow past so many bytes, as on a disk that fills."""
    resource = pytest.importorskip("resource")
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, usual[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)


def test_the_users_files_need_no_room_and_without_links_a_full_disk_cuts_none(out, monkeypatch):
    def refuse(*_):
        raise OSError(errno.EPERM, "Operation not permitted")

    (out / "poster.txt").write_text("x" * 2_000_000)
    with room_for(1_000_000):
        write(out, "second")
    before = texts(out.parent)
    assert len(before["results/poster.txt"]) == 2_000_000
    monkeypatch.setattr(os, "link", refuse)
    with room_for(1_000_000), pytest.raises(OSError, match="disk is full") as fault:
        write(out, "third")
    assert "QGIS" not in str(fault.value)
    assert texts(out.parent) == before
    write(out, "third")
    assert (out / "poster.txt").read_text() == before["results/poster.txt"]


def test_a_geopackage_is_whole_or_an_error_wherever_the_disk_fills(tmp_path):
    write_geopackage(whole := tmp_path / "whole.gpkg", layers := {"a": soil_polygons(), "b": soil_polygons()})
    for size in range(4096, whole.stat().st_size, 8192):
        with room_for(size), pytest.raises(OSError, match="could not be written whole"):
            write_geopackage(tmp_path / f"{size}.gpkg", layers)


@pytest.mark.slow
@pytest.mark.parametrize("size", [2000, 30_000, 150_000])
@pytest.mark.parametrize("name", ["run", "column", "demo"])
def test_a_command_names_a_full_disk_and_leaves_nothing_cut(project, command, name, size):
    saltbush.run(project)  # so that nothing is left to compile
    out = project.with_name("out")
    with room_for(size):
        said = command(name, *([out] if name == "demo" else [project, "--out", out]))[0]
    assert "disk is full" in said or "disk may be full" in said
    if name == "demo" and (out / "project.toml").exists():  # there was room for its inputs
        assert saltbush.check(out)
    else:
        assert not list(out.rglob("*"))


def test_check_replaces_only_its_own_picture_and_only_by_a_whole_one(project, command, monkeypatch):
    monkeypatch.setattr(check, "inputs_figure", lambda *_: check.Figure((2, 2)))
    drawn = project.with_name("check.png")
    for _ in range(2):
        command("check", project)
    assert Image.open(drawn).size == (200, 200)
    assert not list(project.parent.glob("*.yours*"))
    before = drawn.read_bytes()
    with room_for(100):
        study = saltbush.api.open_study(project, None)
        said = check.save_picture(study, study.maps, drawn)
    assert "the disk is full" in said
    assert drawn.read_bytes() == before
    drawn.write_bytes(b"my arrows")
    assert "kept as check.yours.png" in command("check", project)[1]
    assert project.with_name("check.yours.png").read_bytes() == b"my arrows"
