"""Where water enters the cells that particles move in, and the accounts of held cells.

To a particle a held cell is like a lake: it ends there, and water comes out at the given concentration.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..model import Array
from .protocol import FlowField, Ledger, Medium
from .tracking import Points

WEST, EAST, NORTH, SOUTH, INSIDE = range(5)
GOLDEN = (5**0.5 - 1) / 2  # its multiples spread evenly between 0 and 1


@dataclass(eq=False)
class Inlets:
    """Faces of cells, or their whole insides."""

    cell: Array
    side: Array
    beyond: Array  # the cell on the face's other side

    def points(self, which: Array, first: Array, second: Array) -> Points:
        """Points on the inlets `which`: at `first` along a face, or at (`first`, `second`) inside a cell."""
        side = self.side[which]
        u = np.where(side <= EAST, side == EAST, first)
        v = np.where(side == INSIDE, second, np.where(side <= EAST, first, side == SOUTH))
        return Points(self.cell[which], u, v)

    def inflow(self, field: FlowField) -> Array:
        """The water that enters each cell through its face, L³/T; negative where it leaves."""
        row, column = np.divmod(self.cell, field.given.shape[1])
        flux_x = field.flux_x[row, column + (self.side == EAST)]
        flux_y = field.flux_y[row + (self.side == SOUTH), column]
        return np.where(self.side <= EAST, flux_x, flux_y) * np.where(self.side % 2, -1, 1)


def faces_between(inner: Array, outer: Array) -> Inlets:
    """The faces of `inner` cells that have an `outer` cell beyond them."""
    padded, columns = np.pad(outer, 1), inner.shape[1]
    neighbours = (padded[1:-1, :-2], padded[1:-1, 2:], padded[:-2, 1:-1], padded[2:, 1:-1])
    cells = [np.flatnonzero(inner & neighbour) for neighbour in neighbours]
    cell, side = np.concatenate(cells), np.repeat(np.arange(4), [len(part) for part in cells])
    return Inlets(cell, side, cell + np.array([-1, 1, -columns, columns])[side])


def open_sides(medium: Medium) -> Array:
    """Whether dispersion passes each side of each cell, as an array of (cells, 4)."""
    sides = (medium.open_x[:, :-1], medium.open_x[:, 1:], medium.open_y[:-1], medium.open_y[1:])
    return np.stack(sides, axis=-1).reshape(-1, 4)


def disperses(medium: Medium) -> bool:
    """Whether there is dispersion or diffusion anywhere."""
    dispersivity = np.maximum(medium.dispersivity_long, medium.dispersivity_trans)[medium.live]
    return bool(medium.diffusion > 0 or (dispersivity > 0).any())


class Account:
    """The ledger of one call, as it is written."""

    def __init__(self, shape: tuple[int, int]) -> None:
        self.shape = shape
        self.removed = np.zeros(shape[0] * shape[1])
        self.supplied = np.zeros(shape[0] * shape[1])
        self.decayed = 0.0

    def ledger(self) -> Ledger:
        return Ledger(self.removed.reshape(self.shape), self.supplied.reshape(self.shape), self.decayed)


def add_at(totals: Array, cell: Array, amount: Array) -> None:
    """Add amounts to their cells, which may repeat, touching only the span of cells concerned."""
    if len(cell):
        first = cell.min()
        sums = np.bincount(cell - first, amount)
        totals[first : first + len(sums)] += sums


class HeldCells:
    """The mass in held cells, and all of their exchange that the field alone decides."""

    def __init__(self, medium: Medium, concentration: Array, capacity: Array) -> None:
        self.cells = np.flatnonzero(medium.held)
        self.concentration = concentration.ravel()[self.cells]
        self.mass = self.concentration * capacity.ravel()[self.cells]
        self._medium = medium
        self._faces = faces_between(medium.held, medium.live | medium.lake)

    def advance(self, field: FlowField, start: float, end: float, account: Account) -> None:
        """Book everything but dispersion, and what the flow carries in from cells that are not held."""
        if not len(self.cells):
            return
        cells, faces, days, given = self.cells, self._faces, end - start, field.given.ravel()
        self.concentration = given[cells]
        before, after = (field.capacity(time).ravel()[cells] * self.concentration for time in (start, end))
        decayed = self._medium.decay.ravel()[cells] * (before + after) / 2 * days
        taken = field.water_out.ravel()[cells] * self.concentration * days
        account.supplied[cells] += after - self.mass + decayed + taken - field.mass_in.ravel()[cells] * days
        account.removed[cells] += taken
        account.decayed += float(decayed.sum())
        self.mass = after

        volume = faces.inflow(field) * days
        lake = self._medium.lake.ravel()[faces.beyond]
        sent = np.maximum(-volume, 0) * given[faces.cell]
        known = lake | self._medium.held.ravel()[faces.beyond]
        add_at(account.supplied, faces.cell, sent - np.maximum(volume, 0) * given[faces.beyond] * known)
        add_at(account.removed, faces.beyond, sent * lake)


class EvenSequence:
    """Numbers between 0 and 1 that fill a cube evenly, however many are drawn at a time.

    It is the additive recurrence on the generalised golden ratio (Roberts 2018), from a random start.
    """

    def __init__(self, dimensions: int, random: np.random.Generator) -> None:
        ratio = 2.0
        for _ in range(60):
            ratio = (1 + ratio) ** (1 / (dimensions + 1))
        self._stride = ratio ** -np.arange(1.0, dimensions + 1)[:, None]
        self._last = random.random((dimensions, 1))

    def draw(self, count: int) -> Array:
        """The next points, as an array of (dimensions, count)."""
        values = self._last + self._stride * np.arange(count + 1)
        values -= np.floor(values)
        self._last = values[:, -1:].copy()
        return values[:, 1:]
