import numpy as np
import pytest
from models import make_aquifer, make_stress
from random_sites import rough
from scipy.sparse.linalg import spsolve

from aquiscreen.engines.flow import linear
from aquiscreen.engines.flow.network import Network
from aquiscreen.engines.model import Grid, Model


@pytest.mark.parametrize("tier", linear.TIERS, ids=lambda tier: tier.name)
@pytest.mark.parametrize("shape", [(67, 81), (64, 96), (2, 2501), (1501, 3)])
def test_each_tier_solves_a_rough_aquifer_with_a_hole_by_itself(monkeypatch, tier, shape):
    rng, grid = np.random.default_rng(0), Grid.regular(*shape, 10)
    grid.active[20:33, 1:40] = False
    aquifer = make_aquifer(grid, conductivity=np.exp(rough(rng, shape)))
    network = Network(Model(aquifer, (make_stress("head", grid, (0, 0), head=0.0),)))
    matrix = network.matrix(network.conductance, network.conductance, np.full(grid.size, 1e-3))
    right = rng.random(grid.size) * network.free
    monkeypatch.setattr(linear, "TIERS", (tier,))
    solution = linear.LinearSolver(shape, lambda: None).solve(matrix, right, 1e-8, [network.is_free])
    assert solution == pytest.approx(spsolve(matrix.tocsc(), right), rel=1e-5)
