"""The results folder."""

from pathlib import Path

from saltbush.commands.run.qgis_groups import HILLSHADE, STREAMS, groups_of_run, write_project
from saltbush.grids.output.qgis_project import RasterLayer
from saltbush.grids.output.tables import write_csv, write_geopackage
from saltbush.inputs.provenance import input_files
from saltbush.report.page import report_html
from saltbush.results import layers
from saltbush.results.replacing import replacing
from saltbush.results.series import write_series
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
