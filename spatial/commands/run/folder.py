"""Writes the results folder of a run: its maps, tables, time series, saved state, QGIS project and report."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import geopandas as gpd

from saltbush.grids.output.qgis_project import Layer, Outlines, RasterLayer, write_qgis_project
from saltbush.grids.output.writers import write_csv, write_geopackage
from saltbush.report.run_report import report_html
from saltbush.results import layers
from saltbush.results.basemap import PADDOCK_COLOUR, STREAM_COLOUR, project_title
from saltbush.results.layers import write_series
from saltbush.results.output_folder import replace_folder
from saltbush.results.solved_map import SolvedMap
from saltbush.results.zones import zone_layer
from saltbush.running.provenance import input_files
from saltbush.running.restart import write_state

_SUBFOLDERS = {
    ".": layers.mean_layers,
    "annual": layers.annual_layers,
    "quality": layers.quality_layers,
    "land": layers.land_layers,
    "terrain": layers.terrain_layers,
    "ensemble": layers.ensemble_layers,
}


def write_results_folder(solved: SolvedMap, folder: Path) -> dict[str, RasterLayer]:
    """Write a run's results in place of any earlier ones, and return its maps by their paths in the folder."""
    with replace_folder(folder, solved.summary, input_files(solved.study)) as fresh:
        written = _write_maps(solved, fresh)
        _write_tables(solved, fresh)
        write_series(solved, fresh / "series")
        if solved.solution.state is not None:
            write_state(fresh / "state.npz", solved.study, solved.solution.state)
        write_map_project(fresh, solved, _layer_groups(solved, written), written.get(HILLSHADE))
        (fresh / "report.html").write_text(report_html(solved), "utf-8")
    return written


def _write_tables(solved: SolvedMap, folder: Path) -> None:
    """Write each table that the run has as CSV, and its streams and zones as GeoPackages."""
    write_csv(folder / "balance.csv", solved.balance, "%.4f")
    tables = {
        "flows": solved.solution.flows,
        "bores": solved.bores,
        "measured": solved.measured,
        "groundwater": solved.solution.groundwater,
        "zone_supply": solved.zone_supply,
        "zones": solved.zones,
        "zone_demand": solved.zone_demand,
    }
    for name, table in tables.items():
        if table is not None:
            write_csv(folder / f"{name}.csv", table, "%.9g" if name == "bores" else "%.7g")
    if not solved.basemap.streams.empty:
        write_geopackage(folder / STREAMS, {"streams": solved.basemap.streams})
    if (zones := solved.study.zones) is not None:
        tables = {"zones": zone_layer(zones, solved.zones, solved.zone_demand), "balance": solved.zones}
        tables |= {} if solved.zone_demand is None else {"demand": solved.zone_demand}
        write_geopackage(folder / "zones.gpkg", tables)


def _write_maps(solved: SolvedMap, folder: Path) -> dict[str, RasterLayer]:
    """Write every map as a styled GeoTIFF, and return them by their paths in the folder."""
    written = {}
    for subfolder, layers_of in _SUBFOLDERS.items():
        for layer in layers_of(solved):
            (folder / subfolder).mkdir(exist_ok=True)
            style = layers.write_layer(solved, layer, folder / subfolder)
            path = Path(subfolder, f"{layer.name}.tif").as_posix()
            title = layer.variable.title if subfolder == "land" else solved.titled(layer.variable.title)
            written[path] = RasterLayer(path, title, style, layer.definition)
            del layer  # before the next is worked out, as a quick run's are
    return written


