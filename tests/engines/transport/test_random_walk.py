import numpy as np
import pytest
from flow_fields import eddies, make_field, make_medium
from hypothesis import given, settings
from hypothesis import strategies as st

from aquiscreen.engines.model import Grid
from aquiscreen.engines.progress import silent
from aquiscreen.engines.transport.protocol import TransportOptions
from aquiscreen.engines.transport.random_walk.jumps import Jumps
from aquiscreen.engines.transport.random_walk.method import RandomWalk
from aquiscreen.engines.transport.random_walk.population import Walkers, resample
from aquiscreen.engines.transport.tracking import Points, idle


def jump(medium, field, points, days, generator):
    jumps = Jumps(medium, generator)
    jumps.use(field)
    jumps.jump(points, generator.standard_normal((2, len(points))), np.ones(len(points)), days, 0.0, idle)


def walk(medium, field, calls=1, **options):
    zero = np.zeros(medium.grid.shape)
    method = RandomWalk(medium, zero, field.capacity_start, TransportOptions(**options), field.end)
    marks = np.linspace(0, field.end, calls + 1)
    for start, end in zip(marks, marks[1:]):
        method.advance(field, start, end, silent)
    return method


def test_a_jump_has_the_covariance_of_the_tensor_on_oblong_cells():
    grid, generator = Grid.regular(60, 30, 4, 2), np.random.default_rng(0)
    field = make_field(grid, 3 * 2, -4 * 4, capacity=8)  # 3 east and 4 north
    points = Points(np.full(40_000, 30 * 30 + 15), np.zeros(40_000), np.zeros(40_000))
    jump(make_medium(grid, long=2, trans=0.2, diffusion=0.5), field, points, 2.0, generator)
    tensor = (0.2 * 5 + 0.5) * np.eye(2) + 1.8 * np.outer([3, 4], [3, 4]) / 5
    assert np.cov(points.on_map(grid)) == pytest.approx(2 * tensor * 2, rel=0.03)


def test_walls_do_not_slow_the_spreading_along_a_narrow_strip():
    grid, generator = Grid.regular(1, 60, 1), np.random.default_rng(0)
    points = Points(np.full(20_000, 30), np.zeros(20_000), generator.random(20_000))
    jump(make_medium(grid, diffusion=1), make_field(grid), points, 2.0, generator)
    assert points.on_map(grid)[0].var() == pytest.approx(4, rel=0.04)


@pytest.mark.parametrize("trans", [0, 0.3])
def test_long_jumps_keep_an_even_cloud_even_where_everything_varies(trans):
    generator = np.random.default_rng(2)
    edges = np.cumsum(generator.uniform(0.3, 2, 7))
    grid = Grid(edges, edges[::-1], np.ones((6, 6), dtype=bool))
    barrier = np.zeros((6, 7), dtype=bool)
    barrier[1:4, 3] = True
    medium = make_medium(grid, long=generator.uniform(0.3, 3, grid.shape), trans=trans, barrier_x=barrier)
    capacity = np.exp(generator.standard_normal(grid.shape))
    field = make_field(grid, *eddies(grid, generator), capacity)
    expected = np.rint(60_000 * capacity / capacity.sum()).astype(int).ravel()
    start = np.repeat(np.arange(36), expected)
    points = Points(start.copy(), *generator.random((2, len(start))))
    for _ in range(4):
        jump(medium, field, points, 0.3, generator)
    assert (points.cell != start).mean() > 0.4
    assert np.abs((np.bincount(points.cell) - expected) / np.sqrt(expected)).max() < 4


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(1, 3000), st.floats(0, 30))
def test_resampling_keeps_the_mass_and_meets_the_count(seed, count, spread):
    generator = np.random.default_rng(seed)
    mass = np.exp(spread * generator.standard_normal(2000))
    before = Walkers(generator.integers(20, size=2000), *generator.random((2, 2000)), mass)
    after = resample(before, count, generator)
    assert after.mass.sum() == pytest.approx(mass.sum(), rel=1e-12)
    assert count / 3 <= len(after) <= 1.5 * count + 20
    moved = np.bincount(after.cell, after.mass, 20) - np.bincount(before.cell, mass, 20)
    assert np.abs(moved).max() <= 2 * after.mass.max()


def spring(**rates):
    """A column in which water moves a cell a day to a sink at its end."""
    grid = Grid.regular(2, 30, 1)
    first, last = 1.0 * (grid.x < 1), 1.0 * (grid.x > 29)
    rates = {"water_in": first, "mass_in": first, "water_out": last, **rates}
    return make_medium(grid, long=0.3), make_field(grid, np.pad(np.ones(29), 1), **rates)


def test_a_seed_repeats_a_run_exactly_and_another_does_not():
    first, again, other = (walk(*spring(end=10), particles=2000, seed=seed) for seed in (5, 5, 6))
    assert np.array_equal(first.concentration(), again.concentration())
    assert np.array_equal(first.particles().x, again.particles().x)
    assert not np.array_equal(first.concentration(), other.concentration())


def test_the_count_stays_near_its_target_through_many_flushes():
    method = walk(*spring(end=300), calls=30, particles=2000)
    assert 1000 < len(method.particles().x) < 1.5 * 2000
    assert method.particles().mass.sum() == pytest.approx(method.mass())
    assert method.concentration().mean() == pytest.approx(1, abs=0.05)


def test_a_weak_source_is_not_starved_by_a_strong_one():
    strengths = np.zeros((2, 30))
    strengths[:, 0] = 1e5, 1
    medium, field = spring(end=20, mass_in=strengths)
    medium.open_y[:] = False
    assert walk(medium, field, particles=20_000).concentration()[1, :12].mean() == pytest.approx(1, rel=0.25)
