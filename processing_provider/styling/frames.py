"""Layers that hold many output times, and show one at once."""

from __future__ import annotations

import json
from collections.abc import Iterable
from typing import Any

from qgis.core import Qgis, QgsRuleBasedRenderer
from qgis.PyQt.QtCore import QDateTime, Qt

FRAMES = "aquiscreen/frames"  # a layer's custom property: the dates that bound its frames, as JSON

# Dates are compared as they read on the clock, since formats and QGIS versions differ on time zones.
_CLOCK = "'yyyy-MM-dd HH:mm:ss'"
_NOW = (
    "format_date(@map_start_time + make_interval(seconds := "
    f"(epoch(@map_end_time) - epoch(@map_start_time)) / 2000), {_CLOCK})"
)
_PLAYING = f'format_date("start", {_CLOCK}) <= {_NOW} AND {_NOW} < format_date("end", {_CLOCK})'


def draw(layer: Any, rules: Iterable[tuple[str, str, Any]]) -> None:
    """Draw a layer by rules of (filter, legend label, symbol), at one time if it has several.

    That is the time in the middle of the Temporal Controller's frame, or the last with the controller off.
    The choice is made in the symbology because QGIS's own filter shows every time that a frame touches,
    and because a style file does not bring back the layer's time settings.
    """
    root = parent = QgsRuleBasedRenderer.Rule(None)
    frames = read_frames(layer)
    if frames:
        last = f"format_date(\"start\", {_CLOCK}) = '{frames[-2].toString(_CLOCK[1:-1])}'"
        shown = f"CASE WHEN @map_start_time IS NULL THEN {last} ELSE {_PLAYING} END"
        heading = f"At {json.loads(layer.customProperty(FRAMES))['last']}, or as played"
        parent = QgsRuleBasedRenderer.Rule(None, 0, 0, shown, heading)
        root.appendChild(parent)
        make_temporal(layer)
    for expression, text, symbol in rules:
        parent.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, expression, text))
    layer.setRenderer(QgsRuleBasedRenderer(root))


def record_frames(layer: Any, timeline: Any) -> None:
    """Note a run's frames on a layer, which may itself have no feature at some of the times."""
    if len(timeline.times) > 1:
        bounds = [start for start, _ in timeline.frames] + [timeline.frames[-1][1]]
        record = {"bounds": [bound.isoformat() for bound in bounds], "last": timeline.labels[-1]}
        layer.setCustomProperty(FRAMES, json.dumps(record))


def read_frames(layer: Any) -> list[QDateTime]:
    """The start of each frame and the end of the last, in UTC; none if the layer has a single time."""
    bounds = json.loads(layer.customProperty(FRAMES) or "{}").get("bounds", [])
    return [QDateTime.fromString(f"{bound}Z", Qt.DateFormat.ISODate) for bound in bounds]


def make_temporal(layer: Any) -> None:
    properties = layer.temporalProperties()
    properties.setMode(Qgis.VectorTemporalMode.FeatureDateTimeStartAndEndFromFields)
    properties.setStartField("start")
    properties.setEndField("end")
    properties.setIsActive(True)
