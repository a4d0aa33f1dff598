"""The finite volume method as the runner sees it: it follows the plume with a window, and picks the steps."""

from __future__ import annotations

import math

import numpy as np

from ...model import Array
from ...progress import Progress
from ..protocol import FlowField, Ledger, Medium, TransportOptions
from .operators import Operators, lake_inflow
from .stepper import Stepper
from .window import Window

BURST = 24  # steps between looks at the window's border and the step length
NEAR = 1e-13  # at this share of the peak on its border, the window grows;
REACHED = 1e-10  # at this share, the last steps are taken again on the larger window


class FiniteVolume:
    def __init__(
        self, medium: Medium, concentration: Array, capacity: Array, options: TransportOptions, horizon: float
    ) -> None:
        self._medium, self._step_scale = medium, options.step_scale
        self._concentration = np.where(medium.live, concentration, 0.0)
        self._capacity = capacity
        self._shores = [_shore(medium, axis) for axis in (1, 0)]
        self._field: FlowField | None = None
        self._window: Window | None = None
        self._operators: Operators | None = None
        self._stepper: Stepper | None = None
        self._settled: tuple[Array, float, Array] | None = (
            None  # a step's rates, once nothing changes any more
        )

    def advance(self, field: FlowField, start: float, end: float, progress: Progress) -> Ledger:
        medium, shape = self._medium, self._medium.grid.shape
        exposure, supplied, decayed = np.zeros(shape), np.zeros(shape), 0.0
        if field is not self._field:
            supplied[medium.held] = ((field.given - self._concentration) * self._capacity)[medium.held]
            self._concentration[medium.held] = field.given[medium.held]
            self._field, self._operators, self._settled = field, None, None
            self._cover((self._concentration > 0) | (field.mass_in + lake_inflow(field, medium.lake) > 0))

        time = start
        while self._window is not None and time < end:
            window = self._window
            reached, (passed_on, lost, added) = (
                (end, self._settled) if self._settled else self._burst(field, window, time, end, progress)
            )
            exposure[window.cells] += passed_on.reshape(window.shape) * (reached - time)
            supplied.ravel()[window.on_grid(window.held)] += added * (reached - time)
            decayed += lost * (reached - time)
            time = reached
        self._capacity = field.capacity(end)
        return Ledger(self._removed(field, exposure), supplied, decayed)

    def concentration(self) -> Array:
        return self._concentration.copy()

    def sample(self, cells: Array) -> Array:
        return self._concentration.ravel()[cells]

    def mass(self) -> float:
        return float(np.vdot(self._concentration, self._capacity))

    def particles(self) -> None:
        return None

    def _burst(
        self, field: FlowField, window: Window, start: float, end: float, progress: Progress
    ) -> tuple[float, tuple[Array, float, Array]]:
        """A few steps towards `end`: the time reached, and the mean rates of what a step reports."""
        concentration = window.cut(self._concentration)
        stepper = self._stepper_for(field, window, concentration, end - start)
        length, left = stepper.length, round((end - start) / stepper.length)
        count = min(left, BURST)
        exposure, decayed, supplied = np.zeros(window.size), 0.0, np.zeros(len(window.held))
        for index in range(count):
            progress(0.0)
            former = concentration
            concentration, passed_on, lost, added = stepper.step(former, start + index * length)
            exposure += passed_on
            decayed += lost
            supplied += added
        rates = exposure / count, decayed / (count * length), supplied / (count * length)

        peak, border = max(concentration.max(), rates[0].max()), window.border
        arrived = np.maximum(concentration[border], rates[0][border])
        if (arrived > NEAR * peak).any():
            wanted = np.zeros(self._medium.grid.shape, dtype=bool)
            wanted.flat[window.on_grid(border[arrived > NEAR * peak])] = True
            self._window = Window.around(self._medium, wanted, window)
            if arrived.max() > REACHED * peak:
                return start, rates
        else:
            change = np.abs(concentration - former) / length
            feed = stepper.operators.mass_in.sum() + np.abs(added).sum() / length
            steady = change @ stepper.operators.capacity_mean <= 1e-8 * feed
            if steady and change.max() * (field.end - start) <= 1e-4 * peak:
                self._settled = passed_on, lost / length, added / length
        self._concentration[window.cells] = concentration.reshape(window.shape)
        return end if count == left else start + count * length, rates

    def _stepper_for(
        self, field: FlowField, window: Window, concentration: Array, duration: float
    ) -> Stepper:
        """A stepper whose length divides the duration: the last one, if it still suits."""
        if self._operators is None or self._operators.window is not window:
            self._operators, self._stepper = None, None  # frees the old ones first
            self._operators = Operators(window, field)
        wanted = min(self._operators.step_length(concentration), duration) * self._step_scale
        length = duration / math.ceil(duration / wanted - 1e-9)
        if self._stepper is not None:
            count = duration / self._stepper.length
            if (
                0.8 * length <= self._stepper.length <= 1.05 * wanted
                and abs(count - round(count)) < 1e-10 * count
            ):
                return self._stepper
        self._stepper = Stepper(self._operators, length)
        return self._stepper

    def _cover(self, wanted: Array) -> None:
        """Make the window hold these cells."""
        wanted &= self._medium.live
        if self._window is not None:
            wanted[self._window.cells] = False
        if wanted.any():
            self._window = Window.around(self._medium, wanted, self._window)

    def _removed(self, field: FlowField, exposure: Array) -> Array:
        """The mass that sinks and lakes took, from each cell's outgoing concentration summed over time."""
        removed = np.multiply(field.water_out, exposure, order="C")
        for flux, (lake, live, face) in zip((field.flux_x, field.flux_y), self._shores):
            taken = np.maximum(flux[face] * np.sign(lake - live), 0) * exposure.ravel()[live]
            np.add.at(removed.ravel(), lake, taken)
        return removed


def _shore(medium: Medium, axis: int) -> tuple[Array, Array, tuple[Array, Array]]:
    """The faces across an axis between a lake and a live cell: the lake's cells, the live ones, the faces."""
    side = medium.lake.astype(int) - medium.live
    change = np.diff(side, axis=axis)
    row, column = np.nonzero(np.abs(change) == 2)
    face = (row, column + 1) if axis else (row + 1, column)
    near, far = (np.ravel_multi_index(cell, side.shape) for cell in ((row, column), face))
    lake = np.where(change[row, column] > 0, far, near)
    return lake, near + far - lake, face
