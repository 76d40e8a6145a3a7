"""The settings of a land use's irrigation, and what each method usually does."""

import datetime
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import BeforeValidator, Field, model_validator

from saltbush.column.basis.sections import Salinity, Section, day_in_year


class Method(NamedTuple):
    efficiency: float  # on the field
    tail: float  # share of the loss that runs off
    spray: float  # and that evaporates or drifts away. The rest soaks in
    wetted: float  # share of the surface
    depth_mm: float  # of one watering, unless deficit_mm is set
    soaking_days: float  # for which that keeps the ground saturated, as a mean over the field


# Efficiencies are those of Brouwer et al. (1989), and wetted shares those of FAO-56's Table 20. The rest are estimates,
# as is all of the centre pivot.
METHODS = {
    None: Method(1.0, 0.0, 0.0, 1.0, 300.0, 0.0),
    "flood": Method(0.6, 0.25, 0.0, 1.0, 100.0, 0.5),
    "furrow": Method(0.6, 0.5, 0.0, 0.6, 100.0, 0.5),
    "sprinkler": Method(0.75, 0.0, 0.4, 1.0, 35.0, 0.125),
    "pivot": Method(0.85, 0.0, 0.6, 1.0, 25.0, 0.06),
    "drip": Method(0.9, 0.0, 0.0, 0.35, 10.0, 0.02),
    "paddy": Method(1.0, 0.0, 0.0, 1.0, 300.0, 0.0),
}


def _day(day: Any) -> str:
    text = f"{day:%Y-%m-%d}" if isinstance(day, datetime.date) else str(day)
    try:
        if len(text) != 5:
            return datetime.date.fromisoformat(text).isoformat()
        day_in_year(text)
    except ValueError:
        raise ValueError('write a date as "2001-12-31", or a day of every year as "12-31".') from None
    return text


Day = Annotated[str, BeforeValidator(_day)]


class Irrigation(Section):
    method: Literal["flood", "furrow", "sprinkler", "pivot", "drip", "paddy"] | None = None
    """It sets the losses on the field, the wetted share and the usual watering. Without one, nothing is lost there."""
    deficit_mm: float | None = Field(None, ge=5, le=300)
    """Root-zone deficit that triggers a watering of the same depth; less in a soil that holds little."""
    schedule: dict[Day, Annotated[float, Field(ge=0, le=1000)]] = {}
    """mm that reach the field, by date or as `{ "01-15" = 60 }` for every year. Or a table of `date` and `mm`."""
    efficiency: float = Field(1.0, gt=0, le=1)
    """Share of the water diverted that reaches the field."""
    field_efficiency: float | None = Field(None, ge=0.2, le=1)
    """Share of that which the crop can use. By default, the method's."""
    leaching_fraction: Annotated[float, Field(ge=0, le=0.9)] | Literal["threshold"] = 0.0
    """Share of the water soaking in that is to drain, or just what keeps the crop under its threshold for salt."""
    cap_mm: float | None = Field(None, ge=0)
    """Most that may be diverted from one midwinter to the next."""
    capacity_mm_day: float | None = Field(None, gt=0, le=1000)
    """Most that the well, pump or outlet can bring to the field in a day, so that a watering may take several."""
    tail_water_reused: float = Field(0.0, ge=0, le=1)
    """Share of the method's runoff that is caught and put back on the field, in place of new water."""
    rate_mm_h: float | None = Field(None, ge=0.1, le=1000)
    """At which it is applied, which sets how much runs off or into cracks. By default it takes the whole day."""
    salinity_mg_l: Salinity | Annotated[dict[Day, Salinity], Field(min_length=1)] = 300.0
    """Salts in the water: one number, or by date as a schedule is, or a table of `date` and `mg_l`."""
    pond_mm: float = Field(60.0, ge=10, le=300)
    """Paddy: the depth to which it is filled. Its bunds are 100 mm higher."""
    percolation_mm_day: float | None = Field(None, ge=0, le=50)
    """Paddy: through the puddled layer. By default from 2 in clay to 8 in sand."""

    @model_validator(mode="after")
    def _says_when(self) -> Self:
        if self.deficit_mm is None and not self.schedule and self.method is None:
            raise ValueError("nothing says when to irrigate. Give a method, deficit_mm or a schedule.")
        if isinstance(self.salinity_mg_l, dict) and len(set(map(len, self.salinity_mg_l))) > 1:
            raise ValueError("salinity_mg_l mixes whole dates with days of every year. Give one kind.")
        return self

    @property
    def is_on_demand(self) -> bool:
        return self.deficit_mm is not None or not self.schedule

    @property
    def is_limited(self) -> bool:
        return self.cap_mm is not None or self.capacity_mm_day is not None

    @property
    def leaches_assumed_salt(self) -> bool:
        """Whether its water's salt was only assumed, and so is leached before it can harm the crop."""
        is_given = self.model_fields_set & {"salinity_mg_l", "leaching_fraction"}
        return self.is_on_demand and self.method != "paddy" and not is_given
