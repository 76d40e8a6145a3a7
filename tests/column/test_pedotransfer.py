"""Hydraulic parameters from texture."""

import evans_soils
import numpy as np
import pandas as pd
import pytest
from builders import LOAM, SHARED, daily_weather, needs_shared, one_horizon
from unsoda import read_unsoda

from saltbush import column
from saltbush.column.horizons.pedotransfer import classes, evans
from saltbush.column.horizons.pedotransfer.estimates import PEDOTRANSFER_FUNCTIONS
from saltbush.column.horizons.pedotransfer.ranges import TEXTURE, nearest_within
from saltbush.column.horizons.profiles import build_profiles
from saltbush.column.horizons.table import CURVE
from saltbush.column.settings.model import ColumnSettings
from saltbush.column.soil.hydraulics import HEAD_PER_KPA

every_regression = pytest.mark.parametrize("regression", PEDOTRANSFER_FUNCTIONS)


def build(table, regression, notes=None):
    settings = ColumnSettings(soil={"regression": regression})
    return build_profiles(table, settings, "soil.csv", (notes if notes is not None else []).append)


def layer_of(regression, *texture, **others):
    (layer,) = build(one_horizon(*texture, **others), regression).layers.view(np.recarray)
    return layer


def triangle(step, densities, organic_matter):
    """A soil of one horizon at each point, by turns topsoil and subsoil."""
    steps, names = np.arange(0, 101, step), ["sand", "clay", "bulk_density", "organic_matter"]
    soils = pd.MultiIndex.from_product([steps, steps, densities, organic_matter], names=names).to_frame(index=False)
    soils = soils[soils.sand + soils.clay <= 100].reset_index(drop=True)
    return soils.assign(unit=soils.index, top_cm=0, bottom_cm=np.where(soils.index % 2, 20, 100))


def test_the_setting_wins_over_the_preset_and_that_over_the_default():
    assert ColumnSettings().soil.regression == ColumnSettings(preset="waves").soil.regression == "rosetta"
    assert ColumnSettings(preset="evans").soil.regression == "evans"
    assert ColumnSettings(preset="evans", soil={"regression": "class"}).soil.regression == "class"


@pytest.mark.parametrize(
    ("sand", "clay", "density", "organic", "bottom", "expected"),
    [
        (80, 5, 1.5, 1.0, 25, (0.0541254, 1.413731, 84.30493, 0.39201)),
        (30, 25, 1.35, 3.0, 25, (0.0333584, 1.161874, 24.27282, 0.45077)),
        (10, 60, 1.3, 0.5, 100, (0.0121667, 1.088367, 4.997053, 0.50665)),
    ],
)
def test_wosten_agrees_with_pedon(sand, clay, density, organic, bottom, expected):
    layer = layer_of("wosten", sand, clay, bulk_density=density, organic_matter=organic, bottom_cm=bottom)
    ours = (10 * layer.alpha, layer.n, layer.saturated_conductivity / 10)
    assert ours == pytest.approx(expected[:3], rel=1e-5)
    # pedon 0.1.0 has 1.419e-6 for the square of silt, where the R package soilwaterptf has our 1.491e-6.
    assert layer.saturated_water == pytest.approx(expected[3] - 0.072e-6 * (100 - sand - clay) ** 2, abs=1e-5)


