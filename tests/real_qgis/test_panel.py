"""The panel, from an empty project to a printed page."""

import tomllib

import numpy as np
from affine import Affine
from builders import read_raster, soil_polygons, write_raster
from mirror import serve_mirror


def test_a_project_is_filled_in_checked_run_questioned_and_printed_beside_the_users_layers(desktop, project):
    folder = project.parent
    project.unlink()
    soil_polygons().to_file(folder / "farm.gpkg")
    layers = [
        {"path": folder / "land_use.tif", "name": "Uses"},
        {"path": folder / "soils.gpkg", "name": "Soils"},
        {"path": folder / "farm.gpkg", "name": "Farm", "selected": "unit = 'sand'"},
    ]
    actions = [
        ("press", "Start empty...", folder),
        *(("type", "period.end", "2001-12-31"), ("press", "Next: the inputs")),
        *(("type", "terrain.dem", "dem.tif"), ("press", "Next: soil")),
        *(("pick_layer", "soil.map", "Soils"), ("choose", "unit", "soil.key"), ("type", "soil.table", "absent.csv")),
        *(("press", "Next: land use"), ("pick_layer", "land_use.map", "Uses"), ("look",)),
        *(("choose", "wheat", "land_use.classes", 0), ("choose", "woodland", "land_use.classes", 1)),
        *(("press", "Next: weather"), ("type", "weather.station", "weather.csv")),
        *(("press", "Next: check the inputs"), ("look",)),
        *(("type", "soil.table", "horizons.csv"), ("tab", "Check"), ("press", "Check the inputs"), ("look",)),
        *(("press", "Next: run"), ("press", "Run the project"), ("choose", "Land use"), ("look",)),
        *(
            ("tab", "Questions"),
            ("choose", "bare", "convert.to"),
            ("pick_layer", "convert.area", "Farm: the 1 selected"),
        ),
        *(("press", "Compare with the project as it is"), ("press", "Print this map...", folder / "page.pdf")),
        *(("press", "Edit its page"), ("look",)),
    ]
    (seen,) = desktop({"layers": layers, "panel": actions})
    classes, fault, checked, ran, compared = seen["looks"]
    assert classes["classes"] == [["1", "12 ha, 50.0 %"], ["2", "12 ha, 50.0 %"]]
    assert fault["tab"] == ["Inputs"] and "Table of horizons" in fault["words"] and "absent.csv" in fault["words"]
    assert "24 cells" in checked["words"] and checked["pictures"] == 1
    assert ran["tab"] == ["Report"] and "of net recharge a year" in ran["words"] and ran["pictures"] > 3
    assert {"Farm", "Soils", "Uses", "Land use"} < set(ran["layers"]) and "Recharge" not in ran["layers"]
    assert "Change in recharge: bare" in compared["layers"] and "Land use" not in compared["layers"]
    assert "Change in recharge: bare" in compared["printed"]
    assert (folder / "page.pdf").read_bytes().startswith(b"%PDF")
    settings = tomllib.loads(project.read_text("utf-8"))
    assert settings["land_use"] == {"map": "land_use.tif", "classes": {"1": "wheat", "2": "woodland"}}
    assert settings["scenarios"] == {"bare": {"convert": {"to": "bare", "area": "layers/farm-selected.gpkg"}}}
    change = read_raster(folder / "bare comparison/bare/recharge_change.tif")
    assert change[:, :3].min() > 0 and not change[:, 3:].any()


def test_a_question_that_is_at_fault_changes_nothing_and_says_so_at_its_field(desktop, project):
    before = project.read_text()
    actions = [
        *(
            ("press", "Open a project file...", project),
            ("tab", "Questions"),
            ("choose", "What if the climate changed?"),
        ),
        *(("type", "climate.rain_factor", "85"), ("press", "Compare with the project as it is"), ("look",)),
    ]
    (seen,) = desktop({"panel": actions})
    assert seen["looks"][0]["words"].count("give a number from 0 to 5") == 2  # at its field, and at the panel's foot
    assert project.read_text() == before


def test_water_ranges_and_a_point_are_asked_about_and_answered_in_the_panel(desktop, project):
    soil_polygons().assign(share=5.0).to_file(project.with_name("farms.gpkg"))
    project.write_text(project.read_text() + '[period]\nend = 2001-12-31\n[zones]\nmap = "farms.gpkg"\nkey = "unit"\n')
    actions = [
        *(("press", "Open a project file...", project), ("tab", "Inputs"), ("choose", "Your own land uses")),
        *(("choose", "wheat"), ("choose", "sprinkler", "covers.wheat.irrigation.method"), ("tab", "Questions")),
        *(("choose", "What if irrigators had less water?"), ("type", "irrigation.allocation_ml", "share")),
        *(("type", "irrigation.allocation_percent", "40"), ("press", "Compare with the project as it is"), ("look",)),
        *(("tab", "Questions"), ("choose", "How sure are the maps?"), ("type", "ensemble.members", "10")),
        *(("press", "Run with ranges"), ("choose", "Recharge, 90th percentile"), ("look",)),
        *(("tab", "Questions"), ("choose", "What happens under one point?"), ("press", "Click a point on the map")),
        *(("click_map", 500_450, 6_129_650), ("look",)),
    ]
    (seen,) = desktop({"panel": actions})
    water, ranges, column = seen["looks"]
    assert "Irrigation diverted" in water["words"], water["words"]
    scenario = {"irrigation": {"allocation_ml": "share", "allocation_percent": 40}}
    assert tomllib.loads(project.read_text("utf-8"))["scenarios"] == {"irrigation": scenario}
    assert "Recharge, 90th percentile" in ranges["layers"] and "How sure" in ranges["words"]
    assert "woodland on soil clay" in column["words"] and column["pictures"] == 2


def test_a_click_on_an_outlet_fetches_a_project_and_checks_it(desktop, qgis_environment, tmp_path):
    (folder := tmp_path / "valley").mkdir()
    with serve_mirror() as mirror:
        qgis_environment["SALTBUSH_MIRROR"] = mirror.address
        corner = Affine(0.01, 0, mirror.outlet[0] - 0.05, 0, -0.01, mirror.outlet[1] + 0.05)
        background = write_raster(tmp_path / "background.tif", np.ones((10, 10)), "EPSG:4326", corner)
        actions = [("press", "Click an outlet", folder), ("click_map", *mirror.outlet), ("look",)]
        (seen,) = desktop({"layers": [{"path": background, "name": "Background"}], "panel": actions})
    assert seen["looks"][0]["tab"] == ["Check"] and "km2" in seen["looks"][0]["words"], seen["looks"][0]["words"]
    assert (folder / "project.toml").is_file()
