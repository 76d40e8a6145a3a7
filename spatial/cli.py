"""The `saltbush` command. Each command imports what it needs, so that help is shown at once."""

import atexit
import gc
import json
import os
import shutil
import signal
import sys
import tempfile
import textwrap
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from saltbush.column.errors import InputError, counted, routine_among, warnings_among
from saltbush.grids.output.atomic import is_full_disk

if TYPE_CHECKING:
    from saltbush.commands.init.draft import Draft
    from saltbush.commands.run.results import Results

BAD_INPUT, INTERRUPTED = 2, 130

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)

ProjectFile = Annotated[Path, typer.Argument(metavar="PROJECT", help="The project file.", show_default=False)]
OutputFolder = Annotated[Path | None, typer.Option(metavar="DIR", help="By default, a folder beside the project.")]
Threads = Annotated[int | None, typer.Option(metavar="N", min=1, help="By default, one for each core.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to run the columns on.")]
Quick = Annotated[bool, typer.Option("--quick", help="Solve a sample of the cells, and blend the rest from those.")]
Overrides = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Replace a setting, as --set salt.rain_mg_l=20, or those in a TOML file. Repeatable.",
    ),
]


def _show_version(asked: bool) -> None:
    if asked:
        print(f"saltbush {version('saltbush')}")
        raise typer.Exit


@app.callback()
def _saltbush(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Maps of recharge, soil-water deficit and salinity from soil, land use, terrain and daily weather."""


def _default_output(project: Path, name: str) -> Path:
    """Return where a command writes by default, so that two projects in a folder never share a place.

    That is `results` for `project.toml`, and `valley-results` for `valley.toml`.
    """
    if project.is_dir():
        return project / name
    return project.with_name(name if project.stem == "project" else f"{project.stem}-{name}")


def _print_list(heading: str, notes: Sequence[str]) -> None:
    """Print notes as a bulleted list under a heading, or nothing if there are none."""
    if notes:
        print(heading)
    for note in notes:
        width = shutil.get_terminal_size().columns - 1 if sys.stdout.isatty() else 1000
        print(textwrap.fill(note, width, initial_indent="  - ", subsequent_indent="    "))


def _print_notes(notes: Sequence[str]) -> None:
    _print_list("Assumed or repaired:", routine_among(notes))


def _print_warnings(notes: Sequence[str]) -> None:
    """Print the warnings among the notes. Commands do this last, so that they stay on the screen."""
    _print_list("\nWARNINGS. Look into each before you use the results:", warnings_among(notes))


def _print_now(text: str) -> None:
    """Print a line at once, even if the output goes to another program."""
    print(text, flush=True)


def _print_draft(draft: "Draft") -> None:
    """Say what a new project file guesses, asks and leaves out."""
    _print_list("Passed over:", draft.passed_over)
    print(f"Wrote {draft.file}. Look over its {counted(len(draft.guesses), 'line')} marked GUESS.")
    _print_list(f"Fill in the {len(draft.questions)} marked NEEDED:", draft.questions)
    print(f'Then use: saltbush check "{draft.file}"')


def _qgis_project_in(results: Path) -> Path:
    """Return the QGIS project that the run wrote, whose name has a number if the user saved over the usual one."""
    files = json.loads((results / "summary.json").read_text("utf-8"))["files"]
    return results / next(name for name in files if name.endswith(".qgz") and "/" not in name)


def _print_balance(means: Mapping[str, float]) -> None:
    """Print the terms of a mean water balance, in mm/yr."""
    for name, value in means.items():
        why = " (net of what keeps open water full)" if name == "runoff" and value <= -0.05 else ""
        print(f"  {name.replace('_', ' '):<20}{value:>z9.1f} mm/yr{why}")


def _print_results(results: "Results", out: Path) -> None:
    """Print a run's notes, its size, its mean water balance and its warnings, and say what to open next."""
    summary = results.summary
    _print_notes(results.notes)
    print(
        f"\n{counted(summary['cells'], 'cell')} ({counted(summary['columns'], 'distinct column')}), "
        f"{summary['start']} to {summary['end']}, in {summary['seconds']:.0f} s"
    )
    _print_balance(summary["water_mm_per_year"])
    failed = counted(summary["failed_cells"], "cell")
    print(f"{failed} failed. The largest water error is {summary['max_water_error_mm']:.0e} mm.")
    _print_warnings(results.notes)
    print(f"\nOpen {out / 'report.html'} in a browser, or {_qgis_project_in(out)} in QGIS.")


@app.command()
def run(
    project: ProjectFile,
    out: OutputFolder = None,
    threads: Threads = None,
    scheduler: Scheduler = None,
    overrides: Overrides = None,
    quick: Quick = False,
) -> None:
    """Run a project, and write its maps and report."""
    from saltbush import api

    out = out or _default_output(project, "results")
    results = api.run(
        project,
        out=out,
        threads=threads,
        scheduler=scheduler,
        overrides=api.Overrides(overrides),
        progress=True,
        quick=quick,
    )
    _print_results(results, out)


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Where your maps and weather are.")] = Path(),
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="By default, project.toml in the folder.")] = None,
) -> None:
    """Look at a folder of files, and write a project file for them."""
    from saltbush.commands.init.command import write_project

    _print_draft(write_project(folder, out or folder / "project.toml"))


