"""The settings and maps of cracks, channels and pores."""

from typing import Self

import pandas as pd
from pydantic import Field, model_validator

from saltbush.column.core.methods import Setup
from saltbush.column.core.process import KG_HA_PER_G_M2, Output, Process, term
from saltbush.column.core.records import Records
from saltbush.column.core.settings import Section, Share


class Channels(Section):
    """A class of permanent channels, such as worms and roots leave."""

    per_m2: float = Field(gt=0, le=20_000)
    """How many channels open to a square metre of the surface."""
    radius_mm: float = Field(ge=0.1, le=50)
    """The radius of each channel."""
    depth_m: float = Field(ge=0.05, le=10)
    """The depth at which the channels end."""

    @model_validator(mode="after")
    def _leave_some_soil(self) -> Self:
        if (share := self.per_m2 * 3.1416e-6 * self.radius_mm**2) > 0.1:
            raise ValueError(f"these channels would be {100 * share:.0f} % of the soil. Lower per_m2 or radius_mm.")
        return self


class MacroporeSettings(Section):
    """Cracks and channels, by which water bypasses the soil's matrix."""

    cracks: bool | None = None
    """By default clays swell, and their cracks fill at once. `true` follows water down them; `false` has neither."""
    depth_m: float = Field(1.0, ge=0.1, le=5)
    """The greatest depth that cracks reach."""
    least_clay_percent: float = Field(30.0, ge=12, le=100)
    """The clay that a horizon needs in order to crack (Jarvis 1989)."""
    matrix_ks_cm_day: float = Field(1.2, ge=1e-4, le=1000)
    """The most that a cracking horizon conducts without its cracks. The default is Rosetta 3's for a clay's matrix."""
    tortuosity_factor: float = Field(2.0, ge=1, le=5)
    """The power of their saturation to which flow down macropores is proportional (Jarvis 1989)."""
    impedance: float = Field(0.4, gt=0, le=1)
    """The diffusion of salt within aggregates, as a share of that in free water (Jarvis 1989)."""
    site_area_ha: float | None = Field(None, ge=0.01, le=1e6)
    """Without drains, water in cracks seeps to ditches around a square of this area. By default there are none."""
    preferential_share: Share = 0.85
    """Of the rain that the matrix is too slow to take, the share that goes down pores where the ground is covered."""
    channels: list[Channels] = []
    """The permanent channels in every soil, as `[{ per_m2 = 120, radius_mm = 1.5, depth_m = 0.9 }]`."""


def _describe(sites: Records, columns: pd.DataFrame, setup: Setup) -> None:
    """Set which columns have macropores. The shape factor of seepage is that of Youngs (1980) for a square."""
    macropores: MacroporeSettings = setup.settings.macropores
    cracked = columns.crack_depth.to_numpy() > 0
    sites["macropores"] = cracked | bool(macropores.channels)
    sites["crack_depth"] = 1000 * macropores.depth_m * (macropores.cracks is None)
    sites["cracks_only"] = cracked & (not setup.settings.processes.matrix_flow)
    sites["tortuosity_factor"], sites["impedance"] = macropores.tortuosity_factor, macropores.impedance
    if macropores.site_area_ha:
        sites["seepage_shape"] = (sites["drain_depth"] == 0) / (0.0737 * 1e10 * macropores.site_area_ha)
    sites["preferential_share"] = macropores.preferential_share


def _are_mapped(setup: Setup) -> bool:
    return bool(setup.settings.macropores.cracks or setup.settings.macropores.channels)


_OUTPUTS = {
    "bypass_flow": Output(
        "Bypass flow",
        "mm/yr",
        "Mean flow from the surface into cracks, channels and pores; it stays within the cell",
        value=term("bypass_flow"),
        when=_are_mapped,
    ),
    "bypass_salt": Output(
        "Salt in bypass flow",
        "kg/ha/yr",
        "Mean salt carried from the surface into cracks, channels and pores",
        "Purples",
        value=term("salt_bypass", KG_HA_PER_G_M2),
        when=lambda setup: _are_mapped(setup) and setup.settings.salt.enabled,
    ),
}


PROCESS = Process(
    water_stores=("crack_water",),
    salt_stores=("crack_salt",),
    is_optional=lambda sites: sites["macropores"],
    describe=_describe,
    outputs=_OUTPUTS,
)
