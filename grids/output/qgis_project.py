"""Writes a QGIS project, with its layers and a page to print, without needing QGIS.

The project names its files from its own folder, so the two can be moved together.
"""

import hashlib
import re
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

import pyproj

from saltbush.grids.grid import Grid
from saltbush.grids.output.geotiff_styles import Style, qgis_text, raster_pipe, round_down

_MULTIPLY = "6"  # QgsPainting's blend mode


@dataclass(frozen=True)
class RasterLayer:
    """One band of a raster file, with its style."""

    path: str
    title: str
    style: Style
    definition: str = ""
    band: int = 1
    year: int | None = None  # in which the time slider shows it
    is_shown: bool = False
    is_backdrop: bool = False  # it has no legend, and the others are laid over it


@dataclass(frozen=True)
class Outlines:
    """A layer of lines, or of the edges of polygons."""

    path: str
    title: str
    colour: str
    are_polygons: bool
    is_shown: bool = True


Layer = RasterLayer | Outlines


def _add_texts(parent: Element, **texts: str) -> Element:
    """Add a child element of text for each keyword, and return the parent."""
    for name, text in texts.items():
        SubElement(parent, name).text = text
    return parent


def _add_options(parent: Element, values: Mapping[str, str]) -> None:
    """Add a map of QGIS options."""
    options = SubElement(parent, "Option", type="Map")
    for name, value in values.items():
        SubElement(options, "Option", name=name, value=value, type="QString")


def _add_crs(parent: Element, grid: Grid) -> None:
    """Add the grid's projection."""
    crs = pyproj.CRS.from_user_input(grid.crs)
    _add_texts(
        SubElement(parent, "spatialrefsys"), wkt=crs.to_wkt(), authid=":".join(crs.to_authority(None, 100) or ())
    )


def _style_raster(element: Element, layer: RasterLayer) -> None:
    """Add a raster's colours, its blending and the year in which the time slider shows it."""
    element.append(raster_pipe(layer.style, layer.band))
    _add_texts(element, provider="gdal", abstract=layer.definition, blendMode="0" if layer.is_backdrop else _MULTIPLY)
    if layer.year is not None:
        span = SubElement(SubElement(element, "temporal", enabled="1", mode="0", fetchMode="0"), "fixedRange")
        _add_texts(span, start=f"{layer.year}-01-01T00:00:00Z", end=f"{layer.year}-12-31T23:59:59Z")


def _style_outlines(element: Element, layer: Outlines) -> None:
    """Add a thin coloured line with a white halo as a layer's symbol."""
    element.set("geometry", "Polygon" if layer.are_polygons else "Line")
    _add_texts(element, provider="ogr")
    symbols = SubElement(SubElement(element, "renderer-v2", type="singleSymbol"), "symbols")
    symbol = SubElement(symbols, "symbol", name="0", type="fill" if layer.are_polygons else "line", alpha="1")
    for colour, width in (("255,255,255,170", "0.7"), (layer.colour, "0.35")):  # the halo shows on a dark map
        stroke = SubElement(symbol, "layer", {"class": "SimpleLine"}, enabled="1")
        _add_options(stroke, {"line_color": colour, "line_width": width, "line_width_unit": "MM", "joinstyle": "round"})


def _add_layer(layers: Element, group: Element, layer: Layer, grid: Grid, has_legend: bool) -> None:
    """Add a layer to the project's list of layers and to a group of its tree."""
    name, is_raster = f"saltbush_{len(layers):04}", isinstance(layer, RasterLayer)
    element = SubElement(layers, "maplayer", type="raster" if is_raster else "vector")
    _add_texts(element, id=name, datasource=f"./{layer.path}", layername=layer.title)
    _add_crs(SubElement(element, "srs"), grid)
    if isinstance(layer, RasterLayer):
        _style_raster(element, layer)
    else:
        _style_outlines(element, layer)
    state = {"checked": "Qt::Checked" if layer.is_shown else "Qt::Unchecked", "expanded": str(int(has_legend))}
    node = SubElement(group, "layer-tree-layer", state, id=name, name=layer.title, source=f"./{layer.path}")
    if isinstance(layer, RasterLayer):
        # QGIS would begin the legend with the band's name, which only repeats the layer's.
        classes = ",".join(str(1 + at) for at in range(len(layer.style.labels)))
        legend = {"legend/node-order": "empty", "legend/title-style": "hidden"}
        _add_options(
            SubElement(node, "customproperties"), legend if layer.is_backdrop else {"legend/node-order": classes}
        )


