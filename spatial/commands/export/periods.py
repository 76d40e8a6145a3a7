"""How much each of the results' maps counts towards each stress period."""

import re
from datetime import datetime

import numpy as np

from saltbush.column.errors import InputError, Note
from saltbush.commands.export.model import Timing
from saltbush.commands.export.recharge import Recharge, year_limits
from saltbush.grids.messages import listed

_SECOND = 1 / 86_400  # days


def _start(timing: Timing) -> datetime:
    text = (timing.start or "").strip("'\"").upper()
    if re.fullmatch(r"\d{4}(-\d\d)?", text):  # the W3C format, which MODFLOW recommends, allows a bare year or month
        text = f"{text}-01-01"[:10]
    try:
        return datetime.fromisoformat(text).replace(tzinfo=None)
    except ValueError:
        fault = f'"{timing.start}" is not written as year-month-day' if timing.start else "is not given"
        raise InputError(
            f"{timing.file}, OPTIONS block: START_DATE_TIME {fault}, so the stress periods have no dates. "
            "Write it there as `START_DATE_TIME 2001-01-31`, or leave out --yearly."
        ) from None


def _days_shared(timing: Timing, recharge: Recharge) -> np.ndarray:
    """By stress period and year."""
    start = _start(timing)
    first_day = 1 + (start - datetime.min).total_seconds() * _SECOND  # counted as by `toordinal`
    periods = np.append(0, np.cumsum(timing.period_days))[:, None]
    years = year_limits(recharge.start, recharge.end) - first_day
    return (np.minimum(periods[1:], years[1:]) - np.maximum(periods[:-1], years[:-1])).clip(min=0)


def yearly_weights(timing: Timing, recharge: Recharge, note: Note) -> np.ndarray:
    """By stress period and map. The mean, which is the first map, stands in for time beyond the results."""
    shared = _days_shared(timing, recharge)
    lengths = timing.period_days[:, None]
    span = f"{recharge.start} to {recharge.end}"
    if not shared.any():
        raise InputError(
            f"{timing.file}: the model's {lengths.sum():,.0f} days from {_start(timing).date()} have none in common "
            f"with the results, {span}. Mend START_DATE_TIME, run the project for those years, or leave out --yearly."
        )
    shares = np.divide(shared, lengths, out=np.zeros_like(shared), where=lengths > 0)
    rest = (1 - shares.sum(axis=1)).round(9)  # so that periods within one year come out alike
    if len(beyond := np.flatnonzero(rest > 0)):
        note(f"The mean stands in for time outside the results ({span}) in stress periods {listed(list(beyond + 1))}.")
    return np.column_stack([rest, shares.round(12)])
