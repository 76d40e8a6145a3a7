"""What a release promised: its names, and the files that it stored. Nothing under `released/` is ever remade."""

import inspect
import json
import shutil
import typing
from pathlib import Path

import flopy
import numpy as np
import pandas as pd
import pytest
import rasterio
import typer
from builders import read_raster

import saltbush
from saltbush import cli, column
from saltbush.api import open_study
from saltbush.column.core.settings import section_within
from saltbush.column.engine.batch import Batch
from saltbush.column.engine.snapshots import BY_COLUMN, BY_NODE, chosen_from, is_laid_out_as, snapshot_of
from saltbush.column.horizons.table import COLUMNS
from saltbush.column.land_uses.library import cover_names
from saltbush.commands.export.rch_package import export_recharge
from saltbush.grids.weather.variables import VARIABLES
from saltbush.project.schema import Project
from saltbush.results.variables import MAPS, QUALITY, TERRAIN
from saltbush.running.restart import restore_columns
from saltbush.states.migrations import upgrade_names

RELEASED = Path(__file__).with_name("released")
STORED = sorted(RELEASED.glob("format-*"))


def argument_lines(name, function):
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        place = "by name" if parameter.kind is parameter.KEYWORD_ONLY else f"at {position}"
        if parameter.name != "self":
            yield f"python {name}({parameter.name}) {place}" + " needed" * (parameter.default is parameter.empty)


def python_lines(module):
    for name in module.__all__:
        value, path = getattr(module, name), f"{module.__name__}.{name}"
        yield f"python {path}"
        if inspect.isfunction(value):
            yield from argument_lines(path, value)
            continue
        for member in {*vars(value), *inspect.get_annotations(value)}:
            if not member.startswith("_"):
                yield f"python {path}.{member}"
                if inspect.isfunction(method := getattr(value, member, None)):
                    yield from argument_lines(f"{path}.{member}", method)


def command_lines(command, name):
    yield f"command {name}"
    arguments = [one for one in command.params if one.param_type_name == "argument"]
    for position, argument in enumerate(arguments):
        yield f"command {name} {argument.metavar} at {position}" + " needed" * argument.required
    for option in (one for one in command.params if one not in arguments):
        yield from (f"command {name} {flag}" for flag in option.opts)
    for inner, subcommand in getattr(command, "commands", {}).items():
        yield from command_lines(subcommand, f"{name} {inner}")


def choices(annotation):
    if typing.get_origin(annotation) is typing.Literal:
        return typing.get_args(annotation)
    return [choice for inner in typing.get_args(annotation) for choice in choices(inner)]


def key_lines(model, prefix=""):
    for key, field in model.model_fields.items():
        yield f"key {prefix}{key}" + " needed" * field.is_required()
        yield from (f"key {prefix}{key} = {json.dumps(choice)}" for choice in choices(field.annotation))
        if section := section_within(field.annotation):
            named = "NAME." * (typing.get_origin(field.annotation) is dict)
            yield from key_lines(section, f"{prefix}{key}.{named}")


def public_surface():
    lines = [*python_lines(saltbush), *python_lines(column), *key_lines(Project)]
    lines += command_lines(typer.main.get_command(cli.app), "saltbush")
    lines += [f"land use {name}" for name in cover_names({})]
    lines += [f"horizon column {name}" for name in COLUMNS]
    lines += [f"weather {name} in {variable.unit}" for name, variable in VARIABLES.items()]
    for folder, registry in {"": MAPS, "quality/": QUALITY, "terrain/": TERRAIN}.items():
        lines += [f"map {folder}{name} in {variable.unit or 'no unit'}" for name, variable in registry.items()]
    return set(lines)


def test_every_released_name_is_still_there_and_every_public_name_is_listed():
    listed, ours = set((RELEASED / "names.txt").read_text("utf-8").splitlines()), public_surface()
    assert not listed - ours, "a released name must keep working"
    assert not ours - listed, "add it to tests/released/names.txt if it is meant to be public for good"


def test_maps_and_sites_raise_the_same_error():
    assert saltbush.InputError is column.InputError
    with pytest.raises(saltbush.InputError, match="no such file"):
        saltbush.run("absent.toml")


@pytest.fixture(params=STORED, ids=lambda path: path.name)
def stored(request, tmp_path):
    return Path(shutil.copytree(request.param, tmp_path / "stored"))


