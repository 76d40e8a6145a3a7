"""The page to print in a QGIS project: an A4 map with its title, legend, coordinates, scale and north arrow."""

import re
from xml.etree.ElementTree import Element, SubElement

import pyproj

from saltbush.grids.grid import Grid
from saltbush.grids.output.geotiff_styles import round_down

_PAGE, _MAP, _MARGIN = (297, 210), (192, 152), 12  # mm
_MAP_ID, _GRID_ID = "{00000000-0000-0000-0000-000000000001}", "{00000000-0000-0000-0000-000000000002}"
# The kinds of item, as QgsLayoutItemRegistry numbers them.
_PAGE_ITEM, _MAP_ITEM, _PICTURE, _LABEL, _LEGEND, _SCALE_BAR = 65638, 65639, 65640, 65641, 65642, 65646
_NORTH_ARROW = ":/images/north_arrows/layout_default_north_arrow.svg"  # built into QGIS
# QGIS works this out as it prints, so the title is always the name of the uppermost raster that is ticked.
_NAME_OF_SHOWN_MAP = (
    "[% coalesce(layer_property(array_first(array_filter(map_get(item_variables('Map'), 'map_layer_ids'), "
    "layer_property(@element, 'geometry_type') IS NULL)), 'name'), '') %]"
)


def add_crs(parent: Element, grid: Grid) -> None:
    """Add the grid's projection."""
    crs, element = pyproj.CRS.from_user_input(grid.crs), SubElement(parent, "spatialrefsys")
    SubElement(element, "wkt").text = crs.to_wkt()
    SubElement(element, "authid").text = ":".join(crs.to_authority(None, 100) or ())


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
    """Add a label to a layout. QGIS works out any expression in its text."""
    label = _item(layout, _LABEL, name, box, labelText=text, halign=1, valign=32, htmlState=0, marginX=0, marginY=0)
    SubElement(label, "LabelFont", description=_font(points), style="")
    SubElement(label, "FontColor", red="34", green="34", blue="34", alpha="255")


def _frame_width_m(grid: Grid) -> float:
    """Return the width of the ground that the map's frame shows, in metres."""
    return max(grid.shape[1] * grid.spacing_m[1], grid.shape[0] * grid.spacing_m[0] * _MAP[0] / _MAP[1])


def _add_coordinates(frame: Element, grid: Grid) -> None:
    """Add ticks around the map's frame, with eastings below it and northings on its left."""
    step = f"{round_down(_frame_width_m(grid) / 3 * abs(grid.transform.a) / grid.spacing_m[1]):f}"
    settings = {"name": "Coordinates", "show": "1", "intervalX": step, "intervalY": step, "uuid": _GRID_ID}
    settings |= {"gridStyle": "3", "gridFrameStyle": "3", "gridFrameWidth": "1.2", "gridFramePenThickness": "0.2"}
    settings |= {"showAnnotation": "1", "annotationPrecision": "0", "frameAnnotationDistance": "1"}
    for side, is_shown, direction in (("left", True, 1), ("bottom", True, 0), ("right", False, 0), ("top", False, 0)):
        settings[f"{side}AnnotationDisplay"] = "0" if is_shown else "3"
        settings[f"{side}AnnotationPosition"], settings[f"{side}AnnotationDirection"] = "1", str(direction)
    SubElement(SubElement(frame, "ComposerMapGrid", settings), "annotationFontProperties", description=_font(8))


def _scale_bar(layout: Element, grid: Grid, box: tuple[float, ...]) -> None:
    """Add a scale bar of two segments, each a round number of km."""
    step = round_down(_frame_width_m(grid) / 8000)
    units = {"unitType": "km", "unitLabel": "km", "numUnitsPerSegment": f"{step:g}", "numMapUnitsPerScaleBarUnit": 1}
    bar = _item(layout, _SCALE_BAR, "Scale", box, mapUuid=_MAP_ID, style="Single Box", numSegments=2, height=2, **units)
    bar.attrib |= {"numSegmentsLeft": "0", "labelBarSpace": "1.5", "boxContentSpace": "0", "segmentSizeMode": "0"}
    SubElement(bar, "scaleBarFont", description=_font(9), style="")


def layout_element(grid: Grid, title: str, caption: str) -> Element:
    """Return an A4 page for QGIS's Layout Manager, on which `title` stands under the ticked map's name."""
    layout = Element("Layout", name="Map", units="mm", printResolution="200", worldFileMap=_MAP_ID)
    # Maps are blended with the hillshade, so QGIS would ask at each export whether it may print them as pixels.
    own = SubElement(SubElement(layout, "customproperties"), "Option", type="Map")
    SubElement(own, "Option", name="rasterize", value="true", type="bool")
    _item(SubElement(layout, "PageCollection"), _PAGE_ITEM, "", (0, 0, *_PAGE), background="true")
    left, top, width = _MARGIN + 4, _MARGIN + 16, _PAGE[0] - 2 * _MARGIN - 4
    frame = _item(layout, _MAP_ITEM, "Map", (left, top, *_MAP), uuid=_MAP_ID, frame="true", keepLayerSet="false")
    frame.attrib["outlineWidthM"] = "0.2,mm"
    frame.append(extent_element("Extent", grid, _MAP))
    add_crs(SubElement(frame, "crs"), grid)  # the page may be opened in a project of another projection
    _add_coordinates(frame, grid)
    _label(layout, "Title", _NAME_OF_SHOWN_MAP, (left, _MARGIN - 3, width, 9), 18)
    _label(layout, "Project", _as_plain_text(title), (left, _MARGIN + 6, width, 7), 12)
    beside = (left + _MAP[0] + 4, top - 2, width - _MAP[0] - 4, 125)
    legend = _item(layout, _LEGEND, "Legend", beside, map_uuid=_MAP_ID, legendFilterByMap=1, title="", wrapChar="")
    legend.attrib |= {"symbolWidth": "7", "symbolHeight": "4", "resizeToContents": "1", "rasterBorder": "0"}
    styles = SubElement(legend, "styles")
    for name, points, above in (("group", 11, 3), ("subgroup", 11, 3), ("symbol", 10, 1.5), ("symbolLabel", 10, 1.5)):
        style = SubElement(
            styles, "style", name=name, marginTop=str(above), marginLeft="2" if name == "symbolLabel" else "0"
        )
        SubElement(style, "styleFont", description=_font(points), style="")
    _scale_bar(layout, grid, (beside[0] + 2, top + _MAP[1] - 9, 60, 9))
    arrow = {"file": _NORTH_ARROW, "mapUuid": _MAP_ID, "northMode": 0, "resizeMode": 0, "mode": 0}
    _item(layout, _PICTURE, "North", (_PAGE[0] - _MARGIN - 10, top + _MAP[1] - 14, 10, 14), **arrow)
    _label(layout, "Caption", _as_plain_text(caption), (left, top + _MAP[1] + 9, width, 12), 9)
    return layout
