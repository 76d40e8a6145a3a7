"""The questions that a planner puts to a project. Each is a form and a button, and its answer is a report."""

from __future__ import annotations

import itertools
from typing import Any, Callable

from qgis.PyQt.QtWidgets import QLineEdit, QMessageBox, QVBoxLayout, QWidget

from ..class_table import ChoiceBox
from ..project_file import beside
from . import map_tools
from .controls import button, label, scrolling, side_by_side
from .faults import Key
from .forms import Form
from .session import Draft

_UNNAMED = "\0"  # stands in a draft for the name of a scenario that has none yet
_USUAL_RANGES = {  # that a calibration starts with
    "multipliers.ks": [0.1, 10],
    "multipliers.water_capacity": [0.5, 1.5],
    "multipliers.root_depth": [0.5, 2],
}


class Question(QWidget):
    """The base class of a question. What is filled in is saved in the project when the question is asked."""

    title: str
    explanation: str
    sections: tuple[str, ...] = ()  # whose faults lead here

    def __init__(self, panel: Any) -> None:
        super().__init__()
        self.panel, self.session, self.draft = panel, panel.session, Draft(panel.session, self)
        self.forms: list[Form] = []
        body, layout = scrolling(label(self.explanation), *self.fields()), QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(body)
        layout.addWidget(
            side_by_side(*(button(text, panel.settled(act)) for text, act in self.actions_offered().items()))
        )

    def fields(self) -> list[QWidget]:
        self.forms = [Form(self.panel, self.draft, section, titled=False) for section in self.sections]
        return list(self.forms)

    def actions_offered(self) -> dict[str, Callable[[], None]]:
        raise NotImplementedError

    def save(self, then: Callable[[], None], more: dict[Key, Any] | None = None) -> None:
        """Save the draft and any more changes, if the project would then be valid, and go on."""

        def saved() -> None:
            self.draft.clear()
            then()

        map_tools.finish_drawing()
        self.session.set({**self.draft.changes, **(more or {})}, saved, must_be_valid=True)

    def reveal(self, key: Key) -> None:
        for form in self.forms:
            form.reveal(key)


class ScenarioQuestion(Question):
    """A question that is asked as a new scenario, which is compared with the project as it stands."""

    template: str  # the section of its form
    part: str  # that section's name within a scenario

    def fields(self) -> list[QWidget]:
        self._name = QLineEdit()
        self._name.setObjectName("scenario name")
        self.forms = [Form(self.panel, self.draft, self.template, ("scenarios", _UNNAMED, self.part), titled=False)]
        return [*self.forms, label("A name for this scenario"), self._name]

    def actions_offered(self) -> dict[str, Callable[[], None]]:
        return {"Compare with the project as it is": self._compare}

    def _free_name(self) -> str:
        """Return a name that no earlier scenario has, so that none is ever replaced."""
        wanted = self._name.text().strip() or self.draft.get(("scenarios", _UNNAMED, "convert", "to")) or self.part
        taken = {name.casefold() for name in self.session.get(("scenarios",)) or {}}
        names = itertools.chain([wanted], (f"{wanted} {number}" for number in itertools.count(2)))
        return next(name for name in names if name.casefold() not in taken)

    def _compare(self) -> None:
        """Save the scenario and run it. The form stays filled in, for the next variant."""
        name = self._free_name()
        changes = {
            ("scenarios", name, *key[2:]): value for key, value in self.draft.changes.items() if value is not None
        }
        if not changes:
            self.panel.report("Nothing is filled in, so there is nothing to compare.")
            return

        def withdraw(message: str) -> None:
            # A scenario that cannot run would stop every later check and comparison.
            self.session.set({("scenarios", name): None}, lambda: self.panel.report(message))

        def run() -> None:
            folder = beside(self.session.path, f"{name} comparison")
            self.panel.run("comparescenarios", folder, {"SCENARIOS": name, "QUICK": self.panel.is_quick}, withdraw)

        map_tools.finish_drawing()
        self.session.set(changes, run, must_be_valid=True)

    def place_of(self, key: Key) -> Key:
        """Return the key in this form that stands for the same key of a named scenario."""
        return ("scenarios", _UNNAMED, *key[2:]) if key[0] == "scenarios" and key[2:3] == (self.part,) else key


class LandUseQuestion(ScenarioQuestion):
    title = "What if the land use changed, on paddocks or in belts?"
    explanation = (
        "Choose the new land use. To change only some paddocks, press Layer beside the area, and pick a layer, its "
        "selected polygons or Draw on the map."
    )
    template, part = "scenarios.NAME.convert", "convert"


class ClimateQuestion(ScenarioQuestion):
    title = "What if the climate changed?"
    explanation = "The project's own weather is made drier, wetter or warmer."
    template, part = "scenarios.NAME.climate", "climate"


class AllocationQuestion(ScenarioQuestion):
    title = "What if irrigators had less water?"
    explanation = (
        "Fill in only what would differ from the project. It needs zones (under Area), and a land use that is watered "
        "(under Inputs > Your own land uses)."
    )
    template, part = "irrigation", "irrigation"


class SavedScenarios(Question):
    title = "How do my scenarios compare?"
    explanation = "Each question about land use, climate or water is kept in the project as a scenario."

    def fields(self) -> list[QWidget]:
        self._names = ChoiceBox([], "")
        self.session.changed.connect(self._list_names)
        self._list_names()
        return [side_by_side(self._names, button("Remove this one", self._remove))]

    def _list_names(self) -> None:
        self._names.clear()
        self._names.addItems(list(self.session.get(("scenarios",)) or {}))

    def _remove(self) -> None:
        name, question = self._names.currentText(), "Remove this scenario from the project? Its results stay."
        if name and QMessageBox.question(self, "Saltbush", question) == QMessageBox.StandardButton.Yes:
            self.session.set({("scenarios", name): None})

    def actions_offered(self) -> dict[str, Callable[[], None]]:
        folder = beside(self.session.path, "comparison")
        return {"Compare them all": lambda: self.panel.run("comparescenarios", folder, {"QUICK": self.panel.is_quick})}


