"""Aquiscreen: groundwater screening for QGIS. The Python API is `aquiscreen.api`."""

from __future__ import annotations

import sys
from typing import Any


def classFactory(iface: Any) -> Any:
    """The entry point that QGIS calls. The import is late so that the engines load without QGIS."""
    # On a reload or upgrade QGIS drops this module, but keeps those that `importlib` loaded.
    if "engines" not in globals():
        for name in [name for name in sys.modules if name.startswith(f"{__name__}.")]:
            del sys.modules[name]
    from .plugin.main import Plugin

    return Plugin(iface)
