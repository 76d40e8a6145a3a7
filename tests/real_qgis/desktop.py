"""Runs inside QGIS, by `qgis --code`. It works the plugin's dialogs as a user would, and records what QGIS shows.

SALTBUSH_STEPS names a JSON file of steps. Each has an `algorithm` and its `parameters`, and perhaps `layers` to open
first, `land_uses` to pick from the drop-downs, and `cancel` to press that button once the solver is under way.
With `batch`, the batch dialog is opened in its place, and nothing is run. A step with `names` alone lists what the
provider offers.
"""

import importlib.util
import json
import os
import sys
import traceback
from pathlib import Path

import processing
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from qgis.core import QgsApplication, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import QEventLoop, QTimer
from qgis.PyQt.QtWidgets import QProgressBar, QTableWidget, QTextEdit

STEPS = Path(os.environ["SALTBUSH_STEPS"])
faults = []


def open_layer(path, name, subset=None):
    layer = QgsRasterLayer(path, name) if path.endswith(".tif") else QgsVectorLayer(path, name)
    if subset:
        layer.setSubsetString(subset)
    QgsProject.instance().addMapLayer(layer)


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


def take(step):
    if step.get("names"):
        return list_names()
    for layer in step.get("layers", []):
        open_layer(**layer)
    if step.get("batch"):
        return open_batch(f"saltbush:{step['algorithm']}")
    dialog = processing.createAlgorithmDialog(f"saltbush:{step['algorithm']}", step["parameters"])
    dialog.show()
    table = dialog.findChild(QTableWidget)
    if table is not None:
        pick_land_uses(table, step.get("land_uses", {}))
    seen = press_run(dialog, step.get("cancel"))
    if table is not None:
        seen.update(classes=listed_classes(table), land_uses=table.uses())
    dialog.close()
    nodes = QgsProject.instance().layerTreeRoot().findLayers()
    return {**seen, "maps": [describe_map(node) for node in nodes if isinstance(node.layer(), QgsRasterLayer)]}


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
