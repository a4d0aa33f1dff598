"""What a flow net takes from the user, besides the aquifer and its water table."""

from __future__ import annotations

from dataclasses import replace

from ..parsing.units import LENGTH
from .layers import NAME
from .properties import PROPERTIES
from .schema import Field, Layer

MEASUREMENTS = Layer(
    "measurements",
    "Measured conductivities",
    "Points with a conductivity from a pumping test. They tell most in a row across the flow.",
    ("point",),
    (NAME, replace(PROPERTIES["conductivity"], help="The measured conductivity.")),
)
REACH = Field(
    "reach",
    "Reach of a measurement",
    "How far across the flow a measured value is taken to hold. Tubes that pass further away get no value.",
    LENGTH,
    positive=True,
    default_text="half the side of a square as large as the mapped area",
)
