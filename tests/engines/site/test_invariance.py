"""Translating, mirroring or changing the units of a whole drawn site leaves the answer unchanged."""

import numpy as np
import pytest
from drawn import aquifer_of, layer, line, model_of, sheet
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import affinity
from shapely.geometry import Point, Polygon, box

from aquiscreen.engines.simulation import simulate
from aquiscreen.engines.site.declared.layers import KINDS, PONDS, PROPERTIES, WELLS
from aquiscreen.engines.site.shapes.geometry import shape_of
from aquiscreen.engines.transport.protocol import TransportOptions


def site(seed, matrix=(1, 0, 0, 1, 0, 0), metres=1.0):
    """A random site, drawn on half cells so that it is full of ties, and then moved or put in feet."""
    random = np.random.default_rng(seed)

    def at(low, high):
        return 5.0 * random.integers(low // 5, high // 5 + 1)

    def drawn(geometry, declared, **values):
        for name in values.keys() - {"name", "kind"}:
            values[name] /= metres ** declared(name).dimension_for(shape_of(geometry)).length
        return affinity.affine_transform(geometry, [each / metres for each in matrix]), values

    def boundary(kind, geometry, **values):
        return drawn(geometry, KINDS[kind].field, kind=kind, name=kind, **values)

    west, east = at(0, 40), at(160, 200)
    domain, numbers = drawn(
        Polygon([(0, 0), (200, 0), (east, 120), (west, 120)]),
        PROPERTIES.get,
        **{"conductivity": 8, "top": 24, "bottom": 0, "recharge": 1e-3, "anisotropy": 0.6},
    )
    zone = drawn(
        box(at(20, 60), at(0, 40), at(90, 150), at(60, 120)), PROPERTIES.get, conductivity=3, porosity=0.3
    )
    aquifer = aquifer_of(
        domain,
        10 / metres,
        numbers=numbers,
        zones=layer("zones", zone),
        length_unit="m" if metres == 1 else "ft",
    )
    x, y = at(45, 65), at(30, 70)
    return model_of(
        boundary("head", line(0, 0, west, 120), head=22, head_end=21),
        boundary("river", line(200, 0, east, 120), head=18, bed=17, conductance=4),
        boundary(
            "drain", line(at(110, 150), at(10, 50), at(110, 150), at(60, 110)), head=19.5, conductance=0.5
        ),
        boundary("gradient", line(at(50, 80), 120, at(100, 150), 120), gradient=0.002, concentration=5),
        boundary("evaporation", box(at(20, 60), 0, at(80, 120), at(10, 30)), head=23, depth=4, rate=0.002),
        boundary("barrier", line(at(70, 95), at(0, 30), at(70, 95), at(40, 50))),
        aquifer=aquifer,
        ponds=[drawn(Polygon([(x, y), (x + 25, y + 5), (x + 10, y + 20)]), PONDS.field, name="pond")],
        wells=[drawn(Point(at(100, 140), at(30, 90)), WELLS.field, pumping=30)],
        receptors=[drawn(Point(at(100, 140) + 2, at(30, 90)), None, name="watch")],
        schedules=sheet("name,time,leakage", ("pond", 0, "5 m3/d"), ("pond", 100, "20 m3/d")),
        refine=1 + seed % 2,
    )


FRAMES = [  # the affine matrix, and the metres in a length unit
    ((1, 0, 0, 1, 412_345.678, 5_012_345.678), 0.3048),
    ((-1, 0, 0, 1, 0, 0), 1),
    ((1, 0, 0, -1, 0, 0), 1),
]


def unmirrored(maps, matrix):
    return maps[:, :: matrix[3], :: matrix[0]]


@settings(max_examples=8)
@given(st.integers(0, 10**6))
def test_steady_flow_does_not_depend_on_the_frame(seed):
    def flows(result, metres=1):
        return {row.name: (row.water_in - row.water_out) * metres**3 for row in result.budget}

    plain = simulate(site(seed), [])
    for matrix, metres in FRAMES:
        other = simulate(site(seed, matrix, metres), [])
        np.testing.assert_allclose(unmirrored(other.head, matrix) * metres, plain.head, atol=1e-5)
        assert flows(other, metres) == pytest.approx(flows(plain), abs=1e-3)


@pytest.mark.parametrize("seed", [2, 3])
def test_a_plume_does_not_depend_on_the_frame(seed):
    def run(*frame):
        result = simulate(site(seed, *frame), [150], transport=TransportOptions())
        watched = next(each for each in result.series if each.name == "watch")
        return result.plume.concentration, watched.concentration[-1]

    plume, watched = run()
    assert np.nanmax(plume) > 5
    for matrix, metres in FRAMES:
        other_plume, other_watched = run(matrix, metres)
        np.testing.assert_allclose(unmirrored(other_plume, matrix), plume, atol=0.01)
        assert other_watched == pytest.approx(watched, abs=0.01)


@pytest.mark.parametrize("angle", [0, 25, 45, 110])
def test_an_oblique_strip_carries_the_flow_that_its_gradient_gives(angle):
    """Q = K b i × width, whichever way the strip runs; and the head rises by i all the way up it."""

    def turned(geometry):
        return affinity.rotate(geometry, angle, (0, 0))

    model = model_of(
        (turned(line(0, 0, 0, 200)), {"kind": "head", "head": 50}),
        (turned(line(600, 0, 600, 200)), {"kind": "gradient", "gradient": 0.01}),
        aquifer=aquifer_of(turned(box(0, 0, 600, 200)), 5, confined=True),
    )
    result = simulate(model, [])
    assert sum(row.water_in for row in result.budget) == pytest.approx(10 * 30 * 0.01 * 200)
    distance = (np.add.outer(1j * model.grid.y, model.grid.x) * np.exp(-1j * np.radians(angle))).real
    assert np.nanmax(np.abs(result.head[0] - 50 - 0.01 * distance)) < 0.12
