"""The studies of an ensemble, each with other soils and plants."""

from dataclasses import replace

import numpy as np

from saltbush.commands.run.ensemble.draws import Draws
from saltbush.commands.run.ensemble.soils import UncertainSoils
from saltbush.inputs.multipliers import scaled_plants
from saltbush.inputs.study import Study
from saltbush.project.findings import Findings
from saltbush.project.outputs import SeriesSection, StateSection
from saltbush.project.uncertainty import Ensemble

_PLANT_PARAMETERS = ("root_depth", "leaf_area", "plant_demand")


class Members:
    def __init__(self, study: Study, settings: Ensemble) -> None:
        self._study, draws = study, Draws(settings.seed, settings.members)
        self.soils = UncertainSoils(study, settings.soil_error, draws)
        plants = study.land_uses.crops
        self._factors = {
            name: np.exp(
                getattr(settings, f"{name}_spread") * np.array([draws.normal(f"{name} of {one}") for one in plants]).T
            )
            for name in _PLANT_PARAMETERS
        }

    def study(self, member: int) -> Study:
        """It keeps no series, zones or end state."""
        study = self._study
        factors = {name: values[member] for name, values in self._factors.items()}
        return replace(
            study,
            project=study.project.model_copy(update={"series": SeriesSection(), "state": StateSection()}),
            zones=None,
            findings=Findings(),
            profiles=self.soils.of(member),
            land_uses=scaled_plants(study.land_uses, **factors),
        )
