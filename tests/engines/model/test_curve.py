import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from models import make_curve


def test_linear_between_rows_and_constant_beyond():
    curve = make_curve((10, 1), (20, 3))
    assert [curve.at(time) for time in (0, 10, 15, 20, 99)] == [1, 1, 2, 3, 3]


def test_two_rows_at_one_time_jump():
    curve = make_curve((0, 0), (10, 5), (10, 1), (20, 3))
    assert (curve.at(10, before=True), curve.at(10), curve.at(15)) == (5, 1, 2)


def test_steps_hold_until_the_next_row():
    curve = make_curve((0, 7), (10, 2), step=True)
    assert (curve.at(9.9), curve.at(10, before=True), curve.at(10)) == (7, 7, 2)


@given(st.floats(0.1, 400), st.floats(0.05, 0.95))
def test_every_break_of_a_cycle_is_a_jump_despite_rounding(period, share):
    curve = make_curve((0, 1), (share * period, 0), step=True, repeat=period)
    breaks = curve.breaks(200 * period - 0.01 * period)
    assert len(breaks) == 399
    jumps = [curve.at(time) - curve.at(time, before=True) for time in breaks]
    assert jumps == pytest.approx(np.resize([-1, 1], 399))
