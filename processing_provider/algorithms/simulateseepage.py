"""Flow and the plume that it carries."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .. import parameters
from ..algorithm import Algorithm
from ..steps import forms

if TYPE_CHECKING:
    from ..run import Run


class SimulateSeepage(Algorithm):
    title = "Simulate seepage"
    group_title = "Seepage"
    keywords = ("plume", "pond", "transport", "concentration", "contaminant")
    summary = """Maps the plume from leaking ponds and other sources through time, with the water table.

        A pond's mound drives its plume. With a pond's default concentration of 100, results read as percent
        seepage in the groundwater. The model mixes the aquifer's whole depth, and has no delay above the
        water table, no density effects and only linear sorption."""

    def parameters(self) -> list[Any]:
        return [
            *parameters.site(),
            *forms.flow_inputs(transport=True),
            *forms.transport_inputs(),
            *forms.map_inputs(transport=True),
            *forms.seepage_outputs(),
        ]

    def execute(self, run: Run) -> dict[str, Any]:
        from ..steps.simulation import read_plan, solve

        return solve(run, read_plan(run), transport=True)
