"""The settings of salt."""

from typing import Self

from pydantic import Field, model_validator

from saltbush.column.basis.sections import Salinity, Section

RAIN_SALT_KEYS = {"rain_mg_l", "chloride_kg_ha_yr", "coast_km"}


class SaltSettings(Section):
    enabled: bool = True
    """Whether salt is simulated."""
    rain_mg_l: Salinity | None = None
    """Salts in rain, dry fall included. By default they follow from the place's distance to the sea."""
    chloride_kg_ha_yr: float | None = Field(None, ge=0, le=5000)
    """Or the chloride that falls in a year, wet and dry."""
    coast_km: float | None = Field(None, ge=0, le=5000)
    """Or the distance to the sea, from which that follows as it does in Australia."""
    groundwater_mg_l: Salinity | None = None
    """Salts in groundwater. By default it is as salty as its recharge makes it."""
    start_ece_ds_m: float | None = Field(None, ge=0, le=500)
    """Starting salinity of horizons with no measured one. By default it is estimated."""
    highest_start_mg_l: Salinity = 15_000.0
    """Bound on the steady state's soil water, which has none where nothing drains."""
    dispersivity_cm: float = Field(10.0, ge=0, le=200)
    """Length over which flow mixes salt."""
    diffusion_cm2_day: float = Field(1.5, ge=0, le=100)
    """Diffusion of salt in free water."""

    @property
    def gives_rain_salt(self) -> bool:
        return any(getattr(self, key) is not None for key in RAIN_SALT_KEYS)

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        given = sorted(key for key in RAIN_SALT_KEYS if getattr(self, key) is not None)
        if len(given) > 1:
            raise ValueError(f"{' and '.join(given)} each say how much salt the rain brings. Give only one.")
        return self
