"""The settings of a land use's irrigation, what each method usually does, and the maps of irrigation."""

import datetime
from collections.abc import Sequence
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field, model_validator

from saltbush.column.core.methods import Setup
from saltbush.column.core.process import Output, Process, term
from saltbush.column.core.records import Records
from saltbush.column.core.settings import Salinity, Section, day_in_year

_DEEPEST_DEFICIT = 100.0  # mm that a grower lets the soil lack, however much it holds (an estimate)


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
    """When and how a land use is watered."""

    method: Literal["flood", "furrow", "sprinkler", "pivot", "drip", "paddy"] | None = None
    """The method sets the field's losses, the wetted share and the usual watering. Without one, nothing is lost."""
    deficit_mm: float | None = Field(None, ge=5, le=300)
    """The root-zone deficit that triggers a watering of the same depth. It is less in a soil that holds little."""
    schedule: dict[Day, Annotated[float, Field(ge=0, le=1000)]] = {}
    """The mm that reach the field, by date, as `{ "01-15" = 60 }` for every year, or as a table of `date` and `mm`."""
    efficiency: float = Field(1.0, gt=0, le=1)
    """The share of the water diverted that reaches the field."""
    field_efficiency: float | None = Field(None, ge=0.2, le=1)
    """The share of the water on the field that the crop can use. By default it is the method's."""
    leaching_fraction: Annotated[float, Field(ge=0, le=0.9)] | Literal["threshold"] = 0.0
    """The share of the water soaking in that is to drain. `"threshold"` gives just what keeps salt from the crop."""
    cap_mm: float | None = Field(None, ge=0)
    """The most that may be diverted from one midwinter to the next."""
    capacity_mm_day: float | None = Field(None, gt=0, le=1000)
    """The most that the well, pump or outlet can bring to the field in a day, so that a watering may take several."""
    tail_water_reused: float = Field(0.0, ge=0, le=1)
    """The share of the method's runoff that is caught and put back on the field, in place of new water."""
    rate_mm_h: float | None = Field(None, ge=0.1, le=1000)
    """The rate of watering, which sets how much runs off or into cracks. By default a watering takes the whole day."""
    salinity_mg_l: Salinity | Annotated[dict[Day, Salinity], Field(min_length=1)] = 300.0
    """The salts in the water: one number, values by date as in a schedule, or a table of `date` and `mg_l`."""
    pond_mm: float = Field(60.0, ge=10, le=300)
    """The depth to which a paddy is filled. Its bunds are 100 mm higher."""
    percolation_mm_day: float | None = Field(None, ge=0, le=50)
    """The flow through a paddy's puddled layer. By default it is from 2 in clay to 8 in sand."""

    @model_validator(mode="after")
    def _says_when(self) -> Self:
        if self.deficit_mm is None and not self.schedule and self.method is None:
            raise ValueError("nothing says when to irrigate. Give a method, deficit_mm or a schedule.")
        if isinstance(self.salinity_mg_l, dict) and len(set(map(len, self.salinity_mg_l))) > 1:
            raise ValueError("salinity_mg_l mixes whole dates with days of every year. Give one kind.")
        return self

    @property
    def is_on_demand(self) -> bool:
        """Return whether the soil's deficit says when to water, and not only a schedule."""
        return self.deficit_mm is not None or not self.schedule

    @property
    def is_limited(self) -> bool:
        """Return whether a cap or a capacity can hold watering back."""
        return self.cap_mm is not None or self.capacity_mm_day is not None

    @property
    def leaches_assumed_salt(self) -> bool:
        """Return whether its water's salt was only assumed, and so is leached before it can harm the crop."""
        is_given = self.model_fields_set & {"salinity_mg_l", "leaching_fraction"}
        return self.is_on_demand and self.method != "paddy" and not is_given


def _usual_salinity(irrigation: Irrigation) -> float:
    given = irrigation.salinity_mg_l
    return float(np.mean(list(given.values()))) if isinstance(given, dict) else given


