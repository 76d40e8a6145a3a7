"""Chooses the Python that the plugin calls, and asks the user before building an environment."""

from __future__ import annotations

from pathlib import Path
from urllib.parse import quote

from processing.core.ProcessingConfig import ProcessingConfig
from qgis.core import QgsApplication, QgsNetworkAccessManager
from qgis.PyQt.QtCore import QThread
from qgis.PyQt.QtNetwork import QNetworkProxy
from qgis.PyQt.QtWidgets import QApplication, QMessageBox

from . import installation
from .child import Failure, Python
from .environment import Environment
from .qgis_python import find_python

PYTHON_SETTING = "SALTBUSH_PYTHON"
NEEDS = "It downloads about 250 MB, takes a few minutes, and uses about 1 GB in your QGIS profile."


def proxy_variables() -> dict[str, str]:
    """Return environment variables for QGIS's own proxy. Without one, downloads follow the system's."""
    proxy = QgsNetworkAccessManager.instance().fallbackProxy()
    if proxy.type() not in (QNetworkProxy.ProxyType.HttpProxy, QNetworkProxy.ProxyType.HttpCachingProxy):
        return {}
    login = f"{quote(proxy.user(), safe='')}:{quote(proxy.password(), safe='')}@" if proxy.user() else ""
    return dict.fromkeys(("HTTPS_PROXY", "HTTP_PROXY"), f"http://{login}{proxy.hostName()}:{proxy.port()}")


def own_environment() -> Environment | None:
    """Return the plugin's own environment, or None if `saltbush qgis install` tied the plugin to a Python."""
    home = Path(QgsApplication.qgisSettingsDirPath(), "saltbush")
    return None if installation.PYTHON else Environment(home, installation.SOURCE, find_python(), proxy_variables())


def _user_agrees_to_build(environment: Environment) -> bool:
    """Ask whether to build the environment. Where no dialog can be shown, the answer is no."""
    from qgis.utils import iface

    if iface is None or QThread.currentThread() != QgsApplication.instance().thread():
        return False
    why = (
        "The plugin or QGIS has changed, so Saltbush must be set up again."
        if environment.is_outdated
        else "Saltbush must be set up once."
    )
    answer = QMessageBox.question(QApplication.activeWindow(), "Saltbush", f"{why} {NEEDS}\n\nSet it up now?")
    return answer == QMessageBox.StandardButton.Yes


def ready_python() -> Python | None:
    """Return the Python that has Saltbush, or None if the plugin's own environment has yet to be built."""
    if named := ProcessingConfig.getSetting(PYTHON_SETTING) or installation.PYTHON:
        return Python(named)
    environment = own_environment()
    return environment.python if environment and environment.is_ready else None


def chosen_python() -> tuple[Python, Environment | None]:
    """Return the Python to call, and any environment that the user has just agreed to build for it."""
    if python := ready_python():
        return python, None
    if not ((environment := own_environment()) and _user_agrees_to_build(environment)):
        raise Failure(f'Saltbush is not set up. Use "Set up Saltbush" (saltbush:setup). {NEEDS}')
    return environment.python, environment
