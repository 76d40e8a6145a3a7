"""The registry of every map that a run can give, with its unit, meaning and colours.

The files, the report and the manual all take their descriptions from here.
"""

from dataclasses import dataclass, replace

import numpy as np

from saltbush.column.boundaries.settings import DEPTH_BREAKS
from saltbush.column.core.process import Output
from saltbush.column.plants.settings import LOSS_BREAKS
from saltbush.column.processes import OUTPUTS
from saltbush.grids.output.geotiff_styles import Style, coded_style, graded_style, split_at, year_style
from saltbush.groundwater.hazard import (
    BRACKISH,
    FEEDING_DEPTH,
    LONGEST_OUTLOOK,
    NEVER,
    SALINE,
    SHALLOW,
    SOON,
    WATERLOGGED,
    WITHIN_REACH,
)

# The gains equal the losses in every cell. Flooding and drain flow are left out of results that have none.
GAINS = ("rain", "irrigation", "flooding")
WATER_TERMS = (*GAINS, "evapotranspiration", "runoff", "lateral_flow", "drain_flow", "recharge", "storage_change")

_SHARE_BREAKS = (1, 10, 25, 50, 75, 90)
_CODE_COLOURS = {
    2: ("#e8e8e8", "#e69f00"),
    3: ("#e8e8e8", "#e69f00", "#882255"),
    4: ("#e8e8e8", "#f5d36b", "#d55e00", "#661144"),
}


@dataclass(frozen=True)
class Variable(Output):
    """The description of one map, which also chooses its legend."""

    codes: tuple[str, ...] = ()  # what 0, 1 and so on mean, on a map of classes
    code_colours: tuple[str, ...] = ()  # where the usual ones, which warn, would mislead
    labels: tuple[str, ...] = ()  # of the classes between `breaks`, where their numbers would mislead

    def definition_for(self, step: str) -> str:
        """Return the definition of the value for one "year", "month" or "day", in place of the long-term mean."""
        total = "The year's " + self.definition.removeprefix("Mean ").removeprefix("of ")
        return (self.each_year or total).replace("year", step)

    def style(self, values: np.ndarray) -> Style:
        """Return the classes, colours and labels that suit a map of these values."""
        if self.codes:
            return coded_style(list(self.codes), list(self.code_colours or _CODE_COLOURS[len(self.codes)]))
        style = graded_style(values, self.colours, self.unit, self.resolution, self.breaks)
        if self.unit == "dS/m" and SALINE in self.breaks:
            return split_at(style, SALINE, "GnBu", self.colours)
        return replace(style, labels=list(self.labels)) if self.labels else style


@dataclass(frozen=True)
class HillshadeVariable(Variable):
    """Shaded relief, which is drawn under other maps."""

    def style(self, values: np.ndarray) -> Style:
        """Return greys that are light enough for the colours of a map over them to be told apart."""
        tops = range(16, 256, 16)
        greys = [f"#{3 * f'{min(255, 135 + 6 * top // 11):02x}'}" for top in (*tops, 256)]
        return Style(list(map(float, tops)), greys, [""] * len(greys))


@dataclass(frozen=True)
class YearVariable(Variable):
    """A map whose values are calendar years."""

    def style(self, values: np.ndarray) -> Style:
        return year_style(values, self.colours, NEVER)


