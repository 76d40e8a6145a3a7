"""Runs inside QGIS, by `qgis --code`. It works the plugin's dialogs as a user would, and records what QGIS shows.

SALTBUSH_STEPS names a JSON file of steps. Each has an `algorithm` and its `parameters`, and perhaps `layers` to open
first, `land_uses` to pick from the drop-downs, and `cancel` to press that button once the solver is under way.
With `batch`, the batch dialog is opened in its place, and nothing is run. A step with `names` alone lists what the
provider offers. One with `archive` installs that ZIP and agrees to set it up, and one with `open` opens a QGIS project
and exports its page. `rasters` are picked in the table of soil by depth. `panel` lists actions for
`panel_user.py`.
"""

import importlib.util
import json
import os
import runpy
import sys
import traceback
from pathlib import Path

import processing
import pyplugin_installer
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from qgis.core import (
    QgsApplication,
    QgsLayoutExporter,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QEventLoop, QTimer
from qgis.PyQt.QtWidgets import QApplication, QMessageBox, QProgressBar, QTableWidget, QTextEdit

STEPS = Path(os.environ["SALTBUSH_STEPS"])
faults, questions, watcher = [], [], QTimer()


def open_layer(path, name, subset=None, selected=None):
    layer = QgsRasterLayer(path, name) if path.endswith(".tif") else QgsVectorLayer(path, name)
    if subset:
        layer.setSubsetString(subset)
    QgsProject.instance().addMapLayer(layer)
    if selected:
        layer.selectByExpression(selected)


def pick_land_uses(table, uses):
    for row, code in enumerate(listed_classes(table)):
        if code in uses:
            table.cellWidget(row, 1).setCurrentText(uses[code])


def listed_classes(table):
    return [table.item(row, 0).text() for row in range(table.rowCount() - 1)]


def press_run(dialog, cancel):
    seen, loop = {"progress": []}, QEventLoop()

    def advanced(percent):
        seen["progress"].append(percent)
        if cancel and 0 < percent < 100:
            dialog.cancelButton().click()

    def finished(succeeded, outputs):
        seen.update(succeeded=succeeded, outputs=outputs)
        loop.quit()

    dialog.findChild(QProgressBar).valueChanged.connect(advanced)
    dialog.algorithmFinished.connect(finished)
    QTimer.singleShot(0, dialog.runButton().click)
    loop.exec()
    return {**seen, "log": dialog.findChild(QTextEdit, "txtLog").toPlainText()}


def describe_map(node):
    layer = node.layer()
    block = layer.dataProvider().block(1, layer.extent(), layer.width(), layer.height())
    return {
        "name": layer.name(),
        "ticked": node.isVisible(),
        "renderer": layer.renderer().type(),
        "legend": [label for label, _ in layer.legendSymbologyItems()],
        "values": [[block.value(row, column) for column in range(layer.width())] for row in range(layer.height())],
    }


def open_batch(identifier):
    dialog = BatchAlgorithmDialog(QgsApplication.processingRegistry().createAlgorithmById(identifier))
    dialog.mainWidget().addRow()
    return {"log": "", "rows": dialog.mainWidget().batchRowCount()}


def list_names():
    algorithms = QgsApplication.processingRegistry().providerById("saltbush").algorithms()
    return {
        "log": "",
        "parameters": {one.id(): [part.name() for part in one.parameterDefinitions()] for one in algorithms},
        "outputs": {one.id(): [part.name() for part in one.outputDefinitions()] for one in algorithms},
    }


def install(archive):
    pyplugin_installer.instance().installFromZipFile(archive)

    def agree():
        if isinstance(box := QApplication.activeModalWidget(), QMessageBox):
            questions.append(box.text())
            box.button(QMessageBox.StandardButton.Yes).click()

    watcher.timeout.connect(agree)
    watcher.start(200)
    return {"log": ""}


def open_project(path):
    project = QgsProject.instance()
    project.read(path)
    layout, layers = project.layoutManager().layoutByName("Map"), project.mapLayers().values()
    status = QgsLayoutExporter(layout).exportToImage(f"{path}.png", QgsLayoutExporter.ImageExportSettings())
    timed = [layer for layer in layers if isinstance(layer, QgsRasterLayer) and layer.temporalProperties().isActive()]
    return {
        "log": "",
        "exported": status == QgsLayoutExporter.ExportResult.Success,
        "title": layout.itemById("Title").currentText(),
        "broken": [layer.name() for layer in layers if not (layer.isValid() and layer.crs() == project.crs())],
        "shown": [layer.name() for layer in project.layerTreeRoot().checkedLayers()],
        "years": sorted({layer.temporalProperties().fixedTemporalRange().begin().date().year() for layer in timed}),
    }


def take(step):
    if "archive" in step:
        return install(step["archive"])
    if "open" in step:
        return open_project(step["open"])
    if step.get("names"):
        return list_names()
    for layer in step.get("layers", []):
        open_layer(**layer)
    if "panel" in step:
        return runpy.run_path(os.environ["SALTBUSH_PANEL_USER"])["work_panel"](step["panel"])
    if step.get("batch"):
        return open_batch(f"saltbush:{step['algorithm']}")
    if "selected_in" in step:
        layer = QgsProject.instance().mapLayersByName(step["selected_in"])[0]
        step["parameters"]["PADDOCKS"] = QgsProcessingFeatureSourceDefinition(layer.id(), True)
    dialog = processing.createAlgorithmDialog(f"saltbush:{step['algorithm']}", step["parameters"])
    dialog.show()
    tables = {table.columnCount(): table for table in dialog.findChildren(QTableWidget)}
    for row, names in enumerate(step.get("rasters", [])):
        for column, name in enumerate(names, 1):
            tables[4].cellWidget(row, column).setCurrentText(name)
    table = tables.get(2)
    if table is not None:
        pick_land_uses(table, step.get("land_uses", {}))
    seen = press_run(dialog, step.get("cancel"))
    if table is not None:
        seen.update(classes=listed_classes(table), land_uses=table.uses())
    dialog.close()
    nodes = QgsProject.instance().layerTreeRoot().findLayers()
    return {
        **seen,
        "questions": list(questions),
        "maps": [describe_map(node) for node in nodes if isinstance(node.layer(), QgsRasterLayer)],
    }


def main():
    seen = {"has_numba": bool(importlib.util.find_spec("numba")), "faults": faults}
    sys.excepthook = lambda *fault: faults.append("".join(traceback.format_exception(*fault)))
    try:
        seen["steps"] = [take(step) for step in json.loads(STEPS.read_text("utf-8"))]
    except Exception:
        faults.append(traceback.format_exc())
    STEPS.with_name("seen.json").write_text(json.dumps(seen), "utf-8")
    os._exit(0)  # QGIS would ask whether to save the project


QTimer.singleShot(0, main)
