"""The salt-water interface, and wells with their safe rates."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsExpression

from .frames import draw
from .marks import FAIL, PASS
from .symbols import INK, WATER, Style, label, line, marker, text_format

CAUTION = "#d9730d"


def interface_contours(unit: str) -> Style:
    """Labelled lines, which turn red and dashed where the theory no longer holds."""

    def style(layer: Any) -> None:
        beyond, after = _field("beyond_critical"), _field("after_critical")
        rules = [
            (f"NOT {after}", f"Interface ({unit})", line(WATER, 0.3)),
            (beyond, "Beyond the critical rise", line(FAIL, 0.3, dashed=True)),
            (f"{after} AND NOT {beyond}", "After the critical rise", line(CAUTION, 0.3, dashed=True)),
        ]
        draw(layer, rules)
        label(layer, 'to_string("level")', text_format(INK), along=True)

    return style


def rates(unit: str) -> Style:
    """Wells coloured by what their present rates lead to, and labelled with their part of the optimum."""

    def style(layer: Any) -> None:
        critical, limit = _field("time_to_critical"), _field("time_to_limit")
        classes = (
            (f"{critical} IS NOT NULL", "Will pass the critical rise", FAIL),
            (f"{critical} IS NULL AND {limit} IS NOT NULL", "Will pass the limit", CAUTION),
            (f"{critical} IS NULL AND {limit} IS NULL", "Safe at the present rates", PASS),
        )
        draw(layer, [(test, text, marker(colour, 3.4, outline="white")) for test, text, colour in classes])
        optimum = f"round({_field('optimal_pumping')}, 1)"
        text = f"\"name\" || '\\noptimum ' || {optimum} || {QgsExpression.quotedString(' ' + unit)}"
        label(layer, text, text_format(INK), priority=9)

    return style


def _field(name: str) -> str:
    """A field in an expression, which is still found once Shapefile has cut its name."""
    return f"coalesce(attribute('{name}'), attribute('{name[:10]}'))"
