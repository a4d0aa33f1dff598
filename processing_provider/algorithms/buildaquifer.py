"""From a domain, numbers, rasters and zones to the aquifer raster."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..algorithm import Algorithm
from ..steps import forms

if TYPE_CHECKING:
    from ..run import Run


class BuildAquifer(Algorithm):
    title = "Build aquifer"
    group_id = "site"
    group_title = "Aquifer"
    keywords = ("grid", "conductivity", "zones")
    summary = """Lays a grid over the domain, and stores the aquifer's properties in one raster.

        Conductivity, top and bottom are needed; the rest have defaults. Each property is a number, which
        a raster (under Advanced) overrides, which a zone's field overrides. A number may carry a unit:
        1e-4 m/s, 12.5 in/yr."""

    def parameters(self) -> list[Any]:
        return [*forms.aquifer_inputs(), forms.aquifer_output()]

    def execute(self, run: Run) -> None:
        from ..steps import site

        aquifer = site.make_aquifer(run)
        run.check()
        site.describe(run, aquifer)
        site.describe_properties(run, aquifer)
        site.save_aquifer(run, aquifer)
