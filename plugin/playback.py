"""Sets the Temporal Controller to a run's output times when its layers arrive, one time to a frame."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsDateTimeRange, QgsInterval, QgsProject, QgsUnitTypes
from qgis.PyQt.QtCore import QTimer

from ..processing_provider.styling.frames import make_temporal, read_frames


class Playback:
    """Watches the project from its making until `unload`. It never turns the controller on or off."""

    def __init__(self, iface: Any) -> None:
        self._controller = iface.mapCanvas().temporalController()
        self._arrived: list[str] = []
        # Results get their style just after they are added, so they are looked at a moment later.
        self._timer = QTimer()
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._look)
        QgsProject.instance().layersAdded.connect(self._note)

    def unload(self) -> None:
        QgsProject.instance().layersAdded.disconnect(self._note)
        self._timer.stop()

    def _note(self, layers: list[Any]) -> None:
        self._arrived += [layer.id() for layer in layers]
        self._timer.start(300)

    def _look(self) -> None:
        project = QgsProject.instance()
        layers = [layer for layer in map(project.mapLayer, self._arrived) if layer and read_frames(layer)]
        self._arrived = []
        for layer in layers:
            make_temporal(layer)
        if shown := [node.layer() for node in project.layerTreeRoot().findLayers() if node.layer() in layers]:
            follow(self._controller, shown[0])


def follow(controller: Any, layer: Any) -> None:
    """Give the controller a frame for each of a layer's output times, however uneven they are."""
    bounds = read_frames(layer)
    frames = [QgsDateTimeRange(start, end, True, False) for start, end in zip(bounds, bounds[1:])]
    controller.setTemporalExtents(QgsDateTimeRange(bounds[0], bounds[-1]))
    controller.setAvailableTemporalRanges(frames)
    controller.setFrameDuration(QgsInterval(1, QgsUnitTypes.TemporalUnit.TemporalIrregularStep))
    controller.setCurrentFrameNumber(0)
