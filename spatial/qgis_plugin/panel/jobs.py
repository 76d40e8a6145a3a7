"""Runs the plugin's Processing algorithms for the panel, one at a time, behind a progress bar."""

from __future__ import annotations

from typing import Any, Callable

from qgis.core import QgsApplication, QgsProcessingAlgRunnerTask, QgsProcessingContext, QgsProcessingFeedback
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QProgressBar, QVBoxLayout, QWidget

from .controls import button, label, side_by_side


class _Feedback(QgsProcessingFeedback):
    """Keeps an algorithm's errors, and passes its news from the worker's thread to the panel's."""

    news = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self.errors: list[str] = []

    def reportError(self, error: str, fatalError: bool = False) -> None:
        self.errors.append(error)

    def setProgressText(self, text: str) -> None:
        self.news.emit(text)

    def pushInfo(self, line: str) -> None:
        if line.strip() and not line.startswith(" "):  # a table's rows mean nothing alone
            self.news.emit(line)


class JobBar(QWidget):
    """Shows the progress of the job that is running, and lets the user cancel it."""

    def __init__(self) -> None:
        super().__init__()
        self._news, self._bar = label(), QProgressBar()
        self._task: Any = None
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self._news)
        layout.addWidget(side_by_side(self._bar, button("Cancel", self.cancel)))
        self.hide()

    @property
    def is_busy(self) -> bool:
        return self._task is not None

    def cancel(self) -> None:
        if self._task is not None:
            self._task.cancel()

    def _advance(self, percent: float) -> None:
        self._bar.setRange(0, 100 if 0 < percent < 100 else 0)  # with no range, the bar shows only that work goes on
        self._bar.setValue(int(percent))

    def start(
        self,
        name: str,
        parameters: dict[str, Any],
        on_success: Callable[[Any], None],
        on_failure: Callable[[str], None],
    ) -> None:
        """Start an algorithm. Its outputs go to `on_success`, or its message to `on_failure`."""
        algorithm = QgsApplication.processingRegistry().algorithmById(f"saltbush:{name}")
        # With no QGIS project in its context, an algorithm loads no layers. The panel adds them all afterwards.
        self._context, self._feedback = QgsProcessingContext(), (feedback := _Feedback())
        feedback.news.connect(self._news.setText)
        feedback.progressChanged.connect(self._advance)

        def ended(succeeded: bool, outputs: dict[str, Any]) -> None:
            self._task = None
            self.hide()
            if succeeded:
                on_success(outputs)
            else:
                on_failure("\n".join(feedback.errors) or "Cancelled.")

        task = QgsProcessingAlgRunnerTask(algorithm, parameters, self._context, feedback)
        if task.isCanceled():  # it was refused as it was prepared
            ended(False, {})
            return
        self._task = task
        task.executed.connect(ended)
        self._news.setText(algorithm.displayName())
        self._advance(0)
        self.show()
        QgsApplication.taskManager().addTask(task)