# These maps come from allocations and from groundwater. Each process of the column describes its own.
_LANDSCAPE_MAPS = {
    "irrigation_shortfall": Variable(
        "Irrigation shortfall", "mm/yr", "Mean irrigation demand that the supply did not meet", "Oranges"
    ),
    "yield_loss_shortfall": Variable(
        "Yield lost to the shortfall",
        "%",
        "Share of the sown crops' unstressed production that was lost because the water supply fell short. It is "
        "already counted in the losses to drought and salt",
        "Oranges",
        breaks=LOSS_BREAKS,
    ),
    "water_table_rise": Variable(
        "Rise of the water table",
        "m/yr",
        "Rate at which the water table rose over the last ten whole years. It is negative where the water table fell",
        "PuBu",
        0.002,
    ),
    "water_table_recharge": Variable(
        "Recharge at the water table",
        "mm/yr",
        "Mean flow that reaches the aquifer, including leakage from streams. Unlike recharge.tif, it is delayed on the "
        "way down and is never negative",
        "YlGnBu",
    ),
    "discharge": Variable(
        "Discharge", "mm/yr", "Mean flow of groundwater to streams and seeps, and up into the soil", "PuRd"
    ),
    "groundwater_salinity": Variable(
        "Groundwater salinity",
        "mg/L",
        "Salinity of the groundwater on the last day, in the aquifer or under a water table that was given",
        "RdPu",
        10,
    ),
    "years_until_shallow": Variable(
        f"Years until the water table is within {SHALLOW} m",
        "years",
        f"Years from the end of the period until the water table is within {SHALLOW} m of the surface, if the recharge "
        f"of the last ten years continues. A value of {LONGEST_OUTLOOK} means later than that, or never",
        "Purples_r",
        breaks=(0.001, 5, 10, SOON, 50, LONGEST_OUTLOOK - 0.001),
        labels=("already", "up to 5", "5 to 10", f"10 to {SOON}", f"{SOON} to 50", "50 to 100", "later or never"),
    ),
    "steady_water_table_depth": Variable(
        "Final depth to the water table",
        "m",
        "Depth at which the water table would settle if the recharge of the last ten years continued, and if plants "
        "and evaporation took no groundwater",
        "Blues_r",
        breaks=DEPTH_BREAKS,
    ),
    "salinity_hazard": Variable(
        "Salinity hazard",
        "",
        "Risk that groundwater salts the land, as the worst class that half of the cell reaches. "
        f"Groundwater counts as salty from {BRACKISH:,} mg/L. "
        f"Class 3 is salt-affected: the soil's ECe is {SALINE} dS/m or more over salty groundwater within {SHALLOW} m, "
        f"or water rising from within {FEEDING_DEPTH} m has added that much. "
        f"Class 2 is high: salty groundwater is within {SHALLOW} m, or will be in {SOON} years. "
        f"Class 1 is moderate: salty groundwater is within {WITHIN_REACH} m, or will be within {SHALLOW} m in "
        f"{LONGEST_OUTLOOK} years, or rising water has added {SALINE / 2:g} dS/m to the soil. Class 0 is low",
        codes=("low", "moderate", "high", "salt-affected"),
    ),
    "waterlogging": Variable(
        "Waterlogging",
        "",
        "How near the water table was to the surface in the last whole year, whether fresh or salty, as the worst "
        f"class that half of the cell reaches. Class 3 is within {WATERLOGGED} m, class 2 is within {SHALLOW} m, "
        f"class 1 will be within {SHALLOW} m in {SOON} years, and class 0 is none of these",
        codes=("none", f"shallow in {SOON} years", f"water within {SHALLOW} m", f"water within {WATERLOGGED} m"),
        code_colours=("#e8e8e8", "#bdd7e7", "#4292c6", "#08306b"),
    ),
    "year_turns_saline": YearVariable(
        "Year in which land turns saline",
        "year",
        f"Year in which the root zone reached {SALINE} dS/m, or will on recent trends. With an aquifer, it is when "
        "groundwater salts half of the cell. Land that was saline from the start has the first year simulated. "
        f"{NEVER} means not within {LONGEST_OUTLOOK} years, or that salinity there is only an estimate",
        "YlOrRd_r",
    ),
    "salinity_basis": Variable(
        "What the salinity rests on",
        "",
        "How the cell's salinity is known. In class 2 it was measured. In class 1 the run simulated salt from "
        "irrigation, floods or groundwater. In class 0 it is only an estimate from the climate and the soil, which "
        "cannot find salt that comes from the rock",
        codes=("only an estimate", "made by the run", "measured"),
        code_colours=("#e8e8e8", "#56b4e9", "#00543d"),
    ),
    "saline_chance": Variable(
        "Chance that land is saline",
        "%",
        f"Chance that the root zone's ECe is really {SALINE} dS/m or more, given how far such estimates have missed in "
        "the field. It is 0 or 100 where salinity was measured or made by the run",
        "Purples",
        breaks=(5, 10, 25, 50, 75, 95),
    ),
    "shallow_share": Variable(
        "Land over a shallow water table",
        "%",
        f"Share of the cell whose water table is within {SHALLOW} m, in the last whole year",
        breaks=_SHARE_BREAKS,
        kind="last",
        each_year=f"Share of the cell whose water table is within {SHALLOW} m, as a mean over the year",
    ),
    "salt_affected_share": Variable(
        "Salt-affected land",
        "%",
        "Share of the cell that groundwater has salted, as in the hazard's class 3, in the last whole year",
        "RdPu",
        breaks=_SHARE_BREAKS,
        kind="last",
        each_year="Share of the cell that groundwater has salted, as in the hazard's class 3, in that year",
    ),
    "recharge_delay": Variable(
        "Delay of recharge",
        "years",
        "Time that a change in recharge takes to travel from the column's base to the water table, at the rate of "
        "drainage of the last ten years",
        "Greys",
        breaks=(0.1, 1, 2, 5, 10, 20, 50, 100),
    ),
    "chloride_recharge": Variable(
        "Recharge by chloride",
        "mm/yr",
        "Recharge estimated from the chloride that rain brings and its concentration in the bores. It reflects the "
        "land use of past centuries",
        "YlGnBu",
        0.01,
    ),
}
_MAIN_MAPS = ("recharge", "deficit", "salinity", "rain")
MAPS = {name: Variable(**vars(OUTPUTS[name])) for name in (*_MAIN_MAPS, *OUTPUTS)} | _LANDSCAPE_MAPS

