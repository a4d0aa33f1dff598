"""From drawn layers to a plume in one step."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .. import parameters
from ..algorithm import Algorithm
from ..steps import forms

if TYPE_CHECKING:
    from ..run import Run


class ScreenSite(Algorithm):
    title = "Screen site"
    group_title = "Seepage"
    keywords = ("plume", "pond", "seepage", "transport", "start")
    summary = """Builds the aquifer and simulates seepage in one step: from drawn layers to a plume.

        Give the cell size, the aquifer's conductivity, top and bottom, and the output times. A number may
        carry a unit: 1e-4 m/s, 12.5 in/yr. With a pond's default concentration of 100, results read as
        percent seepage in the groundwater."""

    def parameters(self) -> list[Any]:
        return [
            *forms.aquifer_inputs(),
            *parameters.stresses(),
            *forms.flow_inputs(transport=True),
            *forms.transport_inputs(),
            *forms.map_inputs(transport=True),
            *forms.seepage_outputs(),
            forms.aquifer_output(first=False),
        ]

    def execute(self, run: Run) -> dict[str, Any]:
        from ..steps import site
        from ..steps.simulation import read_plan, solve

        plan = read_plan(run)
        aquifer = site.make_aquifer(run, end=0.03)
        site.describe_properties(run, aquifer)
        errors = solve(run, plan, transport=True, aquifer=aquifer)
        site.save_aquifer(run, aquifer, visible=False)
        return errors
