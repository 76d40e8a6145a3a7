"""`saltbush column`: picks one cell of a study, runs it day by day, and writes its tables and plots."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from saltbush.column import SiteResults
from saltbush.column.engine.batch import Batch
from saltbush.column.errors import InputError
from saltbush.column.site import run_described
from saltbush.column.site_results import run_daily
from saltbush.grids.grid import point_transformer
from saltbush.grids.output.writers import write_dataset
from saltbush.inputs.alignment import Maps
from saltbush.report.charts import TERM_COLOURS
from saltbush.report.rendering import render_sheet
from saltbush.results.output_folder import FORMAT_VERSION, replace_folder
from saltbush.results.variables import MAPS
from saltbush.running.provenance import input_files
from saltbush.running.restart import restore_columns
from saltbush.study import Study

Point = tuple[float, float]


def _middle_cell(maps: Maps) -> int:
    """Return the position of the simulated cell that is nearest the middle of them all."""
    rows, columns = np.divmod(maps.cells, maps.grid.shape[1])
    return int(np.argmin(np.hypot(rows - rows.mean(), columns - columns.mean())))


def pick_cell(study: Study, at: Point | None, degrees: Point | None) -> int:
    """Return the position, among the simulated cells, of the one at a point, or by default of the middle one."""
    maps = study.maps
    if at and degrees:
        raise InputError("Give --at or --lon-lat, not both.")
    if maps is None:
        if at or degrees:
            raise InputError(f"{study.project.name}: it has no map to pick a point on. Leave the point out.")
        return 0
    point = point_transformer(4326, maps.grid.crs)(*degrees) if degrees else at
    if point is None:
        return _middle_cell(maps)
    if not len(found := np.flatnonzero(maps.cells == maps.grid.cell_at(*point))):
        middle = maps.cells[[_middle_cell(maps)]]
        (x,), (y,) = maps.grid.centres(middle, maps.grid.crs)
        (longitude,), (latitude,) = maps.grid.centres(middle, 4326)
        raise InputError(
            f"{study.project.name}: no simulated cell lies at {degrees or at}. The middle of the map is "
            f"--at {x:.0f} {y:.0f}, or --lon-lat {longitude:.4f} {latitude:.4f}."
        )
    return int(found[0])


def describe_cell(study: Study, cell: int) -> str:
    """Return a title that gives a cell's land use, soil, slope and coordinates."""
    column, maps = study.column_of_cell[cell], study.maps
    title = study.columns.land_use[column]
    if maps is None:
        return title
    (x,), (y,) = maps.grid.centres(maps.cells[[cell]], maps.grid.crs)
    soil = f" on soil {maps.soil.labels[maps.soil.of_cell[cell]]}" if maps.soil and maps.soil.horizons is None else ""
    slope = maps.terrain.slope.flat[maps.cells[cell]] if maps.terrain else 0.0
    return f"{title}{soil}, slope {100 * slope:.1f} %, at {x:.0f} {y:.0f}"


def run_cell(study: Study, cell: int) -> SiteResults:
    """Simulate one cell's column by itself, and note how that differs from its cell in the maps."""
    column = study.column_of_cell[cell]
    if study.landscape.network is not None:
        study.findings.note("This column stands alone: it has no run-on and no aquifer, unlike its cell in the maps.")
    if 0 < (share := study.watered_share[cell]) < 1 - 1e-9:
        study.findings.note(f"This is the irrigated part of its cell, which is {share:.0%} of it.")
    if study.supply:
        study.findings.note("This column has all the water that it wants: only the maps keep to the allocations.")
    description, driver = study.describe_columns(slice(column, column + 1))
    if study.start and study.landscape.network is None:
        drift = restore_columns(
            study.start, batch := Batch(description), study.columns.start.to_numpy()[[column]], study
        )
        return run_daily(batch, driver, study.schedule.period, float(drift[0]), study.findings.notes)
    if study.start:
        study.findings.note("This column spins up by itself, since the saved state is that of connected cells.")
    return run_described(description, driver, study.schedule, study.findings.notes)


_UNITS = {
    "salinity": "ds_m",
    "topsoil_salinity": "ds_m",
    "leaf_area": "index",
    "harvest": "t_ha",
    "soil_temperature": "c",
    "surface_temperature": "c",
    "water_table_depth": "m",
    "crown_potential": "m",
}


