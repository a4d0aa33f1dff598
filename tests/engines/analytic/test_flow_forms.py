import numpy as np
import pytest
from scipy.integrate import dblquad, quad

from aquiscreen.engines import analytic

WELL = {"pumping": 500.0, "transmissivity": 120.0, "storativity": 2e-3}
TABLE = analytic.USGS_MOUND
BASIN = {
    "half_length": TABLE.half_side,
    "half_width": TABLE.half_side,
    "recharge": TABLE.recharge,
    "conductivity": TABLE.conductivity,
    "specific_yield": TABLE.specific_yield,
    "thickness": TABLE.thickness,
}


@pytest.mark.parametrize(("u", "tabulated"), [(1e-4, 8.6332), (1e-2, 4.0379), (0.1, 1.8229), (1, 0.2194)])
def test_theis_gives_the_tabulated_well_function(u, tabulated):
    drawdown = analytic.theis_drawdown(2, 1 / u, pumping=4 * np.pi, transmissivity=1, storativity=1)
    assert drawdown == pytest.approx(tabulated, abs=1e-4)


def test_theis_cone_holds_the_pumped_volume():
    cone = quad(lambda r: 2 * np.pi * r * analytic.theis_drawdown(r, 3.0, **WELL), 0, 2e4, limit=200)[0]
    assert cone * WELL["storativity"] == pytest.approx(500 * 3)


def test_theis_has_no_drawdown_before_pumping():
    assert analytic.theis_drawdown(10, [-1, 0], **WELL).tolist() == [0, 0]


def test_dupuit_meets_its_ends_and_carries_away_the_recharge():
    x = np.linspace(0, 800, 41)
    head = analytic.dupuit_head(
        x, length=800, head_start=25, head_end=18, conductivity=6, recharge=2e-3, bottom=5
    )
    discharge = -6 * ((head[1:] + head[:-1]) / 2 - 5) * np.diff(head) / 20
    assert head[[0, -1]] == pytest.approx([25, 18])
    assert np.diff(discharge) / 20 == pytest.approx(2e-3)


def test_dupuit_well_draws_its_rate_through_every_circle_and_dries_at_the_centre():
    well = {"pumping": 400, "conductivity": 5, "outer_radius": 300, "outer_head": 12, "bottom": -3}
    radius = np.array([5.0, 50, 300])
    inner, head, outer = (analytic.dupuit_well_head(radius + step, **well) for step in (-1e-3, 0, 1e-3))
    assert 2 * np.pi * radius * 5 * (head + 3) * (outer - inner) / 2e-3 == pytest.approx(400)
    assert head[-1] == pytest.approx(12)
    assert np.isnan(analytic.dupuit_well_head(1e-3, **well))


def test_hantush_gives_the_usgs_formula_row():
    rise = analytic.hantush_mound(TABLE.distance, 0, TABLE.time, **BASIN)
    assert rise == pytest.approx(TABLE.formula, abs=0.01)


@pytest.mark.parametrize(("x", "y"), [(45, 5), (-10, 30)])
def test_a_low_mound_is_the_sum_of_theis_wells_over_the_basin(x, y):
    basin = {**BASIN, "half_width": 12.0, "recharge": 1e-5}
    well = {"pumping": 1.0, "transmissivity": 40, "storativity": TABLE.specific_yield}
    summed = dblquad(
        lambda v, u: analytic.theis_drawdown(np.hypot(x - u, y - v), 2.0, **well), -33.63, 33.63, -12, 12
    )[0]
    assert analytic.hantush_mound(x, y, 2.0, **basin) == pytest.approx(1e-5 * summed, rel=1e-4)
