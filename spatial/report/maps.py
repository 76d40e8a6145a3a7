"""Draws maps for a report as PNG pictures, over shaded relief and with streams and the outlines of zones."""

import io
from collections.abc import Iterator
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import geopandas as gpd
import numpy as np
import shapely
from PIL import Image, ImageChops, ImageColor, ImageDraw, ImageFont

from saltbush.grids.output.geotiff_styles import Style, round_down
from saltbush.results.basemap import PADDOCK_COLOUR, STREAM_COLOUR, Basemap
from saltbush.results.solved_map import SolvedMap
from saltbush.results.variables import MAPS, TERRAIN, Variable

_MOST_CELLS = 500  # along a side. A larger map shows every second or third cell
_PIXELS, _SMOOTHING = 800, 2
_RENDERERS: "WeakKeyDictionary[SolvedMap, MapRenderer]" = WeakKeyDictionary()


@dataclass(frozen=True)
class MapPicture:
    """A drawn map, with all that a page needs for its legend, scale bar and tooltip."""

    title: str
    caption: str
    unit: str
    codes: tuple[str, ...]
    style: Style
    values: np.ndarray  # of the cells that it shows
    png: bytes
    scale_bar: tuple[float, float]  # its length in km, and as a share of the map's width


class MapRenderer:
    """Draws maps of one grid. The relief and the outlines are prepared once, and shared by all of them."""

    def __init__(self, basemap: Basemap) -> None:
        self._basemap, grid = basemap, basemap.grid
        self.stride = 1 + (max(grid.shape) - 1) // _MOST_CELLS
        height, width = (count * spacing / 1000 for count, spacing in zip(grid.shape, grid.spacing_m, strict=True))
        self._size = (
            max(1, round(_PIXELS * width / max(width, height))),
            max(1, round(_PIXELS * height / max(width, height))),
        )
        length = round_down(width / 4)
        self._scale, self._shade, self._lines = (length, length / width), self._draw_relief(), self._draw_outlines()
        self._off_map = Image.fromarray(~self.subsample(basemap.is_mapped)).resize(self._size, Image.Resampling.NEAREST)

    def subsample(self, values: np.ndarray) -> np.ndarray:
        """Return the cells that are drawn, which on a large grid are every second or third one."""
        return values[:: self.stride, :: self.stride]

    def _draw_relief(self) -> Image.Image:
        """Return the hillshade as a picture, or a white one if there is no elevation model."""
        shade, style = self._basemap.shade, TERRAIN["hillshade"].style(np.zeros(1))
        if shade is None:
            return Image.new("RGB", self._size, "white")
        smooth = Image.fromarray(np.nan_to_num(self.subsample(shade), nan=180).astype(np.uint8))
        return _colour_by_class(np.asarray(smooth.resize(self._size, Image.Resampling.BILINEAR)), style)

    def _to_pixels(self, shapes: gpd.GeoSeries, size: tuple[int, int]) -> np.ndarray:
        """Return shapes in the pixel coordinates of a picture of the given size."""
        west, south, east, north = self._basemap.grid.bounds
        factors = size[0] / (east - west), size[1] / (south - north)
        return shapely.transform(shapes.to_numpy(), lambda points: (points - (west, north)) * factors)

    def _draw_outlines(self) -> Image.Image:
        """Return streams and zones on a clear ground. They are drawn large and then shrunk, which smooths them."""
        size, streams, zones = (
            (_SMOOTHING * self._size[0], _SMOOTHING * self._size[1]),
            self._basemap.streams,
            self._basemap.zones,
        )
        pen = ImageDraw.Draw(image := Image.new("RGBA", size))
        for line in (lines := self._to_pixels(streams.geometry, size)):
            pen.line(list(line.coords), "#ffffff", 10, "curve")
        for line, area in zip(lines, streams.drained_km2, strict=True):
            pen.line(
                list(line.coords), STREAM_COLOUR, 2 + round(4 * np.sqrt(area / streams.drained_km2.max())), "curve"
            )
        rings = () if zones is None else shapely.get_rings(shapely.get_parts(self._to_pixels(zones, size)))
        for colour, width in (("#ffffffb0", 7), ("#222222", 3)):
            for ring in rings:
                pen.line(list(ring.simplify(1).coords), colour, width if len(rings) < 100 else width // 2)
        return image.reduce(_SMOOTHING)

    def _draw_paddocks(self, image: Image.Image, paddocks: gpd.GeoSeries) -> None:
        """Draw the outlines of paddocks on a map, with a white halo."""
        pen, rings = ImageDraw.Draw(image), shapely.get_rings(shapely.get_parts(self._to_pixels(paddocks, self._size)))
        for colour, width in (("white", 4), (PADDOCK_COLOUR, 2)):
            for ring in rings:
                pen.line(list(ring.simplify(0.5).coords), colour, width)

    def _zone_labels(self, zones: gpd.GeoSeries) -> Iterator[tuple[tuple[float, float], str]]:
        """Yield the position and the number of each zone that reaches into the map."""
        for number, shape in enumerate(self._to_pixels(zones, self._size), 1):
            if (inside := shape.intersection(shapely.box(0, 0, *self._size))).area:
                yield inside.point_on_surface().coords[0], str(number)

    def picture(
        self,
        values: np.ndarray,
        variable: Variable,
        style: Style | None = None,
        numbered: gpd.GeoSeries | None = None,
        paddocks: gpd.GeoSeries | None = None,
    ) -> MapPicture:
        """Draw a map in the classes of its QGIS style. Any zones in `numbered` are labelled from 1."""
        style, values = style or variable.style(values), self.subsample(values)
        image = ImageChops.multiply(
            _colour_by_class(values, style).resize(self._size, Image.Resampling.NEAREST), self._shade
        )
        image.paste("white", mask=self._off_map)
        image.paste(self._lines, mask=self._lines)
        if paddocks is not None:
            self._draw_paddocks(image, paddocks)
        for place, text in () if numbered is None else self._zone_labels(numbered):
            font = ImageFont.load_default(26)
            ImageDraw.Draw(image).text(place, text, "black", font, "mm", stroke_width=3, stroke_fill="white")
        image.save(png := io.BytesIO(), "png", compress_level=3)
        about = variable.title, variable.definition, variable.unit, variable.codes
        return MapPicture(*about, style, values, png.getvalue(), self._scale)


def _colour_by_class(values: np.ndarray, style: Style) -> Image.Image:
    """Return a picture with a pixel for each value, in its class's colour. Missing values are white."""
    colours = np.array([ImageColor.getrgb(colour) for colour in (*style.colours, "white")], np.uint8)
    return Image.fromarray(colours[np.where(np.isnan(values), -1, np.searchsorted(style.breaks, values))])


def renderer_for(solved: SolvedMap) -> MapRenderer:
    """Return the renderer of a run's grid, which is kept for as long as the run is."""
    if solved not in _RENDERERS:
        _RENDERERS[solved] = MapRenderer(solved.basemap)
    return _RENDERERS[solved]


def draw_mean_map(solved: SolvedMap, name: str, numbered: gpd.GeoSeries | None = None) -> MapPicture:
    """Draw one of a run's long-term maps, by its name."""
    variable = replace(MAPS[name], title=solved.titled(MAPS[name].title))
    return renderer_for(solved).picture(solved.on_grid(solved.means[name]), variable, solved.style(name), numbered)


def draw_map(
    solved: SolvedMap, values: np.ndarray, variable: Variable, paddocks: gpd.GeoSeries | None = None
) -> MapPicture:
    """Draw any values that lie on a run's grid, under the outlines of any paddocks in the grid's projection."""
    titled = replace(variable, title=solved.titled(variable.title))
    return renderer_for(solved).picture(values, titled, paddocks=paddocks)
