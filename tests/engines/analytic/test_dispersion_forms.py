import pytest

from aquiscreen.engines import analytic

FORMS = [
    (analytic.longitudinal_dispersion, "grain_size", 1),
    (analytic.transverse_dispersion, "grain_size", 1),
    (analytic.longitudinal_dispersion_in_sand, "permeability", 2),
]


def test_values_worked_by_hand():
    # Re = 1/1024 = 2^-10, so that Re^1.2 = 1/4096 and Re^0.7 = 1/128.
    column = {"grain_size": 1 / 1024, "viscosity": 2.0}
    assert analytic.longitudinal_dispersion(2, **column) == pytest.approx(1.32 / 4096)
    assert analytic.transverse_dispersion(-2, **column) == pytest.approx(0.072 / 128)
    in_sand = analytic.longitudinal_dispersion_in_sand(2, permeability=1024**-2, viscosity=2)
    assert in_sand == pytest.approx(176 / 4096)


@pytest.mark.parametrize(("form", "name", "power"), FORMS)
def test_the_units_do_not_matter(form, name, power):
    in_metres_and_days = form(3.0, viscosity=0.087, **{name: 1e-4**power})
    in_centimetres_and_hours = form(300 / 24, viscosity=870 / 24, **{name: 1e-2**power})
    assert in_centimetres_and_hours == pytest.approx(in_metres_and_days * 1e4 / 24)


def test_both_longitudinal_forms_agree_for_a_sand_with_the_kozeny_carman_permeability():
    permeability = 5e-4**2 * 0.3**3 / (180 * 0.7**2)
    from_grains = analytic.longitudinal_dispersion(5, grain_size=5e-4, viscosity=0.087)
    from_permeability = analytic.longitudinal_dispersion_in_sand(
        5, permeability=permeability, viscosity=0.087
    )
    assert from_permeability == pytest.approx(from_grains, rel=0.1)
