"""Darcy's law along the links of a water table, with wet, dry and full cells."""

import numpy as np
import pytest
from models import make_aquifer

from aquiscreen.engines.flow.network import Network
from aquiscreen.engines.model import Grid, Model

GRID = Grid.regular(7, 9, 10)


def network(bottom):
    return Network(Model(make_aquifer(GRID, confined=False, bottom=bottom), ()))


@pytest.mark.parametrize("seed", range(3))
def test_a_level_bottom_is_the_limit_of_an_uneven_one(seed):
    rng = np.random.default_rng(seed)
    head = np.maximum(rng.uniform(-5, 25, GRID.size), 1e-3)
    level, uneven = network(0.0), network(rng.uniform(0, 1e-9, GRID.shape))
    assert level.flow(head) == pytest.approx(uneven.flow(head), rel=1e-6)
    assert np.array(level.slopes(head)) == pytest.approx(np.array(uneven.slopes(head)), rel=1e-5, abs=1e-6)


def test_flow_on_a_level_bottom_is_dupuits():
    head = np.tile(np.linspace(18, 2, 9), 7)
    assert network(0.0).flow(head)[0, :8] == pytest.approx(-10 * np.diff(head[:9] ** 2) / 2)
