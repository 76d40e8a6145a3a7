"""Small changes at drawn sites have effects of a size and sign that physics allows. The weather is invented."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pytest

from saltbush import column
from saltbush.column.weather.meteorology import completed, reference_et

COVERS = ["wheat", "maize", "annual_pasture", "perennial_pasture", "lucerne", "woodland"]
LATITUDE = -35


def invented_weather(rain, warmth=16.0, wet_season=-0.4, seed=0, years=10):
    """A `wet_season` of -1 puts all the rain in winter, and one of 1 puts it in summer."""
    dates = pd.date_range("2001-01-01", f"{2000 + years}-12-31", name="date")
    random, summer = np.random.default_rng(seed), np.cos(2 * np.pi * (dates.day_of_year.to_numpy() - 15) / 365.25)
    showers = (random.random(len(dates)) < 0.25 * (1 + wet_season * summer)) * random.gamma(0.7, 1, len(dates))
    mean = warmth + 8 * summer
    return pd.DataFrame({"rain": showers * rain * years / showers.sum(), "tmax": mean + 6, "tmin": mean - 6}, dates)


@dataclass(frozen=True)
class Site:
    weather: pd.DataFrame
    sand: float = 40.0
    clay: float = 20.0
    cover: str = "wheat"
    slope: float = 0.0
    settings: dict = field(default_factory=dict)

    def means(self, **changes):
        site = replace(self, **changes)
        soil = pd.DataFrame([{"top_cm": 0, "bottom_cm": 200, "sand": site.sand, "clay": site.clay}])
        run = column.run(site.weather, soil, site.cover, latitude=LATITUDE, slope=site.slope, settings=site.settings)
        assert abs(run.water_error_mm) < 1e-6 and abs(run.salt_error) < 1e-9
        means = 365.25 * run.daily.mean()
        means["water_yield"] = means[["runoff", "lateral_flow", "drain_flow", "recharge"]].sum()
        return means

    def with_plants(self, **keys):
        return self.means(settings=self.settings | {"covers": {self.cover: keys}})


def drawn_site(seed):
    random = np.random.default_rng(seed)
    weather = invented_weather(random.uniform(300, 1400), random.uniform(10, 22), random.uniform(-0.7, 0.7), seed)
    clay = random.uniform(5, 60)
    sand = (100 - clay) * random.uniform(0.3, 0.9)
    return Site(weather, sand, clay, COVERS[seed % len(COVERS)], random.choice([0, 0.01, 0.03, 0.1]))


def assert_small_causes_have_small_effects(site):
    usual, days = site.means(), site.weather
    level = site.means(slope=0.0) if site.slope else usual
    assert site.means(slope=0.01).recharge == pytest.approx(level.recharge, rel=0.15, abs=1)
    watered = site.with_plants(irrigation={"schedule": {"06-15": 1}})
    assert watered.water_yield == pytest.approx(usual.water_yield, rel=0.05, abs=3)
    gain = site.means(weather=days.assign(rain=1.1 * days.rain)).water_yield - usual.water_yield
    assert -0.1 <= gain <= 0.11 * usual.rain
    return usual


def assert_land_uses_are_in_order(site, share=0.9):
    trees, pasture, wheat, bare = (site.means(cover=one) for one in ("woodland", "perennial_pasture", "wheat", "bare"))
    assert trees.recharge <= 1.03 * wheat.recharge + 0.1
    assert trees.water_yield <= share * pasture.water_yield + 1
    assert pasture.runoff <= share * bare.runoff + 1
    assert min(trees.transpiration, pasture.transpiration, wheat.transpiration) > 0.1 * min(trees.rain, 700)


def seeds(misses):
    """Twelve sites. Those that are known to miss stay in view, and fail the tests once they are mended."""
    known = {seed: [pytest.mark.xfail(reason=reason, strict=True)] for seed, reason in misses.items()}
    return [
        pytest.param(seed, marks=([pytest.mark.slow] if seed >= 3 else []) + known.get(seed, [])) for seed in range(12)
    ]


@pytest.mark.parametrize("seed", seeds(dict.fromkeys([4, 5], "half a degree takes over a tenth of the yield")))
def test_small_causes_have_small_effects(seed):
    site = drawn_site(seed)
    usual, days = assert_small_causes_have_small_effects(site), site.weather
    assert site.means(clay=site.clay + 1, sand=site.sand - 1).recharge == pytest.approx(usual.recharge, rel=0.2, abs=1)
    warmer = site.means(weather=days.assign(tmax=days.tmax + 0.5, tmin=days.tmin + 0.5))
    assert warmer.water_yield == pytest.approx(usual.water_yield, rel=0.1, abs=4)
    assert site.means(settings={"accuracy": "fine"}).recharge == pytest.approx(usual.recharge, rel=0.1, abs=1.5)
    shallow, deep = (site.with_plants(root_depth_m=depth).water_yield for depth in (0.8, 1.2))
    assert deep <= 1.03 * shallow + 1


@pytest.mark.parametrize("seed", seeds({}))
def test_land_uses_are_in_order(seed):
    assert_land_uses_are_in_order(drawn_site(seed))


OPTIONS = [
    *({"preset": name} for name in ("waves", "crack", "hillel")),
    pytest.param({"preset": "evans"}, marks=pytest.mark.xfail(reason="a slope of 1 % takes a sixth of recharge")),
    *({"processes": {"demand": name}} for name in ("reference", "waves", "crop_resistance")),
    *({"processes": {"leaves": name}} for name in ("calendar", "waves", "stages", "transpiration")),
    *({"processes": {"uptake": name}} for name in ("feddes", "weighted", "crown", "crown_contact")),
    *({"processes": {"infiltration": name}} for name in ("richards", "green_ampt")),
    *({"processes": {"evaporation": name}} for name in ("richards", "wetness")),
    *({"processes": {"rain": name}} for name in ("seasonal", "hourly")),
    *({"processes": {name: True}} for name in ("root_proliferation", "daily_cycle", "hysteresis", "frost")),
    *({"soil": {"regression": name}} for name in ("evans", "wosten", "saxton_rawls", "class")),
    {"processes": {"heat": "hourly"}},
    {"soil": {"curves": "broadbridge_white"}},
    {"macropores": {"cracks": True}},
    {"macropores": {"cracks": False}},
    {"macropores": {"channels": [{"per_m2": 120, "radius_mm": 1.5, "depth_m": 0.9}]}},
    {"drains": {"depth_m": 1.2, "spacing_m": 30}},
    {"accuracy": "fast"},
]


@pytest.mark.slow
@pytest.mark.parametrize("settings", OPTIONS, ids=str)
def test_every_option_and_preset_gives_answers_that_physics_allows(settings):
    site = Site(invented_weather(650, years=6), 35, 28, settings=settings)
    assert_small_causes_have_small_effects(site)
    assert_land_uses_are_in_order(site, 1.03 if "preset" in settings else 0.9)  # no source seals bare ground


@pytest.mark.parametrize("cover", ["wheat", "perennial_pasture", "woodland"])
def test_crop_factors_and_a_lone_potential_et_agree_with_the_default(cover):
    site = Site(days := invented_weather(620), cover=cover)
    air = completed({name: days[name].to_numpy() for name in days}, np.array(LATITUDE), days.index.day_of_year, 0)
    days = days.assign(pet=reference_et(air, 0))
    usual = site.means(weather=days)
    by_factors = site.means(weather=days, settings={"processes": {"demand": "reference"}})
    for other in (by_factors, site.means(weather=days[["rain", "pet"]])):
        assert other.evapotranspiration == pytest.approx(usual.evapotranspiration, rel=0.03)
        assert other.recharge == pytest.approx(usual.recharge, abs=0.02 * usual.rain)


def test_conifers_on_wet_pasture_cost_the_stream_much_of_its_water():
    """Zhang et al. (2001) put the loss at about 300 mm a year at this rainfall, and Bosch and Hewlett (1982) at 400."""
    site = Site(invented_weather(1400, warmth=12))
    pasture, deciduous, pines = (
        site.means(cover=cover) for cover in ("perennial_pasture", "broadleaf_forest", "conifer_forest")
    )
    assert 150 < pasture.water_yield - pines.water_yield < 400
    assert pines.interception > deciduous.interception > pasture.interception


def test_clearing_never_lowers_recharge_in_dry_country():
    site = Site(invented_weather(260, warmth=17))
    cleared = site.means().recharge
    assert all(site.means(cover=cover).recharge <= cleared for cover in ("woodland", "mallee", "native_grassland"))


@pytest.mark.parametrize("before", ["perennial_pasture", "wheat"])
@pytest.mark.parametrize("planted", ["woodland", "saltbush", "conifer_forest"])
def test_grass_goes_on_using_water_between_seedlings(before, planted):
    def first_years(changes):
        settings = {"covers": {"farm": {"like": before, "changes": changes}}, "base": {"depth_m": 6}}
        soil = pd.DataFrame([{"top_cm": 0, "bottom_cm": 200, "sand": 40, "clay": 20}])
        daily = column.run(invented_weather(650), soil, "farm", latitude=LATITUDE, settings=settings).daily
        return daily.loc["2002":"2005"].evapotranspiration.sum()

    assert first_years({2002: planted}) > 0.95 * first_years({})