QUALITY = {
    "status": Variable(
        "Status",
        "",
        "Whether the cell could be simulated. It is 0 if all went well, 1 if some days needed a rougher method, and 2 "
        "if the simulation failed",
        codes=("solved", "some rough steps", "failed"),
    ),
    "water_error": Variable("Water error", "mm", "Water unaccounted for over the whole period", "Purples", 1e-4),
    "salt_error": Variable("Salt error", "", "Salt unaccounted for, as a share of all salt handled", "Purples", 1e-7),
    "energy_error": Variable("Energy error", "W/m2", "Mean heat unaccounted for at the surface", "Purples", 1e-2),
    "drift": Variable(
        "Drift",
        "mm/yr",
        "Rate at which the soil was still wetting or drying at the end of spin-up. Recharge may be out by as much",
    ),
    "blended": Variable(
        "Blended",
        "",
        "In a quick run, this is 0 where the cell was simulated, and 1 where it was estimated from similar cells",
        codes=("solved", "blended"),
    ),
    "extrapolated_soil": Variable(
        "Extrapolated soil",
        "",
        "This is 1 where a soil layer's texture or density is outside the range that the soil regression suits",
        codes=("within range", "extrapolated"),
    ),
    "unchecked": Variable(
        "Beyond the field checks",
        "",
        "Whether Saltbush has been checked against measurements in a similar place. It is 0 if so, 1 if not in this "
        "climate, 2 if not under this land use, and 3 if neither has been checked",
        codes=("checked", "other climate", "other land use", "both"),
    ),
}

TERRAIN = {
    "hillshade": HillshadeVariable(
        "Hillshade", "", "The ground as lit from the north-west, with its slopes exaggerated"
    ),
    "elevation": Variable("Elevation", "m", "Mean height of the cell", "YlOrBr"),
    "slope": Variable("Slope", "m/m", "Mean slope within the cell, where 0.1 is a slope of 10 %", "Greys", 1e-4),
    "aspect": Variable("Aspect", "degrees", "Direction that the ground faces, clockwise from grid north", "Greys", 1),
}
