"""Every transport method against closed forms. In the usual aquifer, water moves at 40 × the gradient."""

import numpy as np
import pytest
from models import make_aquifer, make_curve, make_stress, rim, uniform_flow
from plumes import budget, every_method, l1, limit, moments, plume, run
from scipy.special import erfc

from aquiscreen.engines import analytic
from aquiscreen.engines.model import Grid, Model

SAND = {"thickness": 20, "porosity": 0.25}


def slug(grid, degrees, time, long=10.0, trans=2.0, **more):
    """A slug that crosses the grid's centre at 1 m/d, halfway through 120 days."""
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    x, y = grid.x - grid.x_edges[[0, -1]].mean(), (grid.y - grid.y_edges[[0, -1]].mean())[:, None]
    return analytic.gaussian_slug(
        x * cos + y * sin + 80,
        y * cos - x * sin,
        time,
        mass=1e6,
        velocity=1,
        dispersivity_long=long,
        dispersivity_trans=trans,
        initial_spread=22,
        **SAND,
        **more,
    )


def slug_model(grid, degrees, **properties):
    flow = uniform_flow(grid, np.cos(np.radians(degrees)) / 40, np.sin(np.radians(degrees)) / 40)
    aquifer = make_aquifer(grid, **{"dispersivity_trans": 2, **properties})
    return Model(aquifer, (flow,), initial_concentration=slug(grid, degrees, 0))


def column(cells, size, gradient, inlet=(), concentration=0.0, **properties):
    grid = Grid.regular(1, cells, size)
    ends = (
        make_stress("head", grid, np.s_[:, 0], "inlet", head=1000.0, concentration=concentration),
        make_stress("head", grid, np.s_[:, -1], "outlet", head=1000 - gradient * size * (cells - 1)),
    )
    held = [make_stress("concentration", grid, np.s_[:, 1], concentration=value) for value in inlet]
    return Model(make_aquifer(grid, **properties), (*ends, *held))


