"""A land use, with the keys of each process that it bears on."""

from typing import Annotated

from pydantic import Field, PrivateAttr

from saltbush.column.canopy.settings import CanopyKeys
from saltbush.column.core.settings import Section
from saltbush.column.irrigation.settings import Irrigation
from saltbush.column.plants.settings import CropKeys, PlantKeys
from saltbush.column.roots.settings import RootKeys


class _PlanKeys(Section):
    like: str | None = None
    """The land use that gives every value not set here."""
    understorey: str | None = None
    """A land use whose plants grow beneath these."""
    rotation: list[str | Annotated[list[str], Field(min_length=1, max_length=4)]] = Field([], max_length=50)
    """The land uses for one year each, in turn. A year of several crops is a list, as in `[["wheat", "maize"]]`."""
    average_phases: bool = False
    """Whether to run the rotation once from each of its years and average the results, as for a district."""
    changes: dict[Annotated[int, Field(ge=1000, le=3000)], str] = {}
    """The land use from a year on, as `{ 1995 = "wheat" }`. It may be long before the weather begins."""
    irrigation: Irrigation | None = None
    """How the land is irrigated. Without this section it gets only rain."""


class Cover(PlantKeys, RootKeys, CanopyKeys, CropKeys, _PlanKeys):
    """Under `[covers.NAME]`, any of these changes the library's entry or makes a new one."""

    _has_fixed_season: bool = PrivateAttr(False)

    @property
    def has_fixed_season(self) -> bool:
        """Return whether its `season_days` were given by a user, and so are what it takes and not only the most."""
        return self._has_fixed_season

    @property
    def is_annual(self) -> bool:
        """Return whether it is sown afresh each year."""
        return self.sow is not None and not self.perennial

    @property
    def members(self) -> list[list[str]]:
        """Return the land uses of each year of its rotation."""
        return [[turn] if isinstance(turn, str) else turn for turn in self.rotation]


class ConvertedCover(Cover):
    """Land that a scenario converts. Until its first change it is the very land use that it is `like`."""
