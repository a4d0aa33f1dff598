"""Well fields for tests of upconing. The defaults are Semadar 1, test B (EPA/600/2-85/066)."""

from dataclasses import replace

from models import make_curve

from aquiscreen.engines.model import Curve
from aquiscreen.engines.upconing import Coast, Point, Salinity, Well, WellField

SALINITY = Salinity(22000, 145, 0.5, 3.5, 0.08)
COAST = Coast(14.7, 14.7, 0.33, -30.75, 1.0, 1.03, 0.4, SALINITY)
TEST_B = make_curve((0, 348), (84, 0), step=True)
POINTS = [Point(name, x, 0) for name, x in (("T-2", 4.5), ("T-3", 12.4), ("T-4", 16.7), ("T-5", 33.9))]

# Place, day and elevation.
PRINTED_INTERFACE = [
    ("well", 50, -25.22),
    ("T-2", 10, -28.52),
    ("T-2", 100, -27.55),
    ("T-3", 50, -26.91),
    ("T-3", 160, -29.91),
    ("T-4", 80, -27.01),
    ("T-5", 100, -29.23),
]
PRINTED_CHLORIDE = [(10, 192.67), (50, 503.65), (80, 591.38)]  # day and ppm
# Limit, interface, highest rate, and the days to the limit at 348 and 575 m³/d.
PRINTED_RATES = [
    (166.85, -28.8973, 79.5689, 6.8762, 3.7256),
    (210.56, -28.0165, 117.4009, 11.8100, 5.9515),
    (800.65, -22.2571, 364.7604, None, 40.2467),
]


def make_well(pumping=348.0, x=0.0, y=0.0, clearance=15.5, name="well", limit=None):
    curve = pumping if isinstance(pumping, Curve) else Curve.constant(pumping)
    return Well(name, x, y, clearance, curve, limit)


def make_field(*wells, points=(), **coast):
    return WellField(replace(COAST, **coast), wells or (make_well(),), points)
