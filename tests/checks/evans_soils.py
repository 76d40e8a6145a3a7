"""The soil parameters of Evans (1990, Table 7.3) beside those of our refit, for his layers at Preston Vale."""

from collections.abc import Iterator

import pandas as pd

from saltbush.column.horizons.pedotransfer import evans

LAYERS = pd.DataFrame(
    [(72, 13, 15, 1.175), (83, 14, 3, 1.555), (91, 9, 0, 1.444)], [1, 2, 3], ["sand", "silt", "clay", "bulk_density"]
)  # Table 7.1
# Saturated water is no check, and is left out: our stand-in for equation 6.1b was read from this table.
PUBLISHED = {
    "alpha_per_cm": (0.0470, 0.0433, 0.0463),
    "n": (1.4242, 1.6376, 1.8642),
    "theta_r": (0.0990, 0.0273, 0.0109),
}


def table_7_3() -> Iterator[tuple[str, float, float]]:
    """Each figure's name, his value and ours."""
    ours = evans.estimate(LAYERS)
    for name, values in PUBLISHED.items():
        for layer, published in zip(LAYERS.index, values, strict=True):
            yield f"evans.layer_{layer}.{name}", published, float(ours.loc[layer, name])
