"""Runs inside QGIS, for `desktop.py`. It works the panel by the words that a user sees on it."""

import qgis.utils
from qgis.core import QgsLayoutItemLabel, QgsPointXY, QgsProject
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import (
    QAbstractButton,
    QComboBox,
    QFileDialog,
    QLabel,
    QLineEdit,
    QTableWidget,
    QTabWidget,
    QTextBrowser,
    QWidget,
)


class PanelUser:
    def __init__(self):
        self.panel = next(plugin for name, plugin in qgis.utils.plugins.items() if "saltbush" in name).panel
        self.panel.show()
        self.wait()

    def wait(self):
        QTest.qWait(200)
        while self.panel.jobs.is_busy or self.panel.session.connection.is_busy:
            QTest.qWait(200)
        QTest.qWait(50)  # for new widgets to be shown

    def shown(self, kind, within=None):
        return [widget for widget in (within or self.panel).findChildren(kind) if widget.isVisible()]

    def row(self, key):
        """A question's form may hold a setting under a scenario's name."""
        return next(widget for widget in self.shown(QWidget) if widget.objectName().endswith(key))

    def press(self, text, file=None, key=None):
        """`file` is the answer to any dialog that asks for one."""
        QFileDialog.getExistingDirectory = lambda *_: file
        QFileDialog.getOpenFileName = QFileDialog.getSaveFileName = lambda *_: (file, "")
        next(one for one in self.shown(QAbstractButton, key and self.row(key)) if one.text() == text).click()

    def tab(self, title):
        (tabs,) = self.shown(QTabWidget)
        tabs.setCurrentIndex([tabs.tabText(at) for at in range(tabs.count())].index(title))

    def choose(self, text, key=None, position=0):
        box = [one for one in self.shown(QComboBox, key and self.row(key)) if one.findText(text) >= 0][position]
        box.setCurrentIndex(at := box.findText(text))
        box.activated.emit(at)

    def type(self, key, text):
        line = self.shown(QLineEdit, self.row(key))[0]
        line.selectAll()
        QTest.keyClicks(line, text + "\r")

    def pick_layer(self, key, text):
        menu = next(one for one in self.shown(QAbstractButton, self.row(key)) if one.text() == "Layer").menu()
        menu.aboutToShow.emit()
        next(action for action in menu.actions() if action.text() == text).trigger()

    def click_map(self, x, y):
        canvas = qgis.utils.iface.mapCanvas()
        canvas.setCenter(QgsPointXY(x, y))
        pixel = canvas.getCoordinateTransform().transform(QgsPointXY(x, y))
        QTest.mouseClick(canvas.viewport(), Qt.MouseButton.LeftButton, pos=QPoint(round(pixel.x()), round(pixel.y())))

    def look(self):
        project = QgsProject.instance()
        labels = [item for layout in project.layoutManager().layouts() for item in layout.items()]
        return {
            "tab": [tabs.tabText(tabs.currentIndex()) for tabs in self.shown(QTabWidget)],
            "words": "\n".join(
                [*(one.text() for one in self.shown(QLabel)), *(one.toPlainText() for one in self.shown(QTextBrowser))]
            ),
            "pictures": sum(one.toHtml().count("<img") for one in self.shown(QTextBrowser)),
            "classes": [
                [table.item(row, column).text() for column in (0, 1)]
                for table in self.shown(QTableWidget)
                for row in range(table.rowCount())
            ],
            "layers": [layer.name() for layer in project.layerTreeRoot().checkedLayers()],
            "printed": [item.currentText() for item in labels if isinstance(item, QgsLayoutItemLabel)],
        }


def work_panel(actions):
    """Each action is a method's name and its arguments. What `look` saw is returned."""
    user, looks = PanelUser(), []
    for name, *arguments in actions:
        try:
            seen = getattr(user, name)(*arguments)
        except (StopIteration, IndexError) as error:
            raise LookupError(f"{name} {arguments} is not on the panel, which shows {user.look()}") from error
        user.wait()
        looks += [seen] if seen else []
    return {"log": "", "looks": looks}
