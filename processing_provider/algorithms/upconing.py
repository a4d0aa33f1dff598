"""The rise of salt water beneath pumped wells."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...engines.site.declared import coast as coast_fields
from ...engines.site.declared import layers as declarations
from .. import parameters as build
from ..algorithm import Algorithm
from ..steps.coast_forms import coast_inputs

if TYPE_CHECKING:
    from ..run import Run


class Upconing(Algorithm):
    title = "Salt-water upconing"
    group_id = "coast"
    group_title = "Upconing"
    keywords = ("salinity", "chloride", "interface", "coast", "intrusion", "well field")
    summary = """Follows the salt-water interface as it rises and recovers beneath a field of wells.

        Each well needs its pumping and its clearance above the interface, and may have a schedule. With the
        salt water's concentration you also get the salinity of the pumped water.

        The theory holds up to the critical rise. Results beyond it are flagged: the risk may be greater."""

    def parameters(self) -> list[Any]:
        times_help = "Such as '30, 90, 1 yr' or 'every 1 yr to 10 yr'. A bare number is in days."
        times = build.text("TIMES", "Output times", times_help, optional=False)
        times.setGuiDefaultValueOverride("30 d, 90 d, 1 yr, 10 yr")
        series_help = "The interface through time at each well and receptor, and the pumped water's salinity."
        profiles_help = "The levels of 0, 10 … 100% salt water beneath each well, at each output time."
        return [
            *coast_inputs(coast_fields.WELLS),
            build.source(declarations.SCHEDULES),
            build.source(coast_fields.RECEPTORS),
            times,
            build.start_date(),
            build.quantity(coast_fields.MAP_CELL_SIZE, advanced=True),
            build.levels("INTERFACE_LEVELS", "interface contours"),
            build.basemap(),
            build.text("TITLE", "Title", "A name for the report and the group of results.", advanced=True),
            build.layer_output("SERIES", "Time series", series_help, first=True),
            build.raster_output("INTERFACE", "Interface", "Its elevation, with a band for each output time."),
            build.layer_output(
                "INTERFACE_CONTOURS", "Interface contours", "Its elevation at each time.", "line", create=True
            ),
            build.layer_output("PROFILES", "Transition zone profiles", profiles_help),
            build.report_output("One page with the cross-section, the rise and recovery, and the salinity."),
        ]

    def execute(self, run: Run) -> None:
        from ..steps.coast import upconing

        upconing(run)
