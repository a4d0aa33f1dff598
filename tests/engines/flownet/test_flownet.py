import numpy as np
import pytest
from flow_comparisons import crandon
from hypothesis import given, settings
from hypothesis import strategies as st
from models import make_aquifer, make_stress
from scipy.ndimage import gaussian_filter

from aquiscreen.engines import analytic
from aquiscreen.engines.errors import InputError
from aquiscreen.engines.flow import flow_steps
from aquiscreen.engines.flownet import net as flownet
from aquiscreen.engines.flownet.net import Measurement, flow_net
from aquiscreen.engines.model import Grid, Model

GRID = Grid.regular(40, 60, 10)
X, Y = np.meshgrid(GRID.x, GRID.y)
SLOPE = 50 - 0.01 * X


def solved(aquifer):
    grid = aquifer.grid
    ends = (
        make_stress("head", grid, grid.active & (x == X), str(x), head=h) for x, h in ((5, 50), (595, 44))
    )
    return list(flow_steps(Model(aquifer, tuple(ends)), []))[-1].head


def measure(conductivity, *cells, grid=GRID):
    return [Measurement(f"{r},{c}", grid.x[c], grid.y[r], conductivity[r, c]) for r, c in cells]


def errors(net, truth):
    return np.abs(net.conductivity / truth - 1)


def test_one_measurement_gives_bands_across_the_flow_under_a_recharged_water_table_on_a_sloping_base():
    truth = 10 * np.exp(np.sin(X / 70))
    properties = {"confined": False, "top": 80, "bottom": 30 - X / 50, "recharge": 1e-3}
    head = solved(make_aquifer(GRID, conductivity=truth, **properties))
    net = flow_net(make_aquifer(GRID, conductivity=1, **properties), head, measure(truth, (20, 30)))
    assert errors(net, truth).max() < 0.02
    assert not net.warnings


@pytest.mark.parametrize("anisotropy", [1, 0.3])
def test_a_row_of_measurements_recovers_a_random_field(anisotropy):
    noise = gaussian_filter(np.random.default_rng(3).normal(size=GRID.shape), 6)
    truth = 10 * np.exp(0.7 * noise / noise.std())
    head = solved(make_aquifer(GRID, conductivity=truth, anisotropy=anisotropy))
    points = measure(truth, *((row, 30) for row in range(1, 40, 4)))
    error = errors(flow_net(make_aquifer(GRID, anisotropy=anisotropy), head, points), truth)
    assert truth.max() / truth.min() > 15
    assert np.isfinite(error).mean() > 0.95
    assert np.nanmedian(error) < 0.04 and np.nanpercentile(error, 95) < 0.2


def test_layers_along_the_flow_are_seen_only_where_they_are_measured():
    truth = np.where(Y > 200, 40.0, 4.0)
    one = flow_net(make_aquifer(GRID), SLOPE, measure(truth, (10, 30)), reach=95)
    assert one.conductivity[1:20] == pytest.approx(40)
    assert np.isnan(one.conductivity[20:]).all()
    both = flow_net(make_aquifer(GRID), SLOPE, measure(truth, (10, 30), (30, 12)))
    assert errors(both, truth)[[10, 30]].max() < 0.01


def test_converging_tubes_are_not_taken_for_falling_conductivity_and_the_pit_has_no_value():
    radius = np.maximum(np.hypot(X - 305, Y - 205), 1)
    head = analytic.dupuit_well_head(radius, pumping=600, conductivity=7, outer_radius=400, outer_head=18)
    net = flow_net(make_aquifer(GRID, confined=False), head, [Measurement("a", 400, 240, 7)])
    assert np.isnan(net.conductivity[radius < 12]).all()
    assert net.conductivity[radius > 60] == pytest.approx(7, rel=0.03)


def test_a_flat_has_no_value_and_no_tube_is_followed_through_it():
    head = np.interp(X, [0, 300, 400, 600], [50, 47, 47, 45])
    net = flow_net(make_aquifer(GRID), head, [Measurement("a", 100, 200, 5)], reach=1000)
    assert net.conductivity[:, :29] == pytest.approx(5)
    assert np.isnan(net.conductivity[:, 30:]).all()


