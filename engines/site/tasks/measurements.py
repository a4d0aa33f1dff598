"""Read the measured conductivities that scale a flow net."""

from __future__ import annotations

from ...flownet.net import Measurement
from ...model import Aquifer
from ..declared.measurements import MEASUREMENTS
from ..findings import Findings
from ..tables.features import read_features
from ..tables.table import Table


def read_measurements(table: Table | None, aquifer: Aquifer, findings: Findings) -> list[Measurement]:
    """A measurement for each point, in the aquifer's CRS and units. Problems are collected, not raised."""
    features = read_features(table, MEASUREMENTS, aquifer.length_unit, findings, near=aquifer.grid)
    return [
        Measurement(feature.name, point.x, point.y, float(feature.values["conductivity"]))
        for feature in features
        if "conductivity" in feature.values
        for point in getattr(feature.geometry, "geoms", [feature.geometry])
    ]
