"""The Play button: the latest results, from their first time, in QGIS's Temporal Controller."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis, QgsProject, QgsTemporalNavigationObject
from qgis.PyQt.QtWidgets import QDockWidget

from ..processing_provider.styling.frames import read_frames
from . import messages
from .playback import follow


def play(iface: Any) -> None:
    layers = (node.layer() for node in QgsProject.instance().layerTreeRoot().findLayers() if node.isVisible())
    layer = next((each for each in layers if each is not None and read_frames(each)), None)
    if layer is None:
        messages.show(iface, "No result on the map has several times. Run the site with more output times.")
        return
    if panel := iface.mainWindow().findChild(QDockWidget, "Temporal Controller"):
        panel.show()
    controller = iface.mapCanvas().temporalController()
    modes = (
        getattr(Qgis, "TemporalNavigationMode", None) or QgsTemporalNavigationObject.NavigationMode
    )  # 3.36
    controller.setNavigationMode(modes.Animated)
    follow(controller, layer)
    controller.playForward()
