"""Maps as pictures over the shaded ground, with streams and zones."""

import io
from collections.abc import Iterator
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import geopandas as gpd
import numpy as np
import shapely
from PIL import Image, ImageChops, ImageColor, ImageDraw, ImageFont

from saltbush.grids.output.geotiff_styles import Style, round_down
from saltbush.results.basemap import STREAM_COLOUR, Scenery
from saltbush.results.solved_map import SolvedMap
from saltbush.results.variables import MAPS, TERRAIN, Variable

_MOST_CELLS = 500  # along a side. A larger map shows every second or third cell
_PIXELS, _SMOOTHING = 800, 2
_ATLASES: "WeakKeyDictionary[SolvedMap, Atlas]" = WeakKeyDictionary()


@dataclass(frozen=True)
class MapPicture:
    title: str
    caption: str
    unit: str
    codes: tuple[str, ...]
    style: Style
    values: np.ndarray  # of the cells that it shows
    png: bytes
    scale: tuple[float, float]  # a round number of km, and their share of its width


class Atlas:
    """Draws maps of one grid."""

    def __init__(self, scenery: Scenery) -> None:
        self._scenery, grid = scenery, scenery.grid
        self.stride = 1 + (max(grid.shape) - 1) // _MOST_CELLS
        height, width = (count * spacing / 1000 for count, spacing in zip(grid.shape, grid.spacing_m, strict=True))
        self._size = (
            max(1, round(_PIXELS * width / max(width, height))),
            max(1, round(_PIXELS * height / max(width, height))),
        )
        length = round_down(width / 4)
        self._scale, self._shade, self._lines = (length, length / width), self._shading(), self._outlines()
        self._off_map = Image.fromarray(~self.shown(scenery.is_mapped)).resize(self._size, Image.Resampling.NEAREST)

    def shown(self, values: np.ndarray) -> np.ndarray:
        return values[:: self.stride, :: self.stride]

    def _shading(self) -> Image.Image:
        shade, style = self._scenery.shade, TERRAIN["hillshade"].style(np.zeros(1))
        if shade is None:
            return Image.new("RGB", self._size, "white")
        smooth = Image.fromarray(np.nan_to_num(self.shown(shade), nan=180).astype(np.uint8))
        return _painted(np.asarray(smooth.resize(self._size, Image.Resampling.BILINEAR)), style)

    def _in_pixels(self, shapes: gpd.GeoSeries, size: tuple[int, int]) -> np.ndarray:
        west, south, east, north = self._scenery.grid.bounds
        factors = size[0] / (east - west), size[1] / (south - north)
        return shapely.transform(shapes.to_numpy(), lambda points: (points - (west, north)) * factors)

    def _outlines(self) -> Image.Image:
        """Drawn large and then shrunk, which smooths them."""
        size, streams, zones = (
            (_SMOOTHING * self._size[0], _SMOOTHING * self._size[1]),
            self._scenery.streams,
            self._scenery.zones,
        )
        pen = ImageDraw.Draw(image := Image.new("RGBA", size))
        for line in (lines := self._in_pixels(streams.geometry, size)):
            pen.line(list(line.coords), "#ffffff90", 8, "curve")
        for line, area in zip(lines, streams.drained_km2, strict=True):
            pen.line(
                list(line.coords), STREAM_COLOUR, 2 + round(4 * np.sqrt(area / streams.drained_km2.max())), "curve"
            )
        rings = () if zones is None else shapely.get_rings(shapely.get_parts(self._in_pixels(zones, size)))
        for colour, width in (("#ffffffb0", 7), ("#222222", 3)):
            for ring in rings:
                pen.line(list(ring.simplify(1).coords), colour, width if len(rings) < 100 else width // 2)
        return image.reduce(_SMOOTHING)

    def _numbers(self, zones: gpd.GeoSeries) -> Iterator[tuple[tuple[float, float], str]]:
        for number, shape in enumerate(self._in_pixels(zones, self._size), 1):
            if (inside := shape.intersection(shapely.box(0, 0, *self._size))).area:
                yield inside.point_on_surface().coords[0], str(number)

    def picture(
        self, values: np.ndarray, variable: Variable, style: Style | None = None, numbered: gpd.GeoSeries | None = None
    ) -> MapPicture:
        """In the classes of its QGIS style. `numbered` are zones, which get numbers from 1."""
        style, values = style or variable.style(values), self.shown(values)
        image = ImageChops.multiply(_painted(values, style).resize(self._size, Image.Resampling.NEAREST), self._shade)
        image.paste("white", mask=self._off_map)
        image.paste(self._lines, mask=self._lines)
        for place, text in () if numbered is None else self._numbers(numbered):
            font = ImageFont.load_default(26)
            ImageDraw.Draw(image).text(place, text, "black", font, "mm", stroke_width=3, stroke_fill="white")
        image.save(png := io.BytesIO(), "png", compress_level=3)
        about = variable.title, variable.definition, variable.unit, variable.codes
        return MapPicture(*about, style, values, png.getvalue(), self._scale)


def _painted(values: np.ndarray, style: Style) -> Image.Image:
    colours = np.array([ImageColor.getrgb(colour) for colour in (*style.colours, "white")], np.uint8)
    return Image.fromarray(colours[np.where(np.isnan(values), -1, np.searchsorted(style.breaks, values))])


def atlas_of(solved: SolvedMap) -> Atlas:
    if solved not in _ATLASES:
        _ATLASES[solved] = Atlas(solved.scenery)
    return _ATLASES[solved]


def mean_picture(solved: SolvedMap, name: str, numbered: gpd.GeoSeries | None = None) -> MapPicture:
    variable = replace(MAPS[name], title=solved.titled(MAPS[name].title))
    return atlas_of(solved).picture(solved.on_grid(solved.means[name]), variable, solved.style(name), numbered)


def picture_of(solved: SolvedMap, values: np.ndarray, variable: Variable) -> MapPicture:
    """Of any values on a run's grid."""
    return atlas_of(solved).picture(values, replace(variable, title=solved.titled(variable.title)))
