import json

import numpy as np
import pandas as pd
import pytest
from builders import SHARED, needs_shared, one_horizon

from saltbush.column.errors import InputError
from saltbush.column.horizons.pedotransfer.classes import texture_class
from saltbush.column.horizons.table import CENTRES, checked_horizons, classes_named, silt_to_50_um
from saltbush.column.soil.settings import SoilSettings


def checked(table, **settings):
    return checked_horizons(table, SoilSettings(**settings), "horizons", print).iloc[0]


def test_each_centre_is_the_centroid_of_its_class():
    sand, clay = (axis.ravel() for axis in np.meshgrid(np.arange(0.07, 100, 0.2), np.arange(0.11, 100, 0.2)))
    triangle = pd.DataFrame({"sand": sand, "clay": clay, "silt": 100 - sand - clay}).query("silt >= 0")
    for name, mean in triangle.groupby(texture_class(triangle)).mean().iterrows():
        assert CENTRES[name] == pytest.approx((mean.sand, mean.clay), abs=0.25), name


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["Silty Clay Loam", "silty_clay_loam", "SiCL", "SICL", "zcl"], ["silty clay loam"] * 5),
        (["very fine sandy loam", "FSL", "SL", "LCOS", "silty loam"], [*["sandy loam"] * 3, "loamy sand", "silt loam"]),
        (["C", "CL", "SC", "SiC", "Si"], ["clay", "clay loam", "sandy clay", "silty clay", "silt"]),
        (["Cl", "ClLo", "SaCl", "SiCl", "LoSa"], ["clay", "clay loam", "sandy clay", "silty clay", "loamy sand"]),
        (["SL2", "Ar - ArF", "light clay"], [None] * 3),
    ],
)
def test_class_names_are_read_in_any_case_or_abbreviation(names, expected):
    assert list(classes_named(names).values()) == expected


def test_a_name_stands_in_only_for_missing_numbers_and_is_in_no_other_unit():
    assert checked(one_horizon(texture="clay")).clay == 20
    named = one_horizon(np.nan, np.nan, texture="SICL")
    assert checked(named, fraction_unit="g/kg", silt_limit_um=20)[["sand", "clay"]].tolist() == [10, 33.5]
    with pytest.raises(InputError, match=r'row 0.*"Lehm".*sandy loam'):
        checked(named.assign(texture="Lehm"))


def test_silt_to_63_um_gives_a_fifteenth_to_sand():
    horizon = checked(one_horizon(sand=20, clay=20), silt_limit_um=63)
    assert horizon[["sand", "silt", "clay"]].tolist() == pytest.approx([24, 56, 20], abs=0.05)  # ln 25 / ln 31.5


@needs_shared
def test_silt_from_20_um_is_near_what_unsoda_measured_at_50():
    curves = json.loads((SHARED / "data/soil-hydraulics/unsoda.json").read_text())["particle_size"].values()
    finer = 100 * pd.DataFrame([dict(zip(*curve, strict=True)) for curve in curves])[[2, 20, 50]].dropna()
    error = finer[2] + silt_to_50_um(finer[20] - finer[2], 100 - finer[20], 20) - finer[50]
    assert np.sqrt((error**2).mean()) < 0.55 * np.sqrt(((finer[20] - finer[50]) ** 2).mean())


@pytest.mark.parametrize(
    ("clay", "measure", "ece"),
    [
        (35, {"ec_1_5_ds_m": 0.5}, 4.3),  # the usual factors are 8.6 for a clay loam, and 23 for a sand
        (3, {"ec_1_5_ds_m": 0.1}, 2.3),
        (35, {"chloride_mg_kg": 880}, 9.4),  # 1,600 mg of sea salt in 5 L is 0.5 dS/m, and other salts add 0.59
        (35, {"water_ec_ds_m": 8}, 4),
        (35, {"water_salt_mg_l": 5120}, 4),
        (35, {"water_chloride_mg_l": 2816}, 4),
        (35, {"ece_ds_m": 1, "water_ec_ds_m": 8}, 1),
    ],
)
def test_each_measure_of_salinity_becomes_ece(clay, measure, ece):
    assert checked(one_horizon(clay=clay, **measure)).ece_ds_m == pytest.approx(ece, rel=0.02)


def test_an_extract_needs_a_texture_and_a_soil_has_a_limit_of_horizons():
    with pytest.raises(InputError, match="converted by texture"):
        checked(one_horizon(np.nan, np.nan, field_capacity=0.3, wilting_point=0.1, ec_1_5_ds_m=1))
    with pytest.raises(InputError, match="201 horizons, and the limit is 200"):
        checked(pd.DataFrame({"top_cm": range(201), "bottom_cm": range(1, 202), "sand": 40, "clay": 20}))
