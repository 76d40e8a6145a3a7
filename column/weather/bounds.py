"""The values that a day's weather can have, in our units. Anything beyond them is no measurement."""

BOUNDS: dict[str, tuple[float, float]] = {
    **dict.fromkeys(["tmax", "tmin", "tmean"], (-90, 65)),
    "radiation": (0, 50),
    "vapour_pressure": (0, 8),
    "wind": (0, 60),
    "leaf_area": (0, 15),
    "rain": (0, 2000),
    "irrigation": (0, 2000),
    "pet": (0, 40),
    "sunshine": (0, 24),
    "humidity": (0, 110),
}
