"""Each irrigated crop's ET against FAO-56's single coefficients, its harvest, and the salt that leaching leaves.

    pip install pyfao56
    python benchmarks/crops.py

FAO-56's Table 12 comes from pyfao56. Its season is the one that our crop had, divided as the library's stages are.
"""

from concurrent.futures import ProcessPoolExecutor
from functools import cache

import numpy as np
import pandas as pd
from field import score
from pyfao56.tools import FAO56Tables

from saltbush import column
from saltbush.column.land_uses.library import resolve_cover
from saltbush.column.land_uses.settings import Cover
from saltbush.column.weather.meteorology import completed, reference_et, saturation_vapour_pressure

# The start of each one's name in Table 12, where that is not ours.
TABLE_12 = {
    **dict.fromkeys(["rice", "barley", "oats", "sorghum", "millet", "soybean", "groundnut", "sunflower", "sesame"]),
    **dict.fromkeys(["potato", "tomato", "cabbage", "carrot", "lettuce", "sugarcane", "olive", "almond", "cotton"]),
    **dict.fromkeys(["pistachio", "walnut", "spring_wheat", "sugar_beet", "sweet_potato", "date_palm", "cucumber"]),
    "wheat": "winter wheat non-frozen",
    "maize": "maize field grain corn 18%",
    "canola": "rapeseed",
    "pulse": "lentil",
    "sweet_corn": "maize sweet corn fresh",
    "beans": "beans dry",
    "cowpea": "green gram cowpeas harvested dry",
    "peas": "peas dry",
    "pepper": "sweet peppers",
    "melon": "sweet melons",
    "onion": "onions dry",
    "banana": "banana second",
    "citrus": "citrus no ground cover 70%",
    "apple": "apples cherries pears no ground cover killing",
    "orchard": "apricots peaches stone fruit no ground cover killing",
    "table_grapes": "grapes table",
    "vines": "grapes wine",
    "lucerne": "alfalfa hay averaged",
    "perennial_pasture": "grazing pasture rotated",
}
LOAM = pd.DataFrame({"top_cm": [0], "bottom_cm": [150], "sand": [40], "clay": [20]})
CLAY_LOAM, SAND = LOAM.assign(sand=32, clay=34), LOAM.assign(sand=80, clay=8)
# ECe over the water's EC at each leaching fraction (Ayers and Westcot 1985, Table 3).
CONCENTRATION = {0.1: 2.1, 0.15: 1.6, 0.2: 1.3, 0.3: 1.0, 0.4: 0.9}


@cache
def weather(climate: str) -> tuple[pd.DataFrame, float]:
    """Ten years with their reference ET, in the Murrumbidgee's irrigation areas and in the wettest mild basin."""
    if climate == "dry":
        days, latitude, _ = score.station("darlington_point")
    else:
        sites, days = score.table("basins/sites.csv", "site"), score.table("basins/weather.csv.gz", "site", "date")
        site = days.rain.groupby(level=0).mean()[sites.latitude < 35].idxmax()
        days, latitude = days.loc[site], sites.latitude[site]
    days = days.loc["1990":"1999", ["rain", "tmax", "tmin"]]
    air = completed({name: one.to_numpy() for name, one in days.items()}, np.array(latitude), days.index.day_of_year, 0)
    return days.assign(pet=reference_et(air, 0)), latitude


def seasons_of(daily: pd.DataFrame, cover: Cover, latitude: float) -> list[pd.DatetimeIndex]:
    if not cover.is_annual:
        first = pd.Timestamp(f"1990-{cover.sow or '01-01'}") + pd.Timedelta(days=182 * (latitude < 0))
        return [pd.date_range(first + pd.DateOffset(years=year), periods=sum(stages_of(cover))) for year in range(8)]
    starts = daily.index[(daily.leaf_area > 0) & (daily.leaf_area.shift() == 0)][:8]
    return [pd.date_range(start, daily.harvest[start:].gt(0).idxmax()) for start in starts]


