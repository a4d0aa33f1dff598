"""Advection, sources and decay for the method of characteristics.

Along its exact path a point obeys  capacity dC/dt = mass_in - water_in C - decay capacity C,  which is integrated
cell by cell. Water that enters from a lake or a held cell brings new points. A quarter of a cell that is left
without any is seeded again, by following the new points back to where their water was a step ago.
"""

from __future__ import annotations

import numpy as np

from ..model import Array
from .characteristics_points import PATTERNS, Census, Markers, Region, seed
from .protocol import FlowField, Medium
from .tracking import TINY, Index, Leg, Points, Tracker
from .tracking_inlets import GOLDEN, faces_between, open_sides

TRACE = 1e-6  # below this share of the peak, a concentration gets no points to carry it
USUAL = 4  # points in a quarter of a cell, unless that would make more than this many in all:
POINTS = 100_000
MARGIN = 2  # the cells with points reach so far beyond that
RENEWAL = 0.3  # the share of its error that a quarter's total volume sheds while the water crosses its cell


class Advection:
    """The points, and `concentration`, the flat array of all cells, which this keeps in step with them."""

    def __init__(self, medium: Medium, concentration: Array, points: int | None) -> None:
        self._medium, self.concentration = medium, concentration
        self._free = medium.live & ~medium.held
        self._points, self._each = points, USUAL  # the points asked for in all, and those seeded in a quarter
        self._open = open_sides(medium)
        self.shores = faces_between(self._free, medium.lake | medium.held)
        self._released = np.full(len(self.shores.cell), 0.5)  # the points that each shore has let in so far
        self.region = Region(np.zeros_like(self._free), self._open)
        self.markers = seed(self.region.cells, self.region.cells, concentration, USUAL)
        self.census = Census(self.region, self.markers)
        self._inner = self.region.mask.ravel()

    def use(self, field: FlowField) -> None:
        self._field = field
        self.tracker = Tracker(field, ~self._free)
        self._backward = Tracker(field, ~self._free, backward=True)
        self.inflow = self.shores.inflow(field)
        given = field.given.ravel()[self.shores.beyond]
        feeding = (given > 0) & ((self.inflow > 0) | self._medium.held.ravel()[self.shores.beyond])
        self.sources = np.union1d(np.flatnonzero(self._free & (field.mass_in > 0)), self.shores.cell[feeding])
        self._reacts = bool(field.water_in.any() or self._medium.decay.any())
        self._drains = bool(field.water_out.any())

    def cover(self, time: float) -> None:
        """Give points to the cells that solute has come near, and take them from those that it has left."""
        wanted = (self.concentration > TRACE * self.concentration.max()) & self._free.ravel()
        wanted[self.sources] = True
        if (wanted <= self._inner).all() and 3 * wanted.sum() >= self._inner.sum():
            return
        former = self.region
        self._set_region(_widen(wanted.reshape(self._free.shape), MARGIN + 1))
        cells = self.region.cells[former.rank[self.region.cells] < 0]
        new = seed(
            np.repeat(cells, 4),
            np.tile(np.arange(4), len(cells)),
            self._field.capacity(time).ravel(),
            self._each,
        )
        new.concentration = self.concentration[new.cell]
        self.markers = self.markers.take(self.region.rank[self.markers.cell] >= 0).join(new)
        self.census = Census(self.region, self.markers)

    def move(self, days: float, end: float) -> None:
        """Carry the points through the days up to `end`, and work out the cells' concentrations."""
        capacity, former = self._field.capacity(end).ravel(), self.census
        markers, ages = self._with_inflow(days, capacity)
        reached = self._carry(markers, ages, end)
        markers = markers.take(former.region.rank[markers.cell] >= 0)
        if (reached > former.region.mask.ravel()).any():
            self._set_region(former.region.mask | _widen(reached.reshape(self._free.shape), MARGIN))

        cells, census = self.region.cells, Census(self.region, markers)
        empty = np.flatnonzero(census.count == 0)
        if len(empty):
            new = seed(cells[empty // 4], empty % 4, capacity, self._each)
            new.concentration = self._trace_back(new, days, end, former)
            census.add(empty, new)
            markers = markers.join(new)
        markers = census.merge_crowds(markers, self._each)
        renewed = np.minimum(RENEWAL * days * self.tracker.crossings(cells), 1)
        markers.volume *= (
            (capacity[cells, None] / 4 / census.volume.reshape(-1, 4)) ** renewed[:, None]
        ).ravel()[census.member]
        self.markers, self.census = markers, census
        self.concentration[cells] = census.concentration.reshape(-1, 4) @ np.full(4, 0.25)

    def adopt(self, before: Array) -> None:
        """Pass on to the points a change that was made to `concentration`, which was `before` in the region.

        Points move towards the highest or lowest concentration beside their cell, by the share that gives
        the cell its new mean. None can then leave the range of what is around it.
        """
        region = self.region
        after, around = self.concentration[region.cells], self.concentration[region.beside]
        bound = np.where(
            after > before, np.maximum(around.max(axis=0), after), np.minimum(around.min(axis=0), after)
        )
        share = np.divide(after - before, bound - before, out=np.zeros(len(after)), where=after != before)
        kept, added = np.repeat(1 - share, 4), np.repeat(share * bound, 4)
        self.census.concentration = self.census.concentration * kept + added
        self.markers.concentration *= kept[self.census.member]
        self.markers.concentration += added[self.census.member]

    def at_shores(self) -> Array:
        """The concentration in the half of each shore's cell that lies along it; 0 where there are no points."""
        rank = self.region.rank[self.shores.cell]
        values, inside = np.zeros(len(rank)), rank >= 0
        corners = np.array([[0, 2], [1, 3], [0, 1], [2, 3]])[self.shores.side[inside]]
        values[inside] = self.census.concentration[4 * rank[inside, None] + corners].mean(axis=1)
        return values

    def _set_region(self, mask: Array) -> None:
        self.region = Region(mask & self._free, self._open)
        affordable = (self._points or POINTS) / (4 * len(self.region.cells) + 1)
        most = max(PATTERNS) if self._points else USUAL
        self._each = max(each for each in PATTERNS if each <= min(max(affordable, min(PATTERNS)), most))
        self._inner = (~_widen(self._free & ~mask, MARGIN - 1) & self._free).ravel()

    def _with_inflow(self, days: float, capacity: Array) -> tuple[Markers, Array]:
        """The points with those that enter through shores, and the days that each has to move."""
        shores, ages = self.shores, np.full(len(self.markers), days)
        volume = np.maximum(self.inflow, 0) * days * (self.region.rank[shores.cell] >= 0)
        if not volume.any():
            return self.markers, ages
        due = np.minimum(volume / capacity[shores.cell], 4) * 4 * self._each
        before, self._released = self._released, self._released + due
        numbers = (np.floor(self._released) - np.floor(before)).astype(np.intp)
        which = np.repeat(np.arange(len(due)), numbers)
        serial = np.floor(self._released)[which] - (np.cumsum(numbers)[which] - 1 - np.arange(len(which)))
        along = serial * GOLDEN % 1
        points = shores.points(which, along, along)
        given = self._field.given.ravel()[shores.beyond[which]]
        new = Markers(points.cell, points.u, points.v, volume[which] / due[which], given)
        new_ages = np.minimum((self._released[which] - serial) / due[which], 1) * days
        return self.markers.join(new), np.concatenate([ages, new_ages])

    def _carry(self, markers: Markers, ages: Array, end: float) -> Array:
        """Move points in place. Return the mask of the cells that they brought solute to, or through."""
        trace, reached = TRACE * self.concentration.max(), np.zeros(self._free.size, dtype=bool)
        water_out = self._field.water_out.ravel()

        def react(index: Index, cell: Array, leg: Leg) -> None:
            if self._reacts:
                kept, added = self._reaction(cell, leg)
                markers.concentration[index] = markers.concentration[index] * kept + added
            if self._drains:
                markers.volume[index] *= np.exp(-np.minimum(water_out[cell] * leg.exposure, 10))
            if not isinstance(index, slice):  # these have changed cells
                reached[cell[markers.concentration[index] > trace]] = True

        self.tracker.move(markers, ages, end, react)
        markers.volume += TINY
        return reached

    def _trace_back(self, new: Markers, days: float, end: float, former: Census) -> Array:
        """The concentration of the water at new points, from where it was so many days before `end`."""
        origin = Points(new.cell.copy(), new.u.copy(), new.v.copy())
        surviving, gained = np.ones(len(new)), np.zeros(len(new))

        def react(index: Index, cell: Array, leg: Leg) -> None:
            kept, added = self._reaction(cell, leg)
            gained[index] += surviving[index] * added
            surviving[index] *= kept

        self._backward.move(origin, days, end - days, react if self._reacts else None)
        outside = ~self._free.ravel()[origin.cell]
        start = np.where(outside, self._field.given.ravel()[origin.cell], self.concentration[origin.cell])
        known = former.region.rank[origin.cell] >= 0
        start[known] = former.look_up(origin.take(known))
        return start * surviving + gained

    def _reaction(self, cell: Array, leg: Leg) -> tuple[Array, Array]:
        """Over a leg, a concentration C becomes C × the first result + the second."""
        field = self._field
        exponent = field.water_in.ravel()[cell] * leg.exposure + self._medium.decay.ravel()[cell] * leg.days
        exponent += TINY
        replaced = -np.expm1(-np.minimum(exponent, 100))
        return 1 - replaced, field.mass_in.ravel()[cell] * leg.exposure / exponent * replaced


def _widen(mask: Array, cells: int) -> Array:
    """The mask, and all within so many rows and columns of it."""
    mask = mask.copy()
    for view in (mask, mask.T):
        for _ in range(cells):
            view[1:] |= view[:-1]
            view[:-1] |= view[1:]
    return mask
