"""The plugin and its Processing provider, which QGIS loads and unloads."""

from __future__ import annotations

from typing import Any

from processing.core.ProcessingConfig import ProcessingConfig, Setting
from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .algorithm import ICON
from .changing import SetIrrigation, SetMaps, SetSalt, SetWaterTable
from .from_layers import RunLayers
from .from_project import CompareScenarios, RunProject, ShowColumn
from .paddocks import TryLandUse
from .setting_up import PYTHON_SETTING
from .starting import CheckProject, MakeDemo, MakeProject, SetUp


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
        starting = (SetUp, MakeDemo, MakeProject, RunLayers, CheckProject)
        changing = (SetMaps, SetIrrigation, SetSalt, SetWaterTable)
        for kind in (*starting, *changing, RunProject, TryLandUse, CompareScenarios, ShowColumn):
            self.addAlgorithm(kind())


class Plugin:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._menu: Any = None
        self._provider: Provider | None = None

    def initProcessing(self) -> None:
        """Register the algorithms. This is all that `qgis_process` calls."""
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        from qgis.gui import QgsGui

        from .menu import Menu
        from .widgets import factories

        self.initProcessing()
        self._menu, self._factories = Menu(self._iface), factories()
        for factory in self._factories:
            QgsGui.processingGuiRegistry().addParameterWidgetFactory(factory)

    def unload(self) -> None:
        if self._menu:
            from qgis.gui import QgsGui

            self._menu.remove()
            for factory in self._factories:
                QgsGui.processingGuiRegistry().removeParameterWidgetFactory(factory)
        QgsApplication.processingRegistry().removeProvider("saltbush")
        self._provider = None
