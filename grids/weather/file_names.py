"""The days and months that the names of rasters and of their bands give."""

import datetime
import re
from pathlib import Path

import pandas as pd

from saltbush.column.errors import InputError

_YEAR = r"(?<!\d)((?:1[89]|2[01])\d\d)"
_NO_YEAR = 1700  # stands in where a name gives only the month
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]


def date_in_name(name: str) -> pd.Timestamp | None:
    """The last year-month-day in a name, with or without separators, or a year and its day as MODIS has them."""
    if counted := re.search(rf"(?:doy|\bA|[._]A?){_YEAR}([0-3]\d\d)(?!\d)", name):
        return pd.Timestamp(int(counted[1]), 1, 1) + pd.Timedelta(days=int(counted[2]) - 1)
    found = re.findall(rf"{_YEAR}[-_.]?(\d\d)[-_.]?(\d\d)(?!\d)", name)
    date = pd.to_datetime("".join(found[-1]), format="%Y%m%d", errors="coerce") if found else pd.NaT
    return None if pd.isna(date) else date


def daily_statistic(name: str, cell_methods: str = "") -> str | None:
    """Return `sum`, `mean`, `max` or `min`, from the name of a file of ERA5's daily statistics or from CF's methods."""
    found = re.search(r"(?i)da(?:ily|y)[-_ ]?(sum|mean|max|min)(?:imum)?(?![a-z])", name)
    found = found or re.search(r"time: (sum|mean|max|min)", cell_methods)
    return found[1].lower() if found else None


def _year_in_name(name: str) -> int:
    """A name with two years, as `1991-2020`, is that of a mean."""
    years = re.findall(rf"{_YEAR}(?!\d)", name)
    return int(years[0]) if len(years) == 1 else _NO_YEAR


def month_in_name(name: str) -> pd.Timestamp | None:
    """From `rain_1991-01`, `rain19910101`, `prec_01`, `ppt_01_bil` or `rainjan`."""
    if dated := re.findall(rf"{_YEAR}[-_.]?(0[1-9]|1[0-2])(?:[-_.]?[0-3]\d)?(?!\d)", name):
        return pd.Timestamp(int(dated[-1][0]), int(dated[-1][1]), 1)
    if number := re.search(r"(?<!\d)(0?[1-9]|1[0-2])(?:_bil|_asc)?$", name):
        month = int(number[1])
    elif word := re.search(rf"({'|'.join(_MONTHS)})[a-z]{{0,6}}(?![a-z])", name.lower()):
        month = _MONTHS.index(word[1]) + 1
    else:
        return None
    return pd.Timestamp(_year_in_name(name), month, 1)


def days_of_raster(path: Path, descriptions: tuple[str | None, ...], start: datetime.date | None) -> pd.DatetimeIndex:
    described = [date_in_name(description or "") for description in descriptions]
    if all(described):
        return pd.DatetimeIndex(described)
    if (first := start or date_in_name(path.stem)) is None:
        raise InputError(
            f"{path.name}: neither its name nor its bands carry a date. For one file with a band a day, set "
            "weather.first_date to the first. Otherwise put each file's first day in its name, as rain_1991-01-31.tif."
        )
    return pd.date_range(first, periods=len(descriptions))


def months_of_raster(path: Path, descriptions: tuple[str | None, ...]) -> pd.DatetimeIndex:
    described = [month_in_name(description or "") for description in descriptions]
    if len(descriptions) > 1 and all(described):
        return pd.DatetimeIndex(described)
    first = month_in_name(path.stem)
    if len(descriptions) == 12 and (first is None or first.year == _NO_YEAR):
        first = pd.Timestamp(_year_in_name(path.stem), 1, 1)
    if first is None:
        raise InputError(f"{path.name}: it names no month. Put its first month in its name, as rain_1991-01.tif.")
    return pd.date_range(first, periods=len(descriptions), freq="MS")