@app.command()
def fetch(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Where to put the project.", show_default=False)],
    outlet: Annotated[
        tuple[float, float] | None, typer.Option(metavar="LON LAT", help="A catchment's outlet, in degrees.")
    ] = None,
    boundary: Annotated[Path | None, typer.Option(metavar="FILE", help="Polygons, in place of an outlet.")] = None,
    years: Annotated[
        tuple[int, int] | None, typer.Option(metavar="FIRST LAST", help="By default, the last 20 whole years.")
    ] = None,
    mirror: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Send every request here instead.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Stop once the download's size is known.")] = False,
) -> None:
    """Download the terrain, soil, land cover and weather of an area, and write a project file for them."""
    from saltbush import api
    from saltbush.commands.fetch.command import Request, fetch_project

    draft = fetch_project(Request(folder, outlet, boundary, years, mirror), _print_now, progress=True, dry_run=dry_run)
    if draft:
        _print_draft(draft)
        if not draft.questions:
            _print_warnings(api.check(draft.file))


@app.command()
def check(
    project: ProjectFile,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The picture of the inputs. By default, beside the project.")
    ] = None,
    page: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write what was found as a web page.")] = None,
    overrides: Overrides = None,
) -> None:
    """Read and check a project's inputs without running it, and draw them."""
    from saltbush import api
    from saltbush.commands.check import months_table, overview, save_picture
    from saltbush.report.check_page import write_check_page
    from saltbush.running.resources import available_threads

    if out and out.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"--out {out}: name a picture, ending in .png, .pdf or .svg.")
    if page and page.suffix.lower() != ".html":
        raise InputError(f"--page {page}: give a name that ends in .html.")
    study = api.open_study(project, api.Overrides(overrides))
    _print_notes(notes := api.check_study(study))
    lines, months = overview(study, available_threads()), months_table(study)
    picture = out or _default_output(project, "check.png")
    about_picture = {"Picture": save_picture(study, study.maps, picture)} if study.maps else {}
    summary = (f"{name + ':':<11}{text}" for name, text in (lines | about_picture).items())
    print("", months.to_string(float_format="{:z.0f}".format, na_rep="-"), "", *summary, sep="\n")
    if page:
        _print_list("", write_check_page(page, study.project, notes, lines, months, picture if study.maps else None))
    _print_warnings(notes)
    if not warnings_among(notes):
        print("No faults were found.")


@app.command()
def column(
    project: ProjectFile,
    at: Annotated[
        tuple[float, float] | None, typer.Option(metavar="X Y", help="A point in the results' projection.")
    ] = None,
    lon_lat: Annotated[tuple[float, float] | None, typer.Option(metavar="LON LAT", help="A point in degrees.")] = None,
    out: OutputFolder = None,
    overrides: Overrides = None,
) -> None:
    """Show one cell, or a site with no map, day by day. With no point, the map's middle cell."""
    from saltbush import api
    from saltbush.column.site_results import mean_year_weights
    from saltbush.commands.column import describe_cell, pick_cell, run_cell, write_site
    from saltbush.results.output_folder import check_destination
    from saltbush.results.variables import WATER_TERMS

    out = out or _default_output(project, "column")
    study = api.open_study(project, api.Overrides(overrides))
    cell = pick_cell(study, at, lon_lat)
    check_destination(out, "column")
    site, title = run_cell(study, cell), describe_cell(study, cell)
    write_site(site, title, out, study)
    _print_notes(site.notes)
    print(f"\n{title}")
    terms = [name for name in WATER_TERMS if name not in ("flooding", "drain_flow") or site.daily[name].any()]
    _print_balance({name: site.daily[name] @ mean_year_weights(study.schedule.period) for name in terms})
    _print_warnings(site.notes)
    print(f"\nThe plots and the daily table are in the folder {out}{os.sep}")


