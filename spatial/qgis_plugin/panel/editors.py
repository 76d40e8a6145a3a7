"""The editor of each kind of setting. The kind comes from the settings' schema, so a new setting needs no code."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsFeatureRequest, QgsProcessingContext, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.gui import QgsProjectionSelectionDialog
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QCheckBox, QFileDialog, QInputDialog, QLineEdit, QMenu, QToolButton, QWidget

from ..child import Failure
from ..class_table import ChoiceBox
from ..installation import ROCKS
from ..layer_files import Copy, copy_of, crs_name, layer_file
from ..project_file import relative_name
from ..result_layers import RESULTS_OF
from . import map_tools
from .controls import label, stacked
from .field import Editor, Field
from .tables import ClassesEditor, PreviewDialog, TableEditor, edit_as_table
from .typed_values import as_words, from_words

_RASTER_KINDS = ("raster", "map", "number_or_map", "name_or_map")
_VECTOR_KINDS = ("vector", "point", "map", "number_or_map", "name_or_map")
_FILE_KINDS = (*_RASTER_KINDS, *_VECTOR_KINDS, "table", "file", "other")
_LISTS_OF_LAND_USES = ("only", "rotation")


class SwitchEditor(Editor):
    """A tick box."""

    def __init__(self, field: Field) -> None:
        super().__init__(field)
        self._box = QCheckBox(field.setting["label"])
        self._box.clicked.connect(self.commit)
        self.layout().addWidget(self._box)

    def display(self, value: Any) -> None:
        self._box.setChecked(bool(self.field.setting["default"] if value is None else value))


class ChoiceEditor(Editor):
    """A drop-down of a setting's choices or of the land uses, whose first item leaves the default in force."""

    def __init__(self, field: Field) -> None:
        super().__init__(field)
        self._box = ChoiceBox([], "")
        self._box.activated.connect(lambda _: self.commit(self._box.currentData()))
        self.layout().addWidget(self._box)

    def choices(self) -> list[Any]:
        return self.field.setting["choices"] or self.field.session.land_uses

    def depends_on(self) -> Any:
        return self.choices()

    def display(self, value: Any) -> None:
        default = self.field.setting["default"]
        self._box.clear()
        self._box.addItem("" if default is None else f"({as_words(default).replace('_', ' ')})", None)
        for choice in self.choices() + ([] if value is None or value in self.choices() else [value]):
            self._box.addItem(self.shown(choice), choice)
            if choice == value:
                self._box.setCurrentIndex(self._box.count() - 1)

    def shown(self, choice: Any) -> str:
        return as_words(choice).replace("_", " ")


class AttributeEditor(ChoiceEditor):
    """A drop-down of the attributes of the map that a neighbouring setting names. Any other name can be typed."""

    def __init__(self, field: Field) -> None:
        super().__init__(field)
        self._box.setEditable(True)
        self._box.lineEdit().editingFinished.connect(lambda: self.commit(self._box.currentText().strip() or None))

    def depends_on(self) -> Any:
        return self.field.neighbour("map"), self.field.neighbour("layer")

    def choices(self) -> list[Any]:
        file, name = self.depends_on()
        if not (isinstance(file, str) and (path := self.field.session.path.parent / file).is_file()):
            return []
        return QgsVectorLayer(f"{path}|layername={name}" if name else str(path)).fields().names()

    def shown(self, choice: Any) -> str:
        return as_words(choice)


