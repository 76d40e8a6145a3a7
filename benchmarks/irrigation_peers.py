"""Saltbush beside AquaCrop-OSPy and pyfao56, on Kansas's metered pumping and on trials of short watering.

    pip install aquacrop pyfao56
    python benchmarks/irrigation_peers.py

Nothing is fitted here. The two others get FAO-56 reference ET from the temperatures, and their own or FAO-56's tabled
crops. At the meters they are sown on the usual date into a full soil, and a sprinkler of 75 % waters them when the
easily available water is gone. In the trials all three have the plot's dates, soil, first water and waterings.
pyfao56 has no yield, so its loss is that of FAO-56's equation 90. AquaCrop has no groundnut, so that trial is left out.
"""

import warnings
from typing import NamedTuple

import aquacrop
import numpy as np
import pandas as pd
import pyfao56
from aquacrop.entities.crops.crop_params import crop_params
from field import FOLDER, protocol

irrigation = protocol("irrigation_score", FOLDER / "irrigation" / "score.py")
EFFICIENCY = 100 * irrigation.EFFICIENCY["sprinkler"]
SLICE_CM = 10


class Crop(NamedTuple):
    """A crop's name in AquaCrop, and its values in FAO-56's Tables 11, 12, 17, 22 (the middle) and 24."""

    in_aquacrop: str
    stages: tuple[int, int, int, int]
    height_m: float
    middle: float
    end: float
    roots_m: float
    depletion: float
    yield_response: float


CROPS = {
    "maize": Crop("Maize", (30, 40, 50, 30), 2.0, 1.15, 0.15, 1.35, 0.55, 1.25),
    "sorghum": Crop("Sorghum", (20, 35, 40, 30), 1.5, 1.0, 0.35, 1.5, 0.55, 0.9),
    "soybean": Crop("Soybean", (20, 35, 60, 25), 0.75, 1.1, 0.3, 0.95, 0.5, 0.85),
    "sunflower": Crop("Sunflower", (25, 35, 45, 25), 2.0, 1.1, 0.25, 1.15, 0.45, 0.95),
    "beans": Crop("DryBean", (20, 30, 40, 20), 0.4, 1.1, 0.25, 0.75, 0.45, 1.15),
    "spring_wheat": Crop("Wheat", (20, 25, 60, 30), 1.0, 1.1, 0.15, 1.25, 0.55, 1.15),
}


class Season(NamedTuple):
    crop: Crop
    weather: pd.DataFrame  # from the day of sowing
    soil: pd.DataFrame  # by each slice's `bottom_cm`
    latitude: float
    elevation_m: float
    days: int | None = None  # until it is ripe, if that is known
    waterings: pd.Series | None = None  # or None to water on demand


class Outcome(NamedTuple):
    applied_mm: float
    harvest: float  # in any unit, since only its ratios count


def sliced(horizons: pd.DataFrame) -> pd.DataFrame:
    bottoms = np.arange(SLICE_CM, horizons.bottom_cm.max() + 1, SLICE_CM).astype(int)
    return horizons.iloc[np.searchsorted(horizons.bottom_cm, bottoms - SLICE_CM / 2)].set_axis(bottoms)


def from_sowing(days: pd.DataFrame, sown: str, place: pd.Series) -> pd.DataFrame:
    days = days.reindex(pd.date_range(sown, periods=220))
    days = days.fillna({"rain": 0.0}).ffill()
    return days.assign(pet=irrigation.reference_et(days, place.latitude, place.elevation_m).clip(lower=0.1))