@app.command()
def compare(
    project: ProjectFile,
    out: OutputFolder = None,
    scenario: Annotated[list[str] | None, typer.Option(metavar="NAME", help="By default, all. Repeatable.")] = None,
    threads: Threads = None,
    scheduler: Scheduler = None,
    overrides: Overrides = None,
    quick: Quick = False,
) -> None:
    """Run a project's scenarios, and map how they differ from it."""
    from saltbush import api
    from saltbush.commands.compare.report import headline_table, scenario_finding

    out, settings = out or _default_output(project, "comparison"), api.Overrides(overrides)
    comparison = api.compare(
        project,
        scenarios=scenario,
        out=out,
        threads=threads,
        scheduler=scheduler,
        overrides=settings,
        progress=True,
        quick=quick,
    )
    _print_notes(comparison.notes)
    print(f"\n{headline_table(comparison.table).to_string()}\n")
    print(*(scenario_finding(comparison, name) for name in comparison.summary["scenarios"]), "", sep="\n")
    for name, counts in comparison.summary["runs"].items():
        print(f"{name}: {counted(counts['cells_run'], 'cell')} ran, and {counts['failed_cells']:,} failed.")
    _print_warnings(comparison.notes)
    print(f"\nOpen {out / 'report.html'} in a browser, or {_qgis_project_in(out)} in QGIS.")


@app.command()
def plan(
    project: ProjectFile,
    out: OutputFolder = None,
    threads: Threads = None,
    scheduler: Scheduler = None,
    overrides: Overrides = None,
    quick: Quick = False,
) -> None:
    """Find where a budget does most good, and write the paper for a board."""
    from saltbush import api

    out, settings = out or _default_output(project, "plan"), api.Overrides(overrides)
    found = api.plan(
        project, out=out, threads=threads, scheduler=scheduler, overrides=settings, progress=True, quick=quick
    )
    _print_notes(found.notes)
    print("", *found.summary["recommendation"], sep="\n")
    _print_warnings(found.notes)
    print(f"\nOpen {out / 'report.html'} in a browser, or {_qgis_project_in(out)} in QGIS.")


@app.command()
def calibrate(
    project: ProjectFile,
    out: OutputFolder = None,
    threads: Threads = None,
    overrides: Overrides = None,
) -> None:
    """Fit a few settings to a gauge, soil water, chloride or a map of ET."""
    from saltbush import api

    out, settings = out or _default_output(project, "calibration"), api.Overrides(overrides)
    found = api.calibrate(project, out=out, threads=threads, overrides=settings, progress=True)
    _print_notes(found.notes)
    for table in (found.parameters, found.scores):
        print(f"\n{table.to_string(float_format='{:.3g}'.format, index_names=False)}")
    _print_warnings(found.notes)
    print("", *found.warnings, f"See {out / 'report.html'}. To use the fitted values:", sep="\n")
    given = "".join(f' --set "{text}"' if '"' not in text else f" --set '{text}'" for text in overrides or [])
    print(f'  saltbush run "{project}"{given} --set "{out / "settings.toml"}"')


@app.command()
def export(
    results: Annotated[Path, typer.Argument(metavar="RESULTS", help="A results folder.", show_default=False)],
    model: Annotated[
        Path, typer.Argument(metavar="MODEL", help="A MODFLOW 6 simulation's folder.", show_default=False)
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="By default, saltbush.rch beside the results.")
    ] = None,
    crs: Annotated[str | None, typer.Option(metavar="CODE", help="The model's projection, as EPSG:28355.")] = None,
    name: Annotated[
        str | None, typer.Option("--model-name", metavar="NAME", help="Which flow model, of several.")
    ] = None,
    yearly: Annotated[bool, typer.Option("--yearly", help="Give each stress period its own years' recharge.")] = False,
) -> None:
    """Write recharge as a MODFLOW 6 package on your model's own grid."""
    from saltbush.commands.export.rch_package import export_recharge

    out = out or results.resolve().with_name("saltbush.rch")
    print("\n".join(export_recharge(results, model, out, crs=crs, name=name, yearly=yearly)))


