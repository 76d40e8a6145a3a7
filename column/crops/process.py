"""The fields of crops."""

import numpy as np

from saltbush.column.basis.compiling import Records, record
from saltbush.column.basis.methods import Setup
from saltbush.column.basis.process import Process


def _adjust_covers(covers: Records, setup: Setup) -> None:
    if setup.methods.leaves == "waves":  # in which an annual lives by its carbon, and has no stages
        covers["has_stages"] &= ~covers["annual"]


PROCESS = Process(
    cover=record(
        "base_temperature",  # below which it does not develop
        "degree_days",  # from sowing to ripeness; zero where the temperature is not known
        "shortest_season",  # days
        "last_watering",  # a development
        "flowering_response",
        "salt_threshold",  # ECe in dS/m
        "salt_slope",  # share lost for each dS/m more; zero leaves salt to the osmotic head
        stage_ends=(np.float64, 3),  # the development at which each stage but the last ends
        stage_covers=(np.float64, 3),  # share of the ground that it covers at the start, middle and end
        has_stages=np.bool_,
    ),
    stand=record(
        "development",  # from 0 at sowing to 1 at ripeness
        "flowering_stress",  # mean share of its demand that was not met then
        "fresh_shoot",  # its `shoot`, had there been no salt
    ),
    adjust_covers=_adjust_covers,
)
