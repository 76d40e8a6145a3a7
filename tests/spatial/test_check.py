import numpy as np
import pytest
from builders import daily_weather

from saltbush.api import open_study
from saltbush.commands.check import inputs_figure
from saltbush.grids.maps import rasters
from saltbush.project.toml_files import read_toml
from saltbush.running.resources import estimated_seconds


def test_check_shows_the_yearly_totals_and_draws_the_inputs(project, command):
    output = command("check", project, "--set", "covers.$x^$.like=wheat", "--set", 'land_use.classes.1="$x^$"')[1]
    year = daily_weather().sum() / 3
    assert f"{year.rain:.0f} mm a year" in output
    assert f"{year.pet:,.0f} mm a year, as the given potential ET" in output
    assert project.with_name("check.png").read_bytes().startswith(b"\x89PNG")


def test_the_estimate_counts_phases_and_connected_cells(project):
    plain, mix = open_study(project, None), {"rotation": ["wheat", "canola", "pulse"], "average_phases": True}
    assert estimated_seconds(plain, 2, plain.column_count)[0] == pytest.approx(
        4 * 12 * 1e-3 / 2, rel=0.01
    )  # three years, four times over
    assert open_study(project, {"covers.mix": mix, "land_use.classes.1": "mix"}).column_count == 8
    assert open_study(project, {"routing.enabled": True}).column_count == 24
    connected = {"covers.mix": mix, "land_use.classes.1": "mix", "routing.enabled": True}
    assert open_study(project, connected).column_count == 24, "a connected cell takes one phase"


def test_escaped_quotes_and_a_path_that_ends_in_a_backslash_are_both_read(tmp_path):
    (tmp_path / "a.toml").write_text(r"""name = "a \"b\" c" # d""" + "\n" + r"""folder = "maps\new\" """)
    assert read_toml(tmp_path / "a.toml", "", print) == {"name": 'a "b" c', "folder": "maps\\new\\"}


def test_a_folder_with_no_project_is_pointed_to_init(tmp_path, command):
    code, _, errors = command("check", tmp_path)
    assert (code, "saltbush init" in errors) == (2, True)


def test_sizes_past_the_limits_are_refused(project, command, monkeypatch):
    assert "the limit is 20,000,000 cells" in command("check", project, "--set", "grid.cell_size_m=0.01")[2]
    monkeypatch.setattr(rasters, "MOST_SOURCE_CELLS", 10)
    assert "dem.tif: 24 of its cells lie under the grid" in command("check", project)[2]


def test_a_raster_that_points_to_a_server_is_not_opened(project, monkeypatch):
    monkeypatch.setattr("rasterio.open", None)
    source = "<VRTDataset><SourceFilename>/vsicurl/dem.tif</SourceFilename></VRTDataset>"
    project.with_name("dem.vrt").write_text(source)
    with pytest.raises(rasters.InputError, match="on a server"):
        rasters.Raster(project.with_name("dem.vrt"), "dem.vrt", None, "terrain.")


def test_the_picture_paints_water_blue_and_bare_ground_not(project):
    study = open_study(project, {"land_use.classes": {"1": "bare", "2": "water"}})
    panel = next(axes for axes in inputs_figure(study, study.maps).axes if axes.get_title("left") == "Land use")
    image, covers = panel.images[0], np.array(study.cover_names)[study.cells("cover")]
    is_blue = image.to_rgba(image.get_array())[..., :3].argmax(axis=-1).flat[study.maps.cells] == 2
    assert set(covers) == {"bare", "water"}
    assert is_blue.tolist() == (covers == "water").tolist()
