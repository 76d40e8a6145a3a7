"""Runs that are cut short, go on from a saved state, or are spread over a cluster."""

import errno
import json
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from builders import daily_weather, read_raster

import saltbush
from saltbush.running import cluster, resources, solving
from saltbush.running import connected as running
from saltbush.running.resources import RESUMED

CONNECTED = {"routing.enabled": True, "weather.storm_hours": 0.5}
CONNECTED["groundwater"] = {"conductivity_m_day": 0.3, "base_depth_m": 20, "salinity_mg_l": 8000}
MANY_SLOTS = {
    "macropores.cracks": True,
    "drains": {"depth_m": 1.2, "spacing_m": 20},
    "processes": {"frost": True, "rain": "hourly", "uptake": "crown", "root_proliferation": True},
    "covers.wheat.irrigation": {"deficit_mm": 60, "cap_mm": 150},
}
ROTATION = {"covers.farm": {"rotation": ["wheat", "fallow", "canola"], "average_phases": True}}
ROTATION["land_use.classes.1"] = "farm"
pytestmark = pytest.mark.usefixtures("without_reports")
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="it sends POSIX signals")


def wait_for(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "last_day"),
    [
        (ROTATION, "2002-08-17"),
        (MANY_SLOTS, "2002-08-17"),
        ({"processes": {"hysteresis": True, "leaves": "stages"}, "base.water_table_depth_m": 2}, "2002-08-17"),
        ({"preset": "crack"}, "2002-08-17"),
        ({"preset": "evans"}, "2002-08-17"),
        ({"preset": "hillel", "land_use": {"cover": "wheat"}}, "2002-08-17"),
        (CONNECTED | MANY_SLOTS, "2002-12-31"),
    ],
    ids=["rotation", "many slots", "hysteresis", "crack", "evans", "hillel", "connected"],
)
def test_a_split_run_equals_a_whole_one(project, settings, last_day):
    settings = settings | {"spin_up": {"cycle_years": 1, "max_cycles": 1}, "state.save": True}
    whole = saltbush.run(project, overrides=settings)
    saltbush.run(project, overrides=settings | {"period.end": last_day}, out=project.parent / "early")
    going_on = {"period.start": str(np.datetime64(last_day) + 1), "state.start": "early/state.npz"}
    late = saltbush.run(project, overrides=settings | going_on)
    # Where a cap binds, demand is from a second run, which goes on from the soil that the first left.
    names = [name for name in late.annual if name != "irrigation_demand" or not settings.get("groundwater")]
    xr.testing.assert_equal(late.annual.sel(year=2003)[names], whole.annual.sel(year=2003)[names])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"grid.cell_size_m": 50}, "other cells"),
        ({"processes.frost": True}, "processes.(frost|heat)"),
        ({"base.depth_m": 9}, "other soils or depths"),
        ({"land_use": {"cover": "lucerne"}}, "holds .*wheat"),
        ({"state.start": "weather.csv"}, "no saved state"),
    ],
)
def test_a_state_that_does_not_fit_is_refused(project, change, words):
    saltbush.run(project, overrides={"state.save": True, "period.end": "2001-12-31"}, out=project.parent / "early")
    with pytest.raises(saltbush.InputError, match=words):
        saltbush.check(project, overrides={"state.start": "early/state.npz"} | change)


def fail_on_call(monkeypatch, module, name, number):
    """As when the disk fills. Returns the calls made."""
    original, calls = getattr(module, name), []

    def failing(*arguments):
        calls.append(arguments)
        if len(calls) == number:
            raise OSError(errno.ENOSPC, "No space left on device")
        return original(*arguments)

    monkeypatch.setattr(module, name, failing)
    return calls


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "module", "name", "parts"), [({}, solving, "_solve_group", 4), (CONNECTED, running, "_run_year", 3)]
)
def test_a_run_resumes_to_identical_maps(project, monkeypatch, settings, module, name, parts):
    whole, out = saltbush.run(project, overrides=settings), project.parent / "results"
    monkeypatch.setattr(resources, "GROUP_COLUMNS", 1)
    monkeypatch.setattr(running, "CHECKPOINT_SECONDS", 0)
    calls = fail_on_call(monkeypatch, module, name, 3)
    with pytest.raises(OSError, match="No space"):
        saltbush.run(project, overrides=settings, out=out)
    resumed = saltbush.run(project, overrides=settings, out=out)
    assert len(calls) == parts + 1
    assert RESUMED in resumed.notes
    xr.testing.assert_identical(resumed.maps, whole.maps)
    assert resumed.summary.get("catchment") == whole.summary.get("catchment")
    assert not list(project.parent.glob(".*"))


@pytest.mark.slow
@pytest.mark.parametrize("spoil", ["weather", "checkpoint"])
def test_changed_inputs_and_damaged_checkpoints_are_never_used(project, monkeypatch, spoil):
    monkeypatch.setattr(resources, "GROUP_COLUMNS", 1)
    fail_on_call(monkeypatch, solving, "_solve_group", 3)
    with pytest.raises(OSError, match="No space"):
        saltbush.run(project, out=project.parent / "results")
    if spoil == "weather":
        daily_weather(mm_per_year=900).to_csv(project.parent / "weather.csv")
    for file in project.parent.glob(".results.unfinished/*/*.npz") if spoil == "checkpoint" else ():
        content = bytearray(file.read_bytes())
        content[200] ^= 1
        file.write_bytes(content)
    again = saltbush.run(project, out=project.parent / "results")
    assert RESUMED not in again.notes
    xr.testing.assert_identical(again.maps, saltbush.run(project).maps)


