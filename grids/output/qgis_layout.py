"""A page for QGIS's Layout Manager: a title, the map as it is ticked, its legend and a scale."""

import re
from xml.etree.ElementTree import Element, SubElement

from saltbush.grids.grid import Grid
from saltbush.grids.output.styles import round_down

_PAGE, _MAP, _MARGIN = (297, 210), (200, 160), 12  # mm
_MAP_ID = "{00000000-0000-0000-0000-000000000001}"
_PAGE_ITEM, _MAP_ITEM, _LABEL, _LEGEND, _SCALE_BAR = 65638, 65639, 65641, 65642, 65646  # QgsLayoutItemRegistry's


def extent_element(name: str, grid: Grid, shape: tuple[float, float]) -> Element:
    """Around a grid, with a frame's width and height."""
    west, south, east, north = grid.bounds
    scale = 0.51 * max((east - west) / shape[0], (north - south) / shape[1])
    x, y, (half_x, half_y) = (west + east) / 2, (south + north) / 2, (scale * side for side in shape)
    sides = {"xmin": x - half_x, "ymin": y - half_y, "xmax": x + half_x, "ymax": y + half_y}
    return Element(name, {side: repr(float(value)) for side, value in sides.items()})


def _font(points: float) -> str:
    return f"Arial,{points},-1,5,50,0,0,0,0,0"


def _item(parent: Element, kind: int, name: str, box: tuple[float, ...], **settings: object) -> Element:
    place = f"{box[0]},{box[1]},mm"
    usual = {"type": kind, "id": name, "position": place, "positionOnPage": place, "size": f"{box[2]},{box[3]},mm"}
    usual |= {"referencePoint": 0, "visibility": 1, "frame": "false", "background": "false", "opacity": 1}
    usual["zValue"] = len(parent)
    return SubElement(parent, "LayoutItem", {key: str(value) for key, value in (usual | settings).items()})


def _as_plain_text(text: str) -> str:
    """QGIS runs what a label has between [% and %], and fills in $CURRENT_DATE. It does not reread what it puts in."""
    return re.sub(r"\[(?=%)|\$(?=CURRENT_DATE)", r"[% '\g<0>' %]", text)


def _label(layout: Element, name: str, text: str, box: tuple[float, ...], points: float) -> None:
    text = _as_plain_text(text)
    label = _item(layout, _LABEL, name, box, labelText=text, halign=1, valign=32, htmlState=0, marginX=0, marginY=0)
    SubElement(label, "LabelFont", description=_font(points), style="")
    SubElement(label, "FontColor", red="34", green="34", blue="34", alpha="255")


def _scale_bar(layout: Element, grid: Grid, box: tuple[float, ...]) -> None:
    width_km = max(grid.shape[1] * grid.spacing_m[1], grid.shape[0] * grid.spacing_m[0] * _MAP[0] / _MAP[1]) / 1000
    step = round_down(width_km / 8)
    units = {"unitType": "km", "unitLabel": "km", "numUnitsPerSegment": f"{step:g}", "numMapUnitsPerScaleBarUnit": 1}
    bar = _item(layout, _SCALE_BAR, "Scale", box, mapUuid=_MAP_ID, style="Single Box", numSegments=2, height=2, **units)
    bar.attrib |= {"numSegmentsLeft": "0", "labelBarSpace": "1.5", "boxContentSpace": "0", "segmentSizeMode": "0"}
    SubElement(bar, "scaleBarFont", description=_font(9), style="")


def layout_element(grid: Grid, title: str, caption: str) -> Element:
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
