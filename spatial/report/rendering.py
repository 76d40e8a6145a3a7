"""Text, tables and figures as one page of HTML that holds everything it shows. All text is escaped here."""

import base64
import io
import json
import zlib
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from importlib import resources
from string import Template
from typing import TypeAlias

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from saltbush.column.errors import routine_among, warnings_among
from saltbush.report.maps import MapPicture, atlas_of
from saltbush.results.solved_map import SolvedMap

Picture = tuple[Figure, str]  # with its caption
# A paragraph, a table, a wide picture, or small pictures side by side.
Block: TypeAlias = str | pd.DataFrame | Picture | list[Picture] | list[MapPicture]
Blocks = Iterator[Block]

_DOTS_PER_INCH = 130  # sharp on paper


def _figure_html(figure: Figure, caption: str) -> str:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=_DOTS_PER_INCH, metadata={"Software": None})
    source, caption = base64.b64encode(picture.getvalue()).decode(), escape(caption)
    image = f'<img alt="{caption}" src="data:image/png;base64,{source}">'
    return f"<figure>{image}<figcaption>{caption}.</figcaption></figure>"


def _packed(values: np.ndarray) -> str:
    """For `pointing.js`. The last bits of each number are dropped, since they would not compress."""
    bits = values.astype("<f4").view("<u4")
    return base64.b64encode(
        zlib.compress(np.where(values == np.round(values), bits, (bits + 64) >> 7 << 7).tobytes(), 3)
    ).decode()


def _map_html(picture: MapPicture) -> str:
    about = {"title": picture.title, "unit": picture.unit, "codes": picture.codes, "shape": picture.values.shape}
    data = f'data-about="{escape(json.dumps(about))}" data-values="{_packed(picture.values)}"'
    source = base64.b64encode(picture.png).decode()
    image = f'<img alt="{escape(picture.title)}" {data} src="data:image/png;base64,{source}">'
    scale = f'<div class="scale" style="width: {100 * picture.scale[1]:.1f}%">{picture.scale[0]:g} km</div>'
    classes = zip(picture.style.colours, picture.style.labels, strict=True)
    legend = "".join(f'<li style="border-color: {colour}">{escape(label)}</li>' for colour, label in classes)
    rows, columns = picture.values.shape
    frame = f'<div class="frame" style="max-width: {26 * columns / rows:.1f}em">{image}{scale}</div>'
    parts = f'<h4>{escape(picture.title)}</h4>{frame}<ul class="legend">{legend}</ul>'
    return f"<figure>{parts}<figcaption>{escape(picture.caption)}.</figcaption></figure>"


def _places_html(solved: SolvedMap) -> str:
    """What `pointing.js` says of every cell: where it is, its land use and its soil."""
    atlas, soil, grid = atlas_of(solved), solved.maps.soil, solved.grid
    classes = {"Land use": (solved.study.cover_names, solved.study.cells("cover"))}
    classes |= {"Soil": (soil.labels, soil.of_cell)} if soil and soil.horizons is None else {}
    (x, y), parts = grid.axes(), []
    for title, (names, of_cell) in classes.items():
        about = json.dumps({"title": title, "unit": "", "codes": [str(name).replace("_", " ") for name in names]})
        parts.append(
            f'<p data-about="{escape(about)}" data-values="{_packed(atlas.shown(solved.on_grid(of_cell)))}"></p>'
        )
    steps = [float(x[0]), float(y[0]), atlas.stride * grid.transform.a, atlas.stride * grid.transform.e]
    return f'<div id="places" data-grid="{steps}" hidden>{"".join(parts)}</div>'


def _number(value: float) -> str:
    return f"{value:z,.{0 if abs(value) >= 100 or not value else 1 if abs(value) >= 1 else 2}f}"


def block_html(block: Block) -> str:
    if isinstance(block, str):
        return f"<p>{escape(block)}</p>"
    if isinstance(block, pd.DataFrame):
        table = block.to_html(border=0, float_format=_number, na_rep="\u2013")
        return f'<div class="table">{table}</div>'
    if isinstance(block, list):
        figures = (_map_html(one) if isinstance(one, MapPicture) else _figure_html(*one) for one in block)
        return f'<div class="maps">{"".join(figures)}</div>'
    return _figure_html(*block)


def chapter_html(title: str, blocks: Iterable[Block], level: int = 2) -> str:
    """Nothing, if it has no blocks."""
    parts = list(map(block_html, blocks))
    return "\n".join([f"<h{level}>{escape(title)}</h{level}>", *parts]) if parts else ""


def _list_html(items: Iterable[str]) -> str:
    return "\n".join(["<ul>", *(f"<li>{escape(item)}</li>" for item in items), "</ul>"])


def lead_html(sentences: Iterable[str]) -> str:
    return f'<div class="lead">{"".join(map(block_html, sentences))}</div>'


def notes_html(notes: Iterable[str]) -> str:
    return "<h2>What was assumed</h2>\n" + _list_html(routine_among(notes))


def warnings_html(notes: Sequence[str]) -> str:
    found = warnings_among(notes)
    return (
        f'<div class="warnings"><b>Look into these before you use the maps.</b>{_list_html(found)}</div>'
        if found
        else ""
    )


def page_html(heading: str, solved: SolvedMap, extent: str, parts: Iterable[str], footer: str) -> str:
    """`parts` are HTML, and the rest is text."""
    page, script = (
        resources.files(__package__).joinpath(name).read_text("utf-8") for name in ("page.html", "pointing.js")
    )
    texts = {"heading": heading, "name": solved.study.project.name, "extent": extent, "footer": footer}
    body = "\n".join([*filter(None, parts), _places_html(solved)])
    return Template(page).substitute({key: escape(text) for key, text in texts.items()}, body=body, script=script)
