"""Running a transport method on a small model, and comparing plumes."""

from contextlib import nullcontext
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest

from aquiscreen.engines.simulation import simulate
from aquiscreen.engines.transport.protocol import METHODS, TransportOptions

VOLUME, WALK, POINTS = METHODS
every_method = pytest.mark.parametrize("method", METHODS)


def run(model, times, method, series=False, **options):
    """A run that has been checked for what must always hold. The walk gets few particles, to be quick."""
    if not series:
        model = replace(model, stresses=tuple(replace(stress, named=False) for stress in model.stresses))
    if method == WALK:
        options.setdefault("particles", 20_000)
    # Without curves to sample, the methods are left to choose their own steps.
    sparse = mock.patch.multiple("aquiscreen.engines.simulation.sampling", SAMPLES=1, CLOSER=1)
    with nullcontext() if series else sparse:
        result = simulate(model, times, transport=TransportOptions(method, **options))
    assert abs(result.plume.mass_balance_error) < (0.05 if method == POINTS else 1e-8)
    assert np.nanmin(result.plume.concentration) >= 0
    return result


def plume(model, times, method, **options):
    """The map at the last time."""
    return run(model, times, method, **options).plume.concentration[-1]


def limit(method, volume, walk, points):
    return {VOLUME: volume, WALK: walk, POINTS: points}[method]


def l1(result, reference, weight=1.0):
    """The summed error over the summed reference."""
    return np.nansum(np.abs(result - reference) * weight) / np.nansum(np.abs(reference) * weight)


def moments(concentration, grid):
    """The centre (x, y) and the covariance matrix of a plume in an aquifer of even thickness."""
    x, y = np.meshgrid(grid.x, grid.y)
    places, weights = np.array([x.ravel(), y.ravel()]), (concentration * grid.area).ravel()
    return np.average(places, axis=1, weights=weights), np.cov(places, aweights=weights, ddof=0)


def budget(result, name):
    """The row of this name at the last time."""
    return [row for row in result.budget if row.name == name][-1]
