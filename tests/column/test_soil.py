import numpy as np
import pandas as pd
import pytest
from builders import one_horizon
from rosetta import rosetta

from saltbush.column import InputError
from saltbush.column.horizons.curve_fitting import usual_capacity_kpa
from saltbush.column.horizons.profiles import build_profiles
from saltbush.column.settings.model import ColumnSettings


def build(table, notes=None, **settings):
    return build_profiles(table, ColumnSettings(soil=settings), "soil.csv", (notes if notes is not None else []).append)


def horizons(*rows):
    return pd.DataFrame(rows, columns=["top_cm", "bottom_cm", "sand", "clay"])


@pytest.mark.parametrize("density", [1.45, np.nan])
def test_parameters_are_rosettas_in_millimetres(density):
    (layer,) = build(one_horizon(30, 28, bulk_density=density)).layers
    expected = rosetta(3, [[30, 42, 28] + [density] * (density > 0)], "geo")[0][0][:5]
    ours = [layer["residual_water"], layer["saturated_water"], 10 * layer["alpha"], layer["n"]]
    assert [*ours, layer["saturated_conductivity"] / 10] == pytest.approx(expected, rel=1e-6)


def test_measured_values_replace_only_their_own_estimates():
    (estimated,), (measured,) = build(one_horizon()).layers, build(one_horizon(ks_cm_day=2.5, n=1.7)).layers
    assert (measured["saturated_conductivity"], measured["n"]) == (25.0, 1.7)
    assert measured["alpha"] == estimated["alpha"]


def test_a_fully_measured_horizon_needs_no_texture():
    curve = {"theta_r": 0.05, "theta_s": 0.4, "alpha_per_cm": 0.02, "n": 1.1, "ks_cm_day": 5}
    (layer,) = build(pd.DataFrame([{"top_cm": 0, "bottom_cm": 50} | curve])).layers
    assert (layer["saturated_water"], layer["air_entry"]) == (0.4, -20.0)


def curve_of(layer, head_mm):
    """Water content and conductivity by the textbook formulae, with an air-entry head."""
    n, m = layer["n"], 1 - 1 / layer["n"]
    here, entry = ((1 + (-layer["alpha"] * head) ** n) ** -m for head in (head_mm, layer["air_entry"]))
    pores = (1 - (1 - here ** (1 / m)) ** m) / (1 - (1 - entry ** (1 / m)) ** m)
    water = layer["residual_water"] + (layer["saturated_water"] - layer["residual_water"]) * here / entry
    return water, layer["matching_conductivity"] * (here / entry) ** layer["connectivity"] * pores**2


@pytest.mark.parametrize(("wet", "dry"), [(0.14, 0.07), (0.26, 0.12), (0.40, 0.29)])
@pytest.mark.parametrize("others", [{"sand": None, "clay": None}, {}, {"ks_cm_day": 5.0, "theta_s": 0.5}])
def test_a_curve_passes_through_field_capacity_and_wilting_point(wet, dry, others):
    (layer,) = build(one_horizon(**others, field_capacity=wet, wilting_point=dry)).layers
    suctions = usual_capacity_kpa(dry), 1500
    assert [curve_of(layer, -102 * suction)[0] for suction in suctions] == pytest.approx([wet, dry], abs=0.001)
    assert [usual_capacity_kpa(one) for one in (0.03, 0.12, 0.3)] == pytest.approx([10, 33, 33])


def test_with_no_texture_the_soil_just_drains_to_its_field_capacity():
    (layer,) = build(one_horizon(None, None, field_capacity=0.34, wilting_point=0.2)).layers
    assert curve_of(layer, -102 * 33)[1] == pytest.approx(0.1, rel=0.02)


@pytest.mark.parametrize("texture", [(85, 6), (40, 20), (20, 55)])
def test_broadbridge_white_curves_follow_those_that_they_were_fitted_to(texture):
    (source,) = build(one_horizon(*texture)).layers
    (fitted,) = build(one_horizon(*texture), curves="broadbridge_white").layers
    saturation, shape = np.linspace(0.1, 0.95), fitted["shape"]
    heads = fitted["capillary_length"] * (
        1 - 1 / saturation - np.log((shape - saturation) / ((shape - 1) * saturation)) / shape
    )
    water = fitted["residual_water"] + (fitted["saturated_water"] - fitted["residual_water"]) * saturation
    assert water == pytest.approx(curve_of(source, heads)[0], abs=0.04)


def test_gravel_takes_its_share_of_storage_and_conductivity():
    (fine,), (stony,) = build(one_horizon()).layers, build(one_horizon(gravel=25)).layers
    for name in ("saturated_water", "saturated_conductivity"):
        assert stony[name] == pytest.approx(0.75 * fine[name])


def test_equal_horizons_are_one_layer():
    thin = horizons(*[(0.1 * top, 0.1 * top + 0.1, 40, 20) for top in range(12)])
    assert build(thin, depth_unit="m").layers.tobytes() == build(horizons((0, 120, 40, 20))).layers.tobytes()


def test_other_units_give_the_same_soil():
    other = one_horizon(400, 200, bottom_cm=1000, bulk_density=1450)
    converted = build(other, depth_unit="mm", fraction_unit="g/kg", density_unit="kg/m3")
    assert converted.layers.tobytes() == build(one_horizon()).layers.tobytes()


def test_disorder_gaps_overlaps_and_missing_texture_are_mended_and_reported():
    notes = []
    table = horizons((60, 100, 20, 50), (0, 5, None, None), (30, 70, 40, 30), (5, 20, 70, 10))
    assert build(table, notes).layers["bottom"].tolist() == [250, 600, np.inf]
    assert all(any(word in note for note in notes) for word in ("gaps", "overlap", "no texture"))


@pytest.mark.parametrize(("sand", "clay"), [(100, 0), (0, 100), (0, 0)])
def test_the_triangles_corners_are_finite_and_flagged(sand, clay):
    profiles = build(one_horizon(sand, clay))
    assert profiles.table.extrapolated.all()
    assert profiles.layers["n"][0] > 1


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (one_horizon(62, 48, silt=21), r"row 0 \(0-100 cm\): sand 62 \+ silt 21 \+ clay 48 = 131"),
        (one_horizon(0.4, 0.2), "fraction_unit"),
        (one_horizon(400, 200), "fraction_unit"),
        (one_horizon(bulk_density=1450), "density_unit"),
        (one_horizon(bottom_cm=1.2), "depth_unit"),
        (one_horizon(top_cm=120), "below the top"),
        (one_horizon(field_capacity=0.2, wilting_point=0.3), "must each exceed"),
        (one_horizon(field_capacity=0.2), "go together"),
        (one_horizon(shape_c=1.1, capillary_length_m=0.3), "go together"),
        (one_horizon(n=0.9), "n is 0.9"),
        (one_horizon(theta_s=0.03), "must exceed theta_r"),
        (one_horizon(None, None), "no horizon has a texture"),
        (horizons((0, 30, 40, 20), (0, 50, 30, 30)), "same top"),
    ],
)
def test_bad_horizons_are_refused_with_the_fix(table, words):
    with pytest.raises(InputError, match=f"(?s)soil.csv.*{words}"):
        build(table)
