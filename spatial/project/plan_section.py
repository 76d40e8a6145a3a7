"""The settings of `[plan]`: a goal, a budget, and the changes of land use among which a plan may choose."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from saltbush.column.core.settings import Section
from saltbush.project.scenarios import FOLDER_NAMES, Conversion
from saltbush.project.setting_types import VectorSource

Goal = Literal["stream_salt", "salt_affected_area", "recharge"]
MAX_OPTIONS = 20

Money = Annotated[float, Field(ge=0, le=1e15)]


class Option(Conversion):
    """A change of land use that [a plan](plan.md) may pay for, on any of the land that these keys allow."""

    cost_per_ha: Money
    """What it costs to convert a hectare, in your own currency. For belts, this is a hectare of belt."""
    upkeep_per_ha: Money = 0
    """What each converted hectare then costs the budget in every year of the plan."""

    @model_validator(mode="after")
    def _check_option(self) -> Self:
        if self.year is not None:
            raise ValueError("all options start together. Leave out year, and set plan.start_year.")
        if not isinstance(self.share, int | float):
            raise ValueError("a plan finds the places itself. Give share as one number, or draw the land as area.")
        return self


class Prices(Section):
    """Your own prices for one land use, from which a plan counts the farm income that it would lose."""

    price_per_t: Money = 0
    """What a tonne of dry matter earns, whether it is grain, hay or the feed that stock eat."""
    costs_per_ha: Money = 0
    """The variable costs of a hectare in each year, such as seed and fertiliser."""


class PlanSection(Section):
    """With this section, `saltbush plan` finds [where a budget does most good](plan.md)."""

    goal: Goal
    """What the plan is to reduce. The goals of salt need an aquifer."""
    budget: float = Field(gt=0, le=1e15)
    """The most that the plan may cost over all of its years, in your own currency."""
    years: int | None = Field(None, ge=1, le=200)
    """The number of years over which gains and costs count. The weather is repeated if it ends sooner. By default,
    they run to the end of the period.
    """
    start_year: int | None = Field(None, ge=1000, le=2800)
    """The year in which the land is converted. By default, it is the first year of the period."""
    most_flow_lost_percent: float | None = Field(None, ge=0, le=100)
    """The plan may take no more than this share of the streams' mean flow. By default, there is no limit."""
    paddocks: VectorSource = None
    """Polygons of paddocks. The plan then takes each one whole or not at all, and takes no land outside them."""
    paddock_name: str | None = None
    """The attribute that names each paddock. By default, it is the first that is text and tells them all apart."""
    keep_out: VectorSource = None
    """Polygons of land that the plan must leave as it is."""
    asset: VectorSource = None
    """Polygons of what you want to protect, such as a town or a wetland. Only the salt within them then counts."""
    options: Annotated[dict[str, Option], FOLDER_NAMES] = Field(min_length=1, max_length=MAX_OPTIONS)
    prices: dict[str, Prices] = {}

    @model_validator(mode="after")
    def _check_plan(self) -> Self:
        if self.paddock_name is not None and self.paddocks is None:
            raise ValueError("paddock_name describes polygons. Name their file as paddocks.")
        if self.asset is not None and self.goal == "recharge":
            raise ValueError(
                'an asset is protected from salt. Set goal to "salt_affected_area" or "stream_salt", or leave it out.'
            )
        return self
