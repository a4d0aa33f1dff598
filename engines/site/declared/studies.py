"""What siting, comparing, calibration and ensembles take from the user, besides the site."""

from __future__ import annotations

from dataclasses import replace

from ..parsing.units import AREA, CONCENTRATION, LENGTH, TIME
from .layers import NAME, PONDS, RECEPTORS, ZONES
from .schema import Field, Layer

POND_AREA = Field(
    "pond_area",
    "Pond area",
    "The area of the new pond, which is taken to be a square.",
    AREA,
    required=True,
    positive=True,
    typical="0.5 to 50 ha",
)
LEAKAGE = replace(PONDS.field("leakage"), positive=True)
POND_CONCENTRATION = replace(PONDS.field("concentration"), positive=True)
SETBACK = Field(
    "setback",
    "Setback",
    "The least distance from a best site's edge to any receptor, well, fixed head, river or drain.",
    LENGTH,
    default=0.0,
    minimum=0.0,
    typical="30 to 300 m",
)
ALLOWED = Layer(
    "allowed", "Allowed areas", "The best sites lie wholly within these. Default: anywhere.", ("polygon",)
)
LIMITED_RECEPTORS = replace(RECEPTORS, help=f"{RECEPTORS.help} Those with a limit set the score.")

CANDIDATES = Layer(
    "candidates",
    "Candidates",
    "Ponds to compare, each of which is run on its own. Those that share a name are one candidate.",
    ("polygon",),
    (
        *PONDS.fields,
        Field(
            "duration",
            "Duration of leakage",
            "How long it leaks, in days or with a unit.",
            TIME,
            positive=True,
            default_text="the whole horizon",
        ),
    ),
)
PLUME_LEVEL = Field(
    "plume_level",
    "Edge of the plume",
    "A plume's area is where the candidate adds more than this concentration.",
    CONCENTRATION,
    positive=True,
    default_text="the lowest of the receptors' limits",
)

FITTED = ("conductivity", "recharge")
FIT_ZONES = replace(
    ZONES,
    help="Areas that are each fitted on their own, as is the rest of the aquifer. Those of one name are "
    "one zone, and where they overlap the later wins. Default: one fit for the whole aquifer.",
    fields=(NAME,),
)

LIMIT = Field(
    "limit",
    "Limit",
    "The concentration whose probability is mapped. A receptor with a limit of its own keeps that.",
    CONCENTRATION,
    required=True,
    positive=True,
)
FIELD_SIGMA = Field(
    "field_sigma",
    "Random field: standard deviation of ln K",
    "Above 0, each run multiplies the conductivity by a new correlated, log-normal field.",
    default=0.0,
    minimum=0.0,
    maximum=5.0,
    typical="0.5 in a uniform sand, 1 to 2 in alluvium",
)
CORRELATION_LENGTH = Field(
    "correlation_length",
    "Random field: correlation length",
    "The distance over which the field's correlation falls to 1/e.",
    LENGTH,
    positive=True,
    typical="50 to 1000 m, and two cells or more",
)
MAX_RUNS = 100_000
_BOUND = Field("low", "Low", "The lowest value, in the parameter's own unit or with a unit.", required=True)
RANGES = Layer(
    "ranges",
    "Parameter ranges",
    "A table with a row for each uncertain input.",
    (),
    (
        Field(
            "parameter",
            "Parameter",
            "An aquifer property such as conductivity, or a field of the site's features such as leakage.",
            type="text",
            required=True,
            aliases=("property",),
        ),
        replace(NAME, help="The ponds, wells or boundaries that the field is of."),
        replace(_BOUND, aliases=("min", "minimum")),
        replace(_BOUND, name="high", label="High", help="The highest value.", aliases=("max", "maximum")),
        Field(
            "distribution",
            "Distribution",
            "uniform, log-uniform, triangular, normal or log-normal. A normal ends at low and high, "
            "two standard deviations from its middle.",
            type="choice",
            default="uniform",
            choices=("uniform", "log-uniform", "triangular", "normal", "log-normal"),
        ),
        Field(
            "mode",
            "Mode",
            "value sets its mean, or a schedule's peak; factor multiplies it; offset adds to it.",
            type="choice",
            default="value",
            choices=("value", "factor", "offset"),
        ),
    ),
)
