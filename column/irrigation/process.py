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
    sites["is_unlimited"] = columns.get("unlimited", False)
    sites["irrigation_concentration"] = columns.get("irrigation_salinity", np.nan) / 1000
    sites["has_irrigation_salinity"] = ~np.isnan(sites["irrigation_concentration"])


def _is_on(setup: Setup) -> bool:
    return any(cover.irrigation for cover in setup.covers)


_OUTPUTS = {
    "irrigation": Output("Irrigation", "mm/yr", "Mean irrigation that reaches the cell", value=term("irrigation")),
    "irrigation_net": Output(
        "Net irrigation",
        "mm/yr",
        "Mean irrigation less its leaching and the losses on the field",
        value=term("irrigation_net"),
        when=_is_on,
    ),
    "irrigation_gross": Output(
        "Irrigation water used",
        "mm/yr",
        "Mean water diverted or pumped for irrigation, with what is lost on the way",
        value=term("irrigation_gross"),
        when=_is_on,
    ),
    # Where a limit held watering back, a map takes this from a second run that has none.
    "irrigation_demand": Output(
        "Irrigation demand",
        "mm/yr",
        "Mean water that would be diverted or pumped if no cap, capacity, allocation or dry bore held it back",
        value=term("irrigation_gross"),
        when=_is_on,
    ),
    "irrigation_pumped": Output(
        "Irrigation from bores",
        "mm/yr",
        "Mean part of the water used that is groundwater",
        value=term("irrigation_pumped"),
        when=_is_on,
        shown_with="irrigation_pumped",
    ),
    "irrigation_return": Output(
        "Irrigation return flow",
        "mm/yr",
        "Mean irrigation that runs off the field or passes straight through the root zone",
        value=lambda ledgers: ledgers["irrigation_runoff"] + ledgers["irrigation_drained"],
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
        "irrigation_depth",  # the most net mm of one watering
        "soaking_days",
        "irrigation_concentration",
        "irrigation_efficiency",
        "irrigation_cap",
        "irrigation_capacity",  # mm/d that can reach the field
        "irrigation_rate",  # mm/d; zero spreads it over the day
        "hasty_trigger",  # share of the trigger at which a crop that goes short is watered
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
        is_unlimited=np.bool_,  # it gets all that it wants, to show its demand
        has_irrigation_salinity=np.bool_,
    ),
    memory=record(
        "irrigation_used",  # gross, in this water year
        "allocation_used",  # and in the zone's
        "make_up_used",  # from the zone's bores, in that year
        "given_to_crop",  # gross, since it was sown
        "bore_water",  # mm that the aquifer can still give in this month
        "pumped_this_month",
        "need_left",  # net mm of a watering that is under way
        "surplus_left",  # and those that are to drain with them
        "recent_warmth",
        "watered_share",  # of the water that last wetted the surface, which was irrigation and not rain
        "seeped",  # mm of irrigation that drained by itself, and that no watering has yet replaced
        "pond",  # of a paddy
        "pond_salt",
    ),
    water_stores=("pond",),
    salt_stores=("pond_salt",),
    soil_terms=(
        *("irrigation", "irrigation_net", "irrigation_gross", "irrigation_leaching"),
        *("irrigation_runoff", "irrigation_drained"),
        *("irrigation_pumped", "irrigation_made_up"),  # all that is groundwater, and its part beyond an allocation
    ),
    cell_terms=("irrigated_days", "short_days"),  # on which a crop stands to be watered, and on which it is held back
    describe=_describe,
    outputs=_OUTPUTS,
    remarks={"short_days": "a cap, a capacity, an allocation or a dry bore held some watering back."},
)
