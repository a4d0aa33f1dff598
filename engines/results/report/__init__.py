"""Self-contained HTML reports, and the toolkit that they are built from."""

from .assumptions import describe_assumptions
from .figures import Panel, Trace, new_figure, plain, time_chart
from .frame import Basemap
from .inputs import describe_inputs
from .maps import MapSheet
from .page import Page

__all__ = [
    "Basemap",
    "MapSheet",
    "Page",
    "Panel",
    "Trace",
    "describe_assumptions",
    "describe_inputs",
    "new_figure",
    "plain",
    "time_chart",
]