def set_irrigation(record: Records, irrigation: Irrigation | None) -> None:
    """Fill in a cover's record, whose plants are already there."""
    record["irrigation_deficit"], record["irrigation_cap"], record["irrigation_efficiency"] = np.inf, np.inf, 1.0
    record["irrigation_capacity"] = (irrigation and irrigation.capacity_mm_day) or np.inf
    if irrigation is None:
        return
    method = METHODS[irrigation.method]
    record["irrigated"], record["irrigation_efficiency"] = True, irrigation.efficiency
    if irrigation.is_on_demand:
        record["irrigation_deficit"] = irrigation.deficit_mm or _DEEPEST_DEFICIT
        record["irrigation_depth"] = irrigation.deficit_mm or method.depth_mm
    record["stressed_trigger"] = 1.0 if irrigation.deficit_mm else 0.5
    record["irrigation_depletion"] = max(0.1, record["easy_depletion"])
    record["irrigation_cap"] = np.inf if irrigation.cap_mm is None else irrigation.cap_mm
    record["irrigation_rate"] = 24 * (irrigation.rate_mm_h or 0.0)
    record["irrigation_concentration"] = _usual_salinity(irrigation) / 1000
    record["unwetted_share"], record["soaking_days"] = 1 - method.wetted, method.soaking_days
    if irrigation.method == "paddy":
        record["pond_depth"] = irrigation.pond_mm
        record["percolation"] = np.nan if irrigation.percolation_mm_day is None else irrigation.percolation_mm_day
        return
    lost = 1 - (irrigation.field_efficiency or method.efficiency)
    reused = lost * method.tail * irrigation.tail_water_reused  # it is recycled, so shares are of the new water
    record["tail_share"] = (lost * method.tail - reused) / (1 - reused)
    record["spray_share"] = lost * method.spray / (1 - reused)
    record["percolating_share"] = 1 - (1 - lost) / (1 - lost * (method.tail + method.spray))
    follows_salinity = irrigation.leaches_assumed_salt or irrigation.leaching_fraction == "threshold"
    record["leaching_fraction"] = np.nan if follows_salinity else irrigation.leaching_fraction


def watering_by_day(rules: Sequence[Irrigation | None], dates: pd.DatetimeIndex) -> np.ndarray:
    """Return the mm of scheduled irrigation shaped (cover, day), or an empty array if there is none."""
    schedules = [rule.schedule if rule else {} for rule in rules]
    if not any(schedules):
        return np.zeros((0, 0))
    days = dates.strftime("%Y-%m-%d")
    return np.array([[by_day.get(day, 0.0) + by_day.get(day[5:], 0.0) for day in days] for by_day in schedules])


def _salinity_ratio(rule: Irrigation | None, dates: pd.DatetimeIndex) -> np.ndarray:
    """Return the water's salinity on each date over its mean. It is linear between the dates that are given."""
    if rule is None or not isinstance(rule.salinity_mg_l, dict) or not _usual_salinity(rule):
        return np.ones(len(dates))
    days, values = zip(*sorted(rule.salinity_mg_l.items()), strict=True)
    if len(days[0]) == 5:
        between = np.interp(dates.day_of_year - 1, list(map(day_in_year, days)), values, period=365)
    else:
        between = np.interp(dates.to_julian_date(), pd.DatetimeIndex(days).to_julian_date(), values)
    return between / _usual_salinity(rule)


def salinity_ratio_by_day(rules: Sequence[Irrigation | None], dates: pd.DatetimeIndex) -> np.ndarray:
    """Return the water's salinity over its mean, shaped (cover, day), or an empty array if none varies."""
    if not any(rule and isinstance(rule.salinity_mg_l, dict) for rule in rules):
        return np.zeros((0, 0))
    return np.array([_salinity_ratio(rule, dates) for rule in rules])


