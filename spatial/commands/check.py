"""Summarises a study for `saltbush check`: its totals, the cost of a run, and a picture of the aligned inputs."""

import calendar
import io
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle

from saltbush.column.errors import counted
from saltbush.grids.grid import DEGREES, Footprint
from saltbush.grids.messages import listed
from saltbush.grids.output.atomic import is_full_disk, write_with_checksum
from saltbush.inputs.alignment import Maps
from saltbush.results.land_maps import land_use_colours
from saltbush.running.provenance import input_files
from saltbush.running.quick_run import quick_columns, why_not_quick
from saltbush.running.resources import estimated_seconds, memory_bytes, overhead_seconds
from saltbush.study import Study

_SAMPLED_SERIES = 64
_LONG_RUN = 180.0  # seconds
_DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_ROWS = {"tmax": "Highest, C", "tmean": "Mean, C", "tmin": "Lowest, C", "rain": "Rain, mm", "demand": "Demand, mm"}


def _describe_duration(length: float) -> str:
    """Return a number of seconds in the unit that suits its size."""
    for unit, size, most in (("s", 1, 60), ("min", 60, 90), ("hours", 3600, 48)):
        if length < most * size:
            return f"{max(1, round(length / size))} {unit}"
    return f"{length / 86_400:,.0f} days"


def _describe_yearly(of_cell: np.ndarray) -> str:
    """Return the mean and the range of the cells' yearly amounts, in mm."""
    low, high = f"{of_cell.min():,.0f}", f"{of_cell.max():,.0f}"
    return f"{of_cell.mean():,.0f} mm a year" + (f" ({low} to {high} across the map)" if low != high else "")


def _sample_of_weather(study: Study) -> tuple[np.ndarray, np.ndarray]:
    """Return the series of weather in an even sample of the cells, and each sampled cell's position among them."""
    sample = np.sort(study.weather.number_of_cell)
    if len(study.weather.latitude) > _SAMPLED_SERIES:
        sample = sample[((np.arange(_SAMPLED_SERIES) + 0.5) * len(sample) / _SAMPLED_SERIES).astype(int)]
    return np.unique(sample, return_inverse=True)


def _describe_demand(study: Study) -> str:
    """Return the yearly evaporative demand in words, with the way in which it was found."""
    numbers, repeats = _sample_of_weather(study)
    kind = "the given potential ET" if "pet" in study.weather.methods.variables else "FAO-56 reference ET"
    return f"{_describe_yearly(study.weather.yearly_demand(numbers)[repeats])}, as {kind}"


def months_table(study: Study) -> pd.DataFrame:
    """Return the monthly means of the weather as it was read, for a person who knows the place to check."""
    numbers, repeats = _sample_of_weather(study)
    means = {name: values[repeats].mean(axis=0) for name, values in study.weather.monthly_means(numbers).items()}
    rows = {
        label: means[name] * (_DAYS if label.endswith("mm") else 1) for name, label in _ROWS.items() if name in means
    }
    return pd.DataFrame(rows, calendar.month_abbr[1:]).T


def _describe_run_time(study: Study, threads: int, columns: int) -> str:
    """Return the range of time that solving this many columns is likely to take."""
    return " to ".join(
        dict.fromkeys(
            _describe_duration(one + overhead_seconds(study)) for one in estimated_seconds(study, threads, columns)
        )
    )


def _describe_cost(study: Study, threads: int) -> dict[str, str]:
    """Return the time and the memory that a run is likely to need, by heading."""
    cores = f"on {counted(threads, 'free core')}"
    time = _describe_run_time(study, threads, study.column_count)
    lines = {"Time": f"about {time} {cores}; a first run also compiles for a minute"}
    if study.maps and not why_not_quick(study) and (sample := quick_columns(study)) < study.column_count:
        is_long = estimated_seconds(study, threads, study.column_count)[0] > max(
            _LONG_RUN, 2 * estimated_seconds(study, threads, sample)[0]
        )
        advice = ". The full run is long, so try --quick first" if is_long else ""
        lines["Quick"] = (
            f"about {_describe_run_time(study, threads, sample)} with --quick, which solves {sample:,} columns{advice}"
        )
    return lines | {"Memory": f"about {memory_bytes(study) / 1e9:,.1f} GB"}


