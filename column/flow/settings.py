"""The settings and maps of flow to the side: down a slope, and to drains."""

from typing import Self

import pandas as pd
from pydantic import Field, model_validator

from saltbush.column.core.methods import Setup
from saltbush.column.core.process import Output, Process, term
from saltbush.column.core.records import Records
from saltbush.column.core.settings import Section


class DrainSettings(Section):
    """Pipe drains or ditches that take water from the saturated soil above them."""

    depth_m: float | None = Field(None, ge=0.2, le=10)
    """The depth of parallel pipe drains or ditches. By default there are none."""
    spacing_m: float | None = Field(None, ge=1, le=2000)
    """The distance between the drains."""

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.model_fields_set and (self.depth_m is None or self.spacing_m is None):
            raise ValueError("drains need both depth_m and spacing_m.")
        return self


class TerrainSettings(Section):
    """The slope of the land, and how water moves down it."""

    hillslope_length_m: float = Field(100.0, ge=1, le=100_000)
    """The length of slope that perched water drains along, from ridge to stream."""
    wet_valley_floors: bool = True
    """Whether a share of the land is saturated after wet weather, and sheds its rain. Turn it off for a lone plot."""


def _describe(sites: Records, columns: pd.DataFrame, setup: Setup) -> None:
    """Set the gradients of lateral flow and of drains.

    The shape factor is that of Youngs (1980) for parallel drains.
    """
    settings, drains = setup.settings, setup.settings.drains
    sites["lateral_gradient"] = columns.slope / (1000 * settings.terrain.hillslope_length_m)
    sites["wetting_ratio"] = settings.soil.wetting_ratio * settings.processes.hysteresis
    if drains.depth_m and drains.spacing_m:
        sites["drain_depth"] = columns.drained.to_numpy() * 1000 * drains.depth_m
        sites["drain_shape"] = columns.drained.to_numpy() * 8e-6 / drains.spacing_m**2


_OUTPUTS = {
    "lateral_flow": Output(
        "Lateral flow",
        "mm/yr",
        "Mean net flow down the slope within the soil, where water collects on rock or a tight subsoil",
        value=term("lateral_flow"),
    ),
    "drain_flow": Output(
        "Drain flow",
        "mm/yr",
        "Mean flow away through drains",
        value=term("drain_flow"),
        when=lambda setup: setup.settings.drains.depth_m,
    ),
}


PROCESS = Process(is_optional=lambda sites: sites["wetting_ratio"] > 0, describe=_describe, outputs=_OUTPUTS)