def layout_of(folder):
    """Files, the summary's keys, tables' columns, and the grid, bands and unit of maps."""
    summary = json.loads((folder / "summary.json").read_text("utf-8"))
    layout = {("file", name) for name in summary["files"]} | {("summary", key) for key in summary}
    layout |= {(file.name, name) for file in folder.glob("*.csv") for name in pd.read_csv(file, nrows=0)}
    for file in folder.rglob("*.tif"):
        with rasterio.open(file) as raster:
            layout.add((file.relative_to(folder), raster.crs.to_epsg(), raster.transform, raster.count, raster.units))
    return layout


def test_a_stored_project_runs_and_replaces_its_results_with_all_that_they_held(stored):
    before = layout_of(stored / "results")
    (stored / "results/plan.qgz").write_text("the user's own")
    saltbush.run(stored / "project.toml", out=stored / "results")
    assert before <= layout_of(stored / "results")
    assert (stored / "results/plan.qgz").read_text() == "the user's own"
    assert not list(stored.rglob("*.yours.*"))


def test_stored_results_are_exported(stored):
    simulation = flopy.mf6.MFSimulation(sim_ws=stored / "model", verbosity_level=0)
    flopy.mf6.ModflowTdis(simulation, time_units="days")
    flopy.mf6.ModflowIms(simulation)
    size = {"nrow": 4, "ncol": 6, "delr": 100.0, "delc": 100.0, "xorigin": 500_000, "yorigin": 6_129_600}
    flopy.mf6.ModflowGwfdis(model := flopy.mf6.ModflowGwf(simulation, "valley"), length_units="meters", **size)
    simulation.write_simulation(silent=True)
    export_recharge(stored / "results", stored / "model", stored / "model/a.rch", crs=None, name=None, yearly=False)
    package = flopy.mf6.ModflowGwfrcha(model, filename="a.rch", loading_package=True)
    package.load()
    expected = read_raster(stored / "results/water_table_recharge.tif") / 1000 / 365.25
    np.testing.assert_allclose(package.recharge.get_data(0), expected, rtol=1e-5, atol=1e-12)


# Old salt is checked as stagnant salt. The others were running accounts of rules that are gone, and held no water.
GONE = {"light", "cycle_irrigation", "water_used", "unwetted_share", "days_since_irrigation", "coefficient"}
GOING_ON = {"period": {"start": "2002-01-01"}, "state.start": "results/state.npz"}


def test_a_stored_state_is_taken_up_value_by_value_or_with_its_water_and_salt_where_the_soil_differs(stored):
    study = open_study(stored / "project.toml", GOING_ON | {"processes.leaves": "calendar"})
    batch = Batch(study.describe_columns(slice(None))[0])
    rows = study.columns.start.to_numpy()
    restore_columns(study.start, batch, rows, study)
    with np.load(stored / "results/state.npz") as file:
        version = json.loads(str(file["about"]))["format_version"]
        names = {name: upgrade_names(version, name, file[name].dtype) for name in file}
        whole = {new: file[name].view(dtype) for name, (new, dtype) in names.items()}
    for number, row in enumerate(rows):
        saved, taken = chosen_from(whole, np.array([row])), chosen_from(snapshot_of(batch), np.array([number]))
        for term, in_cracks in (("storage", "crack_water"), ("salt", "crack_salt")):
            before, after = (state["nodes"][term].sum() + state["columns"][in_cracks][0] for state in (saved, taken))
            assert after == pytest.approx(before, rel=1e-12)
            centres = [np.average(state["nodes"]["depth"], weights=state["nodes"][term]) for state in (saved, taken)]
            assert centres[1] == pytest.approx(centres[0], rel=0.02)
        if "stagnant_salt" in saved["nodes"].dtype.names:
            assert taken["nodes"]["stagnant_salt"].sum() == pytest.approx(
                saved["nodes"]["stagnant_salt"].sum(), rel=1e-12
            )
        kinds = (*BY_COLUMN, *BY_NODE) if is_laid_out_as(saved["nodes"], taken["nodes"]) else ["stands"]
        for kind in kinds:
            for name in (
                set(saved[kind].dtype.names) - {"field_capacity_storage", "is_inherited", "stagnant_salt"} - GONE
            ):
                np.testing.assert_array_equal(taken[kind][name], saved[kind][name], err_msg=f"{kind}.{name}")


def test_a_run_goes_on_from_a_stored_state(stored):
    results = saltbush.run(stored / "project.toml", overrides=GOING_ON)
    assert results.summary["failed_cells"] == 0
    assert max(results.summary["catchment"][name] for name in ("water_error", "salt_error")) < 1e-9
    # In a year, an aquifer that yields 5 % cannot move by more than 20 times the rain.
    change = results.maps.water_table_depth - read_raster(stored / "results/water_table_depth.tif")
    assert abs(change).max() < 20 * results.summary["water_mm_per_year"]["rain"] / 1000
