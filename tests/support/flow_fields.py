"""Media and flow fields made by hand, for testing the parts of the particle methods."""

import numpy as np
from models import make_aquifer

from aquiscreen.engines.model import Model
from aquiscreen.engines.transport.protocol import FlowField, Medium


def make_medium(grid, long=0.0, trans=0.0, diffusion=0.0, **barriers):
    nowhere, ones = np.zeros(grid.shape, dtype=bool), np.ones(grid.shape)
    faces = Model(make_aquifer(grid), **barriers).open_faces()
    return Medium(
        grid, grid.active, nowhere, nowhere, *faces, long * ones, trans * ones, ones, 0 * ones, diffusion
    )


def make_field(grid, flux_x=0.0, flux_y=0.0, capacity=1.0, capacity_end=None, end=1.0, **rates):
    rows, columns = grid.shape
    cells = [capacity, capacity if capacity_end is None else capacity_end]
    cells += [rates.get(name, 0.0) for name in ("water_in", "mass_in", "water_out", "given")]
    faces = np.zeros((rows, columns + 1)) + flux_x, np.zeros((rows + 1, columns)) + flux_y
    return FlowField(0.0, end, *faces, *(np.zeros(grid.shape) + values for values in cells))


def eddies(grid, generator):
    """Fluxes (x, y) of a rough flow that balances in every cell, and never leaves the grid."""
    stream = np.pad(generator.standard_normal(np.subtract(grid.shape, 1)), 1)
    return np.diff(stream, axis=0), -np.diff(stream, axis=1)
