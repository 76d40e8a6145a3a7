"""Each source's own choices. A project's settings have the last word."""

from collections.abc import Mapping
from typing import Any

PRESETS: dict[str, dict[str, dict[str, Any]]] = {
    "waves": {
        "processes": {"demand": "waves", "infiltration": "richards", "evaporation": "richards"},
        "terrain": {"wet_valley_floors": False},
        "soil": {"curves": "broadbridge_white"},
        "weather": {"storm_hours": 6.0},  # an estimate: the source is given each day's
        "macropores": {"cracks": False},
    },
    "crack": {
        "processes": {
            "demand": "crop_resistance",
            "leaves": "stages",
            "uptake": "compensated",
            "rain": "seasonal",
            "infiltration": "richards",
            "evaporation": "richards",
            "matrix_flow": False,
        },
        "terrain": {"wet_valley_floors": False},
        "macropores": {"cracks": True, "site_area_ha": 1.0},
        "surface": {"pond_mm": 0.0},
    },
    "evans": {
        "processes": {
            "demand": "reference",
            "leaves": "transpiration",
            "uptake": "crown_contact",
            "rain": "hourly",
            "infiltration": "green_ampt",
            "evaporation": "wetness",
            "hysteresis": True,
        },
        "terrain": {"wet_valley_floors": False},
        "soil": {"regression": "evans"},
        "macropores": {
            "cracks": True,
            "least_clay_percent": 12.0,
            "depth_m": 0.3,
            "channels": [{"per_m2": 120, "radius_mm": 1.5, "depth_m": 0.9}],  # Table 7.9
        },
        "surface": {"pond_mm": 0.0, "wetting_front": "evans"},
        "base": {"reservoir_per_day": 0.0002},  # Table 7.3
    },
    "hillel": {
        "processes": {
            "demand": "reference",
            "leaves": "calendar",
            "uptake": "crown",
            "root_proliferation": True,
            "infiltration": "richards",
            "evaporation": "richards",
            "daily_cycle": True,
            "hysteresis": True,
            "heat": "hourly",
        },
        "weather": {"storm_hours": 6.0},
        "terrain": {"wet_valley_floors": False},
        "macropores": {"cracks": False},
        "surface": {"pond_mm": 2.0},
    },
}

_OTHER_BASES = {"water_table_depth_m", "throttle"}


def with_preset(values: Any) -> Any:
    """Settings as given, over those of the preset that they name. Another kind of base replaces the preset's."""
    name = values.get("preset") if isinstance(values, Mapping) else None
    if not isinstance(name, str) or name not in PRESETS:
        return values
    merged = dict(values)
    for section, preferred in PRESETS[name].items():
        given = values.get(section, {})
        if isinstance(given, Mapping) and not (section == "base" and _OTHER_BASES & set(given)):
            merged[section] = preferred | dict(given)
    return merged
