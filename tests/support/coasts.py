"""Well fields for tests of upconing. The defaults are Semadar 1, test B (EPA/600/2-85/066)."""

from dataclasses import replace

from aquiscreen.engines.model import Curve
from aquiscreen.engines.upconing import Coast, Salinity, Well, WellField

SALINITY = Salinity(22000, 145, 0.5, 3.5, 0.08)
COAST = Coast(14.7, 14.7, 0.33, -30.75, 1.0, 1.03, 0.4, SALINITY)


def make_well(pumping=348.0, x=0.0, y=0.0, clearance=15.5, name="well", limit=None):
    curve = pumping if isinstance(pumping, Curve) else Curve.constant(pumping)
    return Well(name, x, y, clearance, curve, limit)


def make_field(*wells, points=(), **coast):
    return WellField(replace(COAST, **coast), wells or (make_well(),), points)
