"""Renders text, tables, charts and maps as one page of HTML that holds everything it shows.

The chapters of a report yield blocks of plain data, and the Jinja templates in `templates/` lay those out. Jinja
escapes all text, so a user's names can never become markup.
"""

import base64
import io
import zlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from matplotlib.figure import Figure

from saltbush.column.errors import routine_among, warnings_among
from saltbush.project.schema import Project
from saltbush.report.maps import MapPicture, renderer_for
from saltbush.results.basemap import project_title
from saltbush.results.solved_map import SolvedMap

Chart = tuple[Figure, str]  # with its caption
# A block is a paragraph, a table, a wide chart, or small charts or maps side by side.
Block: TypeAlias = str | pd.DataFrame | Chart | list[Chart] | list[MapPicture]
Blocks = Iterator[Block]

_DOTS_PER_INCH = 130  # sharp on paper


def render_page(template: str, solved: SolvedMap, notes: Sequence[str], **content: Any) -> str:
    """Return a page of HTML about the area of a run.

    Every template extends `page.html`, whose `content` is a `heading`, the `extent` in space and time, paragraphs of
    `findings` and blocks on `reliability`. The warnings among the `notes` are shown apart from the rest.
    """
    return _TEMPLATES.get_template(template).render(
        project=project_title(solved.study.project),
        version=solved.summary["versions"]["saltbush"],
        credits=solved.provenance["credits"],
        warnings=warnings_among(notes),
        assumptions=routine_among(notes),
        **_tooltip_data(solved),
        **content,
    )


def render_sheet(
    heading: str, project: Project, notes: Sequence[str], content: Sequence[Block], pictures: Mapping[str, str]
) -> str:
    """Return a short page that needs no solved map. `pictures` are files beside it, each with its caption."""
    return _TEMPLATES.get_template("sheet.html").render(
        heading=heading,
        project=project_title(project),
        warnings=warnings_among(notes),
        assumptions=routine_among(notes),
        content=content,
        pictures=pictures.items(),
    )


def _tooltip_data(solved: SolvedMap) -> dict[str, Any]:
    """Return what `pointing.js` needs to give the coordinates, land use and soil of the cell under the pointer."""
    renderer, soil, grid = renderer_for(solved), solved.maps.soil, solved.grid
    classes = {"Land use": (solved.study.cover_names, solved.study.cells("cover"))}
    if soil and soil.horizons is None:
        classes["Soil"] = (soil.labels, soil.of_cell)
    class_maps = []
    for title, (names, class_of_cell) in classes.items():
        about = {"title": title, "unit": "", "codes": [str(name).replace("_", " ") for name in names]}
        class_maps.append((about, renderer.subsample(solved.on_grid(class_of_cell))))
    x, y = grid.axes()
    steps = renderer.stride * grid.transform.a, renderer.stride * grid.transform.e
    return {"class_maps": class_maps, "origin_and_steps": [float(x[0]), float(y[0]), *steps]}


def _png(figure: Figure) -> bytes:
    figure.savefig(picture := io.BytesIO(), format="png", dpi=_DOTS_PER_INCH, metadata={"Software": None})
    return picture.getvalue()


def _data_url(png: bytes) -> str:
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"


def _pack_values(values: np.ndarray) -> str:
    """Encode a map's values for `pointing.js`, as compressed 32-bit floats in base 64.

    The last seven bits of any number that is not whole are rounded off, since they would not compress.
    """
    bits = values.astype("<f4").view("<u4")
    rounded = np.where(values == np.round(values), bits, (bits + 64) >> 7 << 7)
    return base64.b64encode(zlib.compress(rounded.tobytes(), 3)).decode()


def _format_number(value: float) -> str:
    """Format a number for a table, with fewer decimals the larger it is."""
    decimals = 0 if abs(value) >= 100 or not value else 1 if abs(value) >= 1 else 2
    return f"{value:z,.{decimals}f}"


def _table_html(table: pd.DataFrame) -> Markup:
    """Return a table as markup. pandas escapes its headings and its cells."""
    return Markup(table.to_html(border=0, float_format=_format_number, na_rep="\u2013", escape=True))


_TEMPLATES = Environment(
    loader=PackageLoader("saltbush.report"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)
_TEMPLATES.filters.update(png=_png, data_url=_data_url, packed=_pack_values, table=_table_html)
_TEMPLATES.tests.update(
    table=lambda block: isinstance(block, pd.DataFrame),
    side_by_side=lambda block: isinstance(block, list),
    map_picture=lambda picture: isinstance(picture, MapPicture),
)
