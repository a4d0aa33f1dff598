import numpy as np
import pytest
from flow_fields import eddies, make_field, make_medium
from models import make_aquifer, make_stress, uniform_flow
from plumes import POINTS, budget, run

from aquiscreen.engines.model import Grid, Model
from aquiscreen.engines.progress import silent
from aquiscreen.engines.transport.characteristics.method import Characteristics
from aquiscreen.engines.transport.protocol import TransportOptions


def oblique(dispersivity, leakage, pumping):
    grid = Grid.regular(24, 34, 10)
    stresses = (
        uniform_flow(grid, np.cos(0.44) / 40, np.sin(0.44) / 40),
        make_stress("pond", grid, np.s_[16, 7], leakage=leakage, concentration=100.0),
        make_stress("well", grid, np.s_[8, 25], pumping=pumping),
    )
    return Model(
        make_aquifer(grid, dispersivity_long=dispersivity, dispersivity_trans=dispersivity / 10), stresses
    )


@pytest.mark.parametrize("dispersivity", [0, 5])
@pytest.mark.parametrize("leakage", [5.0, 100.0])
def test_a_well_recovers_all_that_a_pond_of_one_cell_leaks(dispersivity, leakage):
    result = run(oblique(dispersivity, leakage, 900.0), [400, 700], POINTS)
    early, late = (row.mass_out for row in result.budget if row.name == "well")
    assert late - early == pytest.approx(100 * leakage * 300, rel=0.03)
    assert abs(result.plume.mass_balance_error) < 0.02
    assert result.plume.concentration.max() <= 100 + 1e-9


def test_the_mass_error_is_the_true_one():
    result = run(oblique(0, 5.0, 0.0), [100], POINTS)
    on_the_map = result.plume.concentration.sum() * 0.25 * 20 * 100
    assert result.plume.mass_balance_error == pytest.approx(
        1 - on_the_map / budget(result, "pond").mass_in, abs=2e-4
    )
    assert 1e-6 < abs(result.plume.mass_balance_error) < 0.05


@pytest.mark.parametrize("points", [None, 100, 10**6])
def test_no_cell_runs_empty_and_points_do_not_pile_up_in_a_stirred_box(points):
    grid, generator = Grid.regular(10, 10, 1), np.random.default_rng(0)
    capacity = np.where(generator.random(grid.shape) < 0.1, 1e-5, 1.0)
    field = make_field(grid, *eddies(grid, generator), capacity, end=20)
    start = 1 + generator.random(grid.shape)
    method = Characteristics(make_medium(grid), start, capacity, TransportOptions(particles=points), 20)
    method.advance(field, 0, 20, silent)
    found = method.particles()
    counts = np.histogram2d(found.x, found.y, 10, [(0, 10)] * 2)[0]
    assert counts.min() >= 1
    assert counts.mean() < (60 if points == 10**6 else 25)
    assert 1 <= method.concentration().min() <= method.concentration().max() <= 2
    assert found.mass.sum() == pytest.approx(method.mass())
    assert method.mass() == pytest.approx((start * capacity).sum(), rel=0.02)


def test_solute_that_rushes_through_dry_cells_is_not_lost():
    grid = Grid.regular(1, 80, 1)
    capacity = np.where((grid.x > 10) & (grid.x < 60), 1e-6, 1.0)[None]
    ends = {"water_in": 1.0 * (grid.x < 1), "water_out": 1.0 * (grid.x > 79)}
    field = make_field(grid, np.pad(np.ones(79), 1), 0.0, capacity, end=12, **ends)
    slug = 1.0 * ((grid.x > 3) & (grid.x < 6))[None]
    method = Characteristics(make_medium(grid), slug, capacity, TransportOptions(), 12)
    method.advance(field, 0, 12, silent)
    assert method.concentration() == pytest.approx(np.roll(slug, 62), abs=0.08)
