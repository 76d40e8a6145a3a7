"""What classes of slope and aspect save, and what they cost in error, on the demo catchment.

python benchmarks/sharing.py
"""

import tempfile
from pathlib import Path

import numpy as np

import saltbush
from saltbush.commands.demo.catchment import write_demo

SHORTER = {"period.end": "2010-12-31"}


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        project, _ = write_demo(Path(folder))
        classed = saltbush.run(project, overrides=SHORTER)
        exact = saltbush.run(project, overrides=SHORTER | {"terrain.slope_class_ratio": 1, "terrain.aspect_classes": 0})
    print(f"{classed.summary['columns']:,} columns in place of {exact.summary['columns']:,}")
    error = (classed.maps.recharge - exact.maps.recharge).to_numpy()
    print(f"Recharge of {float(exact.maps.recharge.mean()):.2f} mm/yr is out by {np.nanmean(error):+.3f} on average,")
    print(f"{np.nanquantile(abs(error), 0.99):.2f} at the 99th percentile and {np.nanmax(abs(error)):.2f} at most.")


if __name__ == "__main__":
    main()
