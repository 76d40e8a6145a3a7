"""Recognises soil properties and depths in the names of columns and files."""

import re
from collections.abc import Iterable

from saltbush.commands.init.folder import words_of

Depths = tuple[int, int]  # cm

PROPERTIES = {
    "sand": r"sand|snd|sndppt",
    "silt": r"silt|slt|sltppt",
    "clay": r"clay|cly|clyppt",
    "bulk_density": r"bulk ?dens(ity)?|bdod|bdw|bld|bldfie|bd",
    "gravel": r"gravel|cfvo|crfvol",
    "organic_carbon": r"soc|oc|orc|orcdrc|organic carbon",
    "organic_matter": r"om|organic matter",
    "texture": r"texture|textura|texcl",
}
COLUMNS = {
    "top_cm": r"(depth )?(top|upper|from|uhdicm|ud|hzdept)( depth)?( (mm|cm|m|in|inch|inches|ft))?",
    "bottom_cm": r"(depth )?(bottom|bot|lower|to|base|lhdicm|ld|hzdepb)( depth)?( (mm|cm|m|in|inch|inches|ft))?",
    **{
        name: rf"({pattern})( ?(pct|percent|total|content|class|g kg|g cm 3|kg m 3))?"
        for name, pattern in PROPERTIES.items()
    },
}
_EXTRAS = ("bulk_density", "gravel", "organic_carbon", "organic_matter")
# As the Harmonized World Soil Database has them.
_NAMED_DEPTHS = {r"t|top|topsoil": (0, 30), r"s|sub|subsoil": (30, 100)}


def column_meanings(columns: Iterable[str]) -> dict[str, str]:
    """Return the first column that seems to hold each depth or property."""
    plain = {column: words_of(re.sub(r"[(\[].*", "", column)) for column in columns}
    found = {name: [one for one in plain if re.fullmatch(pattern, plain[one])] for name, pattern in COLUMNS.items()}
    return {name: fitting[0] for name, fitting in found.items() if fitting}


def property_in(words: str) -> str | None:
    """Return the soil property that some words name, if any."""
    return next((key for key, pattern in PROPERTIES.items() if re.search(rf"\b({pattern})\b", words)), None)


def property_at_depth(name: str) -> tuple[str, Depths] | None:
    """Return the property and the depths in a name such as `clay_0-5cm_mean`, `CLY_000_005_EV` or `T_CLAY`."""
    words = words_of(name)
    found = property_in(words)
    pairs = [
        (int(top), int(bottom)) for top, bottom in re.findall(r"\b(?=(\d{1,3}) (?:cm )?(?:to )?(\d{1,3})\b)", words)
    ]
    depths = [pair for pair in pairs if pair[0] < pair[1]]
    depths += [pair for pattern, pair in _NAMED_DEPTHS.items() if re.search(rf"\b({pattern})\b", words)]
    return (found, depths[0]) if found and depths else None


def names_without_depth(names: Iterable[str]) -> dict[str, str]:
    """Return the names that give a property and no depth, such as `sand` and `clay_pct`, by property."""
    found: dict[str, str] = {}
    for name in names:
        if not property_at_depth(name) and (key := property_in(words_of(name))) not in (None, "texture"):
            found.setdefault(str(key), name)
    return found


def has_texture(properties: Iterable[str]) -> bool:
    """Return whether some properties are enough to give a soil's texture."""
    names = set(properties)
    return len(names & {"sand", "silt", "clay"}) >= 2 or "texture" in names


def layers_among(names: Iterable[str]) -> dict[Depths, dict[str, str]]:
    """Return the names that give a texture, by depth. A map of the mean is preferred to one of its uncertainty."""
    layers: dict[Depths, dict[str, str]] = {}
    for name in sorted(names, key=lambda name: not re.search(r"\b(mean|ev)\b", words_of(name))):
        if found := property_at_depth(name):
            layers.setdefault(found[1], {}).setdefault(found[0], name)
    kept: dict[Depths, dict[str, str]] = {}
    for depths in sorted(layers):
        if has_texture(layers[depths]) and depths[0] >= max((bottom for _, bottom in kept), default=0):
            # Density and carbon are often mapped at other depths than texture.
            middle = sum(depths) / 2
            around = [names for (top, bottom), names in layers.items() if top <= middle < bottom]
            known = {key: name for names in around for key, name in names.items() if key in _EXTRAS} | layers[depths]
            kept[depths] = {key: known[key] for key in PROPERTIES if key in known}
    return kept
