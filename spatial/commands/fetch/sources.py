"""Reads the table of the services from which data are fetched."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib import resources
from urllib.parse import urlencode

import tomlkit


@dataclass(frozen=True)
class Source:
    """One service. `sources.toml` explains the fields."""

    name: str
    address: str
    licence: str
    credit: str
    cell_deg: float
    query: Mapping[str, str | list[str]] = field(default_factory=dict)
    connections: int = 1
    pause_s: float = 0.0
    tile: str = ""
    tile_deg: int = 0
    tile_list: str = ""
    first_year: int = 0
    extent: Sequence[float] = (-180, -90, 180, 90)

    @property
    def attribution(self) -> str:
        """The source's name, credit and licence, as a report gives them."""
        return f"{self.name}: {self.credit} Licence: {self.licence}."

    def request(self, **parts: object) -> str:
        """Return the full address of a request, with the parts that vary filled in."""
        pairs = [
            (key, template.format(**parts))
            for key, given in self.query.items()
            for template in ([given] if isinstance(given, str) else given)
        ]
        address = self.address.format(**parts)
        return f"{address}?{urlencode(pairs, safe='/:(),')}" if pairs else address


@cache
def source(key: str) -> Source:
    """Return one of the services in `sources.toml`."""
    text = resources.files(__package__).joinpath("sources.toml").read_text("utf-8")
    return Source(**tomlkit.parse(text).unwrap()[key])
