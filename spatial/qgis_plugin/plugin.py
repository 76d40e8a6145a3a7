"""The plugin and its Processing provider, which QGIS loads and unloads."""

from __future__ import annotations

from typing import Any

from processing.core.ProcessingConfig import ProcessingConfig, Setting
from qgis.core import QgsApplication, QgsProcessingProvider, QgsSettings
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QIcon

from .algorithm import ICON
from .changing import SetIrrigation, SetMaps, SetSalt, SetWaterTable
from .from_layers import RunLayers
from .from_project import Calibrate, CompareScenarios, MakePlan, RunProject, ShowColumn
from .paddocks import TryLandUse
from .setting_up import PYTHON_SETTING
from .starting import CheckProject, Fetch, MakeDemo, MakeProject, SetUp

_PANEL_SHOWN_SETTING = "saltbush/panel_was_shown"


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "saltbush"

    def name(self) -> str:
        return "Saltbush"

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def load(self) -> bool:
        ProcessingConfig.settingIcons[self.name()] = self.icon()
        ProcessingConfig.addSetting(
            Setting(self.name(), PYTHON_SETTING, "Python that has Saltbush", "", valuetype=Setting.FILE)
        )
        ProcessingConfig.readSettings()
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        ProcessingConfig.removeSetting(PYTHON_SETTING)

    def loadAlgorithms(self) -> None:
        starting = (SetUp, MakeDemo, Fetch, MakeProject, RunLayers, CheckProject)
        changing = (SetMaps, SetIrrigation, SetSalt, SetWaterTable)
        running = (RunProject, TryLandUse, CompareScenarios, MakePlan, Calibrate, ShowColumn)
        for kind in (*starting, *changing, *running):
            self.addAlgorithm(kind())


class Plugin:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self.panel: Any = None
        self._provider: Provider | None = None

    def initProcessing(self) -> None:
        """Register the algorithms. This is all that `qgis_process` calls."""
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        """Add the panel and the dialogs' widgets. The panel opens by itself the first time, so that it is found."""
        from qgis.gui import QgsGui

        from .panel.dock import Panel
        from .widgets import factories

        self.initProcessing()
        self.panel, self._factories = Panel(self._iface.mainWindow()), factories()
        self.panel.hide()
        self._iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.panel)
        self._action = self.panel.toggleViewAction()
        self._action.setIcon(QIcon(ICON))
        self._iface.pluginMenu().addAction(self._action)
        self._iface.addToolBarIcon(self._action)
        if not QgsSettings().value(_PANEL_SHOWN_SETTING, False, bool):
            QgsSettings().setValue(_PANEL_SHOWN_SETTING, True)
            self.panel.show()
        for factory in self._factories:
            QgsGui.processingGuiRegistry().addParameterWidgetFactory(factory)

    def unload(self) -> None:
        if self.panel:
            from qgis.gui import QgsGui

            self.panel.close_project()
            self._iface.pluginMenu().removeAction(self._action)
            self._iface.removeToolBarIcon(self._action)
            self._iface.removeDockWidget(self.panel)
            self.panel.deleteLater()
            for factory in self._factories:
                QgsGui.processingGuiRegistry().removeParameterWidgetFactory(factory)
        QgsApplication.processingRegistry().removeProvider("saltbush")
        self._provider = None