@pytest.mark.parametrize(
    ("sand", "clay", "density", "organic", "waters", "ks_cm_day"),
    [
        (88, 5, np.nan, 2.5, (0.46172, 0.10283, 0.05022), 259.555),
        (40, 20, np.nan, 2.5, (0.45948, 0.27961, 0.13702), 37.1416),
        (25, 50, np.nan, 2.5, (0.49843, 0.42063, 0.29792), 2.74790),
        (40, 20, 1.690589, 1.0, (0.36204, 0.25164, 0.12779), 9.21771),  # 1.1 times its normal density
    ],
)
def test_saxton_rawls_curves_pass_through_pedons_water_contents(sand, clay, density, organic, waters, ks_cm_day):
    layer = layer_of("saxton_rawls", sand, clay, bulk_density=density, organic_matter=organic)
    heads = np.array([layer.air_entry, 33 * HEAD_PER_KPA, 1500 * HEAD_PER_KPA])
    saturation = (1 + (-layer.alpha * heads) ** layer.n) ** (1 / layer.n - 1)
    ours = layer.residual_water + (layer.saturated_water - layer.residual_water) * saturation / saturation[0]
    assert ours == pytest.approx(waters, abs=2e-5)
    assert layer.saturated_conductivity / 10 == pytest.approx(ks_cm_day, rel=1e-4)


def test_a_loam_takes_its_class_means():
    layer = layer_of("class", 40, 20)
    ours = [layer.residual_water, layer.saturated_water, 10 * layer.alpha, layer.n, layer.saturated_conductivity / 10]
    assert ours == pytest.approx(list(LOAM.values()))


@needs_shared
def test_classes_are_unsodas_own_and_have_the_means_that_pedon_lists():
    samples = read_unsoda()[0].query("psd == 'measured'")
    samples = samples.assign(name=classes.texture_class(samples))
    assert (samples.name == samples.texture).mean() > 0.85, "a few of its names disagree with its fractions"
    listed = pd.read_csv(SHARED / "data" / "soil-hydraulics" / "soilsamples.csv", sep=";").query("source == 'HYDRUS'")
    listed = listed.set_index(listed["name"].str.lower())[["theta_r", "theta_s", "alpha", "n", "k_s"]]
    soils = triangle(5, [1.4], [1]).eval("silt = 100 - sand - clay")
    names = classes.texture_class(soils)
    assert set(names) == set(listed.index)
    # Its alpha for loamy sand is 0.125, and HYDRUS's own is 0.124.
    assert classes.estimate(soils)[CURVE].to_numpy() == pytest.approx(listed.loc[names].to_numpy(), abs=0.0011)


def test_evans_conductivity_gives_the_sand_of_rawls_and_others():
    """Rawls et al. (1982): effective porosity 0.417, bubbling head 7.26 cm, pore-size index 0.592, and 21 cm/h."""
    assert evans.saturated_conductivity(0.417, 1 / 7.26, 1.592) / 24 == pytest.approx(21.0, rel=0.01)


def test_evans_saturated_water_is_that_of_his_table_7_3():
    ours = evans.estimate(evans_soils.LAYERS).theta_s[[2, 3]]
    assert ours.tolist() == pytest.approx([0.3729, 0.4096], abs=0.0011)


def test_the_refit_ranks_evans_layers_as_he_does():
    figures = pd.DataFrame(evans_soils.table_7_3(), columns=["name", "published", "ours"]).set_index("name")
    for parameter in (r"\.n$", r"\.theta_r$"):
        ranks = figures.filter(regex=parameter, axis=0).rank()
        assert (len(ranks), ranks.ours.tolist()) == (3, ranks.published.tolist())


@every_regression
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_every_soil_gets_a_physical_curve(regression):
    soils = triangle(10, [np.nan, 0.1, 1.0, 1.4, 1.8, 2.6], [np.nan, 0, 4, 12, 90])
    layers = build(soils, regression).layers.view(np.recarray)
    assert len(layers) == len(soils)
    for values, low, high in (
        (layers.residual_water, 0, 0.5),
        (layers.saturated_water, layers.residual_water + 0.04, 0.9),
        (10 * layers.alpha, 1e-4, 1),
        (layers.n, 1.01, 10),
        (layers.saturated_conductivity / 10, 1e-4, 1e5),
        (layers.connectivity, np.maximum(-6, -2 * layers.n / (layers.n - 1)), 10),
    ):
        assert ((low <= values) & (values <= high)).all()


