"""A schedule that is brief beside the run is followed as closely as in a short one."""

import numpy as np
import pytest
from models import make_aquifer, make_curve, make_stress

from aquiscreen.engines.model import Grid, Model, Receptor
from aquiscreen.engines.results.modflow.periods import stress_periods
from aquiscreen.engines.simulation import simulate
from aquiscreen.engines.transport.protocol import TransportOptions

YEAR = 365.25
STRIP = Grid.regular(1, 40, 10)
WATCH = (Receptor("watch", np.array([8]), np.ones(1)),)


def seasonal(low, high):
    return make_curve((0, low), (YEAR / 2, high), (YEAR, low), repeat=YEAR)


def site(west, *stresses, **properties):
    lake = make_stress("head", STRIP, (0, 0), "lake", **west)
    east = make_stress("head", STRIP, (0, -1), "east", head=25.0)
    return Model(make_aquifer(STRIP, **{"conductivity": 30, **properties}), (lake, east, *stresses), WATCH)


def mass_in(result, name):
    return next(row.mass_in for row in result.budget if row.name == name)


def test_a_lake_that_rises_each_summer_gives_its_salt_every_year():
    """It is up to 2 m above the far head for a third of the year, so 1 m on average."""
    model = site({"head": seasonal(21, 27), "concentration": 100.0}, storativity=1e-8)
    result = simulate(model, [60 * YEAR], transport=TransportOptions())
    assert mass_in(result, "lake") == pytest.approx(30 * 20 * 10 / 390 * 20 * YEAR * 100, rel=0.02)


def test_a_long_run_has_the_seasonal_peaks_of_a_short_one():
    pond = make_stress("pond", STRIP, (0, 5), leakage=seasonal(0, 2), concentration=100.0)
    short, long = (
        simulate(site({"head": 30.0}, pond), [years * YEAR], transport=TransportOptions()).series[0]
        for years in (3, 60)
    )
    late = long.concentration[long.time > 59 * YEAR]
    assert late.max() == pytest.approx(short.concentration.max(), rel=0.03)
    assert late.min() < 0.3 * late.max()


def test_a_long_run_has_the_seasonal_heads_of_a_short_one():
    model = site({"head": seasonal(21, 27)}, confined=False, top=40, conductivity=2)
    short, long = (simulate(model, [years * YEAR]).series[0] for years in (5, 80))
    swings = [np.ptp(each.head[each.time > each.time[-1] - YEAR]) for each in (short, long)]
    assert swings[1] == pytest.approx(swings[0], rel=0.03)


def test_two_brief_ramps_give_the_mass_of_their_product():
    ramps = {"leakage": make_curve((0, 4), (180, 0)), "concentration": make_curve((0, 100), (180, 0))}
    model = site({"head": 30.0}, make_stress("pond", STRIP, (0, 5), **ramps))
    result = simulate(model, [100 * YEAR], transport=TransportOptions())
    assert mass_in(result, "pond") == pytest.approx(4 * 100 * 180 / 3, rel=0.005)


def test_the_export_keeps_the_seasons_too():
    periods = stress_periods(site({"head": seasonal(21, 27)}), [60 * YEAR], steady=False)
    assert max(period.end - period.start for period in periods) <= YEAR / 16 * (1 + 1e-6)
