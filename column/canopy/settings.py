"""The keys of a land use for its leaves and its ground.

A default is an estimate unless it names a source; WAVES is Zhang and Dawes (1998).
"""

from typing import Annotated

from pydantic import Field

from saltbush.column.basis.sections import Section, Share


class CanopyKeys(Section):
    leaf_area: list[Annotated[float, Field(ge=0, le=15)]] = Field([0.0] * 12, min_length=12, max_length=12)
    """Leaf area index in the middle of each month from January. Setting it turns `grows` off."""
    extinction: float = Field(0.5, gt=0, le=2)
    """Light extinction coefficient."""
    interception_mm: float = Field(0.2, ge=0, le=5)
    """Rain held by each unit of leaf area index."""
    storm_evaporation: float = Field(0.0, ge=0, le=0.5)
    """Share of the rain on its leaves that the wind takes while it still rains. Only tall canopies lose much."""
    crop_factor: float = Field(1.0, ge=0, le=2)
    """Transpiration of a closed canopy over reference ET, in a mild climate. It follows from any conductance given."""
    canopy_conductance_mm_s: float = Field(20.0, ge=1, le=100)
    """Of a closed canopy in warm, damp air. For a crop, it follows from its `basal_coefficients`."""
    soil_factor: float = Field(1.0, ge=0, le=2)
    """The same for wet, bare ground, and always for sealed ground and water."""
    albedo: Share = 0.22
    """Of the leaves (WAVES, section 4.6)."""
    soil_albedo: Share = 0.15
    """Of the ground (WAVES, Table 5.3)."""
    dry_soil_albedo: Share | None = None
    """Of dry ground, with hourly heat. By default 0.2 more than `soil_albedo`, which is then that of wet ground."""
    aerodynamic_resistance_s_m: float | None = Field(None, ge=2, le=500)
    """Of the canopy. By default it follows from `height_m`. With WAVES' demand it is 30 (its section 3.2.3)."""
    mulch_t_ha: float = Field(0.0, ge=0, le=100)
    """Dry litter or mulch that always lies on the ground, as if spread evenly."""
    sealed_fraction: Share = 0.0
    """Share of the cell that sheds its rain."""
    open_water: bool = False
    """Whether the sealed share is water, which evaporates every day."""
