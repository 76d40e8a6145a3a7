"""Reads the grid, units and stress periods of a MODFLOW 6 simulation, with flopy."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from saltbush.column.errors import InputError
from saltbush.commands.export.overlaps import Outlines
from saltbush.grids.messages import listed

DAYS_PER_YEAR = 365.25
_METRES_PER_UNIT = {"meters": 1.0, "feet": 0.3048, "centimeters": 0.01}
_DAYS_PER_UNIT = {"days": 1.0, "seconds": 1 / 86_400, "minutes": 1 / 1440, "hours": 1 / 24, "years": DAYS_PER_YEAR}


@dataclass(frozen=True)
class StressPeriods:
    """A simulation's time unit, its start and the length of each stress period, from its TDIS file."""

    file: Path
    unit: str
    days_per_unit: float
    period_days: np.ndarray
    start: str | None


@dataclass(frozen=True)
class ModelGrid:
    """The cells of one layer, in MODFLOW's order, and where they lie."""

    file: Path
    unit: str
    metres_per_unit: float
    cells: Outlines  # in the model's unit, before rotation, from its origin
    origin: tuple[float, float]
    rotation_degrees: float
    crs: str | None
    top_layer: np.ndarray  # the highest active layer, from 1, or else 0; shaped (row, column), with one row for DISV

    @property
    def active(self) -> np.ndarray:
        return self.top_layer.ravel() > 0

    @property
    def areas_m2(self) -> np.ndarray:
        return abs(self.cells.signed_areas()) * self.metres_per_unit**2


@dataclass(frozen=True)
class FlowModel:
    """What an export needs to know of one groundwater flow model."""

    name: str
    folder: Path
    name_file: Path
    recharge_files: list[Path]  # those that the name file lists already
    grid: ModelGrid
    timing: StressPeriods


def _simulation_folder(path: Path) -> Path:
    """Return the folder that holds `mfsim.nam`, given either of the two."""
    folder = path.parent if path.name.lower() == "mfsim.nam" else path
    if not (folder / "mfsim.nam").is_file():
        raise InputError(
            f"{path}: there is no MODFLOW 6 simulation here. Name the folder that holds mfsim.nam. "
            "Models for older versions of MODFLOW have none, and must be converted first."
        )
    return folder


@contextmanager
def _explaining_flopy_errors(folder: Path) -> Iterator[None]:
    """Turn any error that flopy raises within the block into an `InputError`."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # flopy meets a faulty file with errors of many kinds
        reason = " ".join(str(error).split()) or type(error).__name__
        raise InputError(
            f"{folder / 'mfsim.nam'}: flopy could not read the simulation. Check that its name, TDIS and grid files "
            f"are all there and that MODFLOW 6 runs it.\n  flopy said: {reason}"
        ) from None


def _load_simulation(folder: Path) -> Any:
    """Load a simulation with only its grid packages."""
    try:
        from flopy.mf6 import MFSimulation
    except ImportError:
        raise InputError(
            "Reading a MODFLOW model needs flopy, which is not installed. Install it with: python -m pip install flopy"
        ) from None
    return MFSimulation.load(sim_ws=folder, load_only=["dis", "disv"], verbosity_level=0)


def _choose_flow_model(simulation: Any, folder: Path, name: str | None) -> Any:
    """Return the flow model of that name, or the only one."""
    models = {key.lower(): simulation.get_model(key) for key in simulation.model_names}
    flow = {key: model for key, model in models.items() if model.model_type.lower().startswith("gwf")}
    place = f"{folder / 'mfsim.nam'}, MODELS block"
    if not flow:
        raise InputError(f"{place}: there is no flow model (GWF6) to take recharge. Name the flow simulation's folder.")
    if name is None and len(flow) == 1:
        return next(iter(flow.values()))
    if name is None or name.lower() not in flow:
        fault = "there are several flow models" if name is None else f'no flow model is called "{name}"'
        raise InputError(f"{place}: {fault}. Choose with --model-name from: {listed(list(flow))}.")
    return flow[name.lower()]


def _known_unit(stated: str | None, known: Mapping[str, float], file: Path, keyword: str) -> tuple[str, float]:
    """Return a stated unit and its size in metres or days, and refuse one that is missing or unknown."""
    unit = (stated or "unknown").lower()
    if unit not in known:
        raise InputError(
            f"{file}, OPTIONS block: {keyword} is {f'{unit!r}' if stated else 'not given'}, so recharge cannot be put "
            f"in the model's units. Set it there to one of {listed(list(known))}, as `{keyword} {next(iter(known))}`."
        )
    return unit, known[unit]


def _read_stress_periods(tdis: Any, folder: Path) -> StressPeriods:
    """Read the time unit, the start and the stress periods from the TDIS package."""
    file = folder / tdis.filename
    unit, days = _known_unit(tdis.time_units.get_data(), _DAYS_PER_UNIT, file, "TIME_UNITS")
    lengths = np.array(tdis.perioddata.get_data()["perlen"], float)
    if len(lengths) != tdis.nper.get_data() or not (lengths >= 0).all():
        raise InputError(f"{file}, PERIODDATA block: give each of the NPER periods a line, and no negative length.")
    return StressPeriods(file, unit, days, lengths * days, tdis.start_date_time.get_data())


def _dis_outlines(dis: Any) -> Outlines:
    """Return the cells of a DIS grid. Its origin is the lower left corner, but its first row is the top one."""
    x = np.append(0, np.cumsum(dis.delr.array))
    y = np.append(np.cumsum(dis.delc.array[::-1])[::-1], 0)
    row, column = np.indices((len(y) - 1, len(x) - 1)).reshape(2, -1, 1)
    across, down = np.array([0, 1, 1, 0]), np.array([0, 0, 1, 1])
    return Outlines(x[column + across].ravel(), y[row + down].ravel(), np.full(len(row), 4))


def _disv_outlines(disv: Any) -> Outlines:
    """Return the cells of a DISV grid, from its vertices."""
    vertices = np.sort(disv.vertices.array, order="iv")
    cells = sorted(disv.cell2d.array.tolist())
    rings = [corners[:count] for _number, _x, _y, count, *corners in cells]
    corners = vertices[np.concatenate(rings).astype(int)]
    return Outlines(corners["xv"].astype(float), corners["yv"].astype(float), np.array([len(ring) for ring in rings]))


def _top_layer(package: Any, shape: tuple[int, int]) -> np.ndarray:
    """Return the highest active layer at each place, counted from 1, or 0 where none is active."""
    if not package.idomain.has_data():
        return np.ones(shape, int)
    exists = package.idomain.array.reshape(-1, *shape) > 0  # -1 passes water through, and cannot take recharge
    return np.where(exists.any(axis=0), exists.argmax(axis=0) + 1, 0)


def _stated_crs(file: Path) -> str | None:
    """Return the projection in a grid file's options. flopy drops one that is given as well-known text."""
    with file.open(encoding="utf-8", errors="replace") as lines:
        for line in lines:
            if stated := re.match(r"""\s*crs\s+(?:'(.+)'|"(.+)"|([^#!]+))""", line, re.IGNORECASE):
                return next(filter(None, stated.groups())).strip()
            if re.match(r"\s*end\s+options", line, re.IGNORECASE):
                break
    return None