def run_pyfao56(season: Season) -> Outcome:
    crop, soil, days = season.crop, season.soil, season.weather[: season.days or sum(season.crop.stages)]
    stages = np.round(np.array(crop.stages) * len(days) / sum(crop.stages)).astype(int)
    parameters = pyfao56.Parameters(
        **dict(zip(("Lini", "Ldev", "Lmid", "Lend"), stages, strict=True)),
        **{"Kcbmid": crop.middle, "Kcbend": crop.end, "hmax": crop.height_m, "pbase": crop.depletion},
        Zrmax=min(crop.roots_m, soil.index[-1] / 100),
    )
    weather, profile, keys = pyfao56.Weather(), pyfao56.SoilProfile(), days.index.strftime("%Y-%j")
    weather.z, weather.lat, weather.wndht = season.elevation_m, season.latitude, 2.0
    given = {"Tmax": days.tmax, "Tmin": days.tmin, "Wndsp": 2.0, "Rain": days.rain, "ETref": days.pet, "MorP": "M"}
    weather.wdata = pd.DataFrame(given).reindex(columns=weather.cnames).set_axis(keys)
    profile.sdata = soil[["field_capacity", "wilting_point", "start_water"]].set_axis(profile.cnames, axis=1)
    if season.waterings is None:
        rule = {"autoirr": pyfao56.AutoIrrigate()}
        rule["autoirr"].addset(keys[0], keys[-1], mad=crop.depletion, ieff=EFFICIENCY)
    else:
        rule = {"irr": pyfao56.Irrigation()}
        for day, depth in season.waterings.items():
            rule["irr"].addevent(day.year, day.day_of_year, depth, 1.0)
    model = pyfao56.Model(keys[0], keys[-1], parameters, weather, sol=profile, K_adj=True, **rule)
    model.run()
    total = model.odata[["Irrig", "ETa", "ETc"]].sum()
    return Outcome(total.Irrig, max(0.0, 1 - crop.yield_response * (1 - total.ETa / total.ETc)))


def aquacrop_plant(season: Season) -> aquacrop.Crop:
    """Return AquaCrop's own crop, with its calendar stretched to a known season and its roots kept above gravel."""
    own = crop_params[season.crop.in_aquacrop]
    stretch = (season.days or own["MaturityCD"]) / own["MaturityCD"]
    stages = ("Emergence", "MaxRooting", "Senescence", "Maturity", "HIstart", "Flowering", "YldForm")
    changes = {f"{stage}CD": round(stretch * own[f"{stage}CD"]) for stage in stages}
    changes |= {rate: own[rate] / stretch for rate in ("CGC_CD", "CDC_CD")}
    changes["Zmax"] = min(own["Zmax"], season.soil.index[-1] / 100)
    return aquacrop.Crop(season.crop.in_aquacrop, planting_date=f"{season.weather.index[0]:%m/%d}", **changes)


def run_aquacrop(season: Season) -> Outcome:
    days, slices = season.weather, pd.concat([season.soil, season.soil[-1:]])  # it wants soil beneath its roots
    soil = aquacrop.Soil("custom", dz=[SLICE_CM / 100] * len(slices))
    for one in slices.itertuples():
        saturated, conductivity = soil.calculate_soil_hydraulic_properties(one.sand / 100, one.clay / 100, 1.5)[2:]
        saturated = max(saturated, one.field_capacity + 0.08)  # or its roots would lack air at field capacity
        soil.add_layer(1.001 * SLICE_CM / 100, one.wilting_point, one.field_capacity, saturated, conductivity, 100)
    start = aquacrop.InitialWaterContent("Num", "Layer", list(range(1, len(slices) + 1)), slices.start_water.tolist())
    if season.waterings is None:
        kept = 100 * (1 - season.crop.depletion)
        rule = aquacrop.IrrigationManagement(1, SMT=[kept] * 4, AppEff=EFFICIENCY, MaxIrr=1000)
    else:
        schedule = pd.DataFrame({"Date": season.waterings.index, "Depth": season.waterings.to_numpy()})
        rule = aquacrop.IrrigationManagement(3, Schedule=schedule, MaxIrr=1000)
    names = {"tmin": "MinTemp", "tmax": "MaxTemp", "rain": "Precipitation", "pet": "ReferenceET"}
    weather = days[list(names)].rename(columns=names).assign(Date=days.index).reset_index(drop=True)
    first, last = days.index[[0, -1]].strftime("%Y/%m/%d")
    model = aquacrop.AquaCropModel(first, last, weather, soil, aquacrop_plant(season), start, rule)
    model.run_model(till_termination=True)
    result = model.get_simulation_results().iloc[0]
    return Outcome(result["Seasonal irrigation (mm)"], result["Dry yield (tonne/ha)"])


