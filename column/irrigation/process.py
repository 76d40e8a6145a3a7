"""The fields and maps of irrigation."""

import numpy as np
import pandas as pd

from saltbush.column.basis.compiling import Records, record
from saltbush.column.basis.methods import Setup
from saltbush.column.basis.outputs import Output, term
from saltbush.column.basis.process import Process


def _describe(sites: Records, columns: pd.DataFrame, setup: Setup) -> None:
    sites["supply_row"] = columns.get("supply", -1)
    sites["allocated"] = sites["supply_row"] >= 0
    sites["irrigation_concentration"] = columns.get("irrigation_salinity", np.nan) / 1000
    sites["has_irrigation_salinity"] = ~np.isnan(sites["irrigation_concentration"])


def _is_on(setup: Setup) -> bool:
    return any(cover.irrigation for cover in setup.covers)


_OUTPUTS = {
    "irrigation": Output("Irrigation", "mm/yr", "Mean irrigation that reaches the cell", value=term("irrigation")),
    "irrigation_net": Output(
        "Net irrigation demand",
        "mm/yr",
        "Mean irrigation less its leaching and the losses on the field",
        value=term("irrigation_net"),
        when=_is_on,
    ),
    "irrigation_gross": Output(
        "Gross irrigation demand",
        "mm/yr",
        "Mean irrigation with what is lost on the way",
        value=term("irrigation_gross"),
        when=_is_on,
    ),
    "leaching_fraction": Output(
        "Leaching fraction",
        "",
        "Share of the irrigation that was to drain, as asked or as the crop's threshold for salt needed",
        "PuBu",
        0.01,
    ),
}


PROCESS = Process(
    cover=record(
        "irrigation_deficit",  # infinite where no deficit triggers it
        "irrigation_concentration",
        "irrigation_efficiency",
        "irrigation_cap",
        "irrigation_rate",  # mm/d; zero spreads it over the day
        "irrigation_depletion",  # share of the available water that is the most of the trigger
        "leaching_fraction",  # NaN follows the soil's salinity
        "tail_share",  # of the water that reaches the field, as is the next
        "spray_share",
        "percolating_share",  # of the rest
        "unwetted_share",  # of the surface
        "pond_depth",  # zero unless it is a paddy
        "percolation",  # mm/d; NaN leaves it to the soil
        "water_year_day",
        irrigated=np.bool_,
    ),
    site=record(
        "irrigation_concentration",  # in place of its land uses' own
        supply_row=np.int64,  # of `Days.supply`
        allocated=np.bool_,
        has_irrigation_salinity=np.bool_,
    ),
    memory=record(
        "irrigation_used",  # gross, in this water year
        "allocation_used",  # and in the zone's
        "recent_warmth",
        "unwetted_share",  # of the surface, by the last watering or rain
        "pond",  # of a paddy
        "pond_salt",
    ),
    water_stores=("pond",),
    salt_stores=("pond_salt",),
    soil_terms=("irrigation", "irrigation_net", "irrigation_gross", "irrigation_leaching"),
    describe=_describe,
    outputs=_OUTPUTS,
)
