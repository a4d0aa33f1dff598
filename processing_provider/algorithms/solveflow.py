"""Steady or transient groundwater flow."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .. import parameters
from ..algorithm import Algorithm
from ..steps import forms

if TYPE_CHECKING:
    from ..run import Run


class SolveFlow(Algorithm):
    title = "Solve flow"
    group_title = "Flow"
    keywords = ("head", "water table", "drawdown", "mound", "budget")
    summary = """Maps the water table, with the mounds of ponds and the drawdown of wells.

        Without output times it gives the steady state. With them it starts from the steady state without
        ponds and wells, and follows their schedules. There are no solver settings to tune."""

    def parameters(self) -> list[Any]:
        return [*parameters.site(), *forms.flow_inputs(), *forms.map_inputs(), *forms.flow_outputs()]

    def execute(self, run: Run) -> dict[str, Any]:
        from ..steps.simulation import read_plan, solve

        return solve(run, read_plan(run), transport=False)
