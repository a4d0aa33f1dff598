"""Aquiscreen: groundwater screening for QGIS. The Python API is `aquiscreen.api`."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    """The entry point that QGIS calls. The import is late so that the engines load without QGIS."""
    from .plugin.main import Plugin

    return Plugin(iface)
