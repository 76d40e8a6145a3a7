"""The dialog's drop-downs that follow a chosen layer. Models keep QGIS's own widgets."""

from __future__ import annotations

import html
from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingParameters, QgsProject, QgsVectorLayer
from qgis.gui import (
    QgsAbstractProcessingParameterWidgetWrapper,
    QgsGui,
    QgsProcessingGui,
    QgsProcessingParameterWidgetFactoryInterface,
)
from qgis.PyQt.QtWidgets import QComboBox, QSizePolicy, QVBoxLayout, QWidget

from .choices import class_pairs
from .class_table import ClassTable
from .classes import MOST_CLASSES, layer_classes
from .depth_table import DepthTable


def _framed(widget: QWidget) -> QWidget:
    """Wrap a widget in a frame.

    QGIS 3.22 cuts a widget that it is handed off from its Python object, but not its children.
    """
    frame = QWidget()
    frame.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)  # or a tall dialog stretches it
    layout = QVBoxLayout(frame)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.addWidget(widget)
    return frame


class _Wrapper(QgsAbstractProcessingParameterWidgetWrapper):
    """The base class of the plugin's parameter widgets.

    A wrapper that passes through QGIS's registry is given a second Python object, and only that can call QGIS. Qt takes
    the first for deleted, so signals reach its methods only by way of a lambda.
    """

    def __init__(self, parameter: Any, place: Any) -> None:
        super().__init__(parameter, place)
        self.parameter = parameter
        self.handle: Any = None

    def postInitialize(self, wrappers: list[Any]) -> None:
        self.by_name = {wrapper.parameterDefinition().name(): wrapper for wrapper in wrappers}
        self.handle = self.by_name[self.parameter.name()]

    def announce(self) -> None:
        if self.handle is not None:
            self.handle.widgetValueHasChanged.emit(self.handle)


class _Follower(_Wrapper):
    """A widget that is filled anew when others change."""

    def followed(self) -> list[str]:
        """Return the names of the parameters that it follows, with the layer's first."""
        raise NotImplementedError

    def refill(self, layer: Any) -> None:
        raise NotImplementedError

    def postInitialize(self, wrappers: list[Any]) -> None:
        _Wrapper.postInitialize(self, wrappers)
        self.others = [self.by_name[name] for name in self.followed()]
        for wrapper in self.others:
            wrapper.widgetValueHasChanged.connect(lambda _: self._follow())
        self._follow()

    def _follow(self) -> None:
        """Fill the widget from the layer that is now chosen."""
        context, chooser = QgsProcessingContext(), self.others[0]
        context.setProject(QgsProject.instance())
        definition = chooser.parameterDefinition()
        values = {definition.name(): chooser.parameterValue()}
        self.refill(QgsProcessingParameters.parameterAsLayer(definition, values, context))


class _FieldChooser(_Follower):
    """A drop-down of a layer's fields. QGIS's own complains about rasters, and in a batch it crashes QGIS 3.22."""

    def followed(self) -> list[str]:
        return [self.parameter.parentLayerParameterName()]

    def createWidget(self) -> QWidget:
        self._box = QComboBox()
        self._box.currentIndexChanged.connect(lambda _: self.announce())
        return _framed(self._box)

    def refill(self, layer: Any) -> None:
        chosen = self._box.currentText()
        names = layer.fields().names() if isinstance(layer, QgsVectorLayer) else []
        self._box.clear()
        self._box.addItems(["", *names])
        self._box.setCurrentText(chosen)
        self._box.setEnabled(bool(names))

    def setWidgetValue(self, value: Any, context: Any) -> None:
        self._box.setCurrentText(value or "")

    def widgetValue(self) -> str | None:
        return self._box.currentText() or None


