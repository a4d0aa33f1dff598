"""The Play button, and a caption that names the output time: the Temporal Controller shows only dates."""

from __future__ import annotations

import json
from typing import Any

from qgis.core import Qgis, QgsProject, QgsTemporalNavigationObject
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QDockWidget, QLabel

from ..processing_provider.styling.frames import FRAMES, frame_ranges
from . import messages
from .playback import follow

_LOOK = "background: white; color: #263238; border: 1px solid #90a4ae; padding: 4px 10px; font: bold 14pt"


def play(iface: Any) -> None:
    """Play the latest results from their first time."""
    if not (layers := _playable()):
        messages.show(iface, "No result on the map has several times. Run the site with more output times.")
        return
    if panel := iface.mainWindow().findChild(QDockWidget, "Temporal Controller"):
        panel.show()
    controller = iface.mapCanvas().temporalController()
    modes = getattr(Qgis, "TemporalNavigationMode", None)  # since QGIS 3.36
    controller.setNavigationMode((modes or QgsTemporalNavigationObject.NavigationMode).Animated)
    follow(controller, layers[0])
    controller.rewindToStart()
    controller.playForward()


class Caption(QLabel):
    """Shows in the map's corner while the Temporal Controller is on one of a result's frames."""

    def __init__(self, canvas: Any) -> None:
        super().__init__(canvas)
        self.canvas = canvas
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setStyleSheet(_LOOK)
        self.hide()
        canvas.mapCanvasRefreshed.connect(self.refresh)  # not before: until then the map shows another time

    def remove(self) -> None:
        self.canvas.mapCanvasRefreshed.disconnect(self.refresh)
        self.deleteLater()

    def refresh(self) -> None:
        span, text = self.canvas.temporalRange(), ""
        if span.begin().isValid() and span.end().isValid():
            middle = span.begin().addMSecs(span.begin().msecsTo(span.end()) // 2)  # as the styles choose it
            text = next(filter(None, (_time_shown(layer, middle) for layer in _playable())), "")
        self.setText(text)
        self.adjustSize()
        self.move(12, 44)  # below the message bar
        self.setVisible(bool(text))


def _playable() -> list[Any]:
    """The layers on the map that have several times, from the highest down."""
    layers = (node.layer() for node in QgsProject.instance().layerTreeRoot().findLayers() if node.isVisible())
    return [layer for layer in layers if layer is not None and layer.customProperty(FRAMES)]


def _time_shown(layer: Any, moment: Any) -> str:
    """The output time that a layer shows at a moment; nothing if that is outside its frames."""
    labels = json.loads(layer.customProperty(FRAMES)).get("labels", [])
    return next((label for label, frame in zip(labels, frame_ranges(layer)) if frame.contains(moment)), "")