def overview(study: Study, threads: int) -> dict[str, str]:
    """Return the lines of a study's summary, by heading."""
    period, maps, weather = study.schedule.period, study.maps, study.weather
    lines = {"Period": f"{period[0]:%Y-%m-%d} to {period[-1]:%Y-%m-%d}"}
    if maps:
        (rows, columns), grid = maps.grid.shape, maps.grid
        lines["Grid"] = f"{columns:,} by {rows:,} cells of {grid.spacing_m[1]:g} m, in {grid.crs_name}"
        lines["Area"] = f"{len(maps.cells) * grid.cell_area_m2 / 1e6:,.2f} km2"
        lines["To solve"] = f"{counted(study.column_count, 'distinct column')} for {counted(len(maps.cells), 'cell')}"
    lines |= {"Soils": f"{len(study.profiles.table):,}", "Land uses": ", ".join(study.cover_names)}
    lines |= {
        "Rain": _describe_yearly(weather.yearly_rain()[weather.number_of_cell]),
        "Demand": _describe_demand(study),
    }
    return lines | _describe_cost(study, threads)


_MOST_PIXELS = 600  # along a side
_MOST_FILES = 8
_AFTER_THE_END = "<!-- {} -->"  # a comment in SVG. Readers of PNG and PDF stop before it
_COLOURS = [*colormaps["tab20"](np.arange(0, 20, 2)), *colormaps["tab20"](np.arange(1, 20, 2))]


def _legend_text(text: str) -> str:
    """Shorten a name for a legend, and escape the dollar signs that Matplotlib would read as mathematics."""
    return (text if len(text) <= 40 else f"{text[:37]}...").replace("$", r"\$")


class _Panels:
    """Draws values of the simulated cells on the rectangle that holds them."""

    def __init__(self, maps: Maps) -> None:
        self._maps = maps
        rows, columns = np.divmod(maps.cells, maps.grid.shape[1])
        step = math.ceil((max(np.ptp(rows), np.ptp(columns)) + 1) / _MOST_PIXELS)
        self._window = np.s_[rows.min() : rows.max() + 1 : step, columns.min() : columns.max() + 1 : step]
        height, width = (spacing / 1000 for spacing in maps.grid.spacing_m)
        self._extent = (0.0, width * (np.ptp(columns) + 1), 0.0, height * (np.ptp(rows) + 1))
        self.heights = maps.terrain.elevation.ravel()[maps.cells] if maps.terrain else None

    def _on_grid(self, values: np.ndarray) -> np.ndarray:
        """Return the cells' values as an image, with NaN where nothing is simulated."""
        whole = np.full(self._maps.grid.shape, np.nan, np.float32)
        whole.flat[self._maps.cells] = values
        return whole[self._window]

    def _add_contours_and_title(self, axes: Axes, title: str) -> None:
        """Finish a panel. Its contours show whether its pattern follows the land."""
        if self.heights is not None and np.ptp(self.heights) > 0:
            heights = self._on_grid(self.heights)
            if min(heights.shape) > 1:
                axes.contour(heights, 6, colors="black", linewidths=0.3, alpha=0.6, extent=self._extent, origin="upper")
        axes.set_title(title, loc="left", fontsize=10)
        axes.set_xlabel("km")

    def numbers(self, axes: Axes, values: np.ndarray, title: str, colours: str) -> None:
        """Draw a quantity with a colour bar."""
        image = axes.imshow(self._on_grid(values), colours, extent=self._extent, interpolation="nearest")
        if not np.allclose(values, values[0]):
            axes.figure.colorbar(image, cax=axes.inset_axes((1.03, 0.1, 0.04, 0.8)))
        else:
            image.set_clim(values[0] - 1, values[0] + 1)
            title += f": {values[0]:,.0f} everywhere"
        self._add_contours_and_title(axes, title)

    def classes(
        self, axes: Axes, positions: np.ndarray, names: list[str], title: str, colours: list = _COLOURS
    ) -> None:
        """Draw classes, with a legend if there are few enough."""
        shown = self._on_grid(positions % len(colours))
        palette = ListedColormap(colours)
        axes.imshow(shown, palette, vmin=-0.5, vmax=len(colours) - 0.5, extent=self._extent, interpolation="nearest")
        if len(names) <= len(_COLOURS):
            patches = [Patch(facecolor=colour) for colour in colours[: len(names)]]
            axes.legend(patches, map(_legend_text, names), loc="upper left", bbox_to_anchor=(1, 1), fontsize=7)
        self._add_contours_and_title(axes, title)


