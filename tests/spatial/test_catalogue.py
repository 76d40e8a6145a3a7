import dataclasses
import json

from saltbush.project.catalogue import catalogue, everyday_table

SETTINGS = {setting.key: setting for section in catalogue() for setting in section.settings}


def test_every_key_that_is_listed_as_everyday_is_a_setting():
    listed = {f"{key}.{name}" for key, section in everyday_table()["sections"].items() for name in section["keys"]}
    assert listed == {key for key, setting in SETTINGS.items() if setting.tier == "everyday"}


def test_a_form_can_be_built_from_a_setting():
    size = SETTINGS["grid.cell_size_m"]
    assert (size.label, size.unit, size.kind, size.minimum, size.maximum) == ("Cell size", "m", "number", 0, 200_000)
    assert SETTINGS["terrain.height_unit"].choices == ["m", "ft"]
    kinds = {"terrain.dem": "raster", "period.start": "date", "soil.crs": "projection", "salt.enabled": "boolean"}
    kinds |= {"land_use.cover": "land_use", "grid.outlet": "point", "salt.rain_mg_l": "number_or_map"}
    assert {key: SETTINGS[key].kind for key in kinds} == kinds
    assert SETTINGS["scenarios.NAME.convert.to"].is_required


def test_a_setting_that_is_not_listed_is_advanced_and_takes_its_unit_from_its_name():
    leak = SETTINGS["groundwater.stream_leak_m_day"]
    assert (leak.tier, leak.label, leak.unit) == ("advanced", "Stream leak", "m/day")
    assert SETTINGS["salt.start_ece_ds_m"].unit == "dS/m"


def test_the_catalogue_passes_to_another_program_as_json():
    sections = [dataclasses.asdict(section) for section in catalogue()]
    assert json.loads(json.dumps(sections)) == sections
