"""Reads the tables of `[measured]`."""

from dataclasses import replace

from saltbush.column.errors import InputError, WarningNote
from saltbush.grids.tables.table import read_table
from saltbush.inputs.measured.bore_levels import BORE_LEVELS, read_bore_levels
from saltbush.inputs.measured.meters import METERED_USE, read_metered_use
from saltbush.inputs.measured.soil_tests import read_soil_tests
from saltbush.inputs.measured.streams import read_flow, read_stream_conductivity
from saltbush.inputs.study import Study
from saltbush.project.findings import Faults

_READERS = {
    "gauge": read_flow,
    "stream_ec": read_stream_conductivity,
    BORE_LEVELS: read_bore_levels,
    "soil_salinity": read_soil_tests,
    METERED_USE: read_metered_use,
}


def with_measurements(study: Study) -> Study:
    project, findings, faults, found = study.project, study.findings, Faults(), {}
    for key, read in _READERS.items():
        if (given := getattr(project.measured, key)) is None:
            continue
        with faults.gathering():
            if key in ("stream_ec", "soil_salinity") and not project.salt.enabled:
                raise InputError(f"{project.name}, measured.{key}: salt is not simulated. Set salt.enabled.")
            if key == "stream_ec" and not project.groundwater.has_aquifer:
                raise InputError(
                    f"{project.name}, measured.{key}: a stream's salt comes with its groundwater. Set groundwater.rock."
                )
            table = read_table(*findings.source(given, project.folder, f"measured.{key}"), findings.note)
            rows = read(table, study)
            table.note_unused(findings.note)
            if len(rows):
                found[key] = rows
            else:
                findings.note(WarningNote(f"{table.name}: nothing in it can be set beside this period."))
    faults.raise_any()
    return replace(study, measurements=found)