def irrigation_notes(rule: Irrigation, period: pd.DatetimeIndex) -> list[str]:
    """Return what the user of a rule of irrigation should be told, with each note beginning with its key."""
    doubts, span = [], f"{period[0]:%Y-%m-%d} to {period[-1]:%Y-%m-%d}"
    if rule.schedule and not watering_by_day([rule], period).any():
        doubts.append(f"schedule waters on no day from {span}. Check its dates.")
    if isinstance(rule.salinity_mg_l, dict) and len(first := min(rule.salinity_mg_l)) > 5:
        last = max(rule.salinity_mg_l)
        if first > span[:10] or last < span[-10:]:
            doubts.append(f"salinity_mg_l is known from {first} to {last}, and holds still outside that.")
    if "salinity_mg_l" not in rule.model_fields_set:
        leached = ", and is leached before it harms the crop" if rule.leaches_assumed_salt else ""
        doubts.append(
            f"salinity_mg_l is not given, so the water is assumed to hold {rule.salinity_mg_l:g} mg/L of salt{leached}."
        )
    if rule.tail_water_reused and not METHODS[rule.method].tail:
        doubts.append("tail_water_reused has no effect, as only floods and furrows have tail water.")
    keys = ["leaching_fraction", "field_efficiency", "deficit_mm"]
    keys = keys if rule.method == "paddy" else ["pond_mm", "percolation_mm_day"]
    where = "in" if rule.method == "paddy" else "outside"
    return doubts + [f"{key} has no effect {where} a paddy." for key in keys if key in rule.model_fields_set]


def _describe(sites: Records, columns: pd.DataFrame, setup: Setup) -> None:
    sites["supply_row"] = columns.get("supply", -1)
    sites["allocated"] = sites["supply_row"] >= 0
    sites["is_unlimited"] = columns.get("unlimited", False)
    sites["irrigation_concentration"] = columns.get("irrigation_salinity", np.nan) / 1000
    sites["has_irrigation_salinity"] = ~np.isnan(sites["irrigation_concentration"])


def _is_on(setup: Setup) -> bool:
    return any(cover.irrigation for cover in setup.covers)


_OUTPUTS = {
    "irrigation": Output("Irrigation", "mm/yr", "Mean irrigation that reaches the cell", value=term("irrigation")),
    "irrigation_net": Output(
        "Net irrigation",
        "mm/yr",
        "Mean irrigation that the root zone keeps, after leaching and losses on the field",
        value=term("irrigation_net"),
        when=_is_on,
    ),
    "irrigation_gross": Output(
        "Irrigation water used",
        "mm/yr",
        "Mean water diverted or pumped for irrigation, including what is lost on the way to the field",
        value=term("irrigation_gross"),
        when=_is_on,
    ),
    # Where a limit held watering back, a map takes this from a second run that has none.
    "irrigation_demand": Output(
        "Irrigation demand",
        "mm/yr",
        "Mean water that would be diverted or pumped if no cap, capacity, allocation or dry bore held it back",
        value=term("irrigation_gross"),
        when=_is_on,
    ),
    "irrigation_pumped": Output(
        "Irrigation from bores",
        "mm/yr",
        "Mean irrigation water that is pumped from groundwater",
        value=term("irrigation_pumped"),
        when=_is_on,
        shown_with="irrigation_pumped",
    ),
    "irrigation_return": Output(
        "Irrigation return flow",
        "mm/yr",
        "Mean irrigation that runs off the field or passes straight through the root zone",
        value=lambda ledgers: ledgers["irrigation_runoff"] + ledgers["irrigation_drained"],
        when=_is_on,
    ),
    "leaching_fraction": Output(
        "Leaching fraction",
        "",
        "Share of the irrigation that was meant to drain and wash out salt",
        "PuBu",
        0.01,
    ),
}


PROCESS = Process(
    water_stores=("pond",),
    salt_stores=("pond_salt",),
    describe=_describe,
    outputs=_OUTPUTS,
    remarks={"short_days": "a cap, a capacity, an allocation or a dry bore held some watering back."},
)
