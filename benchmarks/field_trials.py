"""Error in measured root-zone water at two irrigated trials: the library's maize and cotton, beside pyfao56.

    pip install pyfao56
    python benchmarks/field_trials.py

All get the trial's weather, sowing date, irrigation, water limits and first water content. pyfao56 is run with the
values that the trials' authors chose for it, and with FAO-56's tables. Root-zone water is that above the authors'
deepest roots, on each day that it was measured.
"""

import copy
import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import _tests_path  # noqa: F401
import numpy as np
import pandas as pd
import pyfao56
from pyfao56.tools import SoilWaterSeries
from trials import Trial

TRIALS = Path(__file__).resolve().parents[2] / "shared" / "data" / "field-trials"
# FAO-56's Tables 11 (Idaho; California), 12, 17 and the middle of 22.
TABLED = {
    "maize": {"Lini": 30, "Ldev": 40, "Lmid": 50, "Lend": 50, "Kcbmid": 1.15, "Kcbend": 0.15, "hmax": 2.0},
    "cotton": {"Lini": 30, "Ldev": 50, "Lmid": 60, "Lend": 55, "Kcbmid": 1.12, "Kcbend": 0.45, "hmax": 1.35},
}
TABLED["maize"] |= {"Zrmax": 1.35, "pbase": 0.55}
TABLED["cotton"] |= {"Zrmax": 1.35, "pbase": 0.65}


@dataclass
class Plot:
    crop: str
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
        "maize",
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
        yield Plot(
            "cotton", "2018-108", "2018-303", parameters, weather, irrigation, soil, None, pd.Series(measured).dropna()
        )


def grass_weather(plot: Plot) -> pyfao56.Weather:
    """FAO-56's tables are for the reference ET of grass, and one trial gives that of alfalfa."""
    weather = copy.deepcopy(plot.weather)
    if weather.rfcrp == "T":
        weather.rfcrp = "S"
        weather.wdata["ETref"] = [weather.compute_etref(day) for day in weather.wdata.index]
    return weather


def run_pyfao56(plot: Plot, tabled: bool) -> pd.Series:
    """Water above the authors' root depth at the end of each day.

    Its deficit is one sum. Where tabled roots are deeper, it is shared out as the available water is.
    """
    parameters, soil = copy.copy(plot.parameters), plot.soil.sdata
    vars(parameters).update(TABLED[plot.crop] if tabled else {})
    given = {"upd": None, "K_adj": True} if tabled else {"upd": plot.updates}
    weather = grass_weather(plot) if tabled else plot.weather
    model = pyfao56.Model(
        plot.first_day, plot.last_day, parameters, weather, irr=plot.irrigation, sol=plot.soil, **given
    )
    model.run()
    days = model.odata.loc[:, ~model.odata.columns.duplicated()].astype({"Drmax": float, "Dr": float, "Zr": float})
    depth = 100 * plot.parameters.Zrmax

    def available(depths_cm: pd.Series) -> pd.Series:
        return depths_cm.map(lambda one: water_above(one, soil.index, soil.thetaFC - soil.thetaWP))

    rooted, shown = available(100 * days.Zr), water_above(depth, soil.index, soil.thetaFC - soil.thetaWP)
    below = water_above(100 * parameters.Zrmax, soil.index, soil.thetaFC - soil.thetaWP) - rooted
    deficit = days.Dr * np.minimum(1, shown / rooted)
    deficit += (days.Drmax - days.Dr) * np.clip((shown - rooted) / np.maximum(below, 1e-9), 0, 1)
    return water_above(depth, soil.index, soil.thetaFC) - deficit


def run_saltbush(plot: Plot, route: str) -> pd.Series:
    """The library's own crop, sown on the first day."""
    days = grass_weather(plot).wdata.loc[plot.first_day : plot.last_day]
    dates = pd.to_datetime(days.index, format="%Y-%j")
    weather = pd.DataFrame({"rain": days.Rain, "pet": days.ETref}, dtype=float)
    if route == "all weather":
        dew = 0.6108 * np.exp(17.27 * days.Tdew.astype(float) / (days.Tdew.astype(float) + 237.3))
        air = {"tmax": days.Tmax, "tmin": days.Tmin, "radiation": days.Srad, "vapour_pressure": days.Vapr.fillna(dew)}
        weather = weather.assign(**air).astype(float)
    soil = plot.soil.sdata.rename(
        columns={"thetaFC": "field_capacity", "thetaWP": "wilting_point", "theta0": "start_water"}
    )
    soil = soil.assign(top_cm=[0, *soil.index[:-1]], bottom_cm=soil.index)
    given = plot.irrigation.idata.Depth
    schedule = dict(zip(pd.to_datetime(given.index, format="%Y-%j").date, given.astype(float), strict=True))
    settings = {
        "covers": {plot.crop: {"sow": f"{dates[0]:%m-%d}", "irrigation": {"schedule": schedule}}},
        "salt": {"enabled": False},
        "weather": {"elevation_m": plot.weather.z},
    }
    # With no spin-up, since less than a year of weather would leave a crop standing on the first day.
    profile = Trial(weather.set_axis(dates), soil, plot.crop, latitude=plot.weather.lat, **settings).run().profile
    depths = 100 * profile.depth.to_numpy()
    bottoms = [*(depths[1:] + depths[:-1]) / 2, depths[-1]]
    return pd.Series(
        [water_above(100 * plot.parameters.Zrmax, bottoms, day) for day in profile.water_content.to_numpy()], days.index
    )


def errors(plots: Iterator[Plot]) -> pd.DataFrame:
    """mm, for each plot and reading. A reading is compared with the end of the day before."""
    parts = []
    for plot in plots:
        modelled = {f"ours, from {route}": run_saltbush(plot, route) for route in ("all weather", "pet alone")}
        modelled |= {"pyfao56, tabled": run_pyfao56(plot, True), "pyfao56, fitted": run_pyfao56(plot, False)}
        parts.append(pd.DataFrame(modelled).shift().sub(plot.measured, axis=0).dropna())
    return pd.concat(parts)


def main() -> None:
    for name, plots in (("LIRF maize 2023", maize_plots()), ("Maricopa cotton 2018", cotton_plots())):
        found = errors(plots)
        print(f"{name}, {len(found):,} readings")
        for model, error in found.items():
            print(f"  {model:22} RMS error {np.sqrt((error**2).mean()):5.1f} mm, bias {error.mean():+5.1f} mm")


if __name__ == "__main__":
    main()
