import numpy as np
import pytest
from coasts import make_field, make_well
from hypothesis import given, settings
from hypothesis import strategies as st
from models import make_curve
from scipy.integrate import quad
from scipy.special import j0

from aquiscreen.engines.errors import InputError
from aquiscreen.engines.upconing import Interface, interface_maps, map_grid


def speed(radius, age, clearance, vertical=14.7):
    """The time derivative of the published step response, written out apart from the engine."""
    rate = 0.03 * vertical / (2 * 0.33 * clearance)
    square = (radius / clearance) ** 2 * vertical / 14.7
    return rate * (1 + rate * age) / ((1 + rate * age) ** 2 + square) ** 1.5 / (2 * np.pi * 0.441 * clearance)


def convolved(well, x, y, time, vertical=14.7):
    radius = np.hypot(x - well.x, y - well.y)
    knots = [0, *well.pumping.breaks(time), time]
    return sum(
        quad(lambda s: well.pumping.at(s) * speed(radius, time - s, well.clearance, vertical), early, late)[0]
        for early, late in zip(knots, knots[1:])
    )


curves = st.builds(
    lambda rows, step, repeat: make_curve(*sorted(rows, key=lambda row: row[0]), step=step, repeat=repeat),
    st.lists(st.tuples(st.integers(-10, 90), st.integers(-200, 600)), min_size=1, max_size=5),
    st.booleans(),
    st.sampled_from([None, 30.0, 61.5]),
)
wells = st.builds(make_well, curves, st.floats(-60, 60), st.floats(-60, 60), st.floats(4, 40))


@settings(max_examples=60)
@given(st.lists(wells, min_size=1, max_size=3), st.floats(0.5, 30), st.floats(1, 150))
def test_any_schedules_give_the_convolution_of_rate_and_response(wells, vertical, time):
    rise = Interface(make_field(*wells, vertical_conductivity=vertical), 150).rise(5, -3, [time])
    assert rise[0] == pytest.approx(sum(convolved(well, 5, -3, time, vertical) for well in wells), abs=1e-7)


def test_the_step_response_is_the_hankel_integral_of_dagan_and_bear():
    stretch, rate = np.sqrt(2 / 14.7), 0.03 * 2 / (2 * 0.33)
    integral = quad(lambda k: np.exp(-15.5 * k) * (1 - np.exp(-k * rate * 90)) * j0(k * 25 * stretch), 0, 5)[
        0
    ]
    rise = Interface(make_field(vertical_conductivity=2), 90).rise(25, 0, [90])
    assert rise[0] == pytest.approx(348 / (2 * np.pi * 0.441) * integral)


def test_the_cone_holds_half_of_the_pumped_volume():
    # With the same conductivity above and below, half of the sink's water comes from beneath the interface.
    interface = Interface(make_field(vertical_conductivity=3), 40)
    volume = quad(lambda r: 2 * np.pi * r * interface.rise(r, 0, [40])[0], 0, np.inf)[0]
    assert 0.33 * volume == pytest.approx(348 * 40 / 2, rel=1e-5)


def test_a_very_short_ramp_is_a_jump():
    ramp, jump = (make_curve((0, 0), (5, 0), (5 + length, 300)) for length in (1e-9, 0))
    first, second = (Interface(make_field(make_well(c)), 1e4).rise(8, 0, [6, 1e4]) for c in (ramp, jump))
    assert first == pytest.approx(second, rel=1e-8)


def test_many_times_at_once_equal_each_time_alone_through_years_of_daily_cycles():
    daily = make_curve((0, 0), (0.25, 500), (0.5, 500), (0.5, 0), repeat=1.0)
    interface = Interface(make_field(make_well(daily), make_well(100, x=20, clearance=3)), 1500)
    times = np.random.default_rng(0).uniform(0, 1500, 3000)
    alone = [interface.rise(2, 1, [time])[0] for time in times[:25]]
    assert interface.rise(2, 1, times)[:25] == pytest.approx(alone, rel=1e-9)


def test_a_cycle_too_quick_to_follow_is_refused_before_memory_is_taken():
    with pytest.raises(InputError, match="mean rate"):
        Interface(make_field(make_well(make_curve((0, 9), (1e-7, 0), repeat=1e-6))), 1e5)


def test_maps_equal_the_rise_at_each_cell_centre():
    seasons = make_curve((0, 100), (20, 400), (30, 0), repeat=45.0)
    field = make_field(make_well(seasons), make_well(200, 70, -31, 9), vertical_conductivity=5)
    times, interface = np.array([0, 15, 200.0]), Interface(field, 200)
    grid = map_grid(field)
    maps = interface_maps(field, grid, times)
    cells = np.append(np.random.default_rng(1).integers(grid.size, size=40), maps[1].argmax())
    for cell, x, y in zip(cells, *grid.centres(cells)):
        assert maps.reshape(3, -1)[:, cell] + 30.75 == pytest.approx(interface.rise(x, y, times), abs=2e-6)
    assert 0 in grid.x and 0 in grid.y


def test_a_map_of_far_flung_wells_stays_small_and_a_too_fine_one_is_refused():
    field = make_field(make_well(), make_well(x=9e4, y=7e4))
    assert map_grid(field).size < 500_000
    with pytest.raises(InputError, match="at least 50 m"):
        map_grid(field, cell_size=1)
