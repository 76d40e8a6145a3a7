"""The settings of cracks, channels and pores."""

from typing import Self

from pydantic import Field, model_validator

from saltbush.column.basis.sections import Section, Share


class Channels(Section):
    """A class of permanent channels, such as worms and roots leave."""

    per_m2: float = Field(gt=0, le=20_000)
    """How many open to a square metre of the surface."""
    radius_mm: float = Field(ge=0.1, le=50)
    """Of each."""
    depth_m: float = Field(ge=0.05, le=10)
    """At which they end."""

    @model_validator(mode="after")
    def _leave_some_soil(self) -> Self:
        if (share := self.per_m2 * 3.1416e-6 * self.radius_mm**2) > 0.1:
            raise ValueError(f"these channels would be {100 * share:.0f} % of the soil. Lower per_m2 or radius_mm.")
        return self


class MacroporeSettings(Section):
    cracks: bool | None = None
    """By default clays swell, and their cracks fill at once. `true` follows water down them; `false` has neither."""
    depth_m: float = Field(1.0, ge=0.1, le=5)
    """Deepest that cracks reach."""
    least_clay_percent: float = Field(30.0, ge=12, le=100)
    """Per cent of clay that a horizon needs to crack (Jarvis 1989)."""
    matrix_ks_cm_day: float = Field(1.2, ge=1e-4, le=1000)
    """Most that a cracking horizon conducts without its cracks. This is what Rosetta 3 gives for a clay's matrix."""
    tortuosity_factor: float = Field(2.0, ge=1, le=5)
    """Power of their saturation to which flow down macropores is proportional (Jarvis 1989)."""
    impedance: float = Field(0.4, gt=0, le=1)
    """Diffusion of salt within aggregates, as a share of that in free water (Jarvis 1989)."""
    site_area_ha: float | None = Field(None, ge=0.01, le=1e6)
    """Without drains, water in cracks seeps to ditches around a square of this area. By default there are none."""
    preferential_share: Share = 0.85
    """Of the rain that the matrix is too slow to take, the share that goes down pores where the ground is covered."""
    channels: list[Channels] = []
    """In every soil, as `[{ per_m2 = 120, radius_mm = 1.5, depth_m = 0.9 }]`."""
