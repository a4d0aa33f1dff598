import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.sparse import diags

from aquiscreen.engines import analytic

MEDIUM = {
    "velocity": 0.5,
    "thickness": 20.0,
    "porosity": 0.25,
    "dispersivity_long": 8.0,
    "dispersivity_trans": 1.5,
    "retardation": 2.0,
    "decay": 1e-3,
}
SOURCE = {"mass_rate": 30.0, "half_length": 15.0, "half_width": 25.0, **MEDIUM}
CAPACITY = 20 * 0.25 * 2


def slope(function, step=1e-2):
    return (function(step) - function(-step)) / (2 * step)


def curvature(function, step=1e-2):
    return (function(step) - 2 * function(0) + function(-step)) / step**2


def supply(form, x, y, time):
    """The source per unit of capacity that the transport equation needs to give this form."""
    along, across = (lambda d: form(x + d, y, time)), (lambda d: form(x, y + d, time))
    spreading = 0.25 * (8 * curvature(along) + 1.5 * curvature(across))
    return slope(lambda d: form(x, y, time + d)) + 0.25 * slope(along) - spreading + 1e-3 * form(x, y, time)


def test_ogata_banks_solves_the_column():
    def form(x, time):
        return analytic.ogata_banks(x, time, velocity=0.4, dispersivity=5)

    x = np.array([3.0, 20, 45])
    moved = 2 * curvature(lambda d: form(x + d, 60)) - 0.4 * slope(lambda d: form(x + d, 60))
    assert slope(lambda d: form(x, 60 + d)) == pytest.approx(moved, rel=1e-4)
    assert form(0, [0, 1, 60]) == pytest.approx(1)
    assert form(x, 0) == pytest.approx(0)


@given(st.floats(0, 1e6), st.floats(0, 1e6), st.floats(0, 100))
def test_ogata_banks_is_bounded_at_any_peclet_number(x, time, dispersivity):
    with np.errstate(over="raise", invalid="raise", divide="raise"):
        assert 0 <= analytic.ogata_banks(x, time, velocity=1, dispersivity=dispersivity) <= 1 + 1e-12


def test_harleman_rumer_balances_advection_with_sideways_dispersion():
    def form(x, y):
        return analytic.harleman_rumer(x, y, edge=7, dispersivity=0.6)

    y = np.array([-4.0, 3, 15])
    assert slope(lambda d: form(90 + d, y)) == pytest.approx(
        0.6 * curvature(lambda d: form(90, y + d)), rel=1e-4
    )
    assert form(0, y) == pytest.approx([1, 1, 0])


def test_radial_forms_match_a_fine_radial_model():
    # Rings 0.25 wide, central differences; r D = α G is the same at every radius, and G = 1.
    edges = np.linspace(0, 150, 601)
    radius, dispersivity, time = (edges[1:] + edges[:-1]) / 2, 0.25, 5000
    outward, inward = dispersivity / 0.25 + 0.5, dispersivity / 0.25 - 0.5
    own = np.full(600, -outward - inward)
    own[0] = -outward
    matrix = (diags(4 / radius) @ diags([outward, own, inward], [-1, 0, 1], shape=(600, 600))).tocsc()
    inflow = np.eye(1, 600)[0] * 4 / radius
    model = solve_ivp(
        lambda _, c: matrix @ c + inflow, (0, time), np.zeros(600), "BDF", jac=matrix, rtol=1e-5
    ).y[:, -1]
    well = {"injection": 2 * np.pi * 3, "thickness": 10, "porosity": 0.3, "dispersivity": dispersivity}
    skew = 0.4 * np.sqrt(dispersivity / 100)  # both forms drop terms of the order √(α / r)
    assert analytic.raimondi(radius, time, **well) == pytest.approx(model, abs=skew)
    assert analytic.de_josselin_de_jong(radius, 100, dispersivity=dispersivity) == pytest.approx(
        model, abs=skew
    )


def test_slug_solves_the_transport_equation_and_keeps_its_mass():
    def form(x, y, time):
        return analytic.gaussian_slug(x, y, time, mass=1e4, initial_spread=6, **MEDIUM)

    x, y = np.arange(-300, 500, 4.0), np.arange(-200, 200, 4.0)[:, None]
    assert supply(form, x, y, 300.0) == pytest.approx(0, abs=1e-8)
    for time in (0, 300):
        assert form(x, y, time).sum() * 16 * CAPACITY == pytest.approx(1e4 * np.exp(-1e-3 * time))
    assert form(6, 0, 0) / form(0, 0, 0) == pytest.approx(np.exp(-0.5))


def test_rectangular_source_adds_mass_only_inside_itself():
    def form(x, y, time):
        return analytic.rectangular_source(x, y, time, **SOURCE)

    x, y = np.array([0.0, -11, 40, -30, 5]), np.array([0.0, 20, 10, 0, 35])
    inside = 30 / (CAPACITY * 30 * 50)
    assert supply(form, x, y, 400.0) / inside == pytest.approx([1, 1, 0, 0, 0], abs=1e-4)


@pytest.mark.parametrize("duration", [np.inf, 250])
def test_rectangular_source_holds_what_was_released_less_what_decayed(duration):
    x, y = np.arange(-300, 600, 2.0), np.arange(-200, 200, 2.0)[:, None]
    plume = analytic.rectangular_source(x, y, 600, duration=duration, **SOURCE)
    expected = 30 / 1e-3 * (np.exp(-1e-3 * max(600 - duration, 0)) - np.exp(-0.6))
    assert plume.sum() * 4 * CAPACITY == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("dispersivity", [0, 0.05])
def test_a_narrow_plume_far_downstream_is_the_load_over_the_underflow(dispersivity):
    source = {**SOURCE, "decay": 0, "dispersivity_long": dispersivity, "dispersivity_trans": 0}
    plume = analytic.rectangular_source([100, 900], 0, 4000, **source)
    assert plume == pytest.approx(30 / (0.5 * 0.25 * 20 * 50), rel=5e-3)