def _distinct_outlines(maps: Maps) -> list[Footprint]:
    """Return one footprint for each group of files that have the same extent."""
    alike: dict[object, list[Footprint]] = {}
    for footprint in maps.footprints:
        alike.setdefault((footprint.bounds, str(footprint.crs)), []).append(footprint)
    return [replace(same[0], name=listed([one.name[:24] for one in same], 1)) for same in alike.values()][:_MOST_FILES]


def _draw_extents(axes: Axes, maps: Maps) -> None:
    """Draw the outline of each file around the simulated cells, in degrees."""
    files = _distinct_outlines(maps)
    sample = np.random.default_rng(0).permutation(maps.cells)[:20_000]  # an even stride would show as stripes
    longitudes, latitudes = maps.grid.centres(sample, DEGREES)
    handles: list[Patch] = [Patch(facecolor="#bbbbbb")]
    axes.plot(longitudes, latitudes, ".", color="#bbbbbb", markersize=4, zorder=0)
    for number, footprint in enumerate(files):
        west, south, east, north = footprint.bounds_in(DEGREES)
        outline = Rectangle((west, south), east - west, north - south, fill=False, edgecolor=_COLOURS[number])
        handles.append(axes.add_patch(outline))
    west, south, east, north = maps.grid.bounds_in(DEGREES)
    across, up = 0.3 * (east - west), 0.3 * (north - south)
    axes.set(xlim=(west - across, east + across), ylim=(south - up, north + up), xlabel="longitude", ylabel="latitude")
    axes.set_aspect(1 / math.cos(math.radians((south + north) / 2)))
    axes.locator_params(nbins=4)
    axes.ticklabel_format(useOffset=False)
    names = ["simulated", *(_legend_text(footprint.name) for footprint in files)]
    axes.legend(handles, names, loc="upper left", bbox_to_anchor=(1, 1), fontsize=7)
    axes.set_title("Where the files lie", loc="left", fontsize=10)


def _draw_soil(axes: Axes, panels: _Panels, maps: Maps) -> None:
    """Draw the topsoil's clay if it is mapped cell by cell, and otherwise the soil units."""
    if maps.soil is None:
        panels.classes(axes, np.zeros(len(maps.cells)), ["one soil"], "Soil")
    elif maps.soil.horizons is not None and (clay := maps.soil.horizons.clay[: len(maps.soil.labels)]).notna().all():
        panels.numbers(axes, clay.to_numpy()[maps.soil.of_cell], "Clay in the top layer, %", "YlOrBr")
    else:
        panels.classes(axes, maps.soil.of_cell, maps.soil.labels, f"Soil: {counted(len(maps.soil.labels), 'unit')}")


def inputs_figure(study: Study, maps: Maps) -> Figure:
    """Return the picture of the files' extents, the terrain, the soil, the land use and the rain."""
    figure = Figure((16, 9), layout="constrained")
    panels = _Panels(maps)
    weather = study.weather
    places, height, slope, soil, land_use, rain = figure.subplots(2, 3).ravel()
    _draw_extents(places, maps)
    if maps.terrain and panels.heights is not None:
        panels.numbers(height, panels.heights, "Height, m", "viridis")
        panels.numbers(slope, (100 * maps.terrain.slope.ravel()[maps.cells]).round(2), "Slope, %", "Oranges")
    else:
        height.remove()
        slope.remove()
    _draw_soil(soil, panels, maps)
    panels.classes(land_use, study.cells("cover"), study.cover_names, "Land use", land_use_colours(study))
    panels.numbers(rain, weather.yearly_rain()[weather.number_of_cell], "Rain, mm a year", "Blues")
    return figure


def save_picture(study: Study, maps: Maps, path: Path) -> str:
    """Write the picture of the inputs, and return a sentence about it for the user.

    A folder that cannot be written is no fault of the inputs, so it raises no error.
    """
    if path.resolve() in map(Path.resolve, input_files(study)):
        return f"{path} is one of the inputs, so no picture was drawn. Name another with --out."
    inputs_figure(study, maps).savefig(picture := io.BytesIO(), format=path.suffix[1:].lower(), dpi=100)
    try:
        notes = write_with_checksum(path, [picture.getvalue()], _AFTER_THE_END)
    except OSError as error:
        cause = "the disk is full" if is_full_disk(error) else error.strerror
        return f"{path} cannot be written ({cause}). Name another with --out."
    return ". ".join([f"{path} shows the inputs as they were aligned", *notes])
