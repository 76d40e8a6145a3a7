"""Chooses the colour classes of a map, and writes them as the QGIS style (`.qml`) of its GeoTIFF.

The pictures in a report use the same classes.
"""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex

_ROUND_STEPS = np.array([step * 10.0**power for power in range(-12, 8) for step in (1, 2, 5)])
_FINE_STEPS = np.array([step * 10.0**power for power in range(-12, 8) for step in (1, 1.5, 2, 3, 5, 7)])
_MOST_CLASSES = 9
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")  # one would spoil the whole file
_CROWDED = 0.35  # share of the cells in one class
_NEAR_ZERO_COLOUR = "#e0e0e0"
_NEGATIVE_COLOURS = "Oranges"
_MOST_CHANGE_STEPS = 5  # on each side of zero
_CHANGE_OPACITY = 0.8


@dataclass(frozen=True)
class Style:
    """The colour classes of a map. Class i holds values up to `breaks[i]`, and the last holds all above."""

    breaks: list[float]
    colours: list[str]
    labels: list[str]
    opacities: list[float] | None = None  # of each class in QGIS, from 0 to 1, if the map is not solid


def round_down(value: float) -> float:
    """Round a value down to 1, 2 or 5 times a power of ten."""
    return float(_ROUND_STEPS[value >= _ROUND_STEPS][-1])


def _even_breaks(low: float, high: float) -> np.ndarray:
    """Return evenly spaced round numbers between two values."""
    step = _ROUND_STEPS[np.searchsorted(_ROUND_STEPS[:-1], (high - low) / _MOST_CLASSES)]
    return np.arange(np.floor(low / step) + 1, np.ceil(high / step)) * step


def _signed_breaks(low: float, high: float, resolution: float) -> np.ndarray:
    """Return breaks for ever wider classes on either side of one for values near zero."""
    steps = _ROUND_STEPS[max(resolution, min(-low, high) / 100, max(-low, high) / 2000) <= _ROUND_STEPS]
    for stride in (1, 2, 3):
        further = steps[stride::stride]
        breaks = np.concatenate([-further[further < -low][::-1], [-steps[0], steps[0]], further[further < high]])
        if len(breaks) <= _MOST_CLASSES + 1:
            break
    return breaks


def _widening_breaks(low: float, high: float) -> np.ndarray:
    """Return round numbers that are spaced about evenly on a logarithmic scale."""
    fine, coarse = (steps[(low <= steps) & (steps < high)] for steps in (_FINE_STEPS, _ROUND_STEPS))
    return fine if len(fine) <= _MOST_CLASSES else coarse[1 - _MOST_CLASSES :]


def _breaks(values: np.ndarray, resolution: float) -> np.ndarray:
    """Return round breaks across the bulk of the values: 1, 2, 5, 10 if they are skewed, and even otherwise."""
    if values.min() == 0 and (values == 0).mean() > 0.2 and values.max() > 10 * resolution:
        # As where only some cells are irrigated: the others need just one class.
        above = _breaks(values[values > resolution], resolution)
        return np.append(resolution, above[above > resolution])
    low, middle, high = np.quantile(values, [0.01, 0.5, 0.99])
    if high - low < resolution:
        low, high = values.min(), values.max()
    if high - low < resolution:
        return np.empty(0)
    low = 0.0 if -resolution <= low < 0 else low
    even = _even_breaks(low, max(high, low + 4 * resolution))
    if low < 0:
        crowded = np.bincount(np.searchsorted(even, values)).max() > _CROWDED * len(values)
        return _signed_breaks(low, high, resolution) if crowded and high > -resolution else even
    skewed = middle < 0.25 * high and high > 20 * resolution
    return _widening_breaks(max(low, resolution), high) if skewed else even


def _shades(name: str, count: int, first: float = 0.08) -> list[str]:
    """Return colours along a Matplotlib colour map.

    A reversed map stops short of its light end, which would pass for no data.
    """
    places = np.linspace(first, 0.85 if name.endswith("_r") else 0.95, count) if count > 1 else [0.3] * count
    return [to_hex(colour) for colour in colormaps[name](places)]


def graded_style(values: np.ndarray, colours: str, unit: str, resolution: float, fixed: Sequence[float] = ()) -> Style:
    """Return classes in a Matplotlib colour map, with orange below zero and grey across it.

    Differences under `resolution` get no class of their own. Unless the breaks are `fixed`, they suit the values.
    """
    values = values[np.isfinite(values)]
    breaks = list(fixed)
    if not breaks and len(values):
        breaks = [float(f"{value:.6g}") for value in _breaks(values, resolution)]
    if not breaks:
        typical = float(np.round(np.median(values) / resolution) * resolution) + 0.0 if len(values) else 0.0
        return Style([], _shades(colours, 1), [f"{typical:g} {unit}".strip()])
    between = [f"{low:g} to {high:g}" for low, high in itertools.pairwise(breaks)]
    labels = [f"{label} {unit}".strip() for label in (f"up to {breaks[0]:g}", *between, f"over {breaks[-1]:g}")]
    if breaks[0] < 0 < breaks[-1] and 0 not in breaks:
        below, above = sum(value < 0 for value in breaks), sum(value > 0 for value in breaks)
        shades = [*_shades(_NEGATIVE_COLOURS, below, 0.25)[::-1], _NEAR_ZERO_COLOUR, *_shades(colours, above, 0.35)]
        return Style(breaks, shades, labels)
    negative = sum(value <= 0 for value in breaks) + (len(values) > 0 and breaks[-1] < 0 and values.max() <= 0)
    return Style(breaks, _shades(_NEGATIVE_COLOURS, negative)[::-1] + _shades(colours, len(labels) - negative), labels)


