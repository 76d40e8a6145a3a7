"""The water and salt of a connected landscape: what passes its outlets, and whether all is accounted for."""

import numpy as np
import pandas as pd

from saltbush.column.basis.compiling import Records
from saltbush.column.canopy.process import evapotranspiration
from saltbush.inputs.landscape.flows import WHOLE_AREA, stream_conductivity
from saltbush.inputs.landscape.network import EDGE, Network
from saltbush.running.catchment.catchment import Catchment

_LEAST_HANDLED = 1e-4  # of the aquifer's store, where next to nothing comes or goes


def held_outside_columns(catchment: Catchment) -> np.ndarray:
    """Water and salt underground or on the way to lakes, summed over cells in mm and g/m2."""
    if (below := catchment.underground) is None:
        return catchment.owed.sum(axis=0)
    held = 1000 * (below.stored + below.falling), below.salt.in_aquifer + below.salt.in_regolith
    return catchment.owed.sum(axis=0) + np.mean(held, axis=1) * catchment.parts.share.sum()


def flow_table(passing: np.ndarray, network: Network, dates: pd.DatetimeIndex, cell_area_m2: float) -> pd.DataFrame:
    """`passing` is as `Year.passing`."""
    cells, tables = [len(network.reach), *network.outlets.values()], {}
    for reach, name in [*enumerate(network.outlets, 1), (EDGE, WHOLE_AREA)]:
        water, salt = (passing[reach, :, kind::2] * cell_area_m2 / 1e6 for kind in (0, 1))
        flow = np.maximum(0.0, water.sum(axis=1))
        columns = {
            "flow_mm": flow * 1e6 / cell_area_m2 / max(1, cells[reach]),
            "flow_ml": flow,
            "baseflow_ml": np.minimum(flow, water[:, 1]),
            "salt_t": salt.sum(axis=1) * (flow > 0),
            "topped_up_ml": flow - water.sum(axis=1),
            "lost_ml": 0.0 - water[:, 2],
        }
        tables[name] = pd.DataFrame(columns, dates).assign(ec_us_cm=stream_conductivity)
    return pd.concat(tables, names=["outlet", "date"])


def closure(
    ledgers: Records, outflow: np.ndarray, before: np.ndarray, after: np.ndarray, aquifer: bool
) -> dict[str, float]:
    """Errors as shares of what came in. Flows between cells are in none of the terms, so they too are checked."""
    gains = np.array(
        [sum(ledgers[name].sum() for name in ("rain", "irrigation", "flooding")), ledgers["salt_input"].sum()]
    )
    kept = np.array([ledgers["storage_change"].sum(), ledgers["salt_change"].sum()]) + after - before
    lost = np.array([evapotranspiration(ledgers).sum(), 0.0]) + outflow
    if not aquifer:
        lost += [ledgers["recharge"].sum(), ledgers["salt_load"].sum()]
    handled = np.max([abs(gains), abs(lost), abs(outflow), _LEAST_HANDLED * abs(before)], axis=0)
    errors = abs(gains - kept - lost) / np.maximum(1e-9, handled)
    return {"water_error": float(errors[0]), "salt_error": float(errors[1])}