def _with_unit(name: str) -> str:
    """Return a variable's name with its unit, as the heading of its column in a table."""
    return f"{name}_{'kg_ha' if name.startswith('salt_') else _UNITS.get(name, 'mm')}"


def series_figure(site: SiteResults, title: str) -> Figure:
    """Chart a column's water fluxes, leaf area, deficit and salinity through time."""
    daily, figure = site.daily, Figure((11, 9.5), layout="constrained")
    inputs, outputs, leaves, deficit, salinity = figure.subplots(5, sharex=True)
    for name in ("irrigation", "rain"):
        if daily[name].any():
            inputs.vlines(daily.index, 0, daily[name], TERM_COLOURS[name], linewidth=0.7, label=MAPS[name].title)
    inputs.plot(
        daily.evapotranspiration, color=TERM_COLOURS["evapotranspiration"], linewidth=0.6, label="Evapotranspiration"
    )
    for name in (
        "recharge",
        "runoff",
        "lateral_flow",
        *(name for name in ("drain_flow", "bypass_flow") if daily[name].any()),
    ):
        outputs.plot(daily[name].cumsum(), color=TERM_COLOURS[name], label=MAPS[name].title)
    leaves.plot(daily.leaf_area, color=TERM_COLOURS["evapotranspiration"], linewidth=0.8)
    deficit.plot(daily.deficit, color="#b35806", linewidth=0.8)
    salinity.plot(daily.salinity, color="#ae017e", linewidth=0.8)
    labels = ("mm a day", "mm so far", "Leaf area index", "Deficit, mm", "Root-zone ECe, dS/m")
    for axes, label in zip(figure.axes, labels, strict=True):
        axes.set_ylabel(label)
        axes.margins(x=0)
    for axes in (inputs, outputs):
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    figure.suptitle(title, parse_math=False)
    return figure


def profile_figure(site: SiteResults, title: str) -> Figure:
    """Chart a column's water content, salt and any temperature against depth and time."""
    profile = site.profile
    panels = [("water_content", "Water content", "YlGnBu"), ("concentration", "Salt in soil water, g/L", "RdPu")]
    if "temperature" in profile:
        panels.append(("temperature", "Temperature, \u00b0C", "coolwarm"))
    figure = Figure((11, 3.5 * len(panels)), layout="constrained")
    for (through_time, ranges), (name, label, colours) in zip(
        figure.subplots(len(panels), 2, sharey=True, width_ratios=[3, 1]), panels, strict=True
    ):
        values = profile[name].to_numpy()
        mesh = through_time.pcolormesh(
            profile.time, profile.depth, values.T, cmap=colours, shading="nearest", vmax=np.quantile(values, 0.995)
        )
        figure.colorbar(mesh, ax=through_time, label=label, pad=0.01)
        through_time.set(ylabel="Depth, m", ylim=(float(profile.depth[-1]), 0))
        low, high = np.quantile(values, [0.05, 0.95], axis=0)
        ranges.fill_betweenx(profile.depth, low, high, color="#dddddd", label="9 days in 10")
        ranges.plot(values[0], profile.depth, "--", color="#0072b2", label="First day")
        ranges.plot(values[-1], profile.depth, color="black", label="Last day")
        ranges.set_xlabel(label)
    figure.legend(*ranges.get_legend_handles_labels(), loc="outside lower right", ncols=3, frameon=False)
    figure.suptitle(title, parse_math=False)
    return figure


def write_site(site: SiteResults, title: str, folder: Path, study: Study) -> None:
    """Write a column's tables, profile and plots, in place of any earlier ones."""
    summary = {"format_version": FORMAT_VERSION, "kind": "column", "title": title, "notes": site.notes}
    summary |= {"water_error_mm": site.water_error_mm, "salt_error": site.salt_error}
    with replace_folder(folder, summary, input_files(study)) as fresh:
        for name, table in {"daily": site.daily, "hourly": site.hourly}.items():
            if table is not None:
                table.rename(columns=_with_unit).to_csv(fresh / f"{name}.csv", float_format="%.6g")
        write_dataset(site.profile, fresh / "profile.nc")
        series_figure(site, title).savefig(fresh / "series.png", dpi=110)
        profile_figure(site, title).savefig(fresh / "profile.png", dpi=110)
        pictures = {"series.png": "Water, leaves and salt day by day", "profile.png": "Water and salt down the soil"}
        page = render_sheet("One soil column", study.project, site.notes, [f"{title}."], pictures)
        (fresh / "plots.html").write_text(page, "utf-8")
