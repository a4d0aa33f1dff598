"""The styles that only the studies need."""

from __future__ import annotations

import math
from typing import Any

from qgis.core import QgsColorRampShader

from ...engines.results.text import time_unit
from .grids import _shade
from .symbols import Style, shades


def arrival(horizon: float) -> Style:
    """Times in days, with a legend in the unit that suits the horizon. The soonest are the darkest."""
    unit, days = time_unit(horizon)
    bounds = [float(f"{share * horizon / days:.2g}") for share in (0.02, 0.05, 0.1, 0.25, 0.5)]
    texts = [f"under {bounds[0]:g}", *map("{:g} to {:g}".format, bounds, bounds[1:]), f"over {bounds[-1]:g}"]

    def style(layer: Any) -> None:
        shader = QgsColorRampShader(0, horizon, None, QgsColorRampShader.Type.Discrete)
        items = zip([*bounds, math.inf], shades("soon", len(texts)), texts)
        shader.setColorRampItemList(
            [
                QgsColorRampShader.ColorRampItem(top * days, colour, f"{text} {unit}")
                for top, colour, text in items
            ]
        )
        _shade(layer, shader, 1)

    return style
