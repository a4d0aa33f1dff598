from dataclasses import replace

import numpy as np
import pytest
from coasts import PRINTED_RATES, SALINITY, make_field, make_well
from hypothesis import given, settings
from hypothesis import strategies as st

from aquiscreen.engines.errors import InputError
from aquiscreen.engines.model import Curve
from aquiscreen.engines.upconing import safe_rates, simulate_upconing


def pumped_at(field, rates, time=1e10):
    wells = [replace(well, pumping=Curve.constant(rate)) for well, rate in zip(field.wells, rates)]
    return simulate_upconing(replace(field, wells=wells), [time]).wells


@pytest.mark.parametrize(("limit", "interface", "rate", "slow", "fast"), PRINTED_RATES)
def test_the_reports_table(limit, interface, rate, slow, fast):
    for pumping, days in ((348, slow), (575, fast)):
        (row,) = safe_rates(make_field(make_well(pumping)), limit).wells
        assert row.max_interface == pytest.approx(interface, abs=2e-3)
        assert row.max_pumping == pytest.approx(rate, rel=1e-3)
        assert row.time_to_limit == pytest.approx(days, rel=1e-3)
        assert row.beyond_critical == (limit > 800)
        assert row.optimal_pumping == pytest.approx(min(rate, 266.2818), rel=1e-3)


def test_the_critical_rate_needs_no_salinity():
    (row,) = safe_rates(make_field(salinity=None)).wells
    assert (row.critical_pumping, row.time_to_critical) == pytest.approx((266.2818, 75.59), rel=1e-4)
    assert row.max_pumping is None and row.optimal_pumping == pytest.approx(row.critical_pumping)
    with pytest.raises(InputError, match="salt water's concentration"):
        safe_rates(make_field(salinity=None), 250)


@pytest.mark.parametrize(
    ("limit", "words"), [(100, "background"), (145, "before any"), (145.1, "before any")]
)
def test_a_limit_that_is_passed_from_the_start(limit, words):
    result = safe_rates(make_field(), limit)
    (row,) = result.wells
    assert (row.max_pumping, row.time_to_limit, row.optimal_pumping, row.max_interface) == (0, 0, 0, None)
    assert words in result.warnings[0]


def test_a_limit_that_is_never_reached():
    result = safe_rates(make_field(), 1020)
    (row,) = result.wells
    assert (row.max_pumping, row.time_to_limit) == (None, None)
    assert row.optimal_pumping == pytest.approx(row.critical_pumping)
    assert "never reached" in result.warnings[0] and "1019.2" in result.warnings[0]


@pytest.mark.parametrize("limit", [145, 250, 900])
def test_a_sharp_interface_reaches_any_limit_at_the_critical_rise(limit):
    (row,) = safe_rates(
        make_field(salinity=replace(SALINITY, dispersivity=0, transition_width=0)), limit
    ).wells
    assert (row.max_pumping, row.time_to_limit) == pytest.approx((row.critical_pumping, row.time_to_critical))


def test_twin_wells_share_by_the_formula():
    share = 1 / np.hypot(1, 40 / 15.5)
    result = safe_rates(make_field(make_well(100), make_well(100, x=40)), 363.55)
    for row in result.wells:
        assert row.critical_pumping == pytest.approx(266.2818 - 100 * share, rel=1e-4)
        assert row.max_pumping == pytest.approx(187.3442 - 100 * share, rel=1e-3)
        assert row.optimal_pumping == pytest.approx(187.3442 / (1 + share), rel=1e-3)


def test_neighbours_can_leave_a_well_nothing():
    result = safe_rates(make_field(make_well(0, name="idle"), make_well(900, x=10)), 250)
    idle = result.wells[0]
    assert (idle.critical_pumping, idle.max_pumping) == (0, 0)
    assert 0 < idle.time_to_limit < idle.time_to_critical
    assert "other wells" in result.warnings[0]


def test_injection_keeps_its_rate_and_raises_the_yield():
    result = safe_rates(make_field(make_well(100), make_well(-80, x=15.5)), 363.55)
    assert result.wells[1].optimal_pumping == -80
    assert result.optimal_total == pytest.approx(187.3442 + 80 / 2**0.5, rel=1e-3)


def test_a_well_that_cannot_meet_its_own_limit_is_shut_and_the_rest_pump_on():
    result = safe_rates(make_field(make_well(limit=100), make_well(x=500)), 363.55)
    assert [row.optimal_pumping for row in result.wells] == pytest.approx([0, 187.3442], rel=1e-3)


def test_the_optimum_beats_every_pair_of_rates_that_a_search_finds():
    field = make_field(make_well(clearance=20), make_well(x=25, clearance=9), salinity=None)
    first, second = np.meshgrid(np.linspace(0, 500, 1001), np.linspace(0, 100, 1001))
    deep, shallow = first / (2 * np.pi * 0.441), second / (2 * np.pi * 0.441)
    safe = (deep / 20 + shallow / np.hypot(9, 25) <= 8) & (deep / np.hypot(20, 25) + shallow / 9 <= 3.6)
    assert 0 <= safe_rates(field).optimal_total - (first + second)[safe].max() < 0.6


@settings(max_examples=15)
@given(
    st.lists(
        st.builds(
            make_well, st.floats(0, 300), st.floats(-150, 150), st.floats(-150, 150), st.floats(13, 40)
        ),
        min_size=2,
        max_size=4,
    ),
    st.floats(200, 550),
)
def test_running_the_answers_forward_meets_the_limits(wells, limit):
    field = make_field(*wells, vertical_conductivity=4)
    rows = safe_rates(field, limit).wells
    present, first = [row.pumping for row in rows], rows[0]
    if first.max_pumping > 0:
        assert pumped_at(field, [first.max_pumping, *present[1:]])[0].concentration[-1] == pytest.approx(
            limit
        )
    if first.time_to_limit is not None:
        assert pumped_at(field, present, first.time_to_limit)[0].concentration[-1] == pytest.approx(limit)
    best = pumped_at(field, [row.optimal_pumping for row in rows])
    assert max(track.concentration[-1] for track in best) == pytest.approx(limit, rel=1e-5)
