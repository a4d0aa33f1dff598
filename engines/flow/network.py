"""The grid as nodes and links, and Darcy's law along the links.

Flow along a link is  C s (h_a - h_b).  C is the conductance of the two half cells in series at their full
thickness, and s is the saturated share of that thickness at the face:

    s = s_up + w (s_down - s_up) / 2,    w = b_up² / (b_up² + drop²)

where b_up is the upstream saturated thickness and `drop` the step in the aquifer's bottom. In a thick
aquifer this is the mean, which is second-order and exact for Dupuit flow. In a film on a slope it is the
upstream value, so nothing leaves a dry cell and water can always enter one.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..model import Array, Model


class Network:
    """Nodes are the active cells: the `size` free ones first, then the fixed heads.

    Links run from node `a` to node `b`, eastwards and then southwards, and touch at least one free node.
    """

    def __init__(self, model: Model) -> None:
        aquifer, grid = model.aquifer, model.grid
        self.grid, self.confined = grid, aquifer.confined
        fixed = model.mask("head") & grid.active
        free = np.flatnonzero(grid.active & ~fixed)
        self.size = len(free)
        self.cells = np.concatenate([free, np.flatnonzero(fixed)])
        self.node = np.full(grid.size, -1)
        self.node[self.cells] = np.arange(len(self.cells))
        self.bottom, self.top = self.at_nodes(aquifer.bottom), self.at_nodes(aquifer.top)
        self.height = self.top - self.bottom

        self._linked_x, self._linked_y = model.open_faces()
        self._linked_x[:, 1:-1] &= ~(fixed[:, :-1] & fixed[:, 1:])
        self._linked_y[1:-1] &= ~(fixed[:-1] & fixed[1:])
        along_x, along_y = self._linked_x[:, 1:-1], self._linked_y[1:-1]
        node = self.node.reshape(grid.shape)
        self.a = np.concatenate([node[:, :-1][along_x], node[:-1][along_y]])
        self.b = np.concatenate([node[:, 1:][along_x], node[1:][along_y]])

        transmissivity = np.where(grid.active, aquifer.conductivity * (aquifer.top - aquifer.bottom), 1)
        slenderness = grid.dx / grid.dy[:, None]
        half_x = slenderness / (2 * transmissivity)
        half_y = 1 / (2 * slenderness * transmissivity * np.where(grid.active, aquifer.anisotropy, 1))
        self.conductance = 1 / np.concatenate(
            [(half_x[:, :-1] + half_x[:, 1:])[along_x], (half_y[:-1] + half_y[1:])[along_y]]
        )

    def at_nodes(self, values: Array) -> Array:
        return values.ravel()[self.cells]

    def on_grid(self, values: Array, fill: float) -> Array:
        """Values at all nodes, or at the free ones, as a cell array."""
        result = np.full(self.grid.size, fill)
        result[self.cells[: len(values)]] = values
        return result.reshape(self.grid.shape)

    def on_faces(self, flow: Array) -> tuple[Array, Array]:
        """Values on links as arrays on the x and y faces."""
        flux_x, flux_y = np.zeros(self._linked_x.shape), np.zeros(self._linked_y.shape)
        count = np.count_nonzero(self._linked_x)
        flux_x[self._linked_x], flux_y[self._linked_y] = flow[:count], flow[count:]
        return flux_x, flux_y

    def gather(self, nodes: Array, values: Array) -> Array:
        """The sum of the values at each free node."""
        return np.bincount(nodes, values, len(self.cells))[: self.size].astype(float, copy=False)

    def inflow(self, flow: Array) -> Array:
        """The net flow into each free node."""
        return self._incidence @ flow

    def flow(self, head: Array) -> Array:
        """The flow along each link."""
        fall = head[self.a] - head[self.b]
        if self.confined:
            return self.conductance * fall
        _, _, upstream, rise, weight = self._saturation(head, fall > 0)
        return self.conductance * fall * (upstream + weight * rise / 2)

    def slopes(self, head: Array) -> tuple[Array, Array]:
        """How each link's flow grows with the head at `a`, and falls with the head at `b`."""
        if self.confined:
            return self.conductance, self.conductance
        fall = head[self.a] - head[self.b]
        forward = fall > 0
        up, down, upstream, rise, weight = self._saturation(head, forward)
        filling = ((head < self.top) & (head >= self.bottom)) / self.height
        face, fall = upstream + weight * rise / 2, np.abs(fall)
        by_weight = rise * weight * (1 - weight) / np.maximum(upstream, 1e-100)
        by_up = face + fall * filling[up] * (1 - weight / 2 + by_weight)
        # Kept from turning negative, which only blunts Newton's step where a film falls off a ledge.
        by_down = np.maximum(face - fall * filling[down] * weight / 2, 0)
        by_up, by_down = self.conductance * by_up, self.conductance * by_down
        return np.where(forward, by_up, by_down), np.where(forward, by_down, by_up)

    def _saturation(self, head: Array, forward: Array) -> tuple[Array, Array, Array, Array, Array]:
        up = np.where(forward, self.a, self.b)
        down = self._both - up
        thickness = np.clip(head - self.bottom, 0, self.height)
        saturation, square = thickness / self.height, (thickness**2)[up]
        upstream = saturation[up]
        return up, down, upstream, saturation[down] - upstream, square / (square + self._drop_squared)

    def matrix(self, by_a: Array, by_b: Array, diagonal: Array) -> sparse.csr_matrix:
        """The derivative of the free nodes' net outflow, from the links' slopes and a further diagonal."""
        inner, order, indices, pointers = self._pattern
        diagonal = diagonal + self.gather(self.a, by_a) + self.gather(self.b, by_b)
        data = np.concatenate([diagonal, -by_b[inner], -by_a[inner]])[order]
        return sparse.csr_matrix((data, indices, pointers), shape=(self.size, self.size))

    @cached_property
    def shore(self) -> Array:
        """The links that touch a fixed head."""
        return np.flatnonzero(np.maximum(self.a, self.b) >= self.size)

    @cached_property
    def total_conductance(self) -> Array:
        return self.gather(self.a, self.conductance) + self.gather(self.b, self.conductance)

    @cached_property
    def regions(self) -> Array:
        """For each free node, the number of the connected body of free nodes that it belongs to."""
        _, order, indices, pointers = self._pattern
        graph = sparse.csr_matrix((np.ones(len(order)), indices, pointers), shape=(self.size, self.size))
        return connected_components(graph, connection="strong")[1]

    @cached_property
    def _both(self) -> Array:
        return self.a + self.b

    @cached_property
    def _drop_squared(self) -> Array:
        return (self.bottom[self.a] - self.bottom[self.b]) ** 2 + 1e-200

    @cached_property
    def _incidence(self) -> sparse.csr_matrix:
        count = len(self.a)
        ends = np.column_stack([self.a, self.b]).ravel()
        columns = (np.tile([-1.0, 1.0], count), ends, np.arange(0, 2 * count + 1, 2))
        return sparse.csc_matrix(columns, shape=(len(self.cells), count)).tocsr()[: self.size]

    @cached_property
    def _pattern(self) -> tuple[Array, Array, Array, Array]:
        inner = np.flatnonzero(np.maximum(self.a, self.b) < self.size)
        a, b, own = self.a[inner], self.b[inner], np.arange(self.size)
        rows, columns = np.concatenate([own, a, b]), np.concatenate([own, b, a])
        layout = sparse.csr_matrix((np.arange(len(rows)), (rows, columns)), shape=(self.size, self.size))
        return inner, layout.data, layout.indices, layout.indptr