def test_a_divide_has_no_value_and_too_much_recharge_is_reported():
    head = analytic.dupuit_head(X, length=600, head_start=10, head_end=10, conductivity=3, recharge=2e-3)
    points = [Measurement("west", 100, 200, 3), Measurement("east", 450, 200, 3)]
    net = flow_net(make_aquifer(GRID, confined=False, recharge=2e-3), head, points)
    assert np.isnan(net.conductivity[:, 29:31]).all()
    assert np.nanmax(errors(net, 3)) < 0.02 and np.isfinite(net.conductivity).mean() > 0.85
    assert not net.warnings
    assert "recharge" in flow_net(make_aquifer(GRID, confined=False, recharge=5e-3), head, points).warnings[0]


def test_measurements_that_contradict_the_net_are_honoured_and_reported():
    points = [Measurement("a", 105, 205, 5), Measurement("b", 505, 205, 50), Measurement("far", -90, 0, 1)]
    net = flow_net(make_aquifer(GRID), SLOPE, points)
    assert net.conductivity[19, [10, 50]] == pytest.approx([5, 50], rel=1e-3)
    assert net.predicted == pytest.approx([50, 5, np.nan], nan_ok=True)
    assert [warning.split("'")[1] for warning in net.warnings] == ["far", "a", "b"]


@settings(max_examples=12)
@given(st.floats(0, 2 * np.pi), st.sampled_from([4.0, 10.0, 25.0]))
def test_any_direction_of_flow_on_oblong_cells(angle, height):
    grid = Grid.regular(round(300 / height), 30, 10, height)
    along = (grid.x - 150) * np.cos(angle) + (grid.y[:, None] - 150) * np.sin(angle)
    net = flow_net(make_aquifer(grid), 50 + np.exp(-along / 200), [Measurement("a", 150, 150, 8)], reach=300)
    assert np.nanmax(errors(net, 8 * np.exp(along / 200))) < 0.02
    # Only in the corners do tubes leave the map before they reach the measured point's contour.
    assert np.isfinite(net.conductivity[np.hypot(grid.x - 150, grid.y[:, None] - 150) < 145]).all()


@pytest.mark.parametrize(
    "spoil", [lambda h: h.round(1), lambda h: h + np.random.default_rng(0).normal(0, 0.01, h.shape)]
)
def test_rounding_and_scatter_are_not_read_as_conductivity(spoil):
    net = flow_net(make_aquifer(GRID), spoil(50 - 0.0123 * X + 0.002 * Y), [Measurement("a", 300, 200, 8)])
    assert np.isfinite(net.conductivity).mean() > 0.8
    assert np.nanpercentile(errors(net, 8), 95) < 0.08
    assert "smoothed" in net.notes[-1]


def test_the_stepped_edges_of_a_winding_valley_give_no_false_values():
    grid = Grid(GRID.x_edges, GRID.y_edges, np.abs(Y - 200 - 80 * np.sin(X / 100)) < 100)
    net = flow_net(make_aquifer(grid), solved(make_aquifer(grid)), [Measurement("a", 300, 200, 10)])
    assert np.nanmax(errors(net, 10)) < 0.15
    assert np.isfinite(net.conductivity[grid.active]).mean() > 0.75


def test_crandons_uniform_conductivity_comes_back_from_its_heads_recharge_and_thickness():
    model, head, _, _ = crandon()
    points = [Measurement("a", 2249100, 110300, 37), Measurement("b", 2250500, 116700, 37)]
    error = errors(flow_net(model.aquifer, np.where(model.mask("head"), np.nan, head), points), 37)
    assert np.isfinite(error).sum() > 200 and np.nanmedian(error) < 0.1


def test_a_fine_map_is_read_in_blocks(monkeypatch):
    monkeypatch.setattr(flownet, "MOST_CELLS", 700)
    net = flow_net(make_aquifer(GRID), 50 + np.exp(-X / 400), [Measurement("a", 300, 200, 8)])
    assert errors(net, 8 * np.exp((X - 300) / 400)).max() < 0.02
    assert "2 × 2" in net.notes[-1]


@pytest.mark.parametrize(
    ("head", "points", "words"),
    [
        (SLOPE, [], "No measured"),
        (SLOPE, [Measurement("a", 5, 5, 0)], "not above 0"),
        (np.full(GRID.shape, 12.3), [Measurement("a", 5, 5, 1)], "tells nothing"),
        (SLOPE - 100, [Measurement("a", 5, 5, 1)], "bottom"),
    ],
)
def test_refusals(head, points, words):
    with pytest.raises(InputError, match=words):
        flow_net(make_aquifer(GRID, confined=False), head, points)
