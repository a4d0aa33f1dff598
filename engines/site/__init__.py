"""Users' tables and rasters in, an `Aquifer` and a `Model` out.

The names here load on first use, so that the declarations can be had without scipy, shapely or GDAL.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .aquifer_builder import build_aquifer
    from .aquifer_file import read_aquifer, write_aquifer
    from .builder import Site, build_model
    from .findings import Findings
    from .parsing.times import parse_duration, parse_times
    from .tables.reading import as_table, read_table
    from .tables.table import Row, Table

_MODULES = {
    "aquifer_builder": ("build_aquifer",),
    "aquifer_file": ("read_aquifer", "write_aquifer"),
    "builder": ("Site", "build_model"),
    "findings": ("Findings",),
    "tables.reading": ("as_table", "read_table"),
    "tables.table": ("Row", "Table"),
    "parsing.times": ("parse_duration", "parse_times"),
}
__all__ = [
    "Findings",
    "Row",
    "Site",
    "Table",
    "as_table",
    "build_aquifer",
    "build_model",
    "parse_duration",
    "parse_times",
    "read_aquifer",
    "read_table",
    "write_aquifer",
]


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f".{module}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
