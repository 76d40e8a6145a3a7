"""How the table of horizons is read, and turned into hydraulic curves."""

from typing import Literal

from pydantic import Field

from saltbush.column.basis.sections import Section, Share


class SoilSettings(Section):
    depth_unit: Literal["cm", "mm", "m"] = "cm"
    """Unit of the depths in the horizon table."""
    fraction_unit: Literal["%", "fraction", "g/kg"] = "%"
    """Unit of sand, silt, clay and gravel."""
    density_unit: Literal["g/cm3", "kg/m3", "cg/cm3"] = "g/cm3"
    """Unit of bulk density."""
    silt_limit_um: Literal[20, 50, 63] = 50
    """Size at which silt ends and sand begins: usually 20 in Australia, and 63 in Britain and Germany."""
    regression: Literal["rosetta", "evans", "wosten", "saxton_rawls", "class"] = "rosetta"
    """How hydraulic parameters are estimated from texture."""
    curves: Literal["van_genuchten", "broadbridge_white"] = "van_genuchten"
    """Form of the hydraulic curves where a horizon gives no parameters."""
    swelling: Share | None = None
    """From 1 for clays that swell and crack to 0 for weathered ones. By default it follows the rain and latitude."""
    field_capacity_kpa: float | None = Field(None, ge=1, le=100)
    """Suction at field capacity. By default it is where drainage has slowed to a trickle, from 6 to 33 kPa."""
    wetting_ratio: float = Field(2.0, gt=1, le=10)
    """With hysteresis: suction on the drying curve over that on the wetting curve (Kool and Parker 1987)."""