@pytest.mark.slow
@posix_only
@pytest.mark.parametrize("ending", ["SIGKILL", "SIGINT"])
def test_a_run_holds_its_folder_until_it_is_stopped_and_then_leaves_it_whole(project, ending):
    out = project.parent / "results"
    saltbush.run(project, out=out)
    earlier = read_raster(out / "recharge.tif")
    command = [sys.executable, "-m", "saltbush", "run", project, "--set", "salt.rain_mg_l=200"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        wait_for((project.parent / ".results.writing/recharge.tif").exists)
        process.send_signal(signal.SIGSTOP)
        with pytest.raises(saltbush.InputError, match="another run is writing"):
            saltbush.run(project, out=out)
        process.send_signal(getattr(signal, ending))
        process.send_signal(signal.SIGCONT)
        assert ("same command resumes" in process.stderr.read()) == (ending == "SIGINT")
    assert np.array_equal(read_raster(out / "recharge.tif"), earlier)
    assert json.loads((out / "summary.json").read_text())["settings"]["salt"]["rain_mg_l"] != 200
    assert RESUMED in saltbush.run(project, out=out, overrides={"salt.rain_mg_l": 200}).notes
    assert not list(project.parent.glob(".*"))


@contextmanager
def local_cluster(folder, workers):
    """The address of a cluster on loopback, started by Dask's own commands, and its scheduler and workers."""
    shared = ["--host", "127.0.0.1", "--scheduler-file", folder / "scheduler.json", "--no-dashboard"]
    commands = [["scheduler", "--port", "0", "--dashboard-address", "127.0.0.1:0"]]
    commands += [["worker", "--nthreads", "1", "--no-nanny", "--local-directory", folder]] * workers
    processes = [subprocess.Popen([sys.executable, "-m", "dask", *command, *shared]) for command in commands]
    try:
        wait_for(lambda: Path(shared[3]).exists() and Path(shared[3]).stat().st_size)
        address = json.loads(Path(shared[3]).read_text())["address"]
        with cluster.connect(address) as client:
            client.wait_for_workers(workers, 120)
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    with local_cluster(tmp_path_factory.mktemp("cluster"), workers=3) as (address, processes):
        yield address, processes[1:]


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{"macropores.cracks": True}, CONNECTED], ids=["independent", "connected"])
def test_a_cluster_gives_the_same_maps_though_a_worker_is_killed(project, scheduler, monkeypatch, settings):
    (address, workers), original, answers = scheduler, cluster.restore, []

    def restore_then_kill(*arguments):
        original(*arguments)
        answers.append(1)
        if len(answers) == 5:
            next(worker for worker in workers if worker.poll() is None).kill()

    settings = settings | {"grid.cell_size_m": 25, "period.end": "2001-12-31"}
    alone = saltbush.run(project, overrides=settings)
    monkeypatch.setattr(cluster, "restore", restore_then_kill)
    xr.testing.assert_identical(saltbush.run(project, overrides=settings, scheduler=address).maps, alone.maps)
    assert len(answers) > 5


@pytest.mark.slow
@pytest.mark.parametrize(("killed", "words"), [(1, "lost all of its workers"), (0, "scheduler has stopped")])
def test_a_cluster_that_is_lost_says_so(project, command, monkeypatch, tmp_path, killed, words):
    with local_cluster(tmp_path, workers=1) as (address, processes):
        packed = cluster.ClusterBatch._packed

        def kill_then_pack(*arguments):
            processes[killed].kill()
            monkeypatch.setattr(cluster, "_PATIENCE", 2)
            return packed(*arguments)

        monkeypatch.setattr(cluster.ClusterBatch, "_packed", kill_then_pack)
        said = command("run", project, "--scheduler", address)[0]
    assert words in said
    assert "disk" not in said


def test_a_scheduler_that_makes_no_sense_is_refused(project, command):
    code, _, errors = command("run", project, "--scheduler", "nonsense://127.0.0.1")
    assert code == 2
    assert "--scheduler nonsense://127.0.0.1" in errors


@pytest.mark.slow
def test_a_small_map_that_takes_long_is_saved_as_it_goes(project, monkeypatch):
    monkeypatch.setattr(solving, "CHECKPOINT_SECONDS", 0)
    calls = fail_on_call(monkeypatch, solving, "_solve_group", 3)
    with pytest.raises(OSError, match="No space"):
        saltbush.run(project, out=project.parent / "results", threads=1)
    monkeypatch.setattr(solving, "CHECKPOINT_SECONDS", 1000)
    resumed = saltbush.run(project, out=project.parent / "results", threads=2)
    assert [call[1] for call in calls[2:]] == [slice(2, 3), slice(2, 4)]
    xr.testing.assert_identical(resumed.maps, saltbush.run(project).maps)
