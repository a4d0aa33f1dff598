"""When breakthrough curves are sampled, so that they miss neither a short pulse nor a stream's low flow."""

from __future__ import annotations

import math

import numpy as np

from ..model import Model

SAMPLES = 200  # at least, over the run
CLOSER = 64  # times closer after a change, shared among the run's changes
GROWTH = 10  # samples while the time since a change doubles


class Sampling:
    def __init__(self, model: Model, horizon: float) -> None:
        changes = [curve.breaks(horizon) for stress in model.stresses for curve in stress.curves.values()]
        self._changes = np.unique(np.concatenate([[0.0], *changes]))
        streams = [each.streamflow.breaks(horizon) for each in model.receptors if each.streamflow]
        self._streams = np.unique(np.concatenate([[], *streams]))
        self._widest = horizon / SAMPLES
        self._closest = self._widest * min(len(self._changes) / CLOSER, 1)

    def within(self, start: float, end: float) -> list[float]:
        """The times from the start of a flow step to its end. Most gaps are equal, which transport likes."""
        change = float(self._changes[np.searchsorted(self._changes, start, "right") - 1])
        times = [start]
        while times[-1] < end:
            time = times[-1]
            gap = min(max((time - change) / GROWTH, self._closest), self._widest)
            stop = time + GROWTH * gap
            if gap == self._widest or stop > end - gap:
                stop = end
            times += np.linspace(time, stop, max(math.ceil((stop - time) / gap - 1e-9), 1) + 1)[1:].tolist()
        rows = self._streams[np.searchsorted(self._streams, start) : np.searchsorted(self._streams, end)]
        apart = np.abs(rows[:, None] - times).min(axis=1) > 1e-12 * end
        return sorted([*times, *rows[apart].tolist()])
