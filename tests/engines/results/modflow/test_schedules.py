"""The stress periods carry each schedule's exact volume and mass."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from models import make_aquifer, make_curve, make_stress

from aquiscreen.engines.errors import InputError
from aquiscreen.engines.model import Grid, Model
from aquiscreen.engines.progress import silent
from aquiscreen.engines.results.modflow.packages import boundary_packages
from aquiscreen.engines.results.modflow.periods import lengths, stress_periods

GRID = Grid.regular(1, 2, 10.0)


def totals(times, **fields):
    """The volume in, the volume out and the mass in that MODFLOW would get from a well."""
    model = Model(make_aquifer(GRID), (make_stress("well", GRID, np.s_[0, 1], **fields),))
    periods = stress_periods(model, times, steady=False)
    assert [period.end for period in periods if period.output] == list(times)
    assert min(lengths(periods)) > 0
    total = np.zeros(3)
    for package in boundary_packages(model, periods, silent):
        block = []
        for index, span in enumerate(lengths(periods)):
            block = package.blocks.get(index, block)
            for _, rows in block:
                rate, concentration = rows.values[0]
                total += span * np.array([max(rate, 0), max(-rate, 0), max(rate, 0) * concentration])
    return total


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        # A pulse of a quarter of an hour in 1,000 days.
        ({"pumping": make_curve((500, 0), (500.005, 8000), (500.01, 0))}, (0, 40, 0)),
        ({"pumping": make_curve((0, 5), (10, 0), step=True, repeat=100)}, (0, 500, 0)),
        # From injecting 30 to pumping 70: two triangles that meet at day 300.
        ({"pumping": make_curve((0, -30), (1000, 70)), "concentration": 2.0}, (4500, 24500, 9000)),
        # ∫ (t / 100) (t / 10) dt
        (
            {"pumping": make_curve((0, 0), (1000, -10)), "concentration": make_curve((0, 0), (1000, 100))},
            (5000, 0, 1e6 / 3),
        ),
        # ∫ (t / 100) (1 − t / 1000) dt
        (
            {"pumping": make_curve((0, 0), (1000, 10)), "return_fraction": make_curve((0, 0), (1000, 1))},
            (0, 1e4 / 6, 0),
        ),
    ],
)
def test_volumes_and_masses_are_exact(fields, expected):
    assert totals([333, 1000], **fields) == pytest.approx(expected, rel=1e-7)


@settings(max_examples=20)
@given(st.lists(st.tuples(st.integers(0, 100), st.integers(-50, 50)), min_size=1, max_size=5), st.booleans())
def test_any_cycle_keeps_its_volume(rows, step):
    rows = [(0, 0), *sorted(rows), (100, 0)]
    cycle = sum((t1 - t0) * (v0 if step else (v0 + v1) / 2) for (t0, v0), (t1, v1) in zip(rows, rows[1:]))
    inflow, outflow, _ = totals([130, 300], pumping=make_curve(*rows, step=step, repeat=100))
    assert outflow - inflow == pytest.approx(3 * cycle, abs=1e-4)


def test_too_many_periods_are_refused():
    with pytest.raises(InputError, match="stress periods"):
        totals([30_000], pumping=make_curve((0, 1), (0.5, 0), step=True, repeat=1))
