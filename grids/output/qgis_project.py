"""Writes a QGIS project, with its layers and the page of `print_layout.py`, without needing QGIS.

The project names its files from its own folder, so the two can be moved together.
"""

import hashlib
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

from saltbush.grids.grid import Grid
from saltbush.grids.output.geotiff_styles import Style, qgis_text, raster_pipe
from saltbush.grids.output.print_layout import add_crs, extent_element, layout_element

_MULTIPLY = "6"  # QgsPainting's blend mode
_HALO_MM = 0.55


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
    width_mm: float = 0.35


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
    symbols = SubElement(SubElement(element, "renderer-v2", type="singleSymbol", symbollevels="1"), "symbols")
    symbol = SubElement(symbols, "symbol", name="0", type="fill" if layer.are_polygons else "line", alpha="1")
    # The halo sets a line apart from a map of its own colour. All halos are drawn first, or they would cut the joins.
    for turn, (colour, width) in enumerate((("#ffffff", layer.width_mm + _HALO_MM), (layer.colour, layer.width_mm))):
        stroke = SubElement(symbol, "layer", {"class": "SimpleLine", "pass": str(turn)}, enabled="1")
        look = {"line_color": colour, "line_width": f"{width:g}", "line_width_unit": "MM"}
        _add_options(stroke, look | {"joinstyle": "round", "capstyle": "round"})


def _add_layer(layers: Element, group: Element, layer: Layer, grid: Grid, has_legend: bool) -> None:
    """Add a layer to the project's list of layers and to a group of its tree."""
    name, is_raster = f"saltbush_{len(layers):04}", isinstance(layer, RasterLayer)
    element = SubElement(layers, "maplayer", type="raster" if is_raster else "vector")
    _add_texts(element, id=name, datasource=f"./{layer.path}", layername=layer.title)
    add_crs(SubElement(element, "srs"), grid)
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
    add_crs(SubElement(root, "projectCrs"), grid)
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
    add_crs(SubElement(canvas, "destinationsrs"), grid)
    add_crs(extent, grid)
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
