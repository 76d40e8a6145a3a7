"""Finds the cells of a weather grid that hold no weather, and the nearest that can stand in for each."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy  # which loads its slow `spatial` on first use

from saltbush.column.errors import InputError, Note, counted
from saltbush.grids.weather.steps import Reader

_SAMPLE_LAYERS, _RAIN_LAYERS = 60, 400
_BLOCK_VALUES = 4_000_000
_COAST_CELLS = 3  # how far a cell with no data may borrow from
_SEARCH_CELLS = 20  # how far to look for weather, to show that zeros are a mask
# A desert's rainless cells lie beside cells with a little rain. Beside this much, a rainless cell is masked.
_LEAST_WET_LAYERS, _LEAST_MM, _LEAST_MM_A_YEAR = 10, 50, 30


@dataclass(frozen=True)
class Layers:
    """All the layers of one variable, as the files hold them."""

    label: str
    shape: tuple[int, int]  # rows and columns
    count: int
    read: Reader
    mm_per_value: float | None = None  # for rain alone
    years: float = 1.0

    def sample(self, places: np.ndarray, count: int) -> np.ndarray:
        return self.read(np.unique(np.linspace(0, self.count - 1, count).astype(int)), places)


def _blank(layers: Layers, places: np.ndarray, count: int) -> np.ndarray:
    """Return the places whose first `count` layers are all zeros and gaps. A few layers clear most, so blocks grow."""
    start = 0
    while len(places) and start < count:
        end = min(count, start + max(1, min(3 * start + 16, _BLOCK_VALUES // len(places))))
        places, start = places[~_has_weather(layers.read(np.arange(start, end), places))], end
    return places


def _nearest(
    layers: Layers, places: np.ndarray, reach: int, count: int, is_usable: Callable[[np.ndarray], np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """Return each place's distance in cells to the nearest whose sample is usable, and that place."""
    lost = np.column_stack(np.divmod(places, layers.shape[1]))
    first, last = np.maximum(0, lost.min(axis=0) - reach), np.minimum(lost.max(axis=0) + reach + 1, layers.shape)
    around = np.add.outer(np.arange(first[0], last[0]) * layers.shape[1], np.arange(first[1], last[1])).ravel()
    blocks = np.array_split(around, -(-len(around) * count // _BLOCK_VALUES))
    usable = np.concatenate([block[is_usable(layers.sample(block, count))] for block in blocks])
    if not len(usable):
        return np.full(len(places), np.inf), places
    distance, nearest = scipy.spatial.KDTree(np.column_stack(np.divmod(usable, layers.shape[1]))).query(lost)
    return distance, usable[nearest]


def _is_wet(layers: Layers, places: np.ndarray, mm_per_value: float) -> np.ndarray:
    rain = np.nan_to_num(layers.sample(places, _RAIN_LAYERS)) * mm_per_value
    is_often = (rain > 0).sum(axis=1) >= min(_LEAST_WET_LAYERS, layers.count / 3)
    return is_often & (rain.mean(axis=1) * layers.count >= max(_LEAST_MM, _LEAST_MM_A_YEAR * layers.years))


def _has_weather(values: np.ndarray) -> np.ndarray:
    return np.nan_to_num(values).any(axis=1)


def _masked_stand_ins(layers: Layers, zeros: np.ndarray, note: Note) -> dict[int, int]:
    count = _SAMPLE_LAYERS if layers.mm_per_value is None else _RAIN_LAYERS
    distance, nearest = _nearest(layers, zeros, _SEARCH_CELLS, count, _has_weather)
    is_masked = np.isfinite(distance)
    if layers.mm_per_value is not None:
        is_masked &= _is_wet(layers, nearest, layers.mm_per_value)
    if not is_masked.any():
        return {}
    fault = (
        f"{layers.label} is always zero in {counted(is_masked.sum(), 'cell')} over the map, though cells nearby have "
        "weather. An export writes such zeros where it has no data."
    )
    if distance[is_masked].max() > _COAST_CELLS:
        raise InputError(f"{fault} Export an area that covers the map.")
    note(f"{fault} The nearest cell stands in.")
    return dict(zip(zeros[is_masked], nearest[is_masked], strict=True))


def _sea_stand_ins(layers: Layers, sea: np.ndarray, note: Note) -> dict[int, int]:
    distance, nearest = _nearest(layers, sea, _COAST_CELLS, _SAMPLE_LAYERS, lambda one: np.isfinite(one).any(axis=1))
    if distance.max() > _COAST_CELLS:
        raise InputError(f"{layers.label} has no data over or near part of the map. Give weather that covers it.")
    note(f"{layers.label} has no data in {counted(len(sea), 'cell')} over the map. The nearest cell stands in.")
    return dict(zip(sea, nearest, strict=True))


def _replaced(places: np.ndarray, stand_ins: dict[int, int]) -> np.ndarray:
    distinct, repeats = np.unique(places, return_inverse=True)
    return np.array([stand_ins.get(place, place) for place in distinct])[repeats]


def places_with_weather(layers: Layers, places: np.ndarray, note: Note) -> np.ndarray:
    """Return the places, with each that never has data, or only an export's zeros, replaced by the nearest."""
    if not len(suspects := _blank(layers, np.unique(places), min(layers.count, _RAIN_LAYERS))):
        return places
    sample = layers.sample(suspects, _SAMPLE_LAYERS)
    is_sea = np.isnan(sample).all(axis=1)
    stand_ins = _sea_stand_ins(layers, suspects[is_sea], note) if is_sea.any() else {}
    suspects = np.union1d(suspects[~is_sea & ~_has_weather(sample)], np.fromiter(stand_ins.values(), int))
    zeros, places = _blank(layers, suspects, layers.count), _replaced(places, stand_ins)
    return _replaced(places, _masked_stand_ins(layers, zeros, note)) if len(zeros) else places