class _ClassChooser(_Follower):
    def followed(self) -> list[str]:
        return ["LAND_USE", "LAND_USE_FIELD"]

    def createWidget(self) -> QWidget:
        self._table = ClassTable()
        self._codes: list[str] = []
        self._source: tuple[str, str | None] | None = None
        self._table.edited.connect(lambda: self.announce())
        return _framed(self._table)

    def refill(self, layer: Any) -> None:
        field = self.others[1].parameterValue()
        source = None if layer is None else (layer.source(), field)
        if source == self._source:
            return
        self._source, codes = source, layer_classes(layer, field)
        if len(codes) > MOST_CLASSES:
            codes = []
            if bar := self.handle.widgetContext().messageBar():
                bar.pushWarning(
                    html.escape(layer.name()), f"it has over {MOST_CLASSES} classes. Is it the right layer and field?"
                )
        self._codes = codes
        self._table.fill(codes, {})  # the same code means something else on another map

    def setWidgetValue(self, value: Any, context: Any) -> None:
        uses = class_pairs(value.split(",") if isinstance(value, str) else value or [])
        self._table.fill(list(dict.fromkeys([*self._codes, *uses])), uses)

    def widgetValue(self) -> list[str] | None:
        return [cell for pair in self._table.uses().items() for cell in pair] or None


class _DepthChooser(_Wrapper):
    def createWidget(self) -> QWidget:
        self._table = DepthTable()
        self._table.edited.connect(lambda: self.announce())
        return _framed(self._table)

    def setWidgetValue(self, value: Any, context: Any) -> None:
        self._table.fill(value.split(",") if isinstance(value, str) and value else value or [])

    def widgetValue(self) -> list[str] | None:
        return self._table.cells() or None


_kept: list[Any] = []  # parameters and wrappers, whose Python halves QGIS does not keep alive


def _plain(parameter: Any) -> Any:
    """Return a copy of a parameter for which QGIS makes its own widget."""
    _kept.append(plain := parameter.clone())
    plain.setMetadata({})
    return plain


class _Maker:
    """Makes a widget when it is called. Before QGIS 3.44, Processing takes only a class, and uses what that returns."""

    kind: Any
    places: tuple[Any, ...] = (QgsProcessingGui.WidgetType.Standard,)  # the kinds of dialog that it suits

    @classmethod
    def wrapper(cls, parameter: Any, place: Any) -> Any:
        if place in cls.places:
            return cls.kind(parameter, place)
        return QgsGui.processingGuiRegistry().createParameterWidgetWrapper(_plain(parameter), place)

    def __new__(cls, parameter: Any, dialog: Any, row: int = 0, column: int = 0) -> Any:
        if hasattr(dialog, "childId"):
            registry = QgsGui.processingGuiRegistry()
            wrapper = registry.createModelerParameterWidget(
                dialog.model, dialog.childId, _plain(parameter), dialog.context
            )
        else:
            is_batch = "Batch" in type(dialog).__name__
            wrapper = cls.wrapper(parameter, QgsProcessingGui.WidgetType.Batch if is_batch else _Maker.places[0])
        wrapper.setDialog(dialog)
        return wrapper


class FieldWidget(_Maker):
    kind = _FieldChooser
    places = (QgsProcessingGui.WidgetType.Standard, QgsProcessingGui.WidgetType.Batch)


class ClassesWidget(_Maker):
    kind = _ClassChooser


class DepthsWidget(_Maker):
    kind = _DepthChooser


class _Factory(QgsProcessingParameterWidgetFactoryInterface):
    def __init__(self, maker: type[_Maker]) -> None:
        super().__init__()
        self._maker = maker

    def parameterType(self) -> str:
        return f"saltbush_{self._maker.__name__}"

    def createWidgetWrapper(self, parameter: Any, place: Any) -> Any:
        _kept.append(wrapper := self._maker.wrapper(parameter, place))
        return wrapper

    def compatibleParameterTypes(self) -> list[str]:
        return ["field", "string"] if self._maker is FieldWidget else ["matrix"]

    def compatibleOutputTypes(self) -> list[str]:
        return []


def factories() -> list[_Factory]:
    return [_Factory(maker) for maker in (FieldWidget, ClassesWidget, DepthsWidget)]