def stages_of(cover: Cover) -> tuple[int, ...]:
    """Fodder is never dormant here."""
    return cover.stage_days or (0, 0, 365, 0)


def fao_use(name: str, cover: Cover, season: pd.DatetimeIndex, days: pd.DataFrame) -> float:
    """Equations 62, 65 and 66."""
    table, stages = FAO56Tables().table12, stages_of(cover)
    row = table[table.Crop.str.startswith(TABLE_12[name] or name.replace("_", " "))].iloc[0]
    first, middle, last, height = (float(row[key]) for key in ("Kcmini", "Kcmmid", "Kcmend", "hmax"))
    ends, days = np.cumsum([0, *stages]) * len(season) / sum(stages), days.loc[season]
    driest = (100 * saturation_vapour_pressure(days.tmin) / saturation_vapour_pressure(days.tmax)).clip(20, 80)
    rise = -0.004 * (driest.iloc[int(ends[2]) : int(ends[3])].mean() - 45) * (height / 3) ** 0.3
    points = [first, first, middle + rise, middle + rise, last + rise * (last > 0.45)]
    return float(np.interp(np.arange(len(season)) + 0.5, ends, points) @ days.pet)


def watered(name: str, climate: str, variables: tuple[str, ...] = ("rain", "tmax", "tmin")) -> pd.DataFrame:
    days, latitude = weather(climate)
    settings = {"covers": {name: {"irrigation": {"deficit_mm": 50}}}, "salt": {"enabled": False}}
    return column.run(days[list(variables)], CLAY_LOAM, name, latitude=latitude, settings=settings).daily


def fao_ratio(name: str, climate: str, variables: tuple[str, ...] = ("rain", "tmax", "tmin")) -> float:
    """Return a watered crop's use of water in its seasons, over FAO-56's."""
    (days, latitude), cover, daily = weather(climate), resolve_cover(name, {}, name), watered(name, climate, variables)
    seasons = seasons_of(daily, cover, latitude)
    ours = sum(daily.evapotranspiration[season].sum() for season in seasons)
    return ours / sum(fao_use(name, cover, season, days) for season in seasons)


def crop_row(name: str) -> dict[str, float]:
    row, dry = {}, 365.25 * watered(name, "dry").mean()
    for climate in ("dry", "humid"):
        row[climate] = fao_ratio(name, climate)
        row[f"{climate} from pet alone"] = fao_ratio(name, climate, ("rain", "pet"))
    return row | {"t/ha": dry.harvest, "mm": dry.irrigation}


def salinity_row(asked: float) -> dict[str, float]:
    """With no rain, under a crop that the salt does not harm."""
    days, latitude = weather("dry")
    rule, row = {"deficit_mm": 50, "leaching_fraction": asked, "salinity_mg_l": 640}, {}
    covers = {"perennial_pasture": {"irrigation": rule}}
    for soil, horizons in {"loamy sand": SAND, "loam": LOAM, "clay loam": CLAY_LOAM}.items():
        run = column.run(
            days.assign(rain=0.0), horizons, "perennial_pasture", latitude=latitude, settings={"covers": covers}
        )
        row[f"{soil}: drained"] = run.daily.recharge.sum() / run.daily.irrigation.sum()
        row[f"{soil}: ECe over theirs"] = run.daily.salinity.mean() / CONCENTRATION[asked]
    return row


def main() -> None:
    salinity_row(0.1)  # compiles once, before the workers are forked
    with ProcessPoolExecutor() as pool:
        crops = pd.DataFrame(pool.map(crop_row, TABLE_12), list(TABLE_12))
        salt = pd.DataFrame(pool.map(salinity_row, CONCENTRATION), list(CONCENTRATION))
    print(crops.round(2).to_string(), salt.round(2).to_string(), sep="\n\n")
    errors = (crops.drop(columns=["t/ha", "mm"]) - 1).abs()
    print(pd.DataFrame({f"of {len(crops)} within {limit:.0%}": (errors <= limit).sum() for limit in (0.1, 0.15)}))


if __name__ == "__main__":
    main()
