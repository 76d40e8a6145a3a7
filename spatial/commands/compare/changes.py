"""Maps of a scenario less the baseline, and their colours."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex

from saltbush.grids.output.styles import Style
from saltbush.results.solved_map import SolvedMap
from saltbush.results.variables import MAPS, WATER_TERMS, Variable

SURFACE_TERMS = ("runoff", "lateral_flow", "drain_flow")
WATER_YIELD = Variable("Water yield", "mm/yr", "Runoff, lateral flow, drain flow and recharge together")

_ROUND_STEPS = np.array([step * 10.0**power for power in range(-6, 9) for step in (1, 2, 5)])
_UNCHANGED = "#e8e8e8"


@dataclass(frozen=True)
class Difference(Variable):
    """Its classes are the same either side of zero, so that equal gains and losses are equally dark."""

    def style(self, values: np.ndarray) -> Style:
        sizes = np.abs(values[np.abs(values) > self.resolution])
        if not len(sizes):
            return Style([], [_UNCHANGED], [f"within ±{self.resolution:g} {self.unit}"])
        steps = _ROUND_STEPS[(0.999 * self.resolution < _ROUND_STEPS) & (np.quantile(sizes, 0.98) > _ROUND_STEPS)]
        # The least step stays fine, so that a small change is not drawn as none.
        steps = [float(f"{step:.1g}") for step in (*steps[:-3][-3:][:1], *steps[-3:])] or [self.resolution]
        rising = [f"+{low:g} to +{high:g}" for low, high in pairwise(steps)] + [f"over +{steps[-1]:g}"]
        falling = [f"-{high:g} to -{low:g}" for low, high in pairwise(steps)] + [f"below -{steps[-1]:g}"]
        labels = [f"{label} {self.unit}" for label in (*falling[::-1], f"within ±{steps[0]:g}", *rising)]
        depths, scale = np.linspace(0.45, 0.15, len(steps))[::-1], colormaps[self.colours]
        colours = [*map(to_hex, scale(0.5 - depths[::-1])), _UNCHANGED, *map(to_hex, scale(0.5 + depths))]
        return Style([-step for step in steps[::-1]] + steps, colours, labels)


def _change_in(name: str, colours: str, resolution: float) -> Difference:
    meaning = WATER_YIELD if name == "water_yield" else MAPS[name]
    definition = f"The scenario less the baseline. {meaning.definition}"
    return Difference(f"Change in {meaning.title.lower()}", meaning.unit, definition, colours, resolution)


# ColorBrewer's scales for colour-blind readers: brown is drier and green wetter; purple is more salt.
CHANGES = {
    "recharge": _change_in("recharge", "BrBG", 0.1),
    "salt_load": _change_in("salt_load", "PuOr", 0.1),
    "salt_mobilised": _change_in("salt_mobilised", "PuOr", 0.1),
    "salinity": _change_in("salinity", "PuOr", 0.01),
    "deficit": _change_in("deficit", "BrBG_r", 0.1),
    "water_yield": _change_in("water_yield", "BrBG", 0.1),
    "evapotranspiration": _change_in("evapotranspiration", "BrBG", 0.1),
    "irrigation": _change_in("irrigation", "BrBG", 0.1),
    "water_table_depth": _change_in("water_table_depth", "BrBG_r", 0.01),
    "salt_affected_share": _change_in("salt_affected_share", "PuOr", 1),
}


def quantities(solved: SolvedMap) -> dict[str, np.ndarray]:
    """A run's maps, with water yield, and with nil for the flows that it does not have."""
    maps = {name: solved.on_grid(values).astype(float) for name, values in solved.means.items()}
    maps = dict.fromkeys(WATER_TERMS, 0 * maps["rain"]) | {"irrigation_gross": maps["irrigation"]} | maps
    maps["surface_flow"] = np.sum([maps[name] for name in SURFACE_TERMS], axis=0)
    return maps | {"water_yield": maps["surface_flow"] + maps["recharge"]}


def changes(scenario: SolvedMap, baseline: SolvedMap) -> dict[str, np.ndarray]:
    after, before = quantities(scenario), quantities(baseline)
    names = [name for name in CHANGES if name in after and name in before]
    if not np.nansum(after["irrigation"] + before["irrigation"]):
        names.remove("irrigation")
    return {name: after[name] - before[name] for name in names}
