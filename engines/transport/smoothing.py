"""Concentrations from particles, with a kernel whose width suits each place.

The kernel is diffusion on the grid,  capacity dC/ds = div(capacity w grad C)  for one unit of s, solved
implicitly along rows and along columns. So it keeps mass, keeps a uniform field uniform, makes no new extremes,
and passes no barrier, shore or edge.

The width w is chosen for each cell and axis. Ever wider kernels are tried, on the counts and on noise of the
size that the counts have. A cell keeps the last that took more noise from its surroundings than it added bias.
A front or a narrow plume thus stays sharp, while a flat or sparse region is smoothed widely.
"""

from __future__ import annotations

import numpy as np
from scipy.linalg.lapack import dpttrf, dpttrs
from scipy.ndimage import maximum_filter1d, uniform_filter

from ..model import Array
from .protocol import Medium

NARROWEST = 0.02  # w of the first kernel tried, in squared widths of the smallest cell; its variance is 2 w
WIDENING = 3.0
PROBES = 3  # fields of noise
REACH = 8  # the cells round those asked for, and round the particles, that take part


class Smoother:
    """Estimates the concentration in the cells of one medium that are live and not held."""

    def __init__(self, medium: Medium) -> None:
        self._medium = medium
        self._free = medium.live & ~medium.held

    def estimate(self, cell: Array, mass: Array, capacity: Array, wanted: Array) -> Array:
        """The concentration in the `wanted` cells, from particles with these cells and masses.

        Only the rows and columns near both take part, so a few cells cost little.
        """
        shape = self._medium.grid.shape
        values = np.zeros(len(wanted))
        if not len(wanted) or not len(cell):
            return values
        counts = np.bincount(cell, mass, self._free.size).reshape(shape)
        row, column = np.divmod(wanted, shape[1])
        rows = np.flatnonzero(_near(counts.any(axis=1)) & _near(np.bincount(row, minlength=shape[0]) > 0))
        columns = np.flatnonzero(
            _near(counts.any(axis=0)) & _near(np.bincount(column, minlength=shape[1]) > 0)
        )
        part = np.ix_(rows, columns)
        scale = counts[part].max(initial=0)
        if scale == 0:
            return values
        squares = np.bincount(cell, np.minimum(mass / scale, 1) ** 2, self._free.size).reshape(shape)
        patch = _Patch(self._medium, self._free[part], capacity[part], rows, columns)
        raw = counts[part] / scale / patch.capacity
        widths = patch.choose_widths(raw, np.sqrt(squares[part]) / patch.capacity)
        smooth = raw[None]
        for axis in (0, 1, 1, 0):
            smooth = patch.diffuse(smooth, axis, widths[axis] / 2)
        counts[part] = smooth[0] * scale  # every other wanted cell is far from all particles, and holds 0
        return counts.ravel()[wanted]


def _near(marked: Array) -> Array:
    return maximum_filter1d(marked.astype(np.uint8), 2 * REACH + 1, mode="constant") > 0


class _Patch:
    """Some rows and columns of the grid. Nothing passes where rows or columns are left out."""

    def __init__(self, medium: Medium, free: Array, capacity: Array, rows: Array, columns: Array) -> None:
        self.free = free
        self.capacity = np.where(free, capacity, 1.0)
        self.sizes = (medium.grid.dy[rows], medium.grid.dx[columns])
        open_y = medium.open_y[np.ix_(rows[1:], columns)].T & (np.diff(rows) == 1)
        open_x = medium.open_x[np.ix_(rows, columns[1:])] & (np.diff(columns) == 1)
        self._links = []  # the conductance for w = 1, with each axis running along the array's rows
        for is_open, size, cells, inside in (
            (open_y, self.sizes[0], self.capacity.T, free.T),
            (open_x, self.sizes[1], self.capacity, free),
        ):
            resistance = size**2 / cells / 2
            is_open &= inside[:, :-1] & inside[:, 1:]
            self._links.append(is_open / (resistance[:, :-1] + resistance[:, 1:]))

    def diffuse(self, values: Array, axis: int, width: Array | float) -> Array:
        """One implicit step along an axis, for each of a stack of fields."""
        capacity, links = self.capacity, self._links[axis]
        if not links.size:
            return values
        width = np.broadcast_to(width, capacity.shape)
        if axis == 0:
            values, capacity, width = values.transpose(0, 2, 1), capacity.T, width.T
        ahead = np.zeros(capacity.shape)
        ahead[:, :-1] = links * np.minimum(width[:, :-1], width[:, 1:])
        ahead = ahead.ravel()
        diagonal, lower, _ = dpttrf(capacity.ravel() + ahead + np.roll(ahead, 1), -ahead[:-1])
        solved, _ = dpttrs(diagonal, lower, (values * capacity).reshape(len(values), -1).T)
        result = solved.T.reshape(values.shape)
        return result.transpose(0, 2, 1) if axis == 0 else result

    def choose_widths(self, raw: Array, deviation: Array) -> list[Array]:
        """w along y and along x in each cell, for concentrations with this standard deviation."""
        noise = np.random.default_rng(0).choice([-1.0, 1.0], (PROBES, *raw.shape)) * deviation
        fields = np.concatenate([raw[None], noise])
        weight = self.capacity * self.free
        first = NARROWEST * min(size.min() for size in self.sizes) ** 2
        widths = [np.full(raw.shape, first / WIDENING) for _ in range(2)]
        growing = [self.free.copy(), self.free.copy()]
        done, width = 0.0, first
        while (growing[0].any() or growing[1].any()) and done < max(
            size.sum() / 8 for size in self.sizes
        ) ** 2:
            window = [2 * int(2.5 + 3 * np.sqrt(width) / size.mean()) + 1 for size in self.sizes]
            for axis in (0, 1):
                if not growing[axis].any():
                    continue
                wider = self.diffuse(fields, axis, width - done)
                change = (wider - fields) ** 2
                # Bias grows as w, so this step's change tells how much its square has grown.
                bias = (change[0] - change[1:].mean(axis=0)) * (width + done) / (width - done)
                quieter = (fields[1:] ** 2 - wider[1:] ** 2).mean(axis=0)
                excess = uniform_filter((bias - quieter) * weight, window, mode="constant")
                growing[axis] &= excess <= 1e-12 * np.abs(excess).max()
                widths[axis][growing[axis]] = width
                fields = wider
            done, width = width, width * WIDENING
        return [np.exp(uniform_filter(np.log(width), 5)) for width in widths]
