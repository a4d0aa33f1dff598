"""Finite volume on cells far smaller than the dispersivity, where one correction serves several steps."""

from dataclasses import replace

import numpy as np
import pytest
from models import make_aquifer, make_stress, uniform_flow
from random_sites import random_model

from aquiscreen.engines.analytic import gaussian_slug
from aquiscreen.engines.model import Grid, Model
from aquiscreen.engines.simulation import sampling, simulate
from aquiscreen.engines.transport.finite_volume import stepper
from aquiscreen.engines.transport.protocol import TransportOptions


@pytest.fixture(autouse=True)
def weights(monkeypatch):
    """The weight of each step's correction. Few samples leave room for whole groups."""
    monkeypatch.setattr(sampling, "SAMPLES", 10)
    monkeypatch.setattr(sampling, "CLOSER", 1)
    seen, step = [], stepper.Stepper.step
    monkeypatch.setattr(stepper.Stepper, "step", lambda *given: seen.append(given[-1]) or step(*given))
    return seen


def saving(weights):
    assert sum(weights) == len(weights)
    return len(weights) / np.count_nonzero(weights)


@pytest.mark.parametrize("degrees", [0, 25, 135, 250])
def test_a_slug_follows_the_closed_form(degrees, weights):
    grid = Grid.regular(90, 90, 4)
    along = np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])
    x, y = np.meshgrid(grid.x - 180, grid.y - 180)
    start, end = (
        gaussian_slug(
            x * along[0] + y * along[1] + 20,
            y * along[0] - x * along[1],
            time,
            mass=1e5,
            velocity=0.4,
            thickness=20,
            porosity=0.25,
            dispersivity_long=20,
            dispersivity_trans=4,
            initial_spread=12,
        )
        for time in (0, 80)
    )
    aquifer = make_aquifer(grid, dispersivity_long=20, dispersivity_trans=4)
    model = Model(aquifer, (uniform_flow(grid, *(0.01 * along)),), initial_concentration=start)
    plume = simulate(model, [80], transport=TransportOptions()).plume
    assert saving(weights) > 2
    assert np.abs(plume.concentration[0] - end).sum() < 0.01 * end.sum()


def test_a_well_reads_the_whole_load_of_a_settled_plume(weights):
    grid = Grid.regular(15, 24, 20)
    pond = make_stress("pond", grid, np.s_[6:9, 5:8], leakage=20.0, concentration=100.0)
    lake = make_stress("head", grid, np.s_[:, 0], head=50.0)
    aquifer = make_aquifer(grid, dispersivity_long=100, dispersivity_trans=30)
    model = Model(aquifer, (lake, pond, make_stress("well", grid, (7, 20), pumping=800.0)))
    result = simulate(model, [60000], transport=TransportOptions())
    assert saving(weights) > 2
    assert result.series[-1].load[-1] == pytest.approx(20 * 100, rel=2e-3)


@pytest.mark.parametrize("seed", [1, 4, 16, 19])
def test_rough_sites_keep_their_mass_and_bounds_and_match_single_steps(seed, weights, monkeypatch):
    model = random_model(seed, 22)
    grid = model.grid
    spread = {
        "dispersivity_long": np.full(grid.shape, 300.0),
        "dispersivity_trans": np.full(grid.shape, 100.0),
    }
    held = make_stress("concentration", grid, np.s_[-2:, 4:6], concentration=80.0)
    model = replace(model, aquifer=replace(model.aquifer, **spread), stresses=(*model.stresses, held))
    grouped = simulate(model, [1200], transport=TransportOptions()).plume
    assert saving(weights) > 2
    monkeypatch.setattr(stepper, "LONGEST_GROUP", 1)
    single = simulate(model, [1200], transport=TransportOptions()).plume.concentration
    assert np.nansum(np.abs(grouped.concentration - single)) < 0.005 * np.nansum(single)
    assert abs(grouped.mass_balance_error) < 1e-12
    assert 0 <= np.nanmin(grouped.concentration) < np.nanmax(grouped.concentration) <= 100
