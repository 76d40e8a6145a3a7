"""A calibration with all of its inputs read and checked, ready to search."""

from dataclasses import dataclass

import pandas as pd

from saltbush.column.errors import InputError
from saltbush.commands.calibrate.bore_levels import read_levels
from saltbush.commands.calibrate.chloride import read_chloride
from saltbush.commands.calibrate.evapotranspiration import read_evapotranspiration
from saltbush.commands.calibrate.gauge import read_gauge
from saltbush.commands.calibrate.measured import Measured
from saltbush.commands.calibrate.meters import read_meters
from saltbush.commands.calibrate.parameters import AQUIFER_KEYS, Parameter, read_parameters
from saltbush.commands.calibrate.sample import area_shares
from saltbush.commands.calibrate.soil_water import read_soil_water
from saltbush.commands.calibrate.whole_map import OF_WHOLE_MAP
from saltbush.grids.tables.table import read_table
from saltbush.inputs.measured.bore_levels import BORE_LEVELS
from saltbush.inputs.measured.meters import METERED_USE
from saltbush.inputs.study import Study
from saltbush.project.findings import Faults
from saltbush.project.uncertainty import CalibrationSettings

_READERS = {"gauge": read_gauge, "soil_water": read_soil_water, BORE_LEVELS: read_levels, METERED_USE: read_meters}


@dataclass(frozen=True)
class Problem:
    study: Study
    settings: CalibrationSettings
    parameters: list[Parameter]
    measured: dict[str, Measured]
    shares: pd.Series  # of the map, for each column of the sample
    warnings: list[str]


def _left_out(study: Study) -> list[str]:
    """A sample of columns has no neighbours."""
    lacks = ["Routing is left out of the fit, so no cell gets run-on."] * study.project.routing.enabled
    if study.project.groundwater.has_aquifer:
        lacks.append("The aquifer is left out of the fit, but for bore levels, so each column drains freely.")
    return [f"{lack} The scores are those of columns that stand alone: `run` will differ." for lack in lacks]


def read_problem(study: Study) -> Problem:
    project, findings, faults, measured = study.project, study.findings, Faults(), []
    if (settings := project.calibration) is None:
        raise InputError(
            f"{project.name}: it does not say what to fit. Add a section, as\n"
            '  [calibration]\n  gauge = "flow.csv"\n  parameters = { multipliers.plant_demand = [0.7, 1.3] }'
        )
    if study.start:
        raise InputError(f"{project.name}, state.start: a calibration must spin up each trial. Leave it out.")
    shares = area_shares(study, settings.sample_columns)
    with faults.gathering():
        parameters = read_parameters(study, settings.parameters)
    for key, read in _READERS.items():
        with faults.gathering():
            if (given := getattr(settings, key)) is not None:
                table = read_table(*findings.source(given, project.folder, f"calibration.{key}"), findings.note)
                measured.append(read(table, study, settings.test_from))
                table.note_unused(findings.note)
    with faults.gathering():
        if settings.chloride:
            measured.append(read_chloride(study))
    with faults.gathering():
        if settings.evapotranspiration is not None or settings.yearly_evapotranspiration:
            measured.append(read_evapotranspiration(study, settings, shares.index))
    faults.raise_any()
    kinds = {one.name: one for one in measured}
    if BORE_LEVELS not in kinds and (idle := [one.key for one in parameters if one.key in AQUIFER_KEYS]):
        raise InputError(f"{project.name}, calibration.parameters, {idle[0]}: only bore_levels can fit it. Give those.")
    warnings = _left_out(study) if kinds.keys() - OF_WHOLE_MAP else []
    if kinds.keys() == {METERED_USE} and (others := [one.key for one in parameters if ".irrigation." not in one.key]):
        warnings.append(
            f"Use is not demand: growers who are short of water use less than their crops need. Fitting {others[0]} to "
            "meters alone may hide that. Fit the cap_mm, capacity_mm_day or efficiencies of the irrigation instead."
        )
    return Problem(study, settings, parameters, kinds, shares, warnings)