def _group_element(parent: Element, title: str, is_open: bool, ticked_child: int | None) -> Element:
    """Add a group to the layer tree. With a `ticked_child`, only one child can be ticked at a time."""
    state = {"checked": "Qt::Checked" if is_open else "Qt::Unchecked", "expanded": str(int(is_open))}
    if ticked_child is not None:
        state |= {"mutually-exclusive": "1", "mutually-exclusive-child": str(ticked_child)}
    group = SubElement(parent, "layer-tree-group", state, name=title)
    _add_options(SubElement(group, "customproperties"), {"legend/title-style": "hidden"})
    return group


def _add_group(parent: Element, layers: Element, title: str, members: Sequence[Layer], grid: Grid) -> None:
    """Add a group with its layers. Years are all ticked, and the time slider chooses among them."""
    maps = [one for one in members if isinstance(one, RasterLayer) and not one.is_backdrop]
    is_yearly = any(one.year for one in maps)
    if members:
        is_open = any(one.is_shown for one in members) and not is_yearly
        group = _group_element(parent, title, is_open, 0 if maps and not is_yearly else None)
        for layer in members:
            is_ticked = is_yearly or not maps or layer is members[0]
            _add_layer(layers, group, replace(layer, is_shown=is_ticked), grid, has_legend=is_open and is_ticked)


def _project_element(grid: Grid, groups: Mapping[str, Sequence[Layer]], title: str, caption: str) -> Element:
    """Return the XML of the whole project."""
    root = _add_texts(Element("qgis", version="3.22.0", projectname=title), title=title)
    _add_crs(SubElement(root, "projectCrs"), grid)
    tree, layers = SubElement(root, "layer-tree-group"), SubElement(root, "projectlayers")
    (top, outlines), *middle, (bottom, ground) = groups.items()
    _add_group(tree, layers, top, outlines, grid)
    maps = _group_element(tree, "Maps", True, ticked_child=0)  # two at once would mix their colours
    for name, members in middle:
        _add_group(maps, layers, name, members, grid)
    _add_group(tree, layers, bottom, ground, grid)
    extent, canvas = extent_element("DefaultViewExtent", grid, grid.shape[::-1]), SubElement(root, "mapcanvas")
    canvas.set("name", "theMapCanvas")
    _add_texts(SubElement(canvas, "extent"), **extent.attrib)
    _add_crs(SubElement(canvas, "destinationsrs"), grid)
    _add_crs(extent, grid)
    SubElement(root, "ProjectViewSettings").append(extent)
    properties = SubElement(root, "properties")
    SubElement(SubElement(properties, "Paths"), "Absolute", type="bool").text = "false"
    SubElement(SubElement(properties, "SpatialRefSys"), "ProjectionsEnabled", type="int").text = "1"
    if years := [
        one.year for members in groups.values() for one in members if isinstance(one, RasterLayer) and one.year
    ]:
        time = SubElement(root, "ProjectTimeSettings", timeStep="1", timeStepUnit="y", frameRate="1")
        span = {"start": f"{min(years)}-01-01T00:00:00Z", "end": f"{max(years) + 1}-01-01T00:00:00Z"}
        _add_texts(SubElement(time, "TemporalRange"), **span)
    SubElement(root, "Layouts").append(layout_element(grid, title, caption))
    return root


def _signature(content: bytes) -> bytes:
    """Return the archive's comment, which holds a checksum of the project."""
    return b"Written by Saltbush: " + hashlib.sha256(content).hexdigest().encode()


def write_qgis_project(path: Path, grid: Grid, groups: Mapping[str, Sequence[Layer]], title: str, caption: str) -> None:
    """Write a `.qgz` file.

    The first group lies over the maps, and the last under them. The texts are for the printed page.
    """
    content = qgis_text(_project_element(grid, groups, title, caption)).encode()
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(zipfile.ZipInfo(f"{path.stem}.qgs"), content, zipfile.ZIP_DEFLATED)
        archive.comment = _signature(content)


def is_unedited_project(path: Path) -> bool:
    """Return whether a project is one of ours that nobody has saved since."""
    try:
        with zipfile.ZipFile(path) as archive:
            return [_signature(archive.read(name)) for name in archive.namelist()] == [archive.comment]
    except (OSError, zipfile.BadZipFile):
        return False


_PAGE, _MAP, _MARGIN = (297, 210), (200, 160), 12  # mm
_MAP_ID = "{00000000-0000-0000-0000-000000000001}"
_PAGE_ITEM, _MAP_ITEM, _LABEL, _LEGEND, _SCALE_BAR = 65638, 65639, 65641, 65642, 65646  # QgsLayoutItemRegistry's


def extent_element(name: str, grid: Grid, shape: tuple[float, float]) -> Element:
    """Return an extent around a grid, in the proportions of a frame's width and height."""
    west, south, east, north = grid.bounds
    scale = 0.51 * max((east - west) / shape[0], (north - south) / shape[1])
    x, y, (half_x, half_y) = (west + east) / 2, (south + north) / 2, (scale * side for side in shape)
    sides = {"xmin": x - half_x, "ymin": y - half_y, "xmax": x + half_x, "ymax": y + half_y}
    return Element(name, {side: repr(float(value)) for side, value in sides.items()})