def _change_steps(changes: np.ndarray, resolution: float) -> list[float]:
    """Return round sizes of change that run from the smaller changes of either sign to the largest of either."""
    sides = [side for side in (changes[changes > 0], -changes[changes < 0]) if len(side)]
    least = round_down(max(resolution, min(np.quantile(side, 0.1) / 2 for side in sides)))
    most = max(np.quantile(side, 0.98) for side in sides)
    steps = np.append(least, _ROUND_STEPS[(least < _ROUND_STEPS) & (most > _ROUND_STEPS)])
    kept = np.unique(np.linspace(0, len(steps) - 1, _MOST_CHANGE_STEPS).round().astype(int))
    return [float(f"{step:.1g}") for step in steps[kept]]


def change_style(values: np.ndarray, colours: str, unit: str, resolution: float) -> Style:
    """Return classes of change in a diverging colour map. They are alike on both sides of zero.

    Land that changes by less than `resolution` is clear, and the rest lets what lies under it show through.
    """
    changes = values[np.abs(values) > resolution]
    if not len(changes):
        return Style([], [_NEAR_ZERO_COLOUR], [f"within ±{resolution:g} {unit}"], [0.0])
    steps = _change_steps(changes, resolution)
    rising = [f"+{low:g} to +{high:g}" for low, high in itertools.pairwise(steps)] + [f"over +{steps[-1]:g}"]
    falling = [f"-{high:g} to -{low:g}" for low, high in itertools.pairwise(steps)] + [f"below -{steps[-1]:g}"]
    labels = [f"{label} {unit}" for label in (*falling[::-1], f"within ±{steps[0]:g}", *rising)]
    depths, scale = np.linspace(0.48, 0.14, len(steps)), colormaps[colours]
    shades = [*map(to_hex, scale(0.5 - depths)), _NEAR_ZERO_COLOUR, *map(to_hex, scale(0.5 + depths[::-1]))]
    side = [_CHANGE_OPACITY] * len(steps)
    return Style([-step for step in steps[::-1]] + steps, shades, labels, [*side, 0.0, *side])


def split_at(style: Style, limit: float, below: str, above: str) -> Style:
    """Return the same classes in pale shades of one colour map up to a limit, and in strong ones of another past it."""
    count = sum(value <= limit for value in style.breaks)
    pale = [to_hex(colour) for colour in colormaps[below](np.linspace(0.05, 0.6, count))]
    return replace(style, colours=pale + _shades(above, len(style.colours) - count, 0.55))


def year_style(years: np.ndarray, colours: str, never: int) -> Style:
    """Return classes of calendar years, and a grey one for the value that stands for `never`."""
    known = years[years < never]
    if not len(known):
        return Style([], [_NEAR_ZERO_COLOUR], ["later or never"])
    step = next(step for step in (1, 2, 5, 10, 20, 50, 100, 500) if np.ptp(known) < step * (_MOST_CLASSES - 1))
    starts = range(int(known.min()) // step * step, int(known.max()) + 1, step)
    labels = [f"{start} to {start + step - 1}" if step > 1 else str(start) for start in starts]
    breaks = [start + step - 0.5 for start in starts]
    return Style(breaks, [*_shades(colours, len(starts)), _NEAR_ZERO_COLOUR], [*labels, "later or never"])


def coded_style(labels: list[str], colours: list[str]) -> Style:
    """Return a class for each of the codes 0, 1, 2 and so on."""
    return Style([code + 0.5 for code in range(len(labels) - 1)], colours, labels)


def raster_pipe(style: Style, band: int = 1) -> ElementTree.Element:
    """Return the XML that tells QGIS how to draw a band."""
    pipe = ElementTree.Element("pipe")
    limits = {
        "classificationMin": repr(min(style.breaks, default=0)),
        "classificationMax": repr(max(style.breaks, default=1)),
    }
    kind = {"type": "singlebandpseudocolor", "band": str(band), "opacity": "1"}
    renderer = ElementTree.SubElement(pipe, "rasterrenderer", limits | kind)
    shader = ElementTree.SubElement(
        ElementTree.SubElement(renderer, "rastershader"), "colorrampshader", colorRampType="DISCRETE", clip="0"
    )
    alphas = [str(round(255 * opacity)) for opacity in style.opacities or [1.0] * len(style.labels)]
    for top, colour, label, alpha in zip([*style.breaks, np.inf], style.colours, style.labels, alphas, strict=True):
        ElementTree.SubElement(shader, "item", value=repr(top), color=colour, label=label, alpha=alpha)
    return pipe


def qgis_text(root: ElementTree.Element) -> str:
    """Serialise a QGIS document, with a space for any character that XML forbids."""
    ElementTree.indent(root)
    text = _NOT_IN_XML.sub(" ", ElementTree.tostring(root, "unicode"))
    return f"<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>\n{text}\n"


def write_qml(path: Path, style: Style) -> None:
    """Write a style file. QGIS applies `name.qml` when it opens `name.tif`."""
    root = ElementTree.Element("qgis", version="3.22.0", styleCategories="Symbology")
    root.append(raster_pipe(style))
    path.write_text(qgis_text(root), "utf-8")