@app.command()
def demo(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put it.")] = Path("saltbush-demo"),
    threads: Threads = None,
) -> None:
    """Make a synthetic catchment as ordinary GIS files, and find where it leaks and where to plant."""
    from saltbush import api
    from saltbush.commands.compare.report import scenario_finding
    from saltbush.commands.demo.catchment import write_demo

    project, is_new = write_demo(folder)
    made = "Made a synthetic catchment" if is_new else "Using, as you left it, the synthetic catchment"
    print(f"{made} in {folder}. It is no real place, and nothing in it was measured.", flush=True)
    if not is_new:
        run(project, threads=threads)
        return
    out, planting = _default_output(project, "results"), _default_output(project, "comparison")
    comparison = api.compare(project, scenarios=["trees"], out=planting, threads=threads, progress=True)
    (baseline := comparison.results["baseline"]).save(out)
    _print_results(baseline, out)
    print(
        "",
        scenario_finding(comparison, "trees"),
        f"{planting / 'report.html'} shows where to plant first.",
        sep="\n",
    )
    print(f"To try a change, edit {project} and use `saltbush run` on it.")
    print(f"For streams, a rising water table and where salt surfaces, run {project.with_name('connected.toml')}.")


qgis_app = typer.Typer(help="Add Saltbush to QGIS.", no_args_is_help=True, rich_markup_mode=None)
app.add_typer(qgis_app, name="qgis")


@qgis_app.command()
def install(
    profile: Annotated[
        str | None, typer.Option(metavar="NAME", help="A QGIS user profile's name or folder, if not the usual one.")
    ] = None,
) -> None:
    """Put the plugin in your QGIS profile, and switch it on. Close QGIS first."""
    from saltbush.commands.qgis.installation import enable_plugin, find_profiles, write_plugin

    for folder in find_profiles(profile):
        print(f"Installed the plugin in {write_plugin(folder / 'python' / 'plugins', sys.executable)}")
        enable_plugin(folder)
    print(f"It calls {sys.executable}")
    print("Start QGIS from your desktop's menu, not from this terminal. The panel is under Plugins > Saltbush.")


@qgis_app.command("zip")
def archive(
    out: Annotated[Path, typer.Option(metavar="FILE", help="The archive to write.")] = Path("saltbush-qgis.zip"),
) -> None:
    """Make the archive that QGIS's Install from ZIP takes."""
    from saltbush.commands.qgis.installation import write_archive

    write_archive(out)
    print(
        f"Wrote {out}. In QGIS, choose Plugins > Manage and Install Plugins > Install from ZIP.\n"
        "That is all that another computer needs. On first use, the plugin offers to fetch its libraries."
    )


def _exit_on_interrupt(*_: object) -> None:
    """Exit at once on Ctrl-C. Nothing needs tidying, and a thread that is compiling could take a minute to stop."""
    show_cursor = "\x1b[?25h" if sys.stderr.isatty() else ""  # the progress bar hides it
    os.write(2, f"{show_cursor}\nStopped. Earlier results are untouched, and the same command resumes.\n".encode())
    os._exit(INTERRUPTED)


def _describe_os_error(error: OSError) -> str:
    """Say what the system refused, and what to do about it."""
    if is_full_disk(error):
        advice = f"Free some room on the disk of the results, or of {tempfile.gettempdir()}, and try again."
        return f"{error.strerror}.\nEarlier results are untouched. {advice}"
    advice = "" if isinstance(error, ConnectionError) else " Close any program that holds the files, and try again."
    return f"{error}\nEarlier results are untouched.{advice}"


def main() -> None:
    """Run the command line, and turn bad input and failed writes into plain messages and exit codes."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a Windows console may lack a file name's letters
    previous_handler, thresholds = signal.signal(signal.SIGINT, _exit_on_interrupt), gc.get_threshold()
    gc.set_threshold(200_000)  # loading the libraries makes many objects, and none is rubbish
    try:
        app(prog_name="saltbush")
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(BAD_INPUT)
    except OSError as error:
        sys.exit(_describe_os_error(error))
    finally:
        signal.signal(signal.SIGINT, previous_handler)
        gc.set_threshold(*thresholds)
        atexit.register(gc.freeze)  # which spares Python a last search of all those objects
