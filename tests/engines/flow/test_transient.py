from dataclasses import replace

import numpy as np
import pytest
from models import make_aquifer, make_curve, make_stress, rim
from random_sites import random_model
from scipy.special import erfc, exp1

from aquiscreen.engines.flow import flow_steps
from aquiscreen.engines.model import Grid, Model, Receptor
from aquiscreen.engines.simulation import simulate

TANK = Grid.regular(1, 1, 100)  # one cell, which stores 1000 m³ per metre


def tank(*stresses, head=10.0, **properties):
    aquifer = make_aquifer(TANK, **{"storativity": 0.1, **properties})
    watch = Receptor("watch", np.array([0]), np.ones(1))
    return Model(aquifer, stresses, (watch,), initial_head=np.array([[head]]))


def test_theis():
    grid = Grid.regular(81, 81, 20)
    stresses = (
        make_stress("head", grid, rim(grid), head=50.0),
        make_stress("well", grid, (40, 40), pumping=1e3),
    )
    times = np.array([0.5, 2])
    head = simulate(Model(make_aquifer(grid, storativity=0.01), stresses), times).head[:, 40, 45:60]
    radius = 20.0 * np.arange(5, 20)
    exact = 1000 / (4 * np.pi * 200) * exp1(radius**2 * 0.01 / (4 * 200 * times[:, None]))
    assert 50 - head == pytest.approx(exact, abs=0.004)


def test_a_lake_that_rises_at_once():
    strip = Grid.regular(1, 200, 5)
    lake = make_stress("head", strip, (0, 0), head=make_curve((0, 50), (100, 51), step=True))
    head = simulate(Model(make_aquifer(strip, storativity=0.1), (lake,)), [100, 110]).head[:, 0]
    assert (head[0] == 50).all()
    assert head[1] - 50 == pytest.approx(erfc(5 * np.arange(200) / np.sqrt(4 * 2000 * 10)), abs=1e-3)


@pytest.mark.parametrize("time_constant", np.geomspace(0.01, 1000, 11))
def test_a_hydrograph_never_overshoots_however_quick_the_aquifer(time_constant):
    leak = make_stress("leaky", TANK, (0, 0), head=11.0, conductance=1000 / time_constant)
    series = simulate(tank(leak), [100]).series[0]
    assert series.head.max() < 11.005
    assert series.head[-1] == pytest.approx(11 - np.exp(-100 / time_constant), abs=1e-3)
    assert series.head == pytest.approx(11 - np.exp(-series.time / time_constant), abs=0.01)


@pytest.mark.parametrize(
    ("curve", "volume"),
    [
        (make_curve((0, 0), (500, 0), (500, 1e5), (500.01, 1e5), (500.01, 0)), 1000),
        (make_curve((0, 0), (500, 0), (500.5, 4000), (501, 0)), 2000),
        (make_curve((0, 0), (3652.5, 2)), 3652.5),
        (make_curve((0, 0), (120, 5), (150, 0), step=True, repeat=365.25), 1500),
        (make_curve((0, 0), (100, 4), (200, 0), repeat=365.25), 4000),
    ],
)
def test_scheduled_volumes_are_exact(curve, volume):
    head = simulate(tank(make_stress("pond", TANK, (0, 0), leakage=curve)), [3652.5]).head
    assert head[0, 0, 0] == pytest.approx(10 + volume / 1000, abs=1e-6)


def test_steps_land_on_every_output_time_and_schedule_row():
    pond = make_stress("pond", TANK, (0, 0), leakage=make_curve((3.3, 0), (7.7, 5), (50, 1)))
    steps = list(flow_steps(tank(pond), [0.1, 10]))
    assert {0, 0.1, 3.3, 7.7, 10} <= {step.end for step in steps}
    assert [step.start for step in steps[1:]] == [step.end for step in steps[:-1]]


def test_a_cell_switches_from_confined_to_water_table():
    well = make_stress("well", TANK, (0, 0), pumping=100.0)
    result = simulate(tank(well, head=25.0, confined=False, storativity=1e-3), [0.25, 20.5])
    assert result.head[:, 0, 0] == pytest.approx([22.5, 19])  # 50 m³ elastic, then 2000 m³ a metre
    assert result.events["switched"].all()


def test_a_cell_drains_dry_and_fills_again():
    well = make_stress("well", TANK, (0, 0), pumping=make_curve((0, 100), (2000, -100), step=True))
    result = simulate(tank(well, head=2.0, confined=False), [2000, 2040])
    assert np.isnan(result.head[0, 0, 0])
    assert result.head[1, 0, 0] == pytest.approx(2, abs=1e-4)
    assert result.events["wetted"].all()
    assert any("1.96e+05 m³ in all" in warning for warning in result.warnings)


def test_without_storage_heads_follow_the_schedule_at_once():
    leak = make_stress("leaky", TANK, (0, 0), head=10.0, conductance=10.0)
    pond = make_stress("pond", TANK, (0, 0), leakage=make_curve((0, 10), (10, 50)))
    result = simulate(replace(tank(leak, pond), initial_head=None), [0, 5, 20], steady=True)
    assert result.head[:, 0, 0] == pytest.approx([11, 13, 15])
    assert result.start_head == pytest.approx(10)


def test_a_restart_equals_the_unbroken_run():
    grid = Grid.regular(15, 20, 20)
    bottom = np.broadcast_to(np.linspace(0, 14, 20), grid.shape)
    aquifer = make_aquifer(grid, confined=False, bottom=bottom, top=40, conductivity=2)
    stresses = (
        make_stress("head", grid, np.s_[:, 0], head=8.0),
        make_stress("pond", grid, (7, 15), leakage=40.0),
    )
    whole = simulate(Model(aquifer, stresses), [300, 900])
    assert np.isnan(whole.head[0]).any()
    rest = simulate(Model(aquifer, stresses, initial_head=whole.head[0]), [600])
    assert np.fmax(rest.head[0], bottom) == pytest.approx(np.fmax(whole.head[1], bottom), abs=3e-3)


@pytest.mark.parametrize("seed", range(12))
def test_random_sites_close_their_water_balance_in_every_cell(seed):
    model = random_model(seed, size=10)
    aquifer, area = model.aquifer, model.grid.area
    free = model.grid.active & ~model.mask("head")

    def volume(head):
        if aquifer.confined:
            return aquifer.storativity * head * area
        elastic = aquifer.storativity * np.maximum(head - aquifer.top, 0)
        return (aquifer.specific_yield * aquifer.thickness(head) + elastic) * area

    gained, moved = np.zeros(model.grid.shape), 0.0
    for step in flow_steps(model, [1200]):
        flows, duration = step.mean, step.end - step.start
        sources = np.bincount(step.entries.cell, flows.inflow - flows.outflow, area.size).reshape(area.shape)
        gained += (sources - np.diff(flows.flux_x) - np.diff(flows.flux_y, axis=0)) * duration
        moved += flows.inflow.sum() * duration
    assert np.abs(volume(step.head) - volume(step.initial_head) - gained)[free].sum() < 1e-6 * moved
    assert abs(simulate(model, []).water_balance_error) < 1e-6
