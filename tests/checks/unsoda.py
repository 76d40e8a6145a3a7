"""UNSODA 2.0 (Nemes, Schaap, Leij and Wösten 2001; public domain), as horizons with measured retention curves."""

import json
from pathlib import Path

import pandas as pd

FOLDER = Path(__file__).resolve().parents[3] / "shared" / "data" / "soil-hydraulics"
DRIEST_CM = 16_000  # 15 bar, however it was rounded
_UNPUBLISHED = 999
_FEWEST_POINTS = 5


def read_unsoda(folder: Path = FOLDER) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Samples with a texture, a density and a drying curve, and those curves' points up to 15 bar, both by code.

    A sample's `study` is its publication or, where it has none, its place.
    """
    samples = pd.read_csv(folder / "unsoda_samples.csv", index_col="code").dropna(subset=["clay", "bulk_density"])
    samples = samples[samples.n_retention >= _FEWEST_POINTS].rename(columns={"OM_content": "organic_matter"})
    general = pd.DataFrame(json.loads((folder / "unsoda.json").read_text("utf-8"))["general"]).T.rename(index=int)
    samples = samples.assign(
        top_cm=pd.to_numeric(general.depth_upper, errors="coerce"),
        bottom_cm=pd.to_numeric(general.depth_lower, errors="coerce"),
        study=samples.publication_ID.astype(str).mask(samples.publication_ID == _UNPUBLISHED, general.location),
    )
    points = pd.read_csv(folder / "unsoda_lab_drying_retention.csv", index_col="code").sort_values("suction_cm")
    points = points[points.index.isin(samples.index) & (points.suction_cm <= DRIEST_CM)].sort_index(kind="stable")
    return samples[samples.index.isin(points.index)], points
