"""A study's cells as one connected catchment."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from saltbush.column.basis.compiling import Records
from saltbush.inputs.land_use.plans import first_phases
from saltbush.inputs.study import Study
from saltbush.running.catchment.catchment import Catchment
from saltbush.running.groundwater.building import (
    build_aquifer,
    build_boundaries,
    divide_cells,
    of_squares,
    soils_of_parts,
)
from saltbush.running.groundwater.parts import Parts
from saltbush.running.groundwater.underground import Underground
from saltbush.running.progress import ProgressBar
from saltbush.running.work.machine import Machine

_GENTLEST_FLOW = 0.001  # m/m


class Ground(NamedTuple):
    """The columns of a catchment, before they are connected."""

    parts: Parts
    study: Study  # whose distinct columns are those of the parts
    source: np.ndarray  # of each part, among every phase of those


def ground_of(study: Study) -> Ground:
    """Neighbours in a rotation take its phases in turn."""
    parts = divide_cells(study) if study.landscape.squares else Parts.whole(len(study.column_of_cell))
    soils = soils_of_parts(study, parts) if study.landscape.squares else study.cells("soil")
    columns = study.columns.iloc[study.column_of_cell[parts.cell]].assign(soil=soils)
    of_part = columns.groupby(list(columns.columns.drop("cells")), dropna=False).ngroup().to_numpy()
    columns = columns.iloc[np.unique(of_part, return_index=True)[1]]
    source = first_phases(columns)[of_part] + parts.cell % columns.phases.to_numpy()[of_part]
    return Ground(parts, replace(study, columns=columns.reset_index(drop=True), column_of_cell=of_part), source)


def _route(sites: Records, study: Study, cell: np.ndarray) -> None:
    """Each cell is one step of its hillslope. Manning's law is in metres and seconds, and a site in mm and days."""
    network = study.landscape.network
    assert study.maps is not None and network is not None
    routing = study.project.routing
    length = np.sqrt(study.maps.grid.cell_area_m2)
    slope = study.cells("slope")[cell]
    on_floor, sites["manning_power"] = network.lake[cell] >= 0, routing.manning_power
    speed = np.sqrt(np.maximum(slope, _GENTLEST_FLOW)) / routing.manning_n * 1e-3 ** (routing.manning_power - 1)
    sites["conveyance"] = np.where(on_floor, 0.0, 86_400 * speed / length)
    sites["lateral_gradient"] = np.where(on_floor, 0.0, slope / (1000 * length))
    sites["low_ground"][on_floor] = 0.0
    sites["deepest_pond"] = np.maximum(sites["deepest_pond"], 1000 * network.spill_depth[cell] * on_floor)


def build_catchment(study: Study, ground: Ground, machine: Machine, progress: ProgressBar) -> Catchment:
    (description, driver), parts = ground.study.part(slice(None)), ground.parts
    sites, given = description.sites[ground.source], study.landscape.groundwater
    if study.project.routing.enabled:
        _route(sites, study, parts.cell)
    if "irrigation_share" in given:
        sites["pumped_share"] = np.nan_to_num(given.irrigation_share.to_numpy()[parts.cell])
    description = description._replace(sites=sites)
    return Catchment(description, driver, study.landscape, parts, lambda wired: machine.batch(wired, progress.advance))


def build_underground(study: Study, catchment: Catchment) -> Underground:
    aquifer = build_aquifer(study, catchment.batch.description.sites["depth"][catchment.parts.column] / 1000)
    salinity = np.where(study.project.salt.enabled, of_squares(study, "salinity_mg_l"), 0.0)
    bounds = build_boundaries(study, aquifer)
    return Underground(aquifer, bounds, catchment.parts, study.project.groundwater.porosity, salinity)
