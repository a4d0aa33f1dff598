"""Sparse linear solves that reuse one factorisation or multigrid hierarchy while it still helps."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable

import numpy as np
from scipy import sparse

from ..model import Array
from .multigrid import Multigrid, factorise

DIRECT_LIMIT = 4000  # unknowns up to which a factorisation beats multigrid
RESTART = 15  # search directions that are kept
# The preconditioners in the order of trial, and the iterations that each is given per tenfold reduction.
PATIENCE = {"multigrid": 10, "lopsided": 50, "direct": 0}
SETUP_COST = 10  # building a preconditioner costs about as much as applying it so many times


class LinearSolver:
    """Solves a run's matrices, whose unknowns are the cells of a grid. `tick` is called often."""

    def __init__(self, shape: tuple[int, int], tick: Callable[[], None]) -> None:
        self._shape, self._tick = shape, tick
        self._kinds = ["direct"] if shape[0] * shape[1] <= DIRECT_LIMIT else list(PATIENCE)
        self._precondition: Callable[[Array], Array] | None = None
        self._pace = 0.0  # iterations per tenfold reduction when the preconditioner was new
        self._waste = 0.0  # iterations that a new one would have saved since

    def solve(
        self, matrix: sparse.dia_matrix, right: Array, reduction: float, hints: Sequence[Array]
    ) -> Array:
        """A solution whose residual is `reduction` times `right`, or the best that could be found.

        It starts from the best blend of the `hints`. Heads evolve smoothly, so that is most of the way.
        """
        if not hints:
            return self._solve(matrix, right, reduction)
        images = np.array([matrix @ hint for hint in hints])
        products = images @ images.T
        scale = 1 / np.sqrt(products.diagonal() + 1e-300)
        blend = scale * np.linalg.lstsq(products * np.outer(scale, scale), scale * (images @ right), 1e-14)[0]
        start, left = blend @ np.array(hints), right - blend @ images
        reduction *= float(np.linalg.norm(right) / (np.linalg.norm(left) + 1e-300))
        return start if reduction >= 1 else start + self._solve(matrix, left, reduction)

    def _solve(self, matrix: sparse.dia_matrix, right: Array, reduction: float) -> Array:
        decades = -np.log10(reduction)
        if self._precondition is not None and self._waste < SETUP_COST:
            usual = max(self._pace * decades, 1)
            solution, used, done = self._iterate(matrix, right, reduction, int(usual) + SETUP_COST)
            self._waste += max(used - usual - 1, 0)
            if done:
                return solution
        while True:
            self._precondition = None  # frees the old one first
            kind = self._kinds[0]
            if kind == "direct":
                self._precondition = factorise(matrix)
            else:
                self._precondition = Multigrid(matrix, self._shape, kind == "lopsided", self._tick)
            solution, used, done = self._iterate(matrix, right, reduction, 3 + int(PATIENCE[kind] * decades))
            self._pace, self._waste = 0.0 if kind == "direct" else used / decades, 0.0
            if done or kind == "direct":
                return solution
            if kind == "lopsided" and np.linalg.norm(right - matrix @ solution) < 0.2 * np.linalg.norm(right):
                return solution  # enough for Newton's method to go on with
            del self._kinds[0]

    def _iterate(
        self, matrix: sparse.dia_matrix, right: Array, reduction: float, most: int
    ) -> tuple[Array, int, bool]:
        """Restarted generalised conjugate residuals. scipy 1.10's own solvers are not safe on threads."""
        precondition = self._precondition or factorise(matrix)
        solution, residual = np.zeros_like(right), right.copy()
        target = reduction * np.linalg.norm(right)
        directions, images = np.empty((2, min(RESTART, most), len(right)))
        for iteration in range(most):
            self._tick()
            kept = iteration % RESTART
            direction = precondition(residual)
            image = matrix @ direction
            if kept:
                overlap = images[:kept] @ image
                image -= overlap @ images[:kept]
                direction -= overlap @ directions[:kept]
            length = np.linalg.norm(image)
            if not 0 < length < np.inf:
                break
            np.divide(direction, length, out=directions[kept])
            np.divide(image, length, out=images[kept])
            distance = images[kept] @ residual
            solution += distance * directions[kept]
            residual -= distance * images[kept]
            if np.linalg.norm(residual) <= target:
                return solution, iteration + 1, True
        return solution, most, False
