"""The intervals of a run: between them lie all output times and schedule rows."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..model import Curve

FINEST = 32  # accuracy never asks for more steps than this in an interval
RAMP_STEPS = 32  # steps that follow a changing schedule, so that transport gets its mass on time
SWING_STEPS = 8  # the fewest for a rise or fall through a schedule's whole range, however brief it is


class Interval(NamedTuple):
    """A stretch of time in which every schedule is linear."""

    start: float
    end: float
    swing: float  # the most that a schedule changes within it, as a share of its range
    shortest: float  # the least step that accuracy may ask for
    longest: float

    @property
    def varies(self) -> bool:
        return self.swing > 0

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
    start, ranges = 0.0, [np.ptp(curve.values) or 1.0 for curve in curves]
    for end, following in zip(rows.tolist(), [*rows[1:].tolist(), math.inf]):
        output = float(outputs[np.searchsorted(outputs, end)])
        if (
            end != output
            and min(end - start, following - end if following == output else 1e300) < 1e-12 * end
        ):
            continue  # the same time as its neighbour, but for rounding
        length = end - start
        changes = (abs(curve.at(start) - curve.at(end, before=True)) for curve in curves)
        swing = max((change / whole for change, whole in zip(changes, ranges)), default=0.0)
        # An interval that is a sliver of the time to the next output needs, and gets, fewer steps.
        shortest = length / FINEST if end == output else max(length / FINEST, min(length / 2, output / 500))
        longest = output / 8
        if swing:  # one step for a rise and one for a fall would have the same mean, and lose the season
            longest = min(max(length, output / 6) / ramp_steps, length / (SWING_STEPS * swing))
        yield Interval(start, end, swing, min(shortest, longest), longest)
        start = end
