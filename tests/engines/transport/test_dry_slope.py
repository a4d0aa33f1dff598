"""The particle methods on a slope that starts dry, beside finite volume."""

import numpy as np
import pytest
from models import make_aquifer, make_curve, make_stress

from aquiscreen.engines.model import Grid, Model
from aquiscreen.engines.simulation import simulate
from aquiscreen.engines.transport.protocol import TransportOptions
from aquiscreen.engines.transport.tracking import Tracker

GRID = Grid.regular(5, 40, 10)


def slope(lake, pond_column, **properties):
    aquifer = make_aquifer(
        GRID, False, bottom=np.linspace(12, 0, 40), top=40, dispersivity_long=5, **properties
    )
    pond = make_stress("pond", GRID, (2, pond_column), leakage=1.0, concentration=100.0)
    return Model(aquifer, (make_stress("head", GRID, np.s_[:, -1], "lake", head=lake), pond))


def difference(model, times, **options):
    """The L1 difference from finite volume at the worst time, and the mass balance error."""
    plume, exact = (
        simulate(model, times, transport=each).plume
        for each in (TransportOptions(**options), TransportOptions())
    )
    apart = np.nansum(np.abs(plume.concentration - exact.concentration), axis=(1, 2))
    return (apart / np.nansum(exact.concentration, axis=(1, 2))).max(), plume.mass_balance_error


def test_characteristics_follows_a_lake_that_floods_the_slope_and_falls_again():
    lake = make_curve((0, 6), (500, 6), (500, 20), (1000, 20), (1000, 3))
    apart, balance = difference(slope(lake, 13), [2000], method="characteristics")
    assert apart < 0.03
    assert balance == pytest.approx(0, abs=0.02)


def allow_moves(monkeypatch, most):
    move, count = Tracker.move, iter(range(most))

    def counted(*arguments):
        assert next(count, None) is not None, "too many steps"
        return move(*arguments)

    monkeypatch.setattr(Tracker, "move", counted)


def test_a_pond_on_a_fast_film_does_not_set_the_walks_step(monkeypatch):
    allow_moves(monkeypatch, 3000)
    model = slope(6.0, 3, conductivity=np.where(np.arange(40) < 20, 1000, 1))
    assert difference(model, [300], method="random walk", particles=5000)[0] < 0.1


@pytest.mark.parametrize("method", ["random walk", "characteristics"])
def test_ground_that_is_dry_at_the_start_of_a_step_does_not_set_it(monkeypatch, method):
    allow_moves(monkeypatch, 1200)
    grid = Grid.regular(24, 30, 10)
    hill = 27 * np.exp(-((grid.x - 150) ** 2 + (grid.y[:, None] - 120) ** 2) / (2 * 120**2))
    aquifer = make_aquifer(grid, False, top=40, bottom=hill, dispersivity_long=15, dispersivity_trans=2)
    lake = make_stress("head", grid, np.s_[:, 0], head=18.0)
    pond = make_stress("pond", grid, np.s_[9:15, 12:18], leakage=60.0, concentration=100.0)
    assert difference(Model(aquifer, (lake, pond)), [200], method=method, particles=10000)[0] < 0.15
