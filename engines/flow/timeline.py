"""The intervals of a run: between them lie all output times and schedule rows."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..model import Curve

FINEST = 32  # accuracy never asks for more steps than this in an interval
RAMP_STEPS = 32  # steps that follow a changing schedule, so that transport gets its mass on time


class Interval(NamedTuple):
    """A stretch of time in which every schedule is linear."""

    start: float
    end: float
    varies: bool  # some schedule changes within it
    shortest: float  # the least step that accuracy may ask for
    longest: float

    def step_end(self, time: float, wanted: float) -> float:
        """The end of a step of about the wanted length, such that equal steps finish the interval."""
        count = math.ceil((self.end - time) / min(wanted, self.longest) - 1e-6)
        return self.end if count <= 1 else time + (self.end - time) / count


def intervals(
    times: Sequence[float], curves: Sequence[Curve], ramp_steps: int = RAMP_STEPS
) -> Iterator[Interval]:
    outputs = np.array([time for time in times if time > 0], dtype=float)
    if not len(outputs):
        return
    rows = np.unique(np.concatenate([outputs, *(curve.breaks(outputs[-1]) for curve in curves)]))
    start = 0.0
    for end, following in zip(rows.tolist(), [*rows[1:].tolist(), math.inf]):
        output = float(outputs[np.searchsorted(outputs, end)])
        if (
            end != output
            and min(end - start, following - end if following == output else 1e300) < 1e-12 * end
        ):
            continue  # the same time as its neighbour, but for rounding
        length = end - start
        varies = any(curve.at(start) != curve.at(end, before=True) for curve in curves)
        # An interval that is a sliver of the time to the next output needs, and gets, fewer steps.
        shortest = length / FINEST if end == output else max(length / FINEST, min(length / 2, output / 500))
        longest = max(length, output / 6) / ramp_steps if varies else output / 8
        yield Interval(start, end, varies, min(shortest, longest), longest)
        start = end
