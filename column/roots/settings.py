"""The keys of a land use for its roots.

A default is an estimate unless it names a source; WAVES is Zhang and Dawes (1998).
"""

from typing import Annotated

from pydantic import Field

from saltbush.column.basis.sections import Rate, Section

Suction = Annotated[float, Field(ge=0, le=20_000)]


class RootKeys(Section):
    root_depth_m: float = Field(0.0, ge=0, le=40)
    """Depth that roots can reach."""
    root_density_at_foot: float = Field(0.1, ge=0, le=10)
    """Root density there over that at the surface. Growing roots only start so."""
    roots_in_top_quarter: float | None = Field(None, gt=0.25, le=0.99)
    """Or the share of roots in the top quarter of their depth, if they thin out exponentially."""
    root_growth_mm_day: float = Field(20.0, gt=0, le=200)
    """Pace of the deepest roots in moist soil at the optimum temperature."""
    gaps_per_m: float = Field(0.0, ge=0, le=0.5)
    """Share of the ground that the deeper roots miss, for each metre of them. What soaks down there is not taken up."""
    waterlogged_kpa: Suction = 0.1
    """Suction below which roots take nothing, for lack of air."""
    aerated_kpa: Suction = 1.0
    """Suction above which roots have enough air."""
    stressed_kpa: Suction = 80.0
    """Suction above which Feddes' uptake falls. If you set it, it stands for `easy_depletion` too."""
    wilted_kpa: Suction = 1500.0
    """Suction at which uptake stops (WAVES, section 2.8.3)."""
    salt_sensitivity: float = Field(1.0, ge=0, le=10)
    """Weight of osmotic against matric suction (WAVES, Table 5.3)."""

    easy_depletion: float | None = Field(0.5, ge=0, le=0.99)
    """Compensated uptake: share of the available water that is taken without stress (Jarvis 1989)."""
    critical_air: float | None = Field(None, gt=0, le=0.3)
    """Compensated uptake: air content below which roots take less. By default 0.05 with no matrix flow, else none."""
    adaptability: float = Field(0.2, gt=0, le=1)
    """Compensated uptake: mean stress factor down to which other roots make up the loss (Jarvis 1989)."""
    root_length_m_m2: float = Field(10_000.0, ge=10, le=1e6)
    """Crown uptake: length of roots under a square metre (Hillel 1977)."""
    root_resistance_days: float | None = Field(None, gt=0, le=1e10)
    """Crown uptake: of one such metre. By default 116 (Hillel 1977), or 2e7 with root contact (Evans 1990)."""
    root_birth_per_day: Rate = 0.04
    """Proliferation: new roots in wet soil, as a share of those there."""
    root_extension_per_day: Rate = 0.02
    """Proliferation: the same, as a share of those in the 5 cm above."""
    root_death_per_day: Rate = 0.025
    """Proliferation: share of roots that die (Hillel 1977)."""
