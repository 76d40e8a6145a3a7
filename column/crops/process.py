"""The fields of crops that follow tables."""

import numpy as np

from saltbush.column.basis.compiling import Records, record
from saltbush.column.basis.methods import Setup
from saltbush.column.basis.process import Process


def _adjust_covers(covers: Records, setup: Setup) -> None:
    covers["tabled"] &= setup.methods.allows_tables & ~(covers["grows"] & setup.methods.growth)
    covers["salt_slope"] *= covers["tabled"] | (not setup.settings.preset)  # whose source has its own way with salt


PROCESS = Process(
    cover=record(
        "tallness",  # how much dry wind raises its coefficients
        "productivity",  # kg of carbon that a day at a coefficient of 1 fixes in a square metre
        "salt_threshold",  # ECe in dS/m
        "salt_slope",  # share lost for each dS/m more; zero leaves salt to the osmotic head
        stage_ends=(np.float64, 4),  # days
        coefficients=(np.float64, 3),
        tabled=np.bool_,  # it follows them
    ),
    stand=record(
        "coefficient",  # of a crop from tables
    ),
    adjust_covers=_adjust_covers,
)