@every_method
def test_the_same_plume_in_all_eight_compass_directions(method):
    grid = Grid.regular(45, 45, 10)
    plumes = {degrees: plume(slug_model(grid, degrees), [120], method) for degrees in range(0, 360, 45)}
    for degrees, found in plumes.items():
        assert l1(found, slug(grid, degrees, 120)) < limit(method, 0.02, 0.09, 0.03)
        assert l1(found, np.rot90(plumes[degrees % 90], degrees // 90)) < limit(method, 1e-3, 0.11, 0.02)
    assert l1(plumes[135], plumes[45][:, ::-1]) < limit(method, 1e-3, 0.11, 0.02)


@every_method
@pytest.mark.parametrize("cells", ["wide", "tall", "graded"])
def test_no_distortion_on_oblong_or_graded_cells(method, cells):
    widths = 10 + 5 * np.cos(np.linspace(0, 4 * np.pi, 46))
    edges = np.append(0, np.cumsum(widths))
    grid = {
        "wide": Grid.regular(90, 32, 14, 5),
        "tall": Grid.regular(32, 90, 5, 14),
        "graded": Grid(edges, edges[::-1], np.ones((46, 46), dtype=bool)),
    }[cells]
    found, exact = plume(slug_model(grid, 330), [120], method), slug(grid, 330, 120)
    (centre, spread), (true_centre, true_spread) = moments(found, grid), moments(exact, grid)
    assert centre == pytest.approx(true_centre, abs=1.5)
    assert spread == pytest.approx(true_spread, rel=0.07)
    assert l1(found, exact, grid.area) < limit(method, 0.04, 0.09, 0.05)


@every_method
def test_a_subgrid_resolves_what_coarse_cells_cannot(method):
    grid = Grid.regular(13, 23, 30)
    pond = make_stress("pond", grid, np.s_[6, 5], leakage=0.1, concentration=1e4)
    model = Model(make_aquifer(grid), (uniform_flow(grid, 1 / 40, 0), pond))
    result = run(model, [300], method, subgrid=3).plume
    x, y = result.grid.x - grid.x[5], result.grid.y[:, None] - grid.y[6]
    source = {"mass_rate": 1e3, "half_length": 15, "half_width": 15, "velocity": 1}
    exact = analytic.rectangular_source(
        x, y, 300, dispersivity_long=10, dispersivity_trans=1, **source, **SAND
    )
    assert result.concentration.shape == (1, 39, 69)
    assert l1(result.concentration[0], exact) < limit(method, 0.05, 0.09, 0.06)


@every_method
def test_a_pond_that_closes_with_retardation_and_decay(method):
    grid = Grid.regular(24, 60, 10)
    leakage = make_curve((0, 0.1), (400, 0.1), (400, 0))
    pond = make_stress("pond", grid, np.s_[10:14, 10:15], leakage=leakage, concentration=1e4)
    properties = {"dispersivity_long": 10, "dispersivity_trans": 2, "retardation": 2, "decay": 2e-3}
    result = run(
        Model(make_aquifer(grid, **properties), (uniform_flow(grid, 1 / 40, 0), pond)), [300, 550], method
    )
    source = {"mass_rate": 1e3, "half_length": 25, "half_width": 20, "velocity": 1, "duration": 400}
    for time, found in zip(result.times, result.plume.concentration):
        exact = analytic.rectangular_source(
            grid.x - 125, grid.y[:, None] - 120, time, **source, **properties, **SAND
        )
        assert l1(found, exact) < limit(method, 0.04, 0.09, 0.04)
    left = 1e3 / 2e-3 * (1 - np.exp(-2e-3 * 400)) * np.exp(-2e-3 * 150)
    assert budget(result, "decay").mass_out == pytest.approx(4e5 - left, rel=limit(method, 2e-3, 2e-3, 0.02))


@every_method
@pytest.mark.parametrize(("conductivity", "porosity"), [(40, 0.41), (150, 0.39), (1140, 0.31)])
def test_pittmans_three_materials_carry_a_sharp_front(method, conductivity, porosity):
    sharp = {"dispersivity_long": 0, "dispersivity_trans": 0}
    model = column(40, 115, 0.01, concentration=1.0, conductivity=conductivity, porosity=porosity, **sharp)
    found = plume(model, [20.4 * 115 * porosity / (conductivity * 0.01)], method)[0, 1:-1]
    assert l1(found, np.clip(20.4 - np.arange(38), 0, 1)) < limit(method, 0.06, 0.02, 0.005)
    assert found.sum() == pytest.approx(20.4, abs=0.07)
    assert found.max() < 1 + limit(method, 1e-9, 0.03, 1e-9)


@every_method
def test_a_held_cell_on_a_schedule_gives_ogata_and_banks(method):
    pulse = make_curve((0, 10), (150, 4), step=True)
    model = column(140, 4, 1 / 40, inlet=[pulse], dispersivity_long=10)
    result = run(model, [100, 250], method)
    x = model.grid.x[2:-1] - model.grid.x[1]
    for time, found in zip(result.times, result.plume.concentration[:, 0]):
        first, second = (
            analytic.ogata_banks(x, max(time - start, 1e-9), velocity=1, dispersivity=10)
            for start in (0, 150)
        )
        assert l1(found[2:-1], 10 * first - 6 * second) < limit(method, 0.02, 0.05, 0.02)
        assert found[1] == pulse.at(time)


@every_method
def test_a_plume_edge_widens_as_harleman_and_rumer_found(method):
    grid = Grid.regular(20, 32, 10, 5)
    inlet = make_stress("head", grid, np.s_[:, 0], head=100.0, concentration=1.0 * (grid.y < 50))
    outlet = make_stress("head", grid, np.s_[:, -1], "outlet", head=100 - 310 / 40)
    model = Model(make_aquifer(grid, dispersivity_long=0.5, dispersivity_trans=0.5), (inlet, outlet))
    exact = analytic.harleman_rumer(grid.x[5:-1] - 10, grid.y[:, None], edge=50, dispersivity=0.5)
    assert l1(plume(model, [450], method)[:, 5:-1], exact) < limit(method, 0.01, 0.06, 0.01)


@every_method
@pytest.mark.parametrize("dispersivity", [0, 2])
def test_an_injection_well_makes_a_disc(method, dispersivity):
    grid = Grid.regular(41, 41, 10)
    radius = np.hypot(grid.x - 205, grid.y[:, None] - 205)
    edge = make_stress("head", grid, rim(grid), head=100 - 1000 / (400 * np.pi) * np.log(radius[rim(grid)]))
    well = make_stress("well", grid, np.s_[20, 20], pumping=-1000.0, concentration=1.0)
    aquifer = make_aquifer(grid, dispersivity_long=dispersivity, dispersivity_trans=0, storativity=1e-7)
    found = plume(Model(aquifer, (edge, well)), [np.pi * 130**2 * 5 / 1000], method, particles=None)
    fine = grid.split(8, 8)
    exact = analytic.de_josselin_de_jong(
        np.hypot(fine.x - 205, fine.y[:, None] - 205), 130, dispersivity=dispersivity
    )
    assert l1(found, exact.reshape(41, 8, 41, 8).mean(axis=(1, 3))) < limit(method, 0.1, 0.06, 0.05)


@every_method
def test_diffusion_spreads_a_slug_in_still_water(method):
    grid = Grid.regular(41, 41, 10)
    square = (grid.x - 205) ** 2 + (grid.y[:, None] - 205) ** 2
    still = Model(
        make_aquifer(grid, retardation=2),
        (make_stress("head", grid, np.s_[0, 0], head=100.0),),
        initial_concentration=np.exp(-square / (2 * 400)),
    )
    variance = 400 + 2 * 0.01 / 2 * 120_000
    found = plume(still, [120_000], method, diffusion=0.01)
    assert l1(found, 400 / variance * np.exp(-square / (2 * variance))) < limit(method, 0.01, 0.09, 0.01)


@every_method
def test_diffusion_across_a_jump_in_thickness_and_porosity(method):
    """Two half-spaces of capacities 5 and 1 meet at 5/6 of the difference, and each side follows an erfc."""
    grid = Grid.regular(1, 80, 1)
    west = grid.x < 40
    aquifer = make_aquifer(grid, top=np.where(west, 20, 10), porosity=np.where(west, 0.25, 0.1))
    lake = make_stress("head", grid, np.s_[0, -1], head=100.0)
    found = plume(
        Model(aquifer, (lake,), initial_concentration=1.0 * west[None]), [4000], method, diffusion=0.01
    )
    fading = erfc(np.abs(grid.x - 40) / (2 * np.sqrt(40)))
    exact = np.where(west, 1 - fading / 6, fading * 5 / 6)
    assert l1(found[0], exact) < limit(method, 0.002, 0.04, 0.002)
    assert found[0, 40:].sum() == pytest.approx(exact[40:].sum(), rel=limit(method, 0.01, 0.1, 0.01))


@every_method
def test_a_weak_source_dilutes_and_a_weak_sink_takes_its_share(method):
    grid = Grid.regular(1, 30, 10)
    stresses = (
        make_stress("flux", grid, np.s_[0, 0], rate=40.0, concentration=10.0),
        make_stress("pond", grid, np.s_[0, 8], leakage=10.0, concentration=0.0),
        make_stress("well", grid, np.s_[0, 18], pumping=15.0),
        make_stress("head", grid, np.s_[0, -1], head=100.0),
    )
    aquifer = make_aquifer(grid, dispersivity_long=0, dispersivity_trans=0, storativity=1e-8)
    result = run(Model(aquifer, stresses), [500, 800], method)
    found, tolerance = result.plume.concentration[-1, 0], limit(method, 0.005, 0.02, 0.005)
    assert found[2:6] == pytest.approx(10, rel=tolerance)
    assert found[12:-1] == pytest.approx(8, rel=tolerance)
    for name, water in (("well", 15), ("head", 35)):
        early, late = (row.mass_out for row in result.budget if row.name == name)
        assert late - early == pytest.approx(8 * water * 300, rel=tolerance)


@every_method
def test_a_slug_on_a_mapped_water_table(method):
    grid = Grid.regular(45, 45, 10)
    table = 100 - (grid.x * np.cos(np.radians(200)) + grid.y[:, None] * np.sin(np.radians(200))) / 40
    aquifer = make_aquifer(grid, dispersivity_trans=2)
    model = Model(aquifer, observed_head=table, initial_concentration=slug(grid, 200, 0))
    assert l1(plume(model, [120], method), slug(grid, 200, 120)) < limit(method, 0.03, 0.09, 0.04)