class LineEditor(Editor):
    """A line to type in, with the buttons that suit its kind: to pick a layer, browse, preview or fill in a table."""

    def __init__(self, field: Field) -> None:
        super().__init__(field)
        self._kind, self._line, default = field.setting["kind"], QLineEdit(), field.setting["default"]
        self._line.setPlaceholderText("as 2001-12-31" if self._kind == "date" else as_words(default))
        self._line.editingFinished.connect(self._take_typing)
        self.layout().addWidget(self._line)
        if self._kind in (*_RASTER_KINDS, *_VECTOR_KINDS):
            self._add_button("Layer", menu=self._list_layers)
        if self._kind in _FILE_KINDS:
            self._add_button("Browse", menu=self._list_browsing)
        if self._kind == "table":
            self._add_button("Preview", self._preview)
        if self._kind == "other":
            self._add_button("Table", lambda: edit_as_table(self))
        if self._kind == "projection":
            self._add_button("Choose", self._choose_projection)
        if field.key[-1] in _LISTS_OF_LAND_USES:
            self._add_button("Add", menu=self._list_land_uses)

    def _add_button(self, text: str, action: Any = None, menu: Any = None) -> None:
        """Add a button with an action, or with a menu that a function fills as it opens."""
        tool = QToolButton()
        tool.setText(text)
        self.layout().addWidget(tool)
        if action:
            tool.clicked.connect(lambda: action())
            return
        popup = QMenu(tool)
        popup.aboutToShow.connect(popup.clear)
        popup.aboutToShow.connect(lambda: menu(popup))
        tool.setMenu(popup)
        tool.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)

    def display(self, value: Any) -> None:
        self._line.setText(value.title if isinstance(value, Copy) else as_words(value))
        self._line.setToolTip(self._line.text().replace("<", "\u2039"))  # Qt would take a tag for markup

    def _take_typing(self) -> None:
        if self._line.isModified():
            self._line.setModified(False)
            self.commit(from_words(self._line.text(), self._kind))

    def _list_land_uses(self, menu: QMenu) -> None:
        for name in self.field.session.land_uses:
            menu.addAction(name, lambda name=name: self.commit([*from_words(f"{self._line.text()},", "list"), name]))

    def _list_browsing(self, menu: QMenu) -> None:
        folder, title = str(self.field.session.path.parent), self.field.setting["label"]
        menu.addAction("A file...", lambda: self._take_file(QFileDialog.getOpenFileName(self, title, folder)[0]))
        menu.addAction("A folder...", lambda: self._take_file(QFileDialog.getExistingDirectory(self, title, folder)))

    def _list_layers(self, menu: QMenu) -> None:
        """Offer the user's own layers that suit the setting, and any other way to give it from the map."""
        for layer in QgsProject.instance().layerTreeRoot().layerOrder():
            name, is_vector = layer.name().replace("&", "&&"), isinstance(layer, QgsVectorLayer)
            suits = self._kind in _VECTOR_KINDS if is_vector else self._kind in _RASTER_KINDS
            if suits and (is_vector or isinstance(layer, QgsRasterLayer)) and not layer.customProperty(RESULTS_OF):
                menu.addAction(name, lambda layer=layer: self._take_layer(layer))
                if is_vector and (count := layer.selectedFeatureCount()):
                    menu.addAction(f"{name}: the {count} selected", lambda layer=layer: self._take_selection(layer))
        if menu.isEmpty():
            menu.addAction("No layer of this kind is open").setEnabled(False)
        menu.addSeparator()
        if self._kind == "point":
            menu.addAction("Click on the map", self._click)
        elif self._kind == "vector":
            menu.addAction("Draw on the map", self._draw)
        elif self._kind == "name_or_map":
            for name in ROCKS if self.field.key[-1] == "rock" else self.field.session.land_uses:
                menu.addAction(name, lambda name=name: self.commit(name))

    def _click(self) -> None:
        def take(longitude: float, latitude: float) -> None:
            self._take_layer(map_tools.point_layer(self.field.key[-1], longitude, latitude))

        map_tools.click_point("Click the point on the map.", self.while_alive(take))

    def _draw(self) -> None:
        """Start a drawing, and take a copy of it as the value after each edit."""
        layer = map_tools.start_drawing("Drawn area")
        take = self.while_alive(lambda: self._take_layer(layer) if layer.featureCount() else self.commit(None))
        # This signal follows each edit of the user's, but not the end of the drawing.
        layer.editCommandEnded.connect(lambda: QTimer.singleShot(0, take))

    def _take_selection(self, layer: Any) -> None:
        selected = layer.materialize(QgsFeatureRequest().setFilterFids(layer.selectedFeatureIds()))
        selected.setName(f"{layer.name()} selected")
        self._take_layer(selected)

    def _take_file(self, name: str) -> None:
        """Set the value to a file that was browsed for. Polygons that hold values are asked for their attribute."""
        if not name:
            return
        layer = QgsVectorLayer(name, Path(name).stem) if self._kind in ("number_or_map", "name_or_map") else None
        if layer is not None and layer.isValid() and layer.isSpatial():
            self._take_layer(layer)
        else:
            self._take_source(relative_name(self.field.session.path.parent, Path(name)), {})

    def _take_layer(self, layer: Any) -> None:
        """Set the value to a layer's file, or to a copy of the layer where that file cannot stand for it."""
        context, is_vector = QgsProcessingContext(), isinstance(layer, QgsVectorLayer)
        try:
            file = layer_file(layer, "layer", context)
            details = {"layer": file.layer, "crs": file.crs}
            if is_vector and any(value and not self.field.companion(name) for name, value in details.items()):
                file, details = copy_of(layer, "layer", context), {}
        except Failure as failure:
            self.field.session.failed.emit(str(failure))
            return
        folder = self.field.session.path.parent
        source = Copy(file.path, layer.name()) if file.is_copy else relative_name(folder, file.path)
        if is_vector and self._kind in ("number_or_map", "name_or_map") and layer.fields().count():
            names = [*layer.fields().names(), no_attribute := "None: only the shapes count"]
            key, is_chosen = QInputDialog.getItem(
                self, "Saltbush", "Which attribute holds the values?", names, 0, False
            )
            if is_chosen:
                self.commit(source if key == no_attribute else {"map": source, "key": key})
        else:
            self._take_source(source, details)

    def _take_source(self, source: Any, details: dict[str, Any]) -> None:
        """Set the value to a file. The layer and the projection that were set for the old file go with it."""
        companions = {self.field.companion(name): details.get(name) for name in ("layer", "crs")}
        others = {key: value for key, value in companions.items() if key}
        self.field.store.set({self.field.key: {"map": source} if self._kind == "name_or_map" else source, **others})

    def _choose_projection(self) -> None:
        if (dialog := QgsProjectionSelectionDialog(self)).exec():
            self.commit(crs_name(dialog.crs()) if dialog.crs().isValid() else None)

    def _unit_editors(self) -> list[QWidget]:
        """Return a labelled drop-down for each setting of the section that gives the unit of a whole table."""
        editors = []
        for setting in self.field.section["settings"]:
            if setting["name"].endswith("_unit") and setting["choices"]:
                editor = ChoiceEditor(self.field._replace(key=(*self.field.key[:-1], setting["name"]), setting=setting))
                editor.refresh()
                editors.append(stacked(label(setting["label"]), editor))
        return editors

    def _preview(self) -> None:
        self._take_typing()
        if file := from_words(self._line.text(), "table"):  # what was just typed may not be saved yet
            PreviewDialog(self, self.field, file, self._unit_editors()).show()
        else:
            self.field.session.failed.emit("Choose a table first, and then preview it.")


def editor_for(field: Field) -> Editor:
    """Return the editor that suits a setting."""
    kind = field.setting["kind"]
    if field.setting["key"] == "land_use.classes":
        return ClassesEditor(field)
    if field.key[-1] == "key":
        return AttributeEditor(field)
    if kind == "mapping" or field.columns:
        return TableEditor(field)
    if kind in ("choice", "land_use"):
        return ChoiceEditor(field)
    return SwitchEditor(field) if kind == "boolean" else LineEditor(field)
