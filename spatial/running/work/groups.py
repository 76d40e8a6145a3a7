"""Cuts a study's distinct columns into groups, each of which is held in memory at once."""

from collections.abc import Iterator

import numpy as np

from saltbush.inputs.study import Study

GROUP_COLUMNS = 2048  # for each four threads
GROUP_SERIES = 512
_FEWEST_SERIES = 16  # for each thread, so that all have work


def group_from(start: int, study: Study, threads: int, most: int | None = None) -> slice:
    """A run of columns, with few enough series of weather that blocks of time stay long."""
    weather, size = study.columns.weather.to_numpy(), GROUP_COLUMNS * max(1, threads // 4)
    own = weather[start : start + (size if most is None else max(1, min(size, most)))]
    series = min(GROUP_SERIES, max(study.weather.series_in_a_block, _FEWEST_SERIES * threads))
    return slice(start, start + int(np.searchsorted(own, np.unique(own)[:series][-1], "right")))


def groups_of(study: Study, threads: int, most: int | None = None) -> Iterator[slice]:
    group = slice(0, 0)
    while group.stop < len(study.columns):
        yield (group := group_from(group.stop, study, threads, most))