PEERS = {"AquaCrop": run_aquacrop, "pyfao56": run_pyfao56}


def metered_season(site: str, year: int) -> Season:
    """The soil's water limits are those of AquaCrop's regression."""
    place = irrigation.table("sites.csv", "site").loc[site]
    soil, limits = sliced(irrigation.table("horizons.csv", "soil").loc[[place.soil]]), aquacrop.Soil("custom")
    found = [
        limits.calculate_soil_hydraulic_properties(one.sand / 100, one.clay / 100, 1.5) for one in soil.itertuples()
    ]
    soil[["wilting_point", "field_capacity"]] = np.array(found)[:, :2]
    days = irrigation.table("weather.csv.gz", "station", "date").loc[place.station]
    weather = from_sowing(days, f"{year}-{place.usual_sowing}", place)
    return Season(
        CROPS[place.crop], weather, soil.assign(start_water=soil.field_capacity), place.latitude, place.elevation_m
    )


def trial_season(trial: str, treatment: int) -> Season:
    place = irrigation.table("trials/sites.csv", "trial").loc[trial]
    soil = sliced(irrigation.table("trials/horizons.csv", "trial").loc[[trial]]).fillna({"clay": 20, "silt": 40})
    weather = from_sowing(irrigation.table("trials/weather.csv.gz", "trial", "date").loc[trial], place.sown, place)
    given = irrigation.table("trials/waterings.csv", "trial").loc[[trial]]
    waterings = given[given.treatment == treatment].groupby("date").mm.sum()[place.sown : place.ripe]
    days = (pd.Timestamp(place.ripe) - pd.Timestamp(place.sown)).days
    soil = soil.assign(sand=100 - soil.clay - soil.silt)
    return Season(CROPS[place.crop], weather, soil, place.latitude, place.elevation_m, days, waterings)


def at_the_meters() -> pd.DataFrame:
    seen = irrigation.table("measured.csv", "site", "year").join(irrigation.table("sites.csv", "site").source)
    measured = seen.applied_mm[seen.source == "metered"]
    sites = measured.index.unique("site")
    applied = {"Saltbush": pd.concat(map(irrigation.district, sites), keys=sites).ours.reindex(measured.index)}
    for name, run in PEERS.items():
        applied[name] = pd.Series([run(metered_season(*key)).applied_mm for key in measured.index], measured.index)
    print(f"Metered pumping: {len(sites)} sites, {len(measured)} years")
    return pd.DataFrame({name: irrigation.agreement("metered", mm, measured) for name, mm in applied.items()}).T


def in_the_trials() -> pd.DataFrame:
    plots = irrigation.table("trials/measured.csv", "trial", "treatment").join(
        irrigation.table("trials/sites.csv", "trial").crop
    )
    plots = plots[plots.crop.isin(CROPS)]
    yields = pd.DataFrame({"measured": plots.yield_kg_ha, "Saltbush": [irrigation.plot(*key) for key in plots.index]})
    for name, run in PEERS.items():
        yields[name] = [run(trial_season(*key)).harvest for key in plots.index]
    wettest = plots.groupby("trial").applied_mm.idxmax()
    losses = (1 - yields / yields.loc[wettest].droplevel("treatment")).drop(wettest.tolist())
    measured = losses.pop("measured")
    print(f"Yield lost to short watering: {len(wettest)} trials, {len(losses)} short treatments")
    error = (losses.sub(measured, axis=0) ** 2).mean() ** 0.5
    return pd.DataFrame({"ratio": losses.sum() / measured.sum(), "rmse": error, "r": losses.corrwith(measured)})


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for scores in (in_the_trials, at_the_meters):
        print(scores().round(2).to_string(), end="\n\n", flush=True)
