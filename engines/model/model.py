"""Everything that a run needs to know about a site."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from .aquifer import Aquifer
from .curve import Curve
from .grid import Array, Grid
from .stress import Stress


@dataclass(frozen=True, eq=False)
class Receptor:
    """A place where heads and concentrations are watched. `weight` sums to 1, and averages the head.

    `measure` says what its concentration is:

    - point: the weighted mean over its cells (a monitoring point, interpolated between centres);
    - peak: the highest among its cells (a property line, a wetland);
    - discharge: that of the water which leaves the aquifer in its cells through the stresses in
      `DISCHARGE_KINDS` (a stream, lake or pumping well): load / max(that discharge, `streamflow`).
    """

    name: str
    cells: Array
    weight: Array
    measure: Literal["point", "peak", "discharge"] = "point"
    limit: float | None = None
    streamflow: Curve | None = None


DISCHARGE_KINDS = ("head", "river", "drain", "leaky", "well")


@dataclass(frozen=True, eq=False)
class Model:
    """An aquifer with its stresses. The optional rasters have the grid's shape."""

    aquifer: Aquifer
    stresses: tuple[Stress, ...] = ()
    receptors: tuple[Receptor, ...] = ()
    barrier_x: Array | None = None  # True on the x faces that a barrier closes
    barrier_y: Array | None = None
    initial_head: Array | None = None  # NaN in an active cell means that it starts dry
    initial_concentration: Array | None = None  # finite in every active cell
    observed_head: Array | None = None  # replaces the flow solve; NaN cells carry no flow
    ground: Array | None = None  # the land surface, NaN where unknown
    initial_subcells: Array | None = None  # `initial_concentration` in more detail, on the run's subgrid

    @property
    def grid(self) -> Grid:
        return self.aquifer.grid

    def open_faces(self) -> tuple[Array, Array]:
        """The x and y faces that join two active cells with no barrier between them."""
        across_x = np.pad(self.grid.active, ((0, 0), (1, 1)))
        across_y = np.pad(self.grid.active, ((1, 1), (0, 0)))
        open_x, open_y = across_x[:, :-1] & across_x[:, 1:], across_y[:-1] & across_y[1:]
        if self.barrier_x is not None:
            open_x &= ~self.barrier_x
        if self.barrier_y is not None:
            open_y &= ~self.barrier_y
        return open_x, open_y

    def mask(self, *kinds: str) -> Array:
        """The cells that stresses of these kinds reach."""
        mask = np.zeros(self.grid.shape, dtype=bool)
        for stress in self.stresses:
            if stress.kind in kinds:
                mask.flat[stress.cells] = True
        return mask