QGIS_PROJECT, OUTLINES = "maps.qgz", "outlines.gpkg"
HILLSHADE, STREAMS = "terrain/hillshade.tif", "terrain/streams.gpkg"
# The first of these words that a map's name holds gives its group. Any other map is part of the water balance.
_GROUP_KEYWORDS = {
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
_GROUP_ORDER = (
    "Recharge and soil water",
    "Salt",
    "Groundwater",
    "Irrigation",
    "Water balance",
    "Plants",
    "Land use and soil",
)
_GROUP_OF_FOLDER = {"land": "Land use and soil", "ensemble": "How sure", "quality": "Quality", "terrain": "Terrain"}
_SHOWN_BY_YEAR = ("recharge", "deficit", "salinity", "water_table_depth", "salt_affected_share")


def _group_by_name(path: str) -> str:
    """Return the QGIS group that a map belongs in, from the words in its file's name."""
    return next(
        (name for name, words in _GROUP_KEYWORDS.items() if any(word in path for word in words)), "Water balance"
    )


def _layer_groups(solved: SolvedMap, written: Mapping[str, RasterLayer]) -> dict[str, list[RasterLayer]]:
    """Sort the maps that were written into the groups of the QGIS layer tree."""
    groups: dict[str, list[RasterLayer]] = {name: [] for name in _GROUP_ORDER}
    for name in _SHOWN_BY_YEAR:
        if layer := written.get(f"annual/{name}.tif"):
            groups[f"{layer.title} by year"] = [
                replace(layer, title=f"{layer.title}, {year}", band=band, year=year, is_shown=True)
                for band, year in enumerate(solved.days.index, 1)
            ]
    for path, layer in written.items():
        if (folder := path.rpartition("/")[0]) != "annual" and path != HILLSHADE:
            shown = replace(layer, is_shown=path == "recharge.tif")
            groups.setdefault(_GROUP_OF_FOLDER.get(folder) or _group_by_name(path), []).append(shown)
    return groups


def write_map_project(
    folder: Path,
    solved: SolvedMap,
    groups: Mapping[str, list[RasterLayer]],
    shade: RasterLayer | None,
    subfolder: str = "",
    paddocks: gpd.GeoSeries | None = None,
) -> None:
    """Write the QGIS project, with the `groups` of maps under the run's outlines and over its hillshade.

    `subfolder` leads from `folder` to that run's own files, as `baseline/` does in a comparison. Any `paddocks`
    are in the grid's projection, and are saved beside the project with the outline of the area.
    """
    basemap, summary = solved.basemap, solved.summary
    outlines: list[Layer] = []
    shapes = {"paddocks": gpd.GeoDataFrame(geometry=[] if paddocks is None else list(paddocks), crs=solved.grid.crs)}
    shapes = {name: table for name, table in (shapes | {"area": basemap.outline()}).items() if len(table)}
    write_geopackage(folder / OUTLINES, shapes)
    if "paddocks" in shapes:
        outlines.append(Outlines(f"{OUTLINES}|layername=paddocks", "Paddocks", PADDOCK_COLOUR, True, width_mm=0.5))
    if basemap.zones is not None:
        outlines.append(Outlines(f"{subfolder}zones.gpkg|layername=zones", "Zones", "#222222", True))
    if not basemap.streams.empty:
        outlines.append(Outlines(subfolder + STREAMS, "Streams", STREAM_COLOUR, False))
    if "area" in shapes:
        outlines.append(Outlines(f"{OUTLINES}|layername=area", "Study area", "#666666", True, width_mm=0.25))
    ground = [replace(shade, path=subfolder + shade.path, is_shown=True, is_backdrop=True)] if shade else []
    name = project_title(solved.study.project)
    title = solved.titled(f"{name}, {summary['start'][:4]} to {summary['end'][:4]}")
    caption = (
        f"Simulated by Saltbush {summary['versions']['saltbush']} on cells of {solved.grid.spacing_m[1]:.4g} m, in "
        f"{solved.grid.crs_name}, with grid north up. Trust the pattern more than any one cell. What was assumed is "
        "in report.html."
    )
    write_qgis_project(
        folder / QGIS_PROJECT, basemap.frame, {"Places": outlines, **groups, "Ground": ground}, title, caption
    )
