"""The results folder.

How a run's maps are grouped in its QGIS project.
"""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from saltbush.grids.output.qgis_project import Layer, Outlines, RasterLayer, write_qgis_project
from saltbush.grids.output.writers import write_csv, write_geopackage
from saltbush.inputs.provenance import input_files
from saltbush.report.run_report import report_html
from saltbush.results import layers
from saltbush.results.basemap import STREAM_COLOUR
from saltbush.results.layers import write_series
from saltbush.results.output_folder import replacing
from saltbush.results.solved_map import SolvedMap
from saltbush.results.zones import zone_layer
from saltbush.running.states.saved import write_state

_SUBFOLDERS = {
    ".": layers.mean_layers,
    "annual": layers.annual_layers,
    "quality": layers.quality_layers,
    "terrain": layers.terrain_layers,
    "ensemble": layers.ensemble_layers,
}


def _write_tables(solved: SolvedMap, folder: Path) -> None:
    write_csv(folder / "balance.csv", solved.balance, "%.4f")
    tables = {"flows": solved.solution.flows, "bores": solved.bores, "measured": solved.measured}
    tables["groundwater"] = solved.solution.groundwater
    tables["zone_supply"] = solved.zone_supply
    for name, table in (tables | {"zones": solved.zones, "zone_demand": solved.zone_demand}).items():
        if table is not None:
            write_csv(folder / f"{name}.csv", table, "%.9g" if name == "bores" else "%.7g")
    if not solved.scenery.streams.empty:
        write_geopackage(folder / STREAMS, {"streams": solved.scenery.streams})
    if (zones := solved.study.zones) is not None:
        tables = {"zones": zone_layer(zones, solved.zones, solved.zone_demand), "balance": solved.zones}
        tables |= {} if solved.zone_demand is None else {"demand": solved.zone_demand}
        write_geopackage(folder / "zones.gpkg", tables)


def _write_maps(solved: SolvedMap, folder: Path) -> dict[str, RasterLayer]:
    written = {}
    for subfolder, layers_of in _SUBFOLDERS.items():
        for layer in layers_of(solved):
            (folder / subfolder).mkdir(exist_ok=True)
            style, path = (
                layers.write_layer(solved, layer, folder / subfolder),
                Path(subfolder, f"{layer.name}.tif").as_posix(),
            )
            written[path] = RasterLayer(path, solved.titled(layer.variable.title), style, layer.definition)
            del layer  # before the next is worked out, as a quick run's are
    return written


def write_folder(solved: SolvedMap, folder: Path) -> dict[str, RasterLayer]:
    """Returns its maps, by their paths."""
    with replacing(folder, solved.summary, input_files(solved.study)) as fresh:
        written = _write_maps(solved, fresh)
        _write_tables(solved, fresh)
        write_series(solved, fresh / "series")
        if solved.solution.state is not None:
            write_state(fresh / "state.npz", solved.study, solved.solution.state)
        write_project(fresh, solved, groups_of_run(solved, written), written.get(HILLSHADE))
        (fresh / "report.html").write_text(report_html(solved), "utf-8")
    return written


PROJECT = "maps.qgz"
HILLSHADE, STREAMS = "terrain/hillshade.tif", "terrain/streams.gpkg"
# The first of these words that a map's name holds gives its group. Any other map is part of the water balance.
_SUBJECTS = {
    "Groundwater": (
        "water_table",
        "waterlog",
        "groundwater",
        "discharge",
        "shallow",
        "hazard",
        "salt_affected",
        "delay",
    ),
    "Plants": ("yield", "harvest", "leaf", "root"),
    "Salt": ("salt", "salin"),
    "Irrigation": ("irrigation", "leaching"),
    "Recharge and soil water": ("recharge", "deficit"),
}
_ORDER = ("Recharge and soil water", "Salt", "Groundwater", "Irrigation", "Water balance", "Plants")
_FOLDERS = {"ensemble": "How sure", "quality": "Quality", "terrain": "Terrain"}
_BY_YEAR = ("recharge", "deficit", "salinity", "water_table_depth", "salt_affected_share")


def _subject(path: str) -> str:
    return next((name for name, words in _SUBJECTS.items() if any(word in path for word in words)), "Water balance")


def groups_of_run(solved: SolvedMap, written: Mapping[str, RasterLayer]) -> dict[str, list[RasterLayer]]:
    """From the maps that were written, by their paths."""
    groups: dict[str, list[RasterLayer]] = {name: [] for name in _ORDER}
    for name in _BY_YEAR:
        if layer := written.get(f"annual/{name}.tif"):
            groups[f"{layer.title} by year"] = [
                replace(layer, title=f"{layer.title}, {year}", band=band, year=year, is_shown=True)
                for band, year in enumerate(solved.days.index, 1)
            ]
    for path, layer in written.items():
        if (folder := path.rpartition("/")[0]) != "annual" and path != HILLSHADE:
            shown = replace(layer, is_shown=path == "recharge.tif")
            groups.setdefault(_FOLDERS.get(folder) or _subject(path), []).append(shown)
    return groups


def write_project(
    folder: Path,
    solved: SolvedMap,
    groups: Mapping[str, list[RasterLayer]],
    shade: RasterLayer | None,
    within: str = "",
) -> None:
    """The groups between a run's outlines and its hillshade. That run's files are `within` a folder."""
    scenery, summary = solved.scenery, solved.summary
    outlines: list[Layer] = (
        [] if scenery.zones is None else [Outlines(f"{within}zones.gpkg|layername=zones", "Zones", "#222222", True)]
    )
    outlines += [Outlines(within + STREAMS, "Streams", STREAM_COLOUR, False)] * (not scenery.streams.empty)
    ground = [replace(shade, path=within + shade.path, is_shown=True, is_backdrop=True)] if shade else []
    name = (
        solved.study.project.folder.resolve().name
        if solved.study.project.name == "project.toml"
        else Path(solved.study.project.name).stem
    )
    title = solved.titled(f"{name}, {summary['start'][:4]} to {summary['end'][:4]}")
    caption = (
        f"Simulated by Saltbush {summary['versions']['saltbush']} on cells of {solved.grid.spacing_m[1]:.4g} m, in "
        f"{solved.grid.crs_name}, with grid north up. Trust the pattern more than any one cell. What was assumed is "
        "in report.html."
    )
    write_qgis_project(folder / PROJECT, solved.grid, {"Places": outlines, **groups, "Ground": ground}, title, caption)
