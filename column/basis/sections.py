"""What all groups of settings share."""

import datetime
import re
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True, arbitrary_types_allowed=True
    )


def day_in_year(month_day: str) -> int:
    """Days since 1 January in a year of 365."""
    return (datetime.date.fromisoformat(f"2001-{month_day}") - datetime.date(2001, 1, 1)).days


def month_day(day: int) -> str:
    """The other way."""
    return f"{datetime.date(2001, 1, 1) + datetime.timedelta(day % 365):%m-%d}"


def _month_day(text: str) -> str:
    try:
        day_in_year(text if re.fullmatch(r"\d\d-\d\d", text) else "")
    except ValueError:
        raise ValueError(f'"{text}" is not a day of every year. Write month and day, as "04-25".') from None
    return text


def _whole_date(value: Any) -> Any:
    if isinstance(value, int | float):
        raise ValueError(f"write the whole date, as {value}-01-01.")
    return value


Share = Annotated[float, Field(ge=0, le=1)]
Rate = Annotated[float, Field(ge=0, le=0.5)]
Salinity = Annotated[float, Field(ge=0, le=360_000)]
MonthDay = Annotated[str, AfterValidator(_month_day)]
Date = Annotated[datetime.date, BeforeValidator(_whole_date)]
