import numpy as np
import pytest
from flow_fields import make_medium
from hypothesis import given, settings
from hypothesis import strategies as st
from plumes import l1

from aquiscreen.engines.model import Grid
from aquiscreen.engines.transport.random_walk.smoothing import Smoother


def estimate(truth, capacity, count):
    """The raw and the smoothed concentration, from particles drawn at random."""
    mass = (truth * capacity).ravel()
    cell = np.random.default_rng(0).choice(mass.size, count, p=mass / mass.sum())
    each = np.full(count, mass.sum() / count)
    smoother = Smoother(make_medium(Grid.regular(*truth.shape, 1), long=1))
    raw = np.bincount(cell, each, mass.size).reshape(truth.shape) / capacity
    return raw, smoother.map(cell, each, capacity)


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(1, 20), st.integers(1, 20), st.integers(1, 500))
def test_mass_is_kept_on_each_side_of_a_barrier(seed, rows, columns, count):
    generator = np.random.default_rng(seed)
    grid = Grid.regular(rows, columns, 1, 3)
    grid.active.flat[1:] = generator.random(grid.size - 1) < 0.9
    barrier = np.zeros((rows, columns + 1), dtype=bool)
    barrier[:, columns // 2] = True
    capacity = np.exp(3 * generator.standard_normal(grid.shape)) * grid.active
    cell, mass = (
        generator.choice(np.flatnonzero(grid.active), count),
        np.exp(4 * generator.standard_normal(count)),
    )
    found = Smoother(make_medium(grid, long=1, barrier_x=barrier)).map(cell, mass, capacity)
    assert found.min() >= 0
    assert not found[~grid.active].any()
    west = cell % columns < columns // 2
    assert (found * capacity)[:, : columns // 2].sum() == pytest.approx(mass[west].sum(), rel=1e-9)
    assert (found * capacity).sum() == pytest.approx(mass.sum(), rel=1e-9)


def test_a_uniform_field_stays_uniform_on_any_capacity_and_its_noise_goes():
    capacity = np.exp(np.random.default_rng(1).standard_normal((30, 30)))
    smoother = Smoother(make_medium(Grid.regular(30, 30, 1), long=1))
    assert smoother.map(np.arange(900), 7 * capacity.ravel(), capacity) == pytest.approx(7)
    raw, smooth = estimate(np.ones((30, 30)), capacity, 10_000)
    assert smooth.std() < raw.std() / 8


def test_a_peak_keeps_its_height_while_its_noise_goes():
    row, column = np.indices((60, 60))
    truth = np.exp(-((row - 30) ** 2) / 18 - (column - 30) ** 2 / 128)
    raw, smooth = estimate(truth, np.ones((60, 60)), 20_000)
    assert l1(smooth, truth) < l1(raw, truth) / 2.5
    assert smooth.max() == pytest.approx(1, abs=0.06)


def test_a_sharp_front_stays_sharp():
    truth = np.tile(1.0 * (np.arange(40) < 20), (20, 1))
    profile = estimate(truth, np.ones((20, 40)), 50_000)[1].mean(axis=0)
    assert profile[19] > 0.93
    assert profile[20] < 0.07
    assert profile[22:].max() < 1e-3


def test_a_kept_kernel_does_not_bring_a_front_to_a_watched_cell_early():
    smoother, capacity = Smoother(make_medium(Grid.regular(1, 30, 1), long=1)), np.ones((1, 30))
    for reached in range(10, 22):
        cell = np.repeat(np.arange(reached), 50)
        found = smoother.watch(cell, np.full(len(cell), 0.02), capacity, np.array([7, 18]))
        assert found == pytest.approx([1, float(reached > 18)], abs=0.01)
