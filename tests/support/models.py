"""Small models built straight from arrays, for tests of the physics."""

import numpy as np

from aquiscreen.engines.model import Aquifer, Curve, Grid, Stress

PROPERTIES = {
    "conductivity": 10,
    "top": 20,
    "bottom": 0,
    "anisotropy": 1,
    "specific_yield": 0.2,
    "storativity": 1e-4,
    "porosity": 0.25,
    "recharge": 0,
    "dispersivity_long": 10,
    "dispersivity_trans": 1,
    "retardation": 1,
    "decay": 0,
}


def make_aquifer(grid, confined=True, **properties):
    values = {**PROPERTIES, **properties}
    arrays = {name: np.broadcast_to(value, grid.shape).astype(float) for name, value in values.items()}
    return Aquifer(grid, "m", confined, **arrays)


def make_stress(kind, grid, where, name=None, weight=None, **fields):
    """A stress in the cells that `where` indexes, such as `np.s_[:, 0]`. Curves become schedules."""
    cells = np.atleast_1d(np.arange(grid.size).reshape(grid.shape)[where]).ravel()
    if weight is None:
        weight = 1 / len(cells) if kind in ("pond", "well") else 1.0
    curves = {field: value for field, value in fields.items() if isinstance(value, Curve)}
    values = {field: value for field, value in fields.items() if field not in curves}
    return Stress(
        kind, name or kind, cells, np.broadcast_to(weight, cells.shape).astype(float), values, curves
    )


def make_curve(*rows, **options):
    """A curve from (time, value) rows."""
    return Curve(*np.array(rows, dtype=float).T, **options)


def rim(grid):
    """The grid's outermost cells."""
    return ~np.pad(np.ones((grid.shape[0] - 2, grid.shape[1] - 2), dtype=bool), 1)


def uniform_flow(grid: Grid, east, north, head=100.0, **fields):
    """Fixed heads round the rim, falling by the gradients `east` and `north`."""
    plane = head - east * (grid.x - grid.x.mean()) - north * (grid.y - grid.y.mean())[:, None]
    return make_stress("head", grid, rim(grid), "rim", head=plane[rim(grid)], **fields)
