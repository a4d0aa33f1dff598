import numpy as np
import pytest
from flow_fields import eddies, make_field
from hypothesis import given, settings
from hypothesis import strategies as st

from aquiscreen.engines.model import Grid
from aquiscreen.engines.transport import tracking
from aquiscreen.engines.transport.inlets import EvenSequence
from aquiscreen.engines.transport.tracking import Points, Tracker


def one(cell, u, v=0.5):
    return Points(np.array([cell]), np.array([float(u)]), np.array([float(v)]))


def track(grid, field, points, days, end=1.0, backward=False):
    return Tracker(field, ~grid.active, backward).move(points, days, end)


@pytest.mark.parametrize(("east", "north"), [(3, 2), (-3, 2), (0, -4), (-1, -1)])
def test_uniform_flow_on_a_graded_grid(east, north):
    edges = np.array([0, 5, 8, 9, 9.5, 10, 11, 13, 20.0])
    grid = Grid(edges, edges[::-1], np.ones((8, 8), dtype=bool))
    points = one(3 * 8 + 4, 0.2, 0.7)
    x, y = points.on_map(grid)
    track(grid, make_field(grid, east * grid.dy[:, None], -north * grid.dx, grid.area), points, 1.0)
    assert np.ravel(points.on_map(grid)) == pytest.approx([x[0] + east, y[0] + north])


def test_water_leaves_a_divide_exponentially():
    grid, points = Grid.regular(1, 50, 1), one(0, 0.01)
    track(grid, make_field(grid, 8 * np.arange(51.0)), points, 1.0)
    assert points.on_map(grid)[0] == pytest.approx(0.01 * np.exp(8))


@pytest.mark.parametrize("final", [1e-6, 0.3, 40.0])
def test_a_capacity_that_changes_is_followed_exactly(final):
    grid, points = Grid.regular(1, 60, 1), one(0, 0.5)
    field = make_field(grid, 3.0, capacity_end=final)
    track(grid, field, points, 1.0)
    assert points.on_map(grid)[0] == pytest.approx(0.5 + 3 * np.log(final) / (final - 1))
    track(grid, field, points, 1.0, end=0.0, backward=True)
    assert points.on_map(grid)[0] == pytest.approx(0.5, abs=1e-6)


def test_a_dry_stretch_takes_no_time_and_a_stop_cell_gives_back_the_rest():
    grid, points = Grid.regular(1, 100, 1), one(0, 0.5)
    grid.active[0, -1] = False
    capacity = np.where((grid.x > 1) & (grid.x < 98), 1e-9, 1)
    assert track(grid, make_field(grid, 2.0, capacity=capacity), points, 1.0) == pytest.approx(0.25, abs=1e-6)
    assert (points.cell, points.u) == (99, 0)


@pytest.mark.parametrize("u", [0, 0.3, 1 - 1e-16, 1])
def test_no_point_passes_a_closed_face_however_long_it_presses_on_it(u):
    grid, points = Grid.regular(1, 2, 1), one(0, u)
    track(grid, make_field(grid, np.array([0.7, 0, 0])), points, 1e9)
    assert (points.cell, points.u) == (0, pytest.approx(1))


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_points_keep_to_their_streamline_and_come_back(seed):
    generator, grid = np.random.default_rng(seed), Grid.regular(6, 7, 1)
    field = make_field(grid, *eddies(grid, generator), generator.uniform(0.2, 2, grid.shape))
    stream = np.pad(np.cumsum(field.flux_x, axis=0), ((1, 0), (0, 0)))

    def level(points):
        (row, column), u, v = np.divmod(points.cell, 7), points.u, points.v
        north, south = ((1 - u) * stream[at, column] + u * stream[at, column + 1] for at in (row, row + 1))
        return (1 - v) * north + v * south

    points = Points(generator.integers(42, size=50), *generator.random((2, 50)))
    place, before = np.array(points.on_map(grid)), level(points)
    track(grid, field, points, 1.0)
    assert level(points) == pytest.approx(before, abs=1e-9)
    assert np.abs(points.on_map(grid) - place).mean() > 0.1
    track(grid, field, points, 1.0, end=0.0, backward=True)
    assert np.array(points.on_map(grid)) == pytest.approx(place, abs=1e-6)


def test_chunks_do_not_change_the_paths(monkeypatch):
    generator, grid = np.random.default_rng(0), Grid.regular(6, 7, 1)
    field = make_field(grid, *eddies(grid, generator))
    whole = Points(generator.integers(42, size=100), *generator.random((2, 100)))
    parts = whole.take(np.arange(100))
    track(grid, field, whole, 1.0)
    monkeypatch.setattr(tracking, "CHUNK", 7)
    track(grid, field, parts, 1.0)
    assert np.array(parts.on_map(grid)) == pytest.approx(np.array(whole.on_map(grid)))


def test_the_even_sequence_fills_boxes_evenly_across_draws():
    sequence = EvenSequence(np.random.default_rng(1))
    points = np.hstack([sequence.draw(count) for count in (1, 700, 30_000, 2**16 - 30_701)])
    for boxes in ((16, 16, 16), (1024, 2, 2), (1, 64, 64)):
        counts, _ = np.histogramdd(points.T, boxes, [(0, 1)] * 3)
        assert (counts == 16).all()
