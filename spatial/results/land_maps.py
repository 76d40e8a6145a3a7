"""The maps of land use and soil as they were simulated, by which a reader can tell why a cell's results are so."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from saltbush.column.land_uses.library import own_values
from saltbush.results.variables import Variable
from saltbush.study import Study

# The library's land uses of each family, and the colours that the family's members take in turn. Only water is blue.
_FAMILIES = {
    ("water",): ("#3f8fd2", "#7db7e8"),
    ("wetland",): ("#6cc3b0", "#9ad8ca"),
    ("urban",): ("#c9504b", "#e08e8a"),
    ("bare", "fallow"): ("#c9b8a6", "#a8927a", "#e2d7cb"),
    ("annual_pasture", "perennial_pasture", "native_grassland", "lucerne"): (
        *("#c5e08b", "#9ccb4a", "#e3efb8", "#7fa832"),
    ),
    ("savanna", "shrubland", "saltbush"): ("#9aa56b", "#76824a", "#bcc39a"),
    ("woodland", "mallee", "evergreen_broadleaf_forest", "conifer_forest", "broadleaf_forest"): (
        *("#2e7d43", "#58a86b", "#17512a", "#86c495"),
    ),
}
_CROP_COLOURS = ("#f2cf5b", "#e8a33d", "#d98cb3", "#fbe9a7", "#b9772a", "#a86fb5", "#f4b893", "#8f5d8a")
_SOIL_COLOURS = (
    *("#e6c98a", "#b5713f", "#8fae7b", "#d98880", "#7a5c48", "#f0e0b8"),
    *("#a98bb5", "#c9a227", "#9a9a9a", "#5f7f4f", "#e8a15c", "#8c3b3b"),
)
_MOST_NAMED_SOILS = 500  # a longer legend is of no use, and slows QGIS


def _family_colours(name: str, study: Study) -> tuple[str, ...]:
    """Return the colours of a land use's family. Rotations and the user's own plants count as crops."""
    ancestor, own = own_values(name, study.project.covers, "land use")
    if own.get("rotation") or (ancestor == "bare" and own.get("root_depth_m")):
        return _CROP_COLOURS
    return next((colours for members, colours in _FAMILIES.items() if ancestor in members), _CROP_COLOURS)


def land_use_colours(study: Study) -> list[str]:
    """Return a colour for each of a study's land uses: blue for water, green for trees, yellow for crops and so on."""
    taken, chosen = Counter[tuple[str, ...]](), []
    for name in study.cover_names:
        colours = _family_colours(name, study)
        chosen.append(colours[taken[colours] % len(colours)])
        taken[colours] += 1
    return chosen


def _class_variable(title: str, definition: str, names: list[str], colours: list[str]) -> Variable:
    """Describe a map whose codes stand for these names."""
    codes = tuple(str(name).replace("_", " ") for name in names)
    key = "; ".join(f"{code} {name}" for code, name in enumerate(codes))
    return Variable(title, "", f"{definition}: {key}", codes=codes, code_colours=tuple(colours))


def land_maps(study: Study) -> Iterator[tuple[str, Variable, np.ndarray]]:
    """Yield the name, the description and each cell's value of the maps of land use and of soil."""
    assert study.maps is not None
    meaning = "The land use that each cell was given"
    yield (
        "land_use",
        _class_variable("Land use", meaning, study.cover_names, land_use_colours(study)),
        study.cells("cover"),
    )
    if (soil := study.maps.soil) is None:
        return
    if soil.horizons is not None and "clay" in soil.horizons:
        clay = Variable("Soil", "% clay", "Clay in the soil's top layer", "YlOrBr")
        yield "soil", clay, soil.horizons.clay.to_numpy(float)[soil.of_cell]
    elif len(soil.labels) <= _MOST_NAMED_SOILS:
        colours = [_SOIL_COLOURS[at % len(_SOIL_COLOURS)] for at in range(len(soil.labels))]
        yield "soil", _class_variable("Soil", "The soil that each cell was given", soil.labels, colours), soil.of_cell
    else:
        yield "soil", Variable("Soil", "", "A number for the soil that each cell was given", "YlOrBr"), soil.of_cell