class PlanQuestion(Question):
    title = "Where should a budget be spent?"
    explanation = (
        "Give a goal and a budget. Then, further down, give an option's land use and cost. Type a new name there "
        "to add another option. Saltbush chooses the land, and writes a paper for the board."
    )
    sections = ("plan",)

    def actions_offered(self) -> dict[str, Callable[[], None]]:
        return {"Make the plan": lambda: self.save(lambda: self.panel.run("plan", beside(self.session.path, "plan")))}


class RangesQuestion(Question):
    title = "How sure are the maps?"
    explanation = (
        "The map is run many times with other likely soils and plants, which gives a range for each cell. Every later "
        "run, comparison and plan then has ranges too, and takes that much longer, until you turn them off."
    )
    sections = ("ensemble",)

    def actions_offered(self) -> dict[str, Callable[[], None]]:
        return {"Run with ranges": self._run, "Turn ranges off": self._turn_off}

    def _run(self) -> None:
        key, section = ("ensemble", "members"), next(one for one in self.session.sections if one["key"] == "ensemble")
        usual = next(setting["default"] for setting in section["settings"] if setting["name"] == key[1])
        self.save(lambda: self.panel.run_project("How sure"), {key: self.draft.get(key) or usual})

    def _turn_off(self) -> None:
        self.save(lambda: self.panel.say("Runs no longer have ranges."), {("ensemble", "members"): 0})


class GaugeQuestion(Question):
    title = "Does it match my gauge?"
    explanation = (
        "Give your measurements, and the report sets them beside the run. Preview lets you say which column holds "
        "the flow, and in which unit."
    )
    sections = ("measured",)

    def actions_offered(self) -> dict[str, Callable[[], None]]:
        def calibrate() -> None:
            self.save(lambda: self.panel.reveal(("calibration", "parameters")))

        return {
            "Run and compare": lambda: self.save(lambda: self.panel.run_project("Measured beside simulated")),
            "Go on to calibration": calibrate,
        }


class CalibrationQuestion(Question):
    title = "Can it be fitted to my gauge?"
    explanation = (
        "Calibration adjusts a few settings, each within a range, until the run matches your measurements. The last "
        "third of them is kept back to test the fit. The project changes only if you then accept the fitted values."
    )
    sections = ("calibration",)

    def showEvent(self, event: Any) -> None:
        """Start a new calibration with the usual ranges, and with the gauge that the project already has."""
        if self.draft.get(("calibration",)) is None:
            self.draft.set({("calibration", "parameters"): _USUAL_RANGES})
        if self.session.get(("calibration",)) is None and self.draft.get(("calibration", "gauge")) is None:
            self.draft.set({("calibration", "gauge"): self.session.get(("measured", "gauge"))})

    def actions_offered(self) -> dict[str, Callable[[], None]]:
        folder = beside(self.session.path, "calibration")
        return {"Calibrate": lambda: self.save(lambda: self.panel.run("calibrate", folder))}


class ColumnQuestion(Question):
    title = "What happens under one point?"
    explanation = "Click a place, and see its water, leaves and salt day by day, and down through the soil."

    def actions_offered(self) -> dict[str, Callable[[], None]]:
        def run(longitude: float, latitude: float) -> None:
            folder = beside(self.session.path, "column")
            self.panel.run("showcolumn", folder, {"POINT": f"{longitude},{latitude} [EPSG:4326]"})

        return {"Click a point on the map": lambda: map_tools.click_point("Click the place to look under.", run)}


QUESTIONS = (
    *(LandUseQuestion, ClimateQuestion, AllocationQuestion, SavedScenarios, PlanQuestion),
    *(RangesQuestion, GaugeQuestion, CalibrationQuestion, ColumnQuestion),
)


class QuestionsPage(QWidget):
    """A drop-down of the questions, over the one that is chosen. Each keeps what was typed while another is shown."""

    def __init__(self, panel: Any) -> None:
        super().__init__()
        self._panel, self._chooser = panel, ChoiceBox([], "")
        self._built: dict[int, Question] = {}
        self._chooser.clear()
        self._chooser.addItems([kind.title for kind in QUESTIONS])
        self._chooser.currentIndexChanged.connect(self._open)
        QVBoxLayout(self).addWidget(self._chooser)
        self._open(0)

    @property
    def current(self) -> Question:
        return self._built[self._chooser.currentIndex()]

    def _open(self, index: int) -> None:
        if index not in self._built:
            self._built[index] = QUESTIONS[index](self._panel)
            self.layout().addWidget(self._built[index])
        for at, question in self._built.items():
            question.setVisible(at == index)

    def place_of(self, key: Key) -> Key:
        """Return the key of the field that shows a setting."""
        return self.current.place_of(key) if isinstance(self.current, ScenarioQuestion) else key

    def reveal(self, key: Key) -> bool:
        """Turn to the question that has a setting, and return whether any has."""
        if key[0] == "scenarios":
            index = self._chooser.currentIndex() if _UNNAMED in key else QUESTIONS.index(SavedScenarios)
        else:
            index = next((at for at, kind in enumerate(QUESTIONS) if key[0] in kind.sections), -1)
        if index >= 0:
            self._chooser.setCurrentIndex(index)
            self.current.reveal(key)
        return index >= 0
