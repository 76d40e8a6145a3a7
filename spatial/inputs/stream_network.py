"""What follows from a table of flows."""

import pandas as pd

from saltbush.column.salt.transport import GRAMS_PER_LITRE_PER_DS_M

WHOLE_AREA = "whole area"
_TRICKLE = 1e-6  # mm


def stream_conductivity(flows: pd.DataFrame) -> pd.Series:
    """EC in uS/cm, which is blank where there is no flow."""
    return 1000 * flows.salt_t / flows.flow_ml.where(flows.flow_mm > _TRICKLE) / GRAMS_PER_LITRE_PER_DS_M
