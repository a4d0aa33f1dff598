"""Transport under a water table that moves, and on one that was mapped."""

import numpy as np
import pytest
from models import make_aquifer, make_curve, make_stress

from aquiscreen.engines.model import Grid, Model
from aquiscreen.engines.simulation import simulate
from aquiscreen.engines.transport.protocol import TransportOptions

TANK = Grid.regular(1, 1, 100)
STRIP = Grid.regular(3, 40, 10)


@pytest.mark.parametrize(("specific_yield", "retardation"), [(0.25, 1), (0.05, 1), (0.1, 4)])
def test_a_rising_table_dilutes_seepage_in_all_the_ground_that_it_wets(specific_yield, retardation):
    aquifer = make_aquifer(TANK, False, specific_yield=specific_yield, retardation=retardation)
    pond = make_stress("pond", TANK, (0, 0), leakage=10.0, concentration=100.0)
    result = simulate(
        Model(aquifer, (pond,), initial_head=np.array([[2.0]])), [400], transport=TransportOptions()
    )
    thickness = 2 + 4000 / (specific_yield * 1e4)
    exact = 4000 * 100 / (retardation * 0.25 * thickness * 1e4)
    assert result.plume.concentration[0, 0, 0] == pytest.approx(exact, rel=2e-3)


def test_solute_stranded_by_a_falling_table_comes_back_when_it_rises():
    aquifer = make_aquifer(TANK, False, specific_yield=0.05, retardation=2)
    well = make_stress("well", TANK, (0, 0), pumping=make_curve((0, 10), (400, -10), step=True))
    model = Model(aquifer, (well,), initial_head=np.array([[10.0]]), initial_concentration=np.array([[50.0]]))
    result = simulate(model, [400, 800], transport=TransportOptions())
    assert result.plume.concentration[:, 0, 0] == pytest.approx([50, 50 * (1 - 4000 / 50000)], rel=2e-3)
    assert abs(result.plume.mass_balance_error) < 1e-12


def test_stranded_solute_decays_in_the_budget_too():
    aquifer = make_aquifer(TANK, False, specific_yield=0.05, retardation=2, decay=0.002)
    well = make_stress("well", TANK, (0, 0), pumping=make_curve((0, 100), (40, 0), step=True))
    model = Model(aquifer, (well,), initial_head=np.array([[10.0]]), initial_concentration=np.array([[1.0]]))
    result = simulate(model, [40, 540], transport=TransportOptions())
    early, late = (50000 - row.mass_in for row in result.budget if row.kind == "storage")
    assert late == pytest.approx(early / np.e, rel=1e-3)
    assert abs(result.plume.mass_balance_error) < 1e-12


def test_without_storage_the_table_follows_a_jump_at_once():
    stresses = (
        make_stress("head", STRIP, np.s_[:, -1], head=2.0),
        make_stress("flux", STRIP, np.s_[:, 0], rate=0.1),
        make_stress(
            "pond", STRIP, np.s_[:, 3], leakage=make_curve((0, 0), (100, 30), step=True), concentration=1.0
        ),
    )
    one, more = (
        simulate(
            Model(make_aquifer(STRIP, False), stresses), times, steady=True, transport=TransportOptions()
        )
        for times in ([500], [101, 500])
    )
    assert one.plume.concentration[-1] == pytest.approx(more.plume.concentration[-1], abs=2e-3)
    curve = one.series[1]
    assert curve.head[curve.time > 101] == pytest.approx(one.head[0, 0, 0])


@pytest.mark.parametrize("steady", [False, True])
@pytest.mark.parametrize("specific_yield", [0.05, 0.3])
def test_a_uniform_concentration_stays_uniform_as_cells_wet_and_dry(steady, specific_yield):
    bottom = np.linspace(0, 12, 40)
    aquifer = make_aquifer(STRIP, False, bottom=bottom, specific_yield=specific_yield, retardation=3)
    stage = make_curve((0, 6), (100, 11), (200, 3))
    lake = make_stress("head", STRIP, np.s_[:, 0], head=stage, concentration=50.0)
    model = Model(aquifer, (lake,), initial_concentration=np.full(STRIP.shape, 50.0))
    result = simulate(model, [100, 400], steady=steady, transport=TransportOptions())
    assert result.events["wetted"].any()
    assert np.nanmax(np.abs(result.plume.concentration - 50)) < 1e-6
    assert abs(result.plume.mass_balance_error) < 1e-10