@pytest.mark.slow
@every_regression
def test_a_soil_does_not_depend_on_the_others_in_its_table(regression):
    soils = triangle(25, [np.nan, 1.4, 2.1], [np.nan, 3])
    together = build(soils, regression).layers
    for position in range(0, len(soils), 13):
        assert build(soils.iloc[[position]], regression).layers.tobytes() == together[position].tobytes()


@pytest.mark.slow
@every_regression
@pytest.mark.parametrize(("sand", "clay", "density"), [(10, 80, 1.3), (10, 60, 1.7), (97, 1, 1.6)])
def test_extreme_soils_run_with_a_closed_balance(regression, sand, clay, density):
    horizons, settings = one_horizon(sand, clay, bulk_density=density), {"soil": {"regression": regression}}
    site = column.run(daily_weather(), horizons, "wheat", latitude=-35, settings=settings)
    assert abs(site.water_error_mm) < 1e-6


@pytest.mark.slow
@pytest.mark.parametrize(
    ("soil", "flagged_by"),
    [
        ({}, set()),
        ({"bulk_density": np.nan}, set()),
        ({"sand": 10, "clay": 62, "bulk_density": 1.2}, {"saxton_rawls", "class"}),
        ({"sand": 10, "clay": 66, "bulk_density": 1.2}, {"saxton_rawls", "class", "evans"}),
        ({"sand": 10, "clay": 80, "bulk_density": 1.2}, set(PEDOTRANSFER_FUNCTIONS)),
        ({"bulk_density": 0.4}, set(PEDOTRANSFER_FUNCTIONS)),
        ({"organic_matter": 10, "bulk_density": 1.1}, {"saxton_rawls"}),
        ({"organic_matter": 30, "bulk_density": 1.1}, {"saxton_rawls", "wosten"}),
    ],
)
def test_each_regression_flags_what_is_outside_its_own_range(soil, flagged_by):
    assert {
        name for name in PEDOTRANSFER_FUNCTIONS if build(one_horizon(**soil), name).table.extrapolated.all()
    } == flagged_by


def test_a_clipped_texture_still_sums_to_100():
    soils = pd.DataFrame([(0, 0, 100), (10, 10, 80), (40, 40, 20), (100, 0, 0)], columns=TEXTURE)
    within = nearest_within(soils, {"clay": (2, 60)}).to_numpy()
    assert within.tolist() == [[20, 20, 60], [20, 20, 60], [40, 40, 20], [98, 0, 2]]


@every_regression
def test_absent_organic_matter_has_a_default_and_a_note_where_it_is_used(regression):
    table, notes = pd.concat([one_horizon(bottom_cm=20), one_horizon(top_cm=20)], ignore_index=True), []
    absent, stated = build(table, regression, notes), build(table.assign(organic_matter=[2, 0.5]), regression, notes)
    assert absent.layers.tobytes() == stated.layers.tobytes()
    used = regression in ("wosten", "saxton_rawls")
    assert sum("2 horizons with no organic_matter" in note for note in notes) == used
    assert len(stated.layers) == 1 + used, "horizons that differ only in what is unused are one layer"


def test_organic_matter_out_of_range_is_refused():
    with pytest.raises(column.InputError, match="organic_matter is 140, outside 0 to 100"):
        build(one_horizon(organic_matter=140), "wosten")


@pytest.mark.slow
@every_regression
def test_an_estimated_l_and_matching_point_go_only_with_each_other_and_the_estimated_n(regression):
    def both(**given):
        layer = layer_of(regression, **given)
        return layer.connectivity, layer.matching_conductivity

    assert both()[0] < 0.5 and 0 < both()[1] <= layer_of(regression).saturated_conductivity
    assert both(l=1.5) == (1.5, 0)
    assert both(n=3.0) == (0.5, 0)
    assert both(l=-2, k0_cm_day=0.01) == (-2, 0.1)


@every_regression
def test_a_table_with_nothing_to_estimate_is_left_alone(regression):
    assert layer_of(regression, None, None, **dict(zip(CURVE, LOAM.values(), strict=True))).n == LOAM["n"]