def _font(points: float) -> str:
    """Return Qt's description of a font of this size."""
    return f"Arial,{points},-1,5,50,0,0,0,0,0"


def _item(parent: Element, kind: int, name: str, box: tuple[float, ...], **settings: object) -> Element:
    """Add an item to a layout. Its box is its left, top, width and height in mm."""
    place = f"{box[0]},{box[1]},mm"
    usual = {"type": kind, "id": name, "position": place, "positionOnPage": place, "size": f"{box[2]},{box[3]},mm"}
    usual |= {"referencePoint": 0, "visibility": 1, "frame": "false", "background": "false", "opacity": 1}
    usual["zValue"] = len(parent)
    return SubElement(parent, "LayoutItem", {key: str(value) for key, value in (usual | settings).items()})


def _as_plain_text(text: str) -> str:
    """Escape a label's text.

    QGIS runs what a label has between [% and %], and fills in $CURRENT_DATE. It does not reread what it puts in.
    """
    return re.sub(r"\[(?=%)|\$(?=CURRENT_DATE)", r"[% '\g<0>' %]", text)


def _label(layout: Element, name: str, text: str, box: tuple[float, ...], points: float) -> None:
    """Add a label of plain text to a layout."""
    text = _as_plain_text(text)
    label = _item(layout, _LABEL, name, box, labelText=text, halign=1, valign=32, htmlState=0, marginX=0, marginY=0)
    SubElement(label, "LabelFont", description=_font(points), style="")
    SubElement(label, "FontColor", red="34", green="34", blue="34", alpha="255")


def _scale_bar(layout: Element, grid: Grid, box: tuple[float, ...]) -> None:
    """Add a scale bar of two segments, each a round number of km."""
    width_km = max(grid.shape[1] * grid.spacing_m[1], grid.shape[0] * grid.spacing_m[0] * _MAP[0] / _MAP[1]) / 1000
    step = round_down(width_km / 8)
    units = {"unitType": "km", "unitLabel": "km", "numUnitsPerSegment": f"{step:g}", "numMapUnitsPerScaleBarUnit": 1}
    bar = _item(layout, _SCALE_BAR, "Scale", box, mapUuid=_MAP_ID, style="Single Box", numSegments=2, height=2, **units)
    bar.attrib |= {"numSegmentsLeft": "0", "labelBarSpace": "1.5", "boxContentSpace": "0", "segmentSizeMode": "0"}
    SubElement(bar, "scaleBarFont", description=_font(9), style="")


def layout_element(grid: Grid, title: str, caption: str) -> Element:
    """Return an A4 page for QGIS's Layout Manager, with a title, the ticked map, its legend and a scale."""
    layout = Element("Layout", name="Map", units="mm", printResolution="200", worldFileMap=_MAP_ID)
    # Maps are blended with the hillshade, so QGIS would ask at each export whether it may print them as pixels.
    own = SubElement(SubElement(layout, "customproperties"), "Option", type="Map")
    SubElement(own, "Option", name="rasterize", value="true", type="bool")
    _item(SubElement(layout, "PageCollection"), _PAGE_ITEM, "", (0, 0, *_PAGE), background="true")
    top, width = 2 * _MARGIN, _PAGE[0] - 2 * _MARGIN
    frame = _item(layout, _MAP_ITEM, "Map", (_MARGIN, top, *_MAP), uuid=_MAP_ID, frame="true", keepLayerSet="false")
    frame.attrib["outlineWidthM"] = "0.2,mm"
    frame.append(extent_element("Extent", grid, _MAP))
    _label(layout, "Title", title, (_MARGIN, _MARGIN - 2, width, 10), 18)
    beside = (_MARGIN + _MAP[0] + 4, top - 2, width - _MAP[0] - 4, 140)
    legend = _item(layout, _LEGEND, "Legend", beside, map_uuid=_MAP_ID, legendFilterByMap=1, title="", wrapChar="")
    legend.attrib |= {"symbolWidth": "7", "symbolHeight": "4", "resizeToContents": "1", "rasterBorder": "0"}
    styles = SubElement(legend, "styles")
    for name, points, above in (("group", 11, 3), ("subgroup", 11, 3), ("symbol", 10, 1.5), ("symbolLabel", 10, 1.5)):
        style = SubElement(
            styles, "style", name=name, marginTop=str(above), marginLeft="2" if name == "symbolLabel" else "0"
        )
        SubElement(style, "styleFont", description=_font(points), style="")
    _scale_bar(layout, grid, (beside[0] + 2, top + _MAP[1] - 9, 60, 9))
    _label(layout, "Caption", caption, (_MARGIN, top + _MAP[1] + 3, width, 16), 9)
    return layout
