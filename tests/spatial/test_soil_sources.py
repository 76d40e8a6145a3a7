"""Soil from polygons, wide tables and rasters is the soil of the same horizon table; legends name land uses."""

import numpy as np
import pandas as pd
import pytest
from builders import GRID, SHARED, daily_weather, needs_shared, soil_polygons, write_raster

from saltbush.api import open_study
from saltbush.column.errors import InputError
from saltbush.column.land_uses.library import cover_names
from saltbush.inputs.legends import NO_DATA, legend_classes

HORIZONS = pd.DataFrame(
    [
        ["sand", 0, 30, 88, 6, 1.5],
        ["sand", 30, 100, 84, 8, 1.6],
        ["clay", 0, 30, 26, 44, 1.3],
        ["clay", 30, 100, 20, 54, 1.4],
    ],
    columns=["unit", "top_cm", "bottom_cm", "sand", "clay", "bulk_density"],
)
WIDE = pd.DataFrame({"unit": ["sand", "clay"], "s1": [88, 26], "c1": [6, 44], "d1": [1.5, 1.3]})
WIDE = WIDE.assign(s2=[84, 20], c2=[8, 54], d2=[1.6, 1.4])
LAYERS = [
    {"bottom_cm": depth, "sand": f"s{n}", "clay": f"c{n}", "bulk_density": f"d{n}"} for n, depth in ((1, 30), (2, 100))
]


def study(soil, land_use=None, cell_size=100):
    weather = {"station": daily_weather(1)}
    return open_study(
        {
            "grid": {"cell_size_m": cell_size},
            "soil": soil,
            "land_use": land_use or {"cover": "wheat"},
            "weather": weather,
        },
        None,
    )


def layers_of_cells(found, field="saturated_conductivity"):
    soils = found.profiles.table.iloc[found.columns.soil[found.column_of_cell]]
    return [
        found.profiles.layers[field][first : first + count].tolist() for first, count in soils.iloc[:, :2].to_numpy()
    ]


def joined(table=HORIZONS, **others):
    return study({"map": soil_polygons(), "key": "unit", "table": table} | others)


def rasters(folder, fractions=1, density=1):
    def write(name):
        values = np.tile(np.repeat(WIDE[name], 3), (4, 1)) * (density if name[0] == "d" else fractions)
        return write_raster(folder / f"{name}.tif", values + 0.003 * values * np.eye(4, 6))

    return [{key: name if key == "bottom_cm" else write(name) for key, name in layer.items()} for layer in LAYERS]


def test_attributes_wide_tables_and_rasters_give_the_horizon_tables_soil(tmp_path):
    expected = layers_of_cells(joined())
    assert layers_of_cells(study({"map": soil_polygons().merge(WIDE), "layers": LAYERS})) == expected
    assert layers_of_cells(joined(WIDE, layers=LAYERS)) == expected
    mapped = study({"layers": rasters(tmp_path, 10, 100), "fraction_unit": "g/kg", "density_unit": "cg/cm3"})
    assert layers_of_cells(mapped) == expected
    assert len(mapped.columns) == 2, "rounding lets cells share"


def test_polygons_may_name_their_texture_and_their_nitrogen_is_no_curve():
    named = study({"map": soil_polygons().assign(Texture=["LS", "Silty clay"], N=1.2)})
    centres = pd.DataFrame(
        {"unit": ["sand", "clay"], "top": 0, "bottom": 100, "sand": [81.7, 6.7], "clay": [5.8, 46.7]}
    )
    assert layers_of_cells(named, "n") == layers_of_cells(joined(centres), "n")


