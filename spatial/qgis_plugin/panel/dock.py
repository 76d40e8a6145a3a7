"""The panel itself, which joins the pages, starts their jobs, and leads from each fault to its field."""

from __future__ import annotations

import html
import os
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsSettings
from qgis.PyQt.QtCore import QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QApplication, QCheckBox, QDockWidget, QTabWidget, QTextBrowser, QVBoxLayout, QWidget

from ..algorithm import LAST_PROJECT_SETTING
from ..child import Failure
from ..project_file import beside
from ..result_layers import remove_results
from ..setting_up import NEEDS, ready_python
from .controls import FAULT, HEADING, HELP, button, label, replace_content, scrolling, side_by_side, stacked
from .faults import Key, setting_of
from .forms import Form
from .inputs_page import InputsPage
from .jobs import JobBar
from .map_tools import hide_drawings
from .questions import QUESTIONS, QuestionsPage
from .results_page import ResultsPage
from .session import Session
from .start_page import StartPage
from .viewer import PageViewer

_AREA_SECTIONS = ("grid", "period", "zones")
_AREA, _INPUTS, _CHECK, _RUN, _QUESTIONS, _REPORT = range(6)
_TAB_TITLES = ("Area", "Inputs", "Check", "Run", "Questions", "Report")
_MOST_NOTICE_HEIGHT = 170  # pixels
_QUICK_HELP = (
    "A quick run solves a sample of the cells, and blends the rest from those. Use it when the check says that a full "
    "run is long. It applies to scenarios too."
)


def _page(*widgets: QWidget) -> QWidget:
    """Return a tab's page that holds these widgets."""
    page = stacked(*widgets)
    page.layout().setContentsMargins(9, 9, 9, 9)
    return page


