"""A site as a MODFLOW 6 simulation of flow and transport, written through FloPy."""

from .export import export_modflow, write_export
from .folder import check_destination

__all__ = ["check_destination", "export_modflow", "write_export"]
