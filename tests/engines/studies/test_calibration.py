from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from study_sites import steady_random_model, strip

from aquiscreen.engines.errors import InputError
from aquiscreen.engines.flow import flow_steps
from aquiscreen.engines.studies.calibration import Observation, Unknown, calibrate

ALL = np.arange(200)
WEST, EAST = ALL[ALL % 40 < 20], ALL[ALL % 40 >= 20]
BOTH = [Unknown("conductivity", ALL), Unknown("recharge", ALL)]
PLACES = 80 + np.arange(2, 38, 3)


def site(**properties):
    return strip(5, **properties)


def observe(model, cells=PLACES, noise=0.0, seed=0):
    heads = next(flow_steps(model, [])).head.flat[cells] + np.random.default_rng(seed).normal(
        0, noise, len(cells)
    )
    x, y = model.grid.centres(cells)
    return [
        Observation(f"P{cell}", *place, head, np.array([cell]), np.ones(1))
        for cell, *place, head in zip(cells, x, y, heads)
    ]


def test_recharge_and_its_interval_are_those_of_weighted_linear_regression():
    weights = np.linspace(0.5, 3, len(PLACES))
    points = [replace(each, weight=w) for each, w in zip(observe(site(recharge=5e-3), noise=0.01), weights)]
    found = calibrate(site(), points, [Unknown("recharge", ALL)])
    # h = the straight line + R x (L − x) / 2T
    x = np.array([each.x - 5 for each in points])
    shape, rise = x * (390 - x) / 400, found.observed - (31.95 - x / 200)
    slope = (weights * shape) @ rise / (weights @ shape**2)
    error = np.sqrt(weights @ (rise - slope * shape) ** 2 / (len(x) - 1) / (weights @ shape**2))
    (estimate,) = found.estimates
    assert (estimate.start, estimate.value) == (0, pytest.approx(slope, rel=1e-4))
    assert (estimate.high - estimate.low) / 2 == pytest.approx(
        stats.t.ppf(0.975, len(x) - 1) * error, rel=1e-2
    )
    assert found.residuals == pytest.approx(rise - slope * shape, abs=1e-4)
    assert found.rms() < 0.02 < 0.3 < found.rms(before=True)
    assert not found.warnings


def test_zones_are_recovered_in_a_water_table_and_keep_their_pattern():
    pattern = np.exp(np.sin(np.arange(200.0))).reshape(5, 40)
    common = {"confined": False, "top": 60, "bottom": 20, "recharge": 2e-3}
    truth = site(conductivity=pattern * np.where(np.arange(40) < 20, 3.0, 40.0), **common)
    unknowns = [Unknown("conductivity", WEST, "west"), Unknown("conductivity", EAST, "east")]
    found = calibrate(site(conductivity=pattern * 300, **common), observe(truth), unknowns)
    assert found.model.aquifer.conductivity == pytest.approx(truth.aquifer.conductivity, rel=1e-3)
    assert found.estimates[0].value == pytest.approx(3 * stats.gmean(pattern.flat[WEST]), rel=1e-3)


@pytest.mark.parametrize("confined", [True, False])
def test_heads_alone_fix_only_recharge_over_conductivity(confined):
    common = {"confined": confined, "top": 40}
    found = calibrate(
        site(recharge=1e-3, **common), observe(site(recharge=4e-3, **common), noise=0.002), BOTH
    )
    conductivity, recharge = found.estimates
    assert recharge.value / conductivity.value == pytest.approx(4e-4, rel=0.02)
    assert recharge.value * conductivity.value == pytest.approx(1e-2, rel=0.02)  # unseen, so as it was given
    assert np.isnan([conductivity.low, conductivity.high, recharge.low, recharge.high]).all()
    assert "cannot separate conductivity and recharge" in found.warnings[0]
    assert "only recharge over conductivity" in found.warnings[0]


def test_a_pumping_well_separates_them():
    well = [("well", np.s_[2, 12], "well", {"pumping": 60.0})]
    truth = site(stresses=well, conductivity=4, recharge=3e-3)
    found = calibrate(site(stresses=well, recharge=1e-3), observe(truth, noise=0.003), BOTH)
    for estimate, value in zip(found.estimates, (4, 3e-3)):
        assert 0.9 * value < estimate.low < value < estimate.high < 1.1 * value
    assert not any("cannot separate" in warning for warning in found.warnings)


def test_conductivity_between_fixed_heads_cannot_be_fitted_and_is_left_alone():
    found = calibrate(site(), observe(site(), noise=0.01), BOTH[:1])
    assert found.estimates[0].value == pytest.approx(10)
    assert np.isnan(found.estimates[0].low)
    assert "hardly depend on conductivity" in found.warnings[0]


def test_as_many_unknowns_as_heads_give_no_interval():
    found = calibrate(site(), observe(site(recharge=1e-3), PLACES[4:5]), BOTH[1:])
    assert found.estimates[0].value == pytest.approx(1e-3, rel=1e-3)
    assert np.isnan(found.estimates[0].low)
    assert "proves nothing" in found.warnings[0]


def test_heads_that_no_value_fits_are_called_out():
    points = [replace(each, head=each.head - 1) for each in observe(site())]
    found = calibrate(site(recharge=1e-3), points, BOTH[1:])
    assert any("no value fits" in warning for warning in found.warnings)
    assert any("Neighbouring residuals" in warning for warning in found.warnings)
    assert np.isnan(found.estimates[0].low)


def test_a_local_minimum_is_left_behind():
    # With drying cells and boundaries that switch, this site's misfit has a false dip at four times K.
    truth = steady_random_model(5)
    cells = np.flatnonzero(truth.aquifer.wet(truth.initial_head) & ~truth.mask("head"))[::7]
    start = replace(truth, aquifer=replace(truth.aquifer, conductivity=4 * truth.aquifer.conductivity))
    found = calibrate(
        start, observe(truth, cells), [Unknown("conductivity", np.flatnonzero(truth.grid.active))]
    )
    assert found.estimates[0].value == pytest.approx(found.estimates[0].start / 4, rel=1e-3)


def test_heads_in_a_lake_do_not_count():
    truth = site(recharge=1e-3)
    wrong = replace(observe(truth, np.array([80]))[0], head=0.0)
    found = calibrate(site(), [*observe(truth), wrong], BOTH[1:])
    assert found.rms() < 1e-4
    assert "'P80'" in found.warnings[0]
    with pytest.raises(InputError, match="No observation counts"):
        calibrate(site(), [wrong], BOTH[1:])