def test_rasters_in_an_unstated_unit_are_refused_and_their_holes_left_out(tmp_path):
    with pytest.raises(InputError, match=r"s1.tif: its sand reaches.*soil.fraction_unit"):
        study({"layers": rasters(tmp_path, 10)})
    layers = rasters(tmp_path)
    write_raster(tmp_path / "s1.tif", np.where(np.indices(GRID.shape)[0] == 0, 0, 30.0))
    write_raster(tmp_path / "s2.tif", np.where(np.indices(GRID.shape)[0] == 1, -9999, 30.0))
    found = study({"layers": layers})
    assert found.maps.cells.tolist() == list(range(6, 24))
    assert any("no texture took the properties of the one above" in note for note in found.findings.notes)


@pytest.mark.parametrize(
    ("soil", "words"),
    [
        ({}, "give a table of horizons"),
        ({"layers": LAYERS[::-1]}, "layer 2 needs a bottom_cm below 100"),
        ({"layers": [{"bottom_cm": 5, "cley": "a.tif"}]}, 'Did you mean "clay"'),
        ({"map": soil_polygons()}, 'no column "clay".*soil.layers'),
    ],
)
def test_soil_that_is_not_described_is_refused(soil, words):
    with pytest.raises(InputError, match=words):
        study(soil)


def test_salinity_takes_its_headers_unit_and_is_never_guessed(tmp_path):
    HORIZONS.assign(**{"ECe (µS/cm)": 4000}).to_excel(tmp_path / "a.xlsx", sheet_name="Soils", index=False)
    assert layers_of_cells(joined(tmp_path / "a.xlsx#Soils"), "measured_salinity")[0] == [4, 4]
    unclear = joined(HORIZONS.assign(EC=4))
    assert np.isnan(unclear.profiles.layers["measured_salinity"]).all()
    assert any("EC may be salinity" in note for note in unclear.findings.notes)


def test_a_lookup_may_have_its_columns_either_way_round():
    lookup = pd.DataFrame({"soil": ["a", "b"], "code": ["sand", "clay"]})
    assert layers_of_cells(joined(HORIZONS.assign(unit=list("aabb")), lookup=lookup)) == layers_of_cells(joined())


@needs_shared
def test_soilgrids_samples_keep_their_mean_clay():
    folder = SHARED / "data/formats/geotiff/soilgrids"
    layers = [
        {"bottom_cm": bottom} | {name: folder / f"{name}_{top}-{bottom}cm_mean.tif" for name in ("clay", "silt")}
        for top, bottom in ((0, 5), (5, 15))
    ]
    soil = study({"layers": layers, "fraction_unit": "g/kg"}, cell_size=1000).maps.soil
    assert soil.horizons.clay.to_numpy(float)[soil.of_cell].mean() == pytest.approx(36.6, abs=0.5)


@needs_shared
def test_robits_swat_plus_tables_give_the_soils_of_its_usersoil():
    folder, polygons = SHARED / "data/robit", soil_polygons().assign(unit=["LVx", "VRe"])
    plus = joined(folder / "Robit_usersoil_layers.csv", map=polygons, components=folder / "Robit_usersoil_main.csv")
    assert layers_of_cells(plus) == layers_of_cells(joined(folder / "Robit_usersoil.csv", map=polygons))


@pytest.mark.parametrize(("legend", "count"), [("nlcd", 20), ("corine", 2 * 44), ("worldcover", 11)])
def test_a_legend_has_a_land_use_for_each_published_class(legend, count):
    names = [name for name in legend_classes(legend).values() if name != NO_DATA]
    assert len(names) == count
    assert set(names) <= set(cover_names({}))


def test_corines_codes_and_raster_numbers_agree_and_classes_replace_them(tmp_path):
    path = write_raster(tmp_path / "clc.tif", np.tile(np.int16([312, 24, 221, 15, 211, 48]), (4, 1)))
    found = study({"table": HORIZONS[:2]}, {"map": path, "legend": "corine", "classes": {211: "canola"}})
    covers = np.array(found.cover_names)[found.columns.cover[found.column_of_cell]]
    assert covers.tolist() == ["conifer_forest", "conifer_forest", "vines", "vines", "canola"] * 4
