"""The engines' plumes, each beside its closed form. `scripts/verify` draws them. Metres and days."""

from dataclasses import dataclass

import numpy as np
from models import make_aquifer, make_stress, uniform_flow

from aquiscreen.engines import analytic
from aquiscreen.engines.model import Grid, Model
from aquiscreen.engines.simulation import simulate
from aquiscreen.engines.transport.protocol import TransportOptions

# With the test aquifer's K = 10, b = 20 and n = 0.25, this gradient moves the pore water at 0.4 m/d.
GRADIENT, VELOCITY, MEDIUM = 0.01, 0.4, {"thickness": 20, "porosity": 0.25}


@dataclass(frozen=True)
class Case:
    title: str
    model: Model
    time: float
    exact: dict  # cell means by the form's name; NaN where it does not apply
    section: tuple  # the cells to plot, as an index
    distance: np.ndarray  # their places along that section
    axis: str

    def run(self, method):
        return simulate(self.model, [self.time], transport=TransportOptions(method)).plume


def cell_means(form, grid):
    """A function of x and y, averaged over 3 × 3 points in each cell."""
    fine = grid.split(3, 3)
    values = np.broadcast_to(form(fine.x, fine.y[:, None]), fine.shape)
    return values.reshape(grid.shape[0], 3, -1, 3).mean(axis=(1, 3))


def ends(grid, concentration=0.0):
    """Fixed heads in the first and last columns."""
    fall = GRADIENT * np.ptp(grid.x)
    return (
        make_stress("head", grid, np.s_[:, 0], "west", head=100.0, concentration=concentration),
        make_stress("head", grid, np.s_[:, -1], "east", head=100.0 - fall),
    )


def inside(model, values):
    return np.where(model.mask("head", "concentration"), np.nan, values)


def column():
    grid = Grid.regular(5, 90, 10)
    inlet = make_stress("concentration", grid, np.s_[:, 1], concentration=1.0)
    model = Model(make_aquifer(grid), (*ends(grid, 1.0), inlet))
    exact = cell_means(
        lambda x, y: analytic.ogata_banks(np.abs(x - 15), 1000, velocity=VELOCITY, dispersivity=10), grid
    )
    forms = {"Ogata and Banks": inside(model, exact)}
    return Case(
        "Column", model, 1000, forms, np.s_[2, 2:-1], grid.x[2:-1] - 15, "Distance from the inlet (m)"
    )


def sideways():
    grid = Grid.regular(40, 50, 10, 5)
    model = Model(make_aquifer(grid, dispersivity_long=2), ends(grid, 1.0 * (grid.y < 100)))
    exact = cell_means(
        lambda x, y: analytic.harleman_rumer(np.abs(x - 10), y, edge=100, dispersivity=1), grid
    )
    forms = {"Harleman and Rumer": inside(model, exact)}
    return Case("Sideways spreading", model, 2000, forms, np.s_[:, 31], grid.y - 100, "Across the flow (m)")


def radial():
    grid = Grid.regular(71, 71, 10)
    radius = np.hypot(grid.x - 355, grid.y[:, None] - 355)
    injection = np.pi * 200**2 * 20 * 0.25 / 1000  # its water reaches 200 m in 1000 days
    well = make_stress("well", grid, np.s_[35, 35], pumping=-injection, concentration=1.0)
    aquifer = make_aquifer(grid, dispersivity_long=3, dispersivity_trans=0.3)
    model = Model(aquifer, (make_stress("head", grid, radius > 340, head=100.0), well))
    forms = {
        "Raimondi": lambda r: analytic.raimondi(r, 1000, injection=injection, dispersivity=3, **MEDIUM),
        "de Josselin de Jong": lambda r: analytic.de_josselin_de_jong(r, 200, dispersivity=3),
    }
    exact = {
        name: inside(model, cell_means(lambda x, y, form=form: form(np.hypot(x - 355, y - 355)), grid))
        for name, form in forms.items()
    }
    return Case("Injection well", model, 1000, exact, np.s_[35, 35:-1], radius[35, 35:-1], "Radius (m)")


def slug():
    grid, half = Grid.regular(80, 80, 10), np.sqrt(0.5)
    options = {"mass": 100 * 2 * np.pi * 25**2 * 5, "velocity": VELOCITY, "initial_spread": 25, **MEDIUM}
    options |= {"dispersivity_long": 10, "dispersivity_trans": 1}

    def at(time):
        return cell_means(
            lambda x, y: analytic.gaussian_slug((x + y - 300) * half, (y - x) * half, time, **options), grid
        )

    flow = uniform_flow(grid, GRADIENT * half, GRADIENT * half)
    model = Model(make_aquifer(grid), (flow,), initial_concentration=at(0))
    columns = np.arange(1, 79)
    section, distance = (79 - columns, columns), (grid.x[columns] - 150) / half
    forms = {"Gaussian slug": inside(model, at(1000))}
    return Case("Slug at 45° to the grid", model, 1000, forms, section, distance, "Along the flow (m)")


def pond():
    grid = Grid.regular(41, 90, 10)
    properties = {"dispersivity_long": 10, "dispersivity_trans": 2, "retardation": 2, "decay": 5e-4}
    # So little water that it raises no mound, which the closed form does not have.
    source = make_stress("pond", grid, np.s_[18:23, 12:16], leakage=0.01, concentration=1e4)
    model = Model(make_aquifer(grid, **properties), (*ends(grid), source))
    options = {"mass_rate": 100, "half_length": 20, "half_width": 25, "velocity": VELOCITY, **MEDIUM}
    exact = cell_means(
        lambda x, y: analytic.rectangular_source(x - 140, y - 205, 2000, **options, **properties), grid
    )
    forms = {"Rectangular source": inside(model, exact)}
    return Case(
        "Pond, with sorption and decay",
        model,
        2000,
        forms,
        np.s_[20, 1:-1],
        grid.x[1:-1] - 140,
        "Along the flow (m)",
    )


CASES = (column, sideways, radial, slug, pond)
