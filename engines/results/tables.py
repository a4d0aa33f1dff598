"""The budget, the series and the particles as layers."""

from __future__ import annotations

from collections.abc import Sequence
from operator import attrgetter

import numpy as np

from ..model import Array
from ..progress import Progress, silent
from ..simulation.outcome import BudgetRow, Series
from ..transport.protocol import Particles
from . import wkb
from .layer import Field, Layer
from .timeline import TIME_FIELDS, Timeline

_BATCH = 200_000  # particles between two chances to cancel


def mass_unit(length_unit: str, concentration_unit: str) -> str:
    """Mass is concentration × volume, in whatever unit the concentrations came."""
    return f"{concentration_unit or 'concentration'}·{length_unit}³"


def budget_layer(budget: Sequence[BudgetRow], length_unit: str, concentration_unit: str = "") -> Layer:
    """A row for each output time and name: water as rates, and mass as totals so far."""
    rate, mass = f"{length_unit}³/d", mass_unit(length_unit, concentration_unit)
    fields = (
        Field("time", unit="d"),
        Field("kind", str),
        Field("name", str),
        Field("water_in", unit=rate),
        Field("water_out", unit=rate),
        Field("mass_in", unit=mass),
        Field("mass_out", unit=mass),
    )
    return Layer.from_rows("Budget", fields, map(attrgetter(*(field.name for field in fields)), budget))


def series_layer(series: Sequence[Series], length_unit: str, concentration_unit: str = "") -> Layer:
    """Each receptor, well and named boundary in turn, through time."""

    def column(name: str) -> Array:
        parts = [np.broadcast_to(np.array(getattr(one, name), dtype=float), one.time.shape) for one in series]
        return np.concatenate([np.empty(0), *parts])

    columns = {
        Field("time", unit="d"): column("time"),
        Field("name", str): [one.name for one in series for _ in one.time],
        Field("head", unit=length_unit): column("head"),
        Field("concentration", unit=concentration_unit): column("concentration"),
        Field("load", unit=f"{mass_unit(length_unit, concentration_unit)}/d"): column("load"),
        Field("kind", str): [one.kind for one in series for _ in one.time],
        Field("limit", unit=concentration_unit): column("limit"),
    }
    return Layer.from_columns("Series", columns)


def particle_layer(
    particles: Sequence[Particles], timeline: Timeline, crs: str, unit: str = "", progress: Progress = silent
) -> Layer:
    """A point for each particle at each output time; empty if none were kept."""
    fields = (*TIME_FIELDS, Field("mass", unit=unit))
    rows: list[tuple] = []
    points: list = []
    for moment, (cloud, time, frame) in enumerate(zip(particles, timeline.times.tolist(), timeline.frames)):
        for first in range(0, len(cloud.x), _BATCH):
            progress((moment + first / len(cloud.x)) / len(particles))
            batch = slice(first, first + _BATCH)
            rows += [(time, *frame, mass) for mass in cloud.mass[batch].astype(float).tolist()]
            points += wkb.points(cloud.x[batch], cloud.y[batch])
    return Layer("Particles", fields, rows, "Point", points, crs)
