from dataclasses import replace

import numpy as np
import pytest
from coasts import POINTS, PRINTED_CHLORIDE, PRINTED_INTERFACE, SALINITY, TEST_B, make_field, make_well
from models import make_curve
from scipy.special import erfc

from aquiscreen.engines.errors import Cancelled, InputError
from aquiscreen.engines.upconing import PROFILE_FRACTIONS, Interface, simulate_upconing


@pytest.fixture(scope="module")
def semadar():
    return simulate_upconing(make_field(make_well(TEST_B), points=POINTS), [10, 50, 80, 84, 100, 160])


def on_day(run, values, day):
    (value,) = values[run.series_times == day]
    return value


@pytest.mark.parametrize(("name", "day", "printed"), PRINTED_INTERFACE)
def test_the_interface_is_the_reports(semadar, name, day, printed):
    (track,) = (each for each in (*semadar.wells, *semadar.points) if each.place.name == name)
    assert on_day(semadar, track.rise, day) - 30.75 == pytest.approx(printed, abs=0.006)


@pytest.mark.parametrize(("day", "printed"), PRINTED_CHLORIDE)
def test_the_chloride_is_the_reports(semadar, day, printed):
    assert on_day(semadar, semadar.wells[0].concentration, day) == pytest.approx(printed, abs=0.02)


def test_the_zone_goes_on_widening_as_the_interface_falls(semadar):
    track = semadar.wells[0]
    peak, last = on_day(semadar, track.rise, 84), track.rise[-1]
    assert track.peak_rise == pytest.approx(peak)
    assert track.travelled[-1] == pytest.approx(peak + (peak - last))
    spread = np.sqrt(1.75**2 + 2 * peak - last)
    assert track.concentration[-1] == pytest.approx(145 + 21855 * 0.02 * erfc((6.2 - last) / spread / 2**0.5))


def test_the_distance_travelled_counts_smooth_turns_that_no_output_time_sees():
    waves = make_curve((0, 0), (25, 500), (60, 0), repeat=60.0)
    field = make_field(make_well(waves), make_well(make_curve((0, 900), (33, -300), step=True), x=40))
    fine = Interface(field, 400).rise(0, 0, np.linspace(0, 400, 40001))
    track = simulate_upconing(field, [400]).wells[0]
    assert track.travelled[-1] == pytest.approx(np.abs(np.diff(fine)).sum(), rel=1e-5)
    assert simulate_upconing(field, [*range(7, 400, 7), 400]).wells[0].travelled[-1] == (
        pytest.approx(track.travelled[-1])
    )


def test_results_beyond_the_critical_rise_are_flagged(semadar):
    assert semadar.time_to_critical == pytest.approx(75.59, abs=0.01)
    assert semadar.beyond_critical[semadar.outputs].tolist() == [False, False, True, True, False, False]
    assert "day 75.6" in semadar.warnings[0]


def test_a_passing_between_output_times_is_still_reported():
    pulse = make_curve((0, 0), (500, 9000), (501, 0), step=True)
    run = simulate_upconing(make_field(make_well(pulse)), [36500])
    assert 500 < run.time_to_critical < 501
    assert run.warnings


def test_without_salinity_inputs_there_is_the_interface_alone(semadar):
    run = simulate_upconing(make_field(make_well(TEST_B), salinity=None), semadar.times)
    assert run.wells[0].concentration is None
    assert run.wells[0].rise == pytest.approx(semadar.wells[0].rise)


def test_an_idle_field_stays_level():
    run = simulate_upconing(make_field(make_well(0)), [0, 10])
    assert not run.wells[0].rise.any() and not run.warnings


def test_no_two_times_of_a_series_read_as_one():
    run = simulate_upconing(make_field(make_well(TEST_B)), [0.8000001, 84.0000001, 160])
    assert np.diff(run.series_times).min() > 1e-4
    assert run.series_times[run.outputs].tolist() == run.times.tolist()


def test_profiles_lie_on_the_error_function_and_end_at_two_and_a_half_deviations():
    heights, spread = SALINITY.profile(4.0, 6.0), np.sqrt(1.75**2 + 6)
    assert erfc((heights[1:-1] - 4) / spread / 2**0.5) / 2 == pytest.approx(PROFILE_FRACTIONS[1:-1])
    assert heights[[0, -1]] == pytest.approx([4 + 2.5 * spread, 4 - 2.5 * spread])


def test_every_impossible_input_is_listed_at_once():
    with pytest.raises(InputError) as caught:
        make_field(
            make_well(clearance=0), salt_density=1.0, porosity=33, salinity=replace(SALINITY, interception=8)
        )
    assert len(caught.value.problems) == 4
    assert "not denser" in str(caught.value)


@pytest.mark.parametrize("times", [[], [0], [-1, 5], [np.nan]])
def test_a_run_needs_a_time_after_the_start(times):
    with pytest.raises(InputError, match="output times"):
        simulate_upconing(make_field(), times)


def test_a_run_can_be_cancelled():
    def stop(fraction):
        raise Cancelled

    with pytest.raises(Cancelled):
        simulate_upconing(make_field(), [10], stop)
