"""A schedule that is brief beside the run is followed as closely as in a short one."""

from dataclasses import replace

import numpy as np
import pytest
from models import make_aquifer, make_curve, make_stress

from aquiscreen.engines.model import Grid, Model, Receptor
from aquiscreen.engines.results.modflow.periods import stress_periods
from aquiscreen.engines.simulation import simulate
from aquiscreen.engines.studies.compare import compare_sites
from aquiscreen.engines.studies.ensemble import run_ensemble
from aquiscreen.engines.studies.ranges import Range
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


def test_one_flood_does_not_hide_the_seasons_before_it():
    rows = [(half * YEAR / 2, 22 + 4 * (half % 2)) for half in range(81)]
    model = site(
        {"head": make_curve(*rows, (41 * YEAR, 200), (42 * YEAR, 22)), "concentration": 100.0},
        storativity=1e-8,
    )
    result = simulate(model, [40 * YEAR], transport=TransportOptions())
    assert mass_in(result, "lake") == pytest.approx(30 * 20 * 10 / 390 * 5 * YEAR * 100, rel=0.02)


def pulse(**options):
    leakage = make_curve((0, 5), (20, 0), step=True, **options)
    return make_stress("pond", STRIP, (0, 3), leakage=leakage, concentration=100.0)


def peak(years, *stresses):
    result = simulate(site({"head": 32.0}, *stresses), [years * YEAR], transport=TransportOptions())
    return result.series[0].concentration.max()


def test_a_curve_has_the_peak_of_a_yearly_pulse_in_a_long_run():
    assert peak(60, pulse(repeat=YEAR)) == pytest.approx(peak(1, pulse()), rel=0.03)


def test_a_seasonal_well_far_away_does_not_hide_a_spill():
    well = make_stress(
        "well", STRIP, (0, 37), pumping=make_curve((0, 0), (180, 1e-6), step=True, repeat=YEAR)
    )
    assert peak(60, pulse(), well) == pytest.approx(peak(1, pulse()), rel=0.03)


def test_a_yearly_pulse_ranks_alike_over_any_horizon():
    model = replace(site({"head": 32.0}), receptors=(replace(WATCH[0], limit=1.0),))
    short, long = (
        compare_sites(model, [pulse(repeat=YEAR)], years * YEAR).assessments[0] for years in (2, 40)
    )
    assert short.plume_area > 0
    assert (long.impact, long.plume_area) == pytest.approx((short.impact, short.plume_area), rel=0.1)


def test_an_ensemble_has_a_spills_peak_and_its_own_leakage_in_a_long_run():
    ranges = [Range("leakage", 4.99, 5.01, names=("pond",))]
    ensemble = run_ensemble(site({"head": 32.0}, pulse()), [100 * YEAR], ranges, 2, 1.0)
    assert ensemble.spreads[0].mean.max() == pytest.approx(peak(1, pulse()), rel=0.05)


def test_an_ensemble_passes_on_any_warning_of_its_runs():
    model = site({"head": 32.0}, pulse(), dispersivity_long=1)
    ensemble = run_ensemble(model, [100], [Range("conductivity", 20, 40)], 3, 1.0)
    assert sum(text.startswith("3 of the runs") and "blurs" in text for text in ensemble.warnings) == 1
