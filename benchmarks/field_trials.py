"""Error in measured root-zone water at two irrigated trials: ours beside pyfao56's, on the same inputs.

    pip install pyfao56
    python benchmarks/field_trials.py

Both models get the trial's reference ET, rain, irrigation, basal crop coefficients, root depth, water limits
and first water content. Neither is fitted here, though the trials' authors chose those values for pyfao56.
Root-zone water is that above the deepest roots, on each day that it was measured.
"""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyfao56
from pyfao56.tools import SoilWaterSeries

from saltbush import column

TRIALS = Path(__file__).resolve().parents[2] / "shared" / "data" / "field-trials"
BARE_COEFFICIENT = 0.15  # FAO-56's basal coefficient of dry, bare soil
EXTINCTION = 0.5


@dataclass
class Plot:
    first_day: str  # as YYYY-DDD
    last_day: str
    parameters: pyfao56.Parameters
    weather: pyfao56.Weather
    irrigation: pyfao56.Irrigation
    soil: pyfao56.SoilProfile
    updates: pyfao56.Update | None
    measured: pd.Series  # mm in the root zone, by YYYY-DDD


def read_parameters(path: Path) -> pyfao56.Parameters:
    parameters = pyfao56.Parameters()
    parameters.loadfile(str(path))
    return parameters


def water_above(depth_cm: float, bottoms, contents) -> float:
    thickness = np.diff(np.minimum([0, *bottoms], depth_cm))
    return 10 * float(np.sum(thickness * np.asarray(contents), where=thickness > 0))


def maize_plots() -> Iterator[Plot]:
    folder = TRIALS / "lirf-maize-2023"
    parameters = read_parameters(folder / "E42FF2023.par")
    readings = SoilWaterSeries(filepath=str(folder / "E42FF2023.sws")).swdata
    measured = {
        day: water_above(100 * parameters.Zrmax, list(one.mvswc), list(one.mvswc.values()))
        for day, one in readings.items()
    }
    yield Plot(
        "2023-122",
        "2023-304",
        parameters,
        pyfao56.Weather(filepath=str(folder / "LIRFWeather2023.wth")),
        pyfao56.Irrigation(filepath=str(folder / "E42FF2023.irr")),
        pyfao56.SoilProfile(filepath=str(folder / "E42FF2023.sol")),
        pyfao56.Update(filepath=str(folder / "E42FF2023.upd")),
        pd.Series(measured),
    )


def cotton_plots() -> Iterator[Plot]:
    """No first water content is given for each plot, so both models take its first reading, 16 days in."""
    folder, bottoms = TRIALS / "maricopa-cotton-2018", [40, 80, 120, 160, 200]
    parameters = read_parameters(folder / "cotton2018.par")
    weather = pyfao56.Weather(filepath=str(folder / "cotton2018.wth"))
    limits, applied = pd.read_csv(folder / "waterlimits.csv", index_col=0), pd.read_csv(folder / "irrigation.csv")
    for feature in json.loads((folder / "neutronswc.geojson").read_text())["features"]:
        name, readings = "p" + feature["properties"]["tb_label"], feature["properties"]["SWLD"]
        profiles = pd.DataFrame(readings, dtype=float).rename(int, axis=0).sort_index().sort_index(axis=1)
        soil, irrigation = pyfao56.SoilProfile(), pyfao56.Irrigation()
        layers = {
            ours: [limits.loc[name, f"{theirs}{bottom:03}"] for bottom in bottoms]
            for ours, theirs in (("thetaFC", "SDUL"), ("thetaWP", "SLLL"))
        }
        first = profiles.bfill(axis=1).iloc[:, 0].to_numpy().reshape(-1, 2).mean(axis=1)
        soil.sdata = pd.DataFrame(layers | {"theta0": first}, bottoms)
        for year, day, depth in zip(applied.Year, applied.DOY, applied[name], strict=True):
            irrigation.addevent(year, day, depth, 1.0)
        measured = {
            f"{day[:4]}-{day[4:]}": water_above(100 * parameters.Zrmax, values.index + 10, values)
            for day, values in profiles.items()
        }
        yield Plot("2018-108", "2018-303", parameters, weather, irrigation, soil, None, pd.Series(measured).dropna())


def run_pyfao56(plot: Plot) -> tuple[pd.Series, pd.DataFrame]:
    """Root-zone water at the end of each day, and the model's daily table."""
    model = pyfao56.Model(
        plot.first_day,
        plot.last_day,
        plot.parameters,
        plot.weather,
        irr=plot.irrigation,
        sol=plot.soil,
        upd=plot.updates,
    )
    model.run()
    days = model.odata.loc[:, ~model.odata.columns.duplicated()]
    full = water_above(100 * plot.parameters.Zrmax, plot.soil.sdata.index, plot.soil.sdata.thetaFC)
    return full - days.Drmax.astype(float), days


def run_saltbush(plot: Plot, days: pd.DataFrame, uptake: str) -> pd.Series:
    """`days` gives only inputs: weather, irrigation, and the coefficients, which become leaf area and demand."""
    basal, highest = days.Kcb.astype(float), days.Kcmax.astype(float)
    shaded = ((basal - BARE_COEFFICIENT) / (highest - BARE_COEFFICIENT)).clip(0, 0.99)
    weather = pd.DataFrame({"rain": days.Rain, "pet": days.ETref * highest, "irrigation": days.Irrig}, dtype=float)
    weather = weather.assign(leaf_area=-np.log(1 - shaded) / EXTINCTION).set_axis(
        pd.to_datetime(days.index, format="%Y-%j")
    )
    soil = plot.soil.sdata.rename(
        columns={"thetaFC": "field_capacity", "thetaWP": "wilting_point", "theta0": "start_water"}
    )
    soil = soil.assign(top_cm=[0, *soil.index[:-1]], bottom_cm=soil.index)
    settings = {
        "covers": {"crop": {"root_depth_m": plot.parameters.Zrmax, "extinction": EXTINCTION}},
        "salt": {"enabled": False},
        "processes": {"uptake": uptake},
    }
    profile = column.run(weather, soil, "crop", latitude=plot.weather.lat, settings=settings).profile
    depths = 100 * profile.depth.to_numpy()
    bottoms = [*(depths[1:] + depths[:-1]) / 2, depths[-1]]
    return pd.Series(
        [water_above(100 * plot.parameters.Zrmax, bottoms, day) for day in profile.water_content.to_numpy()], days.index
    )


def errors(plots: Iterator[Plot]) -> pd.DataFrame:
    """mm, for each plot and reading. A reading is compared with the end of the day before."""
    parts = []
    for plot in plots:
        theirs, days = run_pyfao56(plot)
        ours = {f"ours, {uptake} uptake": run_saltbush(plot, days, uptake) for uptake in ("feddes", "weighted")}
        modelled = pd.DataFrame(ours | {"pyfao56": theirs}).shift()
        parts.append(modelled.sub(plot.measured, axis=0).dropna())
    return pd.concat(parts)


def main() -> None:
    for name, plots in (("LIRF maize 2023", maize_plots()), ("Maricopa cotton 2018", cotton_plots())):
        found = errors(plots)
        print(f"{name}, {len(found):,} readings")
        for model, error in found.items():
            print(f"  {model:22} RMS error {np.sqrt((error**2).mean()):5.1f} mm, bias {error.mean():+5.1f} mm")


if __name__ == "__main__":
    main()
