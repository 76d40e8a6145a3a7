"""How time and memory grow with the map, and what threads gain, on a synthetic region where no two cells are alike.

python benchmarks/scale.py [size] [threads]
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
import xarray as xr
from affine import Affine
from scipy.ndimage import gaussian_filter

from saltbush.commands.demo.catchment import make_weather

CELL_M, WEATHER_CELL_M, CRS = 250, 5000, "EPSG:3577"
WEST, NORTH = 1_200_000, -3_700_000
BOTTOMS_CM = (5, 15, 30, 60, 100, 200)  # as SoilGrids has them

# The whole command in a process of its own, with a clock on the compiled loops.
_MEASURED_RUN = """
import json, resource, sys, time
import saltbush
from saltbush.column.machinery.batch import Batch

usual, inside = Batch._map, []
def timed(*arguments):
    began, results = time.perf_counter(), usual(*arguments)
    inside.append(time.perf_counter() - began)
    return results
Batch._map = timed
summary = saltbush.run(sys.argv[1], out=sys.argv[2], threads=int(sys.argv[3]), quick=len(sys.argv) > 4).summary
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
counts = {key: summary[key] for key in ("cells", "columns", "failed_cells")}
print(json.dumps(counts | {"peak": peak, "kernels": sum(inside), "busy": time.process_time()}))
"""


def write_raster(path: Path, values: np.ndarray) -> None:
    place = {"crs": CRS, "transform": Affine(CELL_M, 0, WEST, 0, -CELL_M, NORTH)}
    with rasterio.open(path, "w", "GTiff", *values.shape[::-1], 1, dtype=values.dtype, **place) as file:
        file.write(values, 1)


def write_weather(folder: Path, shape: tuple[int, int], dates: pd.DatetimeIndex, random: np.random.Generator) -> None:
    one = make_weather(random, dates).isel(lat=0, lon=0, drop=True)
    rows, columns = (np.arange(0.5, size * CELL_M / WEATHER_CELL_M + 1) * WEATHER_CELL_M for size in shape)
    local = xr.DataArray(random.uniform(-1, 1, (len(rows), len(columns))), {"y": NORTH - rows, "x": WEST + columns})
    grids = {"rain": one.rain * (1 + 0.2 * local), "tmax": one.tmax + local, "tmin": one.tmin + local}
    for name, grid in grids.items():
        grid = grid.astype(np.float32).rename(name).assign_attrs(units=one[name].units)
        grid.to_netcdf(folder / f"{name}.nc", encoding={name: {"zlib": True, "chunksizes": (1, *local.shape)}})


def write_region(folder: Path, shape: tuple[int, int], dates: pd.DatetimeIndex, settings: str = "") -> Path:
    random = np.random.default_rng(0)

    def patches() -> np.ndarray:
        smooth = gaussian_filter(random.normal(size=shape), 4)
        return (smooth - smooth.mean()) / smooth.std()

    folder.mkdir()
    write_raster(folder / "dem.tif", (200 + 15 * patches()).astype(np.float32))
    write_raster(folder / "land_use.tif", np.digitize(patches(), [0, 0.8]).astype(np.uint8) + 1)
    heaviness, layers = patches(), ""
    for number, bottom in enumerate(BOTTOMS_CM):
        clay = np.clip(22 + 3 * number + 8 * heaviness + random.normal(0, 3, shape), 3, 65)
        values = {"clay": clay, "sand": (100 - clay) * random.uniform(0.55, 0.8, shape)}
        values["bulk_density"] = 1.3 + 0.04 * number + random.uniform(-0.1, 0.1, shape)
        layers += f"[[soil.layers]]\nbottom_cm = {bottom}\n"
        for name, raster in values.items():
            write_raster(folder / f"{name}_{bottom}.tif", raster.astype(np.float32))
            layers += f'{name} = "{name}_{bottom}.tif"\n'
    write_weather(folder, shape, dates, random)
    (project := folder / "project.toml").write_text(
        f'{settings}\nterrain.dem = "dem.tif"\n'
        'land_use = { map = "land_use.tif", classes = { 1 = "wheat", 2 = "annual_pasture", 3 = "woodland" } }\n'
        f'weather = {{ rain = "rain.nc", tmax = "tmax.nc", tmin = "tmin.nc", crs = "{CRS}" }}\n{layers}'
    )
    return project


def measured(project: Path, threads: int, quick: bool = False) -> dict:
    out, began = project.with_name(f"results-{threads}"), time.perf_counter()
    output = subprocess.check_output(
        [sys.executable, "-c", _MEASURED_RUN, project, out, str(threads), *["quick"] * quick]
    )
    run = json.loads(output) | {"seconds": time.perf_counter() - began}
    run["disk"] = sum(file.stat().st_size for file in out.rglob("*"))
    print(
        "{cells:,} cells, {columns:,} columns, {failed_cells} failed".format(**run),
        f"{threads} threads: {run['seconds']:.1f} s",
        f"{run['busy'] / run['seconds']:.2f} cores busy",
        f"{100 * (1 - run['kernels'] / run['seconds']):.1f} % outside the kernels",
        f"peak {run['peak'] / 1e9:.2f} GB",
        f"results {run['disk'] / 1e6:.0f} MB",
        sep="; ",
        flush=True,
    )
    return run


def size(folder: Path) -> None:
    """The less that the columns cost, the more would any other cost show that grows faster than the map."""
    dates, settings = pd.date_range("2001-06-01", periods=5), 'accuracy = "fast"\nspin_up.max_cycles = 1'
    usual, large = (
        measured(write_region(folder / str(shape[0]), shape, dates, settings), 2)
        for shape in ((250, 400), (1000, 1000))
    )
    print(f"Ten times the cells take {large['seconds'] / usual['seconds']:.1f} times as long.")
    print(f"Each further cell takes {(large['peak'] - usual['peak']) / (large['cells'] - usual['cells']):.0f} bytes.")


def threads(folder: Path) -> None:
    project = write_region(folder / "long", (50, 64), pd.date_range("1991-01-01", "2020-12-31"))
    one, two = (measured(project, count) for count in (1, 2))
    print(f"Two threads are {one['seconds'] / two['seconds']:.2f} times as fast as one.")
    print(f"A cell takes {1000 * one['kernels'] / one['cells']:.0f} ms of one core for 30 years and their spin-up.")
    first, second = (project.with_name(f"results-{count}") for count in (1, 2))
    files = [file.relative_to(first) for file in first.rglob("*.tif")]
    same = all((first / name).read_bytes() == (second / name).read_bytes() for name in files)
    print(f"Their {len(files)} GeoTIFFs are {'identical' if same else 'DIFFERENT'}.")


def main() -> None:
    parts = {"size": size, "threads": threads}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", default=list(parts))
    names = parser.parse_args().parts
    with tempfile.TemporaryDirectory() as scratch:
        print("To compile the solver:", end=" ")
        measured(write_region(Path(scratch) / "first", (4, 4), pd.date_range("2001-06-01", periods=10)), 1)
        for name in names:
            parts[name](Path(scratch))


if __name__ == "__main__":
    main()