class Panel(QDockWidget):
    """Shows the set-up until Saltbush is ready, then the ways to begin, and then the open project's pages."""

    view_changed = pyqtSignal()  # the faults have, or whether advanced settings are shown

    def __init__(self, parent: QWidget) -> None:
        super().__init__("Saltbush", parent)
        self.setObjectName("SaltbushPanel")
        self.session, self.jobs = Session(self), JobBar()
        self.faults: dict[Key, str] = {}  # by the key of the field that shows each
        self._message, self._is_fault, self._has_begun = "", False, False
        self._links: list[Key] = []
        self._name, self._body, self._notice = label(look="font-weight: bold"), stacked(), QTextBrowser()
        self._tabs: Any = None
        self._advanced, self._quick = QCheckBox("Advanced settings"), QCheckBox("Quick run")
        self._advanced.toggled.connect(lambda _: self.view_changed.emit())
        self._header = side_by_side(self._name, self._advanced, button("Other project", self._show_start))
        self._header.layout().setStretch(0, 1)
        self._notice.setOpenLinks(False)
        self._notice.anchorClicked.connect(lambda link: self.reveal(self._links[int(link.fragment())]))
        layout = QVBoxLayout(sheet := QWidget())
        for widget in (self._header, self._body, self._notice, self.jobs):
            layout.addWidget(widget, 1 if widget is self._body else 0)
        sheet.setMinimumWidth(440)
        self.setWidget(sheet)
        self._notice.hide()
        self.session.changed.connect(lambda: self.say(""))
        self.session.failed.connect(self.report)

    @property
    def title(self) -> str:
        """The project's name, which is that of its folder if its file has the usual name."""
        return self.session.path.parent.name if self.session.path.stem == "project" else self.session.path.stem

    @property
    def shows_advanced(self) -> bool:
        return self._advanced.isChecked()

    @property
    def is_quick(self) -> bool:
        return self._quick.isChecked()

    def showEvent(self, event: Any) -> None:
        """Begin when the panel is first shown, so that a QGIS that never shows it starts no Saltbush."""
        if not self._has_begun:
            self._has_begun = True
            QTimer.singleShot(0, self._begin)

    def close_project(self) -> None:
        """Stop any job, and end the child process."""
        self.jobs.cancel()
        self.session.connection.close()

    def _show(self, content: QWidget, tabs: QTabWidget | None = None) -> None:
        """Fill the panel with the project's tabs, or with a page that comes before them."""
        self._tabs = tabs
        self._quick.setParent(None)  # it outlives each project's pages
        self._header.setVisible(tabs is not None)
        replace_content(self._body, content)

    def _begin(self) -> None:
        """Offer the set-up, or else open the last project, or else show the ways to begin."""
        try:
            is_ready = ready_python() is not None
        except Failure as failure:
            self._show(scrolling(label(str(failure), FAULT)))
            return
        if not is_ready:
            set_up = button("Set up Saltbush", lambda: self.start_job("setup", {}, lambda _: self._begin()))
            self._show(scrolling(label("Saltbush must be set up before it is used", HEADING), label(NEEDS), set_up))
            return
        self._show_start()
        if (last := Path(QgsSettings().value(LAST_PROJECT_SETTING, ""))).is_file():
            self.open(last)

    def _show_start(self) -> None:
        start = StartPage(self)
        if self.session.is_open:
            start.layout().addWidget(button("Back to the open project", lambda: self.open(self.session.path)))
        self._show(start)
        self.say("")

    def open(self, path: Path, then: Callable[[], None] | None = None) -> None:
        """Open a project file, and then go on with any action."""

        def opened() -> None:
            QgsSettings().setValue(LAST_PROJECT_SETTING, str(self.session.path))
            self._build_pages()
            self.say("")
            if then:
                then()

        if self._refuses_while_busy():
            return
        self.say(f"Opening {path}...")
        self.session.open(path.resolve(), opened)

    def _build_pages(self) -> None:
        """Build the pages of the open project."""
        self._show(tabs := QTabWidget(), tabs)
        self._name.setText(self.title)
        self._area_forms = [Form(self, self.session, name) for name in _AREA_SECTIONS]
        elsewhere = {*_AREA_SECTIONS, "scenarios", *(name for kind in QUESTIONS for name in kind.sections)}
        self._inputs, self._questions, self._results = (
            InputsPage(self, elsewhere),
            QuestionsPage(self),
            ResultsPage(self),
        )
        self._checked = PageViewer("The check reads every input, and shows what Saltbush made of it. It runs nothing.")
        to_inputs = button("Next: the inputs", lambda: tabs.setCurrentIndex(_INPUTS))
        checking = side_by_side(
            button("Check the inputs", self.check), button("Next: run", lambda: tabs.setCurrentIndex(_RUN))
        )
        about_run = label(
            "The run maps recharge, soil-water deficit and salinity. You can go on working in QGIS meanwhile."
        )
        running = (
            about_run,
            self._quick,
            label(_QUICK_HELP, HELP),
            button("Run the project", self.settled(self.run_project)),
        )
        pages = (
            *(_page(scrolling(*self._area_forms), to_inputs), self._inputs, _page(self._checked, checking)),
            *(_page(scrolling(*running)), self._questions, self._results),
        )
        for at, page in enumerate(pages):
            tabs.addTab(page, _TAB_TITLES[at])
        # The file may have been changed meanwhile, by a Processing tool or in an editor.
        tabs.tabBarClicked.connect(lambda _: None if self._is_fault else self.session.set({}))

    def say(self, message: str) -> None:
        """Show some news, above any faults in the project's settings."""
        self._message, self._is_fault = message, False
        self._show_notice()

    def report(self, message: str) -> None:
        """Show why something failed, and turn to the field of its first fault."""
        self._message, self._is_fault = message, True
        self._show_notice()
        if self._links:
            self.reveal(self._links[0])

    def _show_notice(self) -> None:
        """Show the message and the faults, each with a link to its field, and mark those fields."""
        standing = self.session.faults if self._tabs else []
        faults = self._message.splitlines() if self._is_fault else standing
        paragraphs = [f"<p>{html.escape(self._message)}</p>"] if self._message and not self._is_fault else []
        self.faults, self._links = {}, []
        for fault in filter(str.strip, faults):
            fault, link = fault.replace(f"{self.session.path.name}, ", "", 1), ""
            if self._tabs and (key := setting_of(fault, self.session.sections, self.session.values)):
                self.faults.setdefault(key := self._questions.place_of(key), fault)
                link = f' <a href="#{len(self._links)}">Go there</a>'
                self._links.append(key)
            paragraphs.append(f'<p style="color: #c62828">{html.escape(fault)}{link}</p>')
        self._notice.setHtml("".join(paragraphs))
        self._notice.document().setTextWidth(self.width() - 40)
        self._notice.setFixedHeight(min(_MOST_NOTICE_HEIGHT, int(self._notice.document().size().height()) + 8))
        self._notice.setVisible(bool(paragraphs))
        self.view_changed.emit()

    def reveal(self, key: Key) -> None:
        """Turn to the page of a setting, and put the cursor in its field."""
        if key[0] in _AREA_SECTIONS:
            tab, page = _AREA, self._area_forms[_AREA_SECTIONS.index(key[0])]
        else:
            tab, page = (_QUESTIONS, self._questions) if self._questions.reveal(key) else (_INPUTS, self._inputs)
        self._tabs.setCurrentIndex(tab)
        page.reveal(key)
        QTimer.singleShot(100, lambda: page.reveal(key) if self._tabs else None)  # to scroll, it must be laid out

    def _refuses_while_busy(self) -> bool:
        if self.jobs.is_busy:
            self.say("Saltbush is still at work. Wait for it, or press Cancel.")
        return self.jobs.is_busy

    def settled(self, action: Callable[[], None]) -> Callable[[], None]:
        """Return an action that first saves whatever is being typed, and waits until the project file has it."""

        def act() -> None:
            if typing := QApplication.focusWidget():
                typing.clearFocus()  # on macOS a button leaves the cursor where it is
            if not self._refuses_while_busy():
                self.session.set({}, action)

        return act

    def start_job(
        self, name: str, parameters: dict[str, Any], then: Callable[[Any], None], on_failure: Any = None
    ) -> None:
        """Start one of the plugin's algorithms, unless another is at work."""
        if not self._refuses_while_busy():
            self.say("")
            self.jobs.start(name, parameters, then, on_failure or self.report)

    def check(self) -> None:
        """Check the inputs, and show what was found."""

        def show(outputs: dict[str, str]) -> None:
            if self._tabs:
                self._checked.show_page(Path(outputs["REPORT"]))

        self._tabs.setCurrentIndex(_CHECK)
        self._checked.show_page(None)
        self.settled(lambda: self.start_job("checkproject", {"PROJECT_FILE": str(self.session.path)}, show))()

    def run(self, name: str, folder: Path, more: Any = None, on_failure: Any = None, heading: str = "") -> None:
        """Run an algorithm on the project, and show its results from one of the report's headings."""
        if os.name == "nt":  # Windows cannot replace files that are open
            remove_results(folder)
        parameters = {"PROJECT_FILE": str(self.session.path), "OUTPUT": str(folder), **(more or {})}
        self.start_job(name, parameters, lambda _: self.show_results(folder, heading), on_failure)

    def run_project(self, heading: str = "") -> None:
        self.run("runproject", beside(self.session.path, "results"), {"QUICK": self.is_quick}, heading=heading)

    def show_results(self, folder: Path, heading: str = "") -> None:
        """Turn to a report that has just been written, and add its maps to QGIS."""
        if self._tabs is None:
            self._build_pages()
        self._tabs.setCurrentIndex(_REPORT)
        hide_drawings()
        self._results.show_folder(folder, is_new=True, heading=heading)
