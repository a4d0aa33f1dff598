"""The rates that keep salt water out of a field of wells."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...engines.site.declared import coast as coast_fields
from .. import parameters as build
from ..algorithm import Algorithm
from ..steps.coast_forms import coast_inputs

if TYPE_CHECKING:
    from ..run import Run


class SafePumping(Algorithm):
    title = "Safe pumping rates"
    group_id = "coast"
    group_title = "Safe pumping"
    keywords = ("salinity", "chloride", "upconing", "critical rate", "yield", "well field")
    summary = """Finds how hard each well above salt water, and the whole field, may be pumped.

        Each well gets its critical rate and its highest steady rate for a salinity limit, while the others
        keep their present rates, and the times at which the present rates reach those. A further field has
        the rates that give the greatest total with every well within its limit and its critical rise."""

    def parameters(self) -> list[Any]:
        help = (
            "The wells with critical_pumping, time_to_critical, max_pumping, max_interface, time_to_limit "
            "and optimal_pumping. Times are in days, and empty for never."
        )
        return [
            *coast_inputs(coast_fields.PLANNED_WELLS),
            build.quantity(coast_fields.LIMIT),
            build.layer_output("RATES", "Safe rates", help, "point", first=True),
        ]

    def execute(self, run: Run) -> None:
        from ..steps.coast import safe_pumping

        safe_pumping(run)