def mapped(head):
    source = make_stress(
        "concentration", STRIP, np.s_[:, 5], concentration=make_curve((0, 0), (100, 80), step=True)
    )
    model = Model(
        make_aquifer(STRIP, dispersivity_long=0), (source,), observed_head=np.broadcast_to(head, STRIP.shape)
    )
    return simulate(model, [100, 600], transport=TransportOptions())


def test_a_plume_moves_down_a_mapped_plane_at_darcys_speed():
    result = mapped(60 - 0.01 * STRIP.x)
    assert result.water_balance_error == pytest.approx(0, abs=1e-9)
    assert not result.plume.concentration[0].any()
    assert result.plume.concentration[1, 1, 6:].sum() * 10 / 80 == pytest.approx(0.4 * 500, rel=0.01)


def test_a_map_that_does_not_balance_is_reported_and_stays_in_bounds():
    result = mapped(60 - 0.01 * STRIP.x - 0.01 * np.maximum(STRIP.x - 205, 0))
    assert result.water_balance_error == pytest.approx(-1 / 6)  # 20 of 120 m³/d appear in the one inner cell
    assert any("16.7%" in warning for warning in result.warnings)
    assert 0 <= result.plume.concentration.min() <= result.plume.concentration.max() <= 80 + 1e-9
    assert abs(result.plume.mass_balance_error) < 1e-10


@pytest.mark.parametrize(("leakage", "warned"), [(0.1, False), (60.0, True)])
def test_seepage_that_a_map_cannot_carry_away_is_reported(leakage, warned):
    pond = make_stress("pond", STRIP, (1, 5), leakage=leakage, concentration=100.0)
    model = Model(make_aquifer(STRIP), (pond,), observed_head=np.tile(60 - 0.01 * STRIP.x, (3, 1)))
    warnings = simulate(model, [600], transport=TransportOptions()).warnings
    assert any("of the solute vanishes" in warning for warning in warnings) == warned


def test_what_flows_into_a_gap_in_the_map_is_imbalance():
    grid = Grid.regular(5, 10, 10)
    head = np.tile(60 - 0.01 * grid.x, (5, 1))
    head[2, 5] = np.nan
    result = simulate(Model(make_aquifer(grid), observed_head=head), [])
    rows = {row.kind: (row.water_in, row.water_out) for row in result.budget}
    assert rows["imbalance"] == pytest.approx((20, 20))
    assert rows["underflow"] == pytest.approx((100, 100))


def test_a_restart_under_a_growing_mound_invents_no_mass():
    aquifer = make_aquifer(STRIP, False, conductivity=3, specific_yield=0.1, porosity=0.3, retardation=3)
    lake = make_stress("head", STRIP, np.s_[:, 0], head=6.0)

    def run(leakage, days, **start):
        pond = make_stress("pond", STRIP, np.s_[:, 25], leakage=leakage, concentration=100.0)
        return simulate(Model(aquifer, (lake, pond), **start), [days], transport=TransportOptions())

    first, unbroken = run(1.0, 3000), run(make_curve((0, 1), (3000, 8), step=True), 4000)
    second = run(8.0, 1000, initial_head=first.head[0], initial_concentration=first.plume.concentration[0])
    masses = [(each.head * each.plume.concentration).sum() for each in (second, unbroken)]
    assert masses[0] == pytest.approx(masses[1], rel=0.003)


def test_one_clean_cell_does_not_dilute_the_background_under_a_mound():
    aquifer = make_aquifer(STRIP, False, conductivity=3, specific_yield=0.1, porosity=0.3, retardation=3)
    lake = make_stress("head", STRIP, np.s_[:, 0], head=6.0, concentration=50.0)
    pond = make_stress("pond", STRIP, np.s_[:, 30], leakage=8.0, concentration=50.0)
    initial = np.full(STRIP.shape, 50.0)
    initial[0, 1] = 0
    result = simulate(
        Model(aquifer, (lake, pond), initial_concentration=initial), [500], transport=TransportOptions()
    )
    assert result.plume.concentration[0, :, 20:] == pytest.approx(50, abs=0.01)
