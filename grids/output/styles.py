"""Colour classes for a map, shared by its QGIS style and its pictures."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex

_ROUND_STEPS = np.array([step * 10.0**power for power in range(-12, 8) for step in (1, 2, 5)])
_MOST_CLASSES = 9
_NEGATIVE_COLOURS = "Oranges"


@dataclass(frozen=True)
class Style:
    """Class i holds values up to `breaks[i]`; the last holds all above."""

    breaks: list[float]
    colours: list[str]
    labels: list[str]


def _even_breaks(low: float, high: float) -> np.ndarray:
    step = _ROUND_STEPS[np.searchsorted(_ROUND_STEPS[:-1], (high - low) / _MOST_CLASSES)]
    return np.arange(np.floor(low / step) + 1, np.ceil(high / step)) * step


def _breaks(values: np.ndarray, resolution: float) -> np.ndarray:
    """Round numbers across the bulk of the values: 1, 2, 5, 10 where they are skewed, and even otherwise."""
    if values.min() == 0 and (values == 0).mean() > 0.5 and values.max() > 10 * resolution:
        # As where only some cells are irrigated: the others need just one class.
        above = _breaks(values[values > resolution], resolution)
        return np.append(resolution, above[above > resolution])
    low, middle, high = np.quantile(values, [0.01, 0.5, 0.99])
    if high - low < resolution:
        low, high = values.min(), values.max()
    if high - low < resolution:
        return np.empty(0)
    if -resolution < low < 0.03 * high and middle < 0.25 * high and high > 20 * resolution:
        return _ROUND_STEPS[(max(low, resolution) <= _ROUND_STEPS) & (high > _ROUND_STEPS)][1 - _MOST_CLASSES :]
    return _even_breaks(low, max(high, low + 4 * resolution))


def _shades(name: str, count: int) -> list[str]:
    return [
        to_hex(colour) for colour in colormaps[name](np.linspace(0.08, 0.95, count) if count > 1 else [0.3] * count)
    ]


def graded_style(values: np.ndarray, colours: str, unit: str, resolution: float, fixed: Sequence[float] = ()) -> Style:
    """Classes in a Matplotlib colour map, and in orange below zero. Differences under `resolution` get none.

    Breaks that are not `fixed` suit the values.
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
    negative = sum(value <= 0 for value in breaks) + (len(values) > 0 and breaks[-1] < 0 and values.max() <= 0)
    return Style(breaks, _shades(_NEGATIVE_COLOURS, negative)[::-1] + _shades(colours, len(labels) - negative), labels)


def coded_style(labels: list[str], colours: list[str]) -> Style:
    """For a map of the codes 0, 1, 2 and so on."""
    return Style([code + 0.5 for code in range(len(labels) - 1)], colours, labels)


def write_qml(path: Path, style: Style) -> None:
    """QGIS applies `name.qml` when it opens `name.tif`."""
    root = ElementTree.Element("qgis", version="3.22.0", styleCategories="Symbology")
    limits = {
        "classificationMin": repr(min(style.breaks, default=0)),
        "classificationMax": repr(max(style.breaks, default=1)),
    }
    renderer = ElementTree.SubElement(
        ElementTree.SubElement(root, "pipe"),
        "rasterrenderer",
        limits,
        type="singlebandpseudocolor",
        band="1",
        opacity="1",
    )
    shader = ElementTree.SubElement(
        ElementTree.SubElement(renderer, "rastershader"), "colorrampshader", colorRampType="DISCRETE", clip="0"
    )
    for top, colour, label in zip([*style.breaks, np.inf], style.colours, style.labels, strict=True):
        ElementTree.SubElement(shader, "item", value=repr(top), color=colour, label=label, alpha="255")
    ElementTree.indent(root)
    doctype = "<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>\n"
    path.write_text(doctype + ElementTree.tostring(root, encoding="unicode") + "\n", "utf-8")
