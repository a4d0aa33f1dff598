"""Conductivity from a mapped water table."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, cast

from ...engines.site.declared.measurements import MEASUREMENTS, REACH
from .. import parameters as build
from ..algorithm import Algorithm

if TYPE_CHECKING:
    from ...engines.model import Array
    from ..run import Run


class FlowNet(Algorithm):
    title = "Conductivity from a flow net"
    group_id = "studies"
    group_title = "Flow net"
    keywords = ("stream tube", "water table", "transmissivity", "inverse")
    summary = """Maps conductivity from a steady water table and a few measured values.

        Along a stream tube, conductivity follows from the tube's width, the gradient, and the aquifer's
        saturated thickness and recharge. Across tubes it is assumed: each takes the measured value where it
        crosses the head contour through a measured point. There is no value where the net cannot tell.

        The aquifer's own conductivity is not used. Cut wells, ponds and streams out of the water table: the
        net knows nothing of the water that they add or take."""

    def parameters(self) -> list[Any]:
        head_help = "Steady heads, in the aquifer's length unit. Any CRS and cell size."
        output_help = "Conductivity from west to east, in the aquifer's length unit per day."
        return [
            build.aquifer(),
            build.raster("OBSERVED_HEAD", "Mapped water table", head_help, optional=False, advanced=False),
            build.source(MEASUREMENTS, optional=False, suggest=False),
            build.quantity(REACH, advanced=True),
            build.raster_output("CONDUCTIVITY", "Conductivity", output_help, first=True),
        ]

    def execute(self, run: Run) -> None:
        from ...engines.flownet.net import flow_net
        from ...engines.results import write_maps
        from ...engines.site.tasks.measurements import read_measurements
        from .. import styling
        from ..steps import site

        aquifer = site.open_aquifer(run)
        measurements = read_measurements(run.table("MEASUREMENTS"), aquifer, run.findings)
        reach = run.quantity("REACH", REACH, aquifer.length_unit)
        head = cast("Array", site.read_model(run, aquifer).observed_head)  # it is a required input
        net = flow_net(
            aquifer, head, measurements, reach, run.progress(0.06, 1, "Following the stream tubes")
        )
        for note in net.notes:
            run.info(note)
        for warning in net.warnings:
            run.warn(warning)
        unit = f"{aquifer.length_unit}/d"
        run.outputs.file(
            "CONDUCTIVITY",
            lambda path, progress: write_maps(
                path, aquifer.grid, net.conductivity, ["conductivity"], unit=unit, progress=progress
            ),
            f"Conductivity ({unit})",
            styling.raster(net.conductivity, unit, "ground"),
        )
