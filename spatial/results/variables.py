"""The registry of every map that a run can give, with its unit, meaning and colours.

The files, the report and the manual all take their descriptions from here.
"""

from dataclasses import dataclass, replace

import numpy as np

from saltbush.column.basis.outputs import Output
from saltbush.column.plants.process import LOSS_BREAKS
from saltbush.column.processes import OUTPUTS
from saltbush.column.water.process import DEPTH_BREAKS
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
        "Irrigation shortfall", "mm/yr", "Mean irrigation demand less the water used", "Oranges"
    ),
    "yield_loss_shortfall": Variable(
        "Yield lost to the shortfall",
        "%",
        "Share of the sown crops' unstressed production that the shortfall cost. It is part of the other losses",
        "Oranges",
        breaks=LOSS_BREAKS,
    ),
    "water_table_rise": Variable(
        "Rise of the water table", "m/yr", "Trend over the last ten whole years; negative where it falls", "PuBu", 0.002
    ),
    "water_table_recharge": Variable(
        "Recharge at the water table",
        "mm/yr",
        "Mean flow that reaches the aquifer, from streams too. Unlike recharge.tif, it is delayed on the way down and "
        "is never negative",
        "YlGnBu",
    ),
    "discharge": Variable(
        "Discharge", "mm/yr", "Mean flow of groundwater to streams and seeps, and up into the soil", "PuRd"
    ),
    "groundwater_salinity": Variable(
        "Groundwater salinity", "mg/L", "Of the aquifer on the last day, or of a mapped water table", "RdPu", 10
    ),
    "years_until_shallow": Variable(
        f"Years until the water table is within {SHALLOW} m",
        "years",
        f"From the period's end, if the last ten years' recharge goes on. {LONGEST_OUTLOOK} means later or never",
        "Purples_r",
        breaks=(0.001, 5, 10, SOON, 50, LONGEST_OUTLOOK - 0.001),
        labels=("already", "up to 5", "5 to 10", f"10 to {SOON}", f"{SOON} to 50", "50 to 100", "later or never"),
    ),
    "steady_water_table_depth": Variable(
        "Final depth to the water table",
        "m",
        "At which it would settle under the last ten years' recharge, if plants and evaporation took none of it",
        "Blues_r",
        breaks=DEPTH_BREAKS,
    ),
    "salinity_hazard": Variable(
        "Salinity hazard",
        "",
        "The class of half of the cell or more. "
        f"3 salt-affected: ECe is {SALINE} dS/m or more over a salty water table within {SHALLOW} m, or one within "
        f"{FEEDING_DEPTH} m has brought that much up. "
        f"2 high: groundwater of {BRACKISH:,} mg/L or more is within {SHALLOW} m, or will be in {SOON} years. "
        f"1 moderate: it is within {WITHIN_REACH} m, or will be within {SHALLOW} m in {LONGEST_OUTLOOK} years, "
        f"or fresher water has brought {SALINE / 2:g} dS/m up. 0 low",
        codes=("low", "moderate", "high", "salt-affected"),
    ),
    "waterlogging": Variable(
        "Waterlogging",
        "",
        "The class of half of the cell or more, by the water table's mean depth in the last whole year, however fresh "
        f"it is. 3 within {WATERLOGGED} m; 2 within {SHALLOW} m; 1 within {SHALLOW} m in {SOON} years; 0 none",
        codes=("none", f"shallow in {SOON} years", f"water within {SHALLOW} m", f"water within {WATERLOGGED} m"),
        code_colours=("#e8e8e8", "#bdd7e7", "#4292c6", "#08306b"),
    ),
    "year_turns_saline": YearVariable(
        "Year in which land turns saline",
        "year",
        f"When the root zone reached {SALINE} dS/m, or will if recent trends go on. With an aquifer, it is when "
        "groundwater salts half of the cell. Land that was saline from the start has the first year simulated. "
        f"{NEVER} means not within {LONGEST_OUTLOOK} years, or that salinity there is only an estimate",
        "YlOrRd_r",
    ),
    "salinity_basis": Variable(
        "What the salinity rests on",
        "",
        "2 it was measured there; 1 the run made it, from irrigation, floods or groundwater; 0 it is only an estimate "
        "from the climate and the soil, which cannot find salt that comes from the rock",
        codes=("only an estimate", "made by the run", "measured"),
        code_colours=("#e8e8e8", "#56b4e9", "#00543d"),
    ),
    "saline_chance": Variable(
        "Chance that land is saline",
        "%",
        f"That the root zone has {SALINE} dS/m or more, going by how far estimates missed in the field. It is 0 or 100 "
        "where salinity was measured or made by the run",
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
        "Time that the last ten years' drainage takes to wet its way from the column's base to the water table",
        "Greys",
        breaks=(0.1, 1, 2, 5, 10, 20, 50, 100),
    ),
    "chloride_recharge": Variable(
        "Recharge by chloride",
        "mm/yr",
        "Chloride in rain over that in the bores. It reflects the land use of past centuries",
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
        "0 solved; 1 solved, with some days on the solver's rough fallback; 2 failed",
        codes=("solved", "some rough steps", "failed"),
    ),
    "water_error": Variable("Water error", "mm", "Water unaccounted for over the whole period", "Purples", 1e-4),
    "salt_error": Variable("Salt error", "", "Salt unaccounted for, as a share of all salt handled", "Purples", 1e-7),
    "energy_error": Variable("Energy error", "W/m2", "Mean heat unaccounted for at the surface", "Purples", 1e-2),
    "drift": Variable(
        "Drift", "mm/yr", "Change of storage in the last cycle of spin-up; recharge may be out by as much"
    ),
    "blended": Variable(
        "Blended",
        "",
        "In a quick run: 0 solved; 1 blended from the solved cells most like it",
        codes=("solved", "blended"),
    ),
    "extrapolated_soil": Variable(
        "Extrapolated soil",
        "",
        "1 where a horizon's texture or density is beyond the regression's data",
        codes=("within range", "extrapolated"),
    ),
    "unchecked": Variable(
        "Beyond the field checks",
        "",
        "Whether results were checked against measurements in such a place. 0 they were; 1 not in this climate; "
        "2 not under this land use; 3 neither",
        codes=("checked", "other climate", "other land use", "both"),
    ),
}

TERRAIN = {
    "hillshade": HillshadeVariable(
        "Hillshade", "", "The ground as lit from the north-west, with its slopes exaggerated"
    ),
    "elevation": Variable("Elevation", "m", "Mean height of the cell", "YlOrBr"),
    "slope": Variable("Slope", "m/m", "Mean rise over run of the DEM's cells within the cell", "Greys", 1e-4),
    "aspect": Variable("Aspect", "degrees", "Direction that the ground faces, clockwise from grid north", "Greys", 1),
}
