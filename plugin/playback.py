"""Sets the Temporal Controller to a run's output times when its layers arrive, one time to a frame."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsDateTimeRange, QgsInterval, QgsProject, QgsTemporalNavigationObject, QgsUnitTypes
from qgis.PyQt.QtCore import QDateTime, QTimer

from ..processing_provider.styling.frames import frame_ranges, make_temporal, read_frames

IRREGULAR = QgsUnitTypes.TemporalUnit.TemporalIrregularStep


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
        QgsProject.instance().readProject.connect(self._respect_project)

    def unload(self) -> None:
        QgsProject.instance().layersAdded.disconnect(self._note)
        QgsProject.instance().readProject.disconnect(self._respect_project)
        self._timer.stop()

    def _respect_project(self) -> None:
        """A project keeps its own time step, unless that is ours: it does not store the frames."""
        if QgsProject.instance().timeSettings().timeStepUnit() != IRREGULAR:
            self._arrived = []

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
    frames = frame_ranges(layer)
    controller.setTemporalExtents(QgsDateTimeRange(frames[0].begin(), frames[-1].end()))
    controller.setAvailableTemporalRanges(frames)
    controller.setFrameDuration(QgsInterval(1, IRREGULAR))
    controller.setCurrentFrameNumber(len(frames) - 1)
    if controller.navigationMode() == QgsTemporalNavigationObject.NavigationMode.NavigationOff:
        # Even when off, it has just sent the map a frame.
        controller.updateTemporalRange.emit(QgsDateTimeRange(QDateTime(), QDateTime()))