def _read_grid(package: Any, file: Path) -> ModelGrid:
    """Read a DIS or DISV package, and refuse cells that have no area."""
    unit, metres = _known_unit(package.length_units.get_data(), _METRES_PER_UNIT, file, "LENGTH_UNITS")
    if package.package_type == "dis":
        cells = _dis_outlines(package)
        shape = (package.nrow.get_data(), package.ncol.get_data())
    else:
        cells, shape = _disv_outlines(package), (1, package.ncpl.get_data())
    if len(flat := np.flatnonzero(~(abs(cells.signed_areas()) > 0))):
        raise InputError(f"{file}: cells {listed(list(flat + 1))} have no area. Mend their spacing or vertices.")
    x, y, rotation = (float(item.get_data() or 0) for item in (package.xorigin, package.yorigin, package.angrot))
    return ModelGrid(file, unit, metres, cells, (x, y), rotation, _stated_crs(file), _top_layer(package, shape))


def _listed_files(flow: Any, folder: Path, *kinds: str) -> list[Path]:
    """Return the files of the given package types that a model's name file lists."""
    packages = flow.name_file.packages.get_data()
    return [folder / file.replace("\\", "/") for kind, file, *_ in packages.tolist() if kind.lower() in kinds]


def _grid_file(flow: Any, folder: Path) -> Path:
    """Return a model's DIS or DISV file, and refuse any other kind of grid."""
    if files := _listed_files(flow, folder, "disu6"):
        raise InputError(
            f"{files[0]}: the grid is DISU, which has no layers and need not give its cells' outlines, so the cell "
            "under each piece of ground is unknown. Use a DIS or DISV grid."
        )
    if files := _listed_files(flow, folder, "dis6", "disv6"):
        return files[0]
    raise InputError(f"{folder / flow.model_nam_file}, PACKAGES block: there is no grid. Add its DIS6 or DISV6 file.")


def read_model(path: Path, name: str | None) -> FlowModel:
    """Read the flow model of that name, or the only one, from a simulation's folder."""
    folder = _simulation_folder(path)
    with _explaining_flopy_errors(folder):
        simulation = _load_simulation(folder)
        flow = _choose_flow_model(simulation, folder, name)
        file = _grid_file(flow, folder)
        package = next(package for package in flow.packagelist if package.package_type in ("dis", "disv"))
        grid, timing = _read_grid(package, file), _read_stress_periods(simulation.tdis, folder)
        recharge_files = _listed_files(flow, folder, "rch6", "rcha6")
        return FlowModel(flow.name, folder, folder / flow.model_nam_file, recharge_files, grid, timing)
