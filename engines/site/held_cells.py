"""The cells that a fixed head or a fixed concentration takes whole."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..model import Array, Grid
from .geometry import shape_of
from .lattice import Lattice, lattice_of
from .placement import Placement, Trace, place, trace


def held_cells(grid: Grid, geometry: Any) -> Placement:
    """The cells that points touch, that a line crosses, or whose centres a polygon covers.

    The weight is 1 in those, and 0 in cells that are taken only because they are the nearest. A line's cells
    touch at least at their corners, so no flow between faces gets past it.
    """
    lattice = lattice_of(grid)
    shape = shape_of(geometry)
    if shape == "line":
        return _line_cells(lattice, trace(lattice, geometry))
    own, near = _polygon_cells(lattice, geometry) if shape == "polygon" else (np.empty(0, int),) * 2
    if len(own) or len(near):
        cells = np.union1d(own, near)
        return Placement(cells, np.isin(cells, own) * 1.0, np.zeros(len(cells)))
    spread = place(grid, geometry)
    weight = np.full(len(spread.cells), float(shape == "point" and not spread.attached))
    return Placement(
        spread.cells, weight, spread.along, spread.outside, 1.0 if shape == "polygon" else spread.attached
    )


def _line_cells(lattice: Lattice, line: Trace) -> Placement:
    which, piece = np.nonzero(line.shares)
    cells, length = line.cells[which, piece], line.length[piece]
    if not len(cells):
        return Placement(cells, length, length, 1.0)
    # A line that only grazes a corner does not take the cell.
    _, entry = np.unique(cells, return_inverse=True)
    reached = np.bincount(entry, length)
    keep = reached[entry] >= min(4 * lattice.slack, reached.max())
    cells, piece = cells[keep], piece[keep]
    own = cells[~line.outside[piece]]
    between, beside = _gaps(lattice, line)
    cells, piece = np.append(cells, between), np.append(piece, beside)
    along, distance = _project(lattice, line, cells, piece)
    order = np.lexsort((along, np.round(distance / lattice.slack), cells))
    cells, first = np.unique(cells[order], return_index=True)
    lost = float(line.length[~line.shares.any(axis=0)].sum() / line.length.sum())
    return Placement(cells, np.isin(cells, own) * 1.0, along[order][first], lost)


def _gaps(lattice: Lattice, line: Trace) -> tuple[Array, Array]:
    """The edge cells that successive pieces outside the domain jump over, and a piece beside each."""
    placed = line.shares.any(axis=0)
    joined = (np.diff(line.segment) == 0) | (
        line.segments[line.segment[:-1], 2:] == line.segments[line.segment[1:], :2]
    ).all(axis=1)
    piece = np.flatnonzero(joined & placed[1:] & placed[:-1] & (line.outside[1:] | line.outside[:-1]))
    x, y = ((each * line.shares).sum(axis=0) for each in lattice.centres(line.cells * (line.shares > 0)))
    finest = min(lattice.grid.dx.min(), lattice.grid.dy.min())
    at = np.linspace(0, 1, 2 * round(2 * lattice.size / finest) + 1)[:, None]
    ends = line.cells[line.shares.argmax(axis=0), np.arange(len(placed))]
    rows, columns = np.divmod(ends, lattice.grid.shape[1])
    piece = piece[np.maximum(np.abs(np.diff(rows)), np.abs(np.diff(columns)))[piece] > 1]
    if not len(piece):
        return piece, piece
    cells, shares = lattice.nearest_edge(
        *((each[piece] + at * np.diff(each)[piece]).ravel() for each in (x, y))
    )
    which, sample = np.nonzero(shares)
    return cells[which, sample], piece[sample % len(piece)]


def _project(lattice: Lattice, line: Trace, cells: Array, piece: Array) -> tuple[Array, Array]:
    """For each cell's centre, the nearest place along the line on its piece's segment, and the distance."""
    step = line.segments[:, 2:] - line.segments[:, :2]
    lengths = np.hypot(*step.T)
    segment = line.segment[piece]
    offset = np.column_stack(lattice.centres(cells)) - line.segments[segment, :2]
    at = np.clip((offset * step[segment]).sum(axis=1) / lengths[segment] ** 2, 0, 1)
    along = (np.cumsum(lengths)[segment] - (1 - at) * lengths[segment]) / lengths.sum()
    return along, np.hypot(*(offset - at[:, None] * step[segment]).T)


def _polygon_cells(lattice: Lattice, polygon: Any) -> tuple[Array, Array]:
    """The active cells that a polygon covers, and those on the domain's edge that it lies against."""
    rows, columns, _ = lattice.covered(polygon).nonzero()
    active = lattice.active[rows, columns]
    own = lattice.cells(rows, columns)[active]
    if active.all():
        return own, own[:0]
    # The rest is done on the polygon's own block of cells, with room round it to look from and to.
    top, left = rows.min() - 4, columns.min() - 4
    block = np.ix_(
        *(
            np.clip(np.arange(low, each.max() + 5), 0, size - 1)
            for low, each, size in zip((top, left), (rows, columns), lattice.active.shape)
        )
    )
    land = lattice.active[block]
    water = np.zeros_like(land)
    water[rows - top, columns - left] = True
    edge_rows, edge_columns = (each + 2 for each in np.nonzero((lattice.on_edge[block] & ~water)[2:-2, 2:-2]))
    against = np.zeros(len(edge_rows), dtype=bool)
    for down, across in ((0, 1), (0, -1), (1, 0), (-1, 0)):
        exposed = ~land[edge_rows + down, edge_columns + across]
        for distance in (1,) if len(own) else (1, 2):
            beyond = edge_rows + down * distance, edge_columns + across * distance
            against |= exposed & water[beyond] & ~land[beyond]
    edge_rows, edge_columns = edge_rows[against], edge_columns[against]
    if len(edge_rows) and not lattice.on_edge[rows, columns][active].all():
        # Where a lake's shore merely crosses the edge, a cell or two lie against it. Those are not its own.
        from scipy.ndimage import label

        shore = np.zeros_like(water)
        shore[edge_rows, edge_columns] = True
        stretch = label(shore, np.ones((3, 3)))[0][edge_rows, edge_columns]
        long = np.bincount(stretch)[stretch] > 2
        edge_rows, edge_columns = edge_rows[long], edge_columns[long]
    return own, lattice.cells(edge_rows + top, edge_columns + left)
