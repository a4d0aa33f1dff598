"""Observed heads, and the zones in which a calibration varies its properties."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np

from ...model import Aquifer, Array, Model
from ...studies.calibration import Observation, Unknown
from ..declared.layers import OBSERVATIONS
from ..declared.studies import FIT_ZONES
from ..findings import Findings
from ..receptors import interpolation
from ..shapes.geometry import vertices
from ..shapes.placement import covered_cells
from ..stresses import report_missed
from ..tables.features import Feature, read_features
from ..tables.schedules import name_key
from ..tables.table import Table

REST = "outside the zones"
MAX_UNKNOWNS = 200


def read_observations(table: Table | None, aquifer: Aquifer, findings: Findings) -> list[Feature]:
    before = len(findings.problems)
    features = read_features(table, OBSERVATIONS, aquifer.length_unit, findings, near=aquifer.grid)
    for feature in features:
        if len(vertices(feature.geometry)) > 1:
            findings.problem("It has several points for one head.", "Make each a feature.", **feature.place)
    if table is not None and not features and len(findings.problems) == before:
        findings.problem("It has no observation.", "Add points with the field 'head'.", layer=table.name)
    return features


def place_observations(model: Model, features: Sequence[Feature], findings: Findings) -> list[Observation]:
    """Each is read between the cells' centres, as a monitoring point is. One outside is left out."""
    placed, missed, aquifer = [], [], model.aquifer
    for feature in features:
        x, y = vertices(feature.geometry)[0].tolist()
        cells, shares = interpolation(model, x, y)
        if not len(cells):
            missed.append(feature)
            continue
        head = feature.values["head"]
        placed.append(Observation(feature.name, x, y, head, cells, shares, feature.values["weight"]))
        if head < aquifer.bottom.flat[cells].min():
            remedy = "It must be an elevation, not a depth: check its datum and unit."
            findings.warn("It is below the aquifer's bottom.", remedy, **feature.place, field="head")
    for feature in missed:
        report_missed(feature, "It reaches no active cell", not placed, findings)
    return placed


def read_zones(table: Table | None, aquifer: Aquifer, findings: Findings) -> dict[str, Array]:
    """The cells of each zone by name, and of the rest of the aquifer; empty if there is no zone."""
    grid = aquifer.grid
    features = read_features(table, FIT_ZONES, aquifer.length_unit, findings, near=grid)
    owner, numbers = np.zeros(grid.size, dtype=int), {name_key(REST): 0}
    firsts: dict[int, Feature] = {}
    for feature in features:
        number = numbers.setdefault(name_key(feature.name), len(numbers))
        owner[covered_cells(grid, feature.geometry)] = number
        firsts.setdefault(number, feature)
    zones = {}
    for number, feature in firsts.items():
        if len(cells := np.flatnonzero((owner == number) & grid.active.ravel())):
            zones[feature.name if number else REST] = cells
        else:
            report_missed(feature, "It has the centre of no active cell", not owner.any(), findings)
    if zones and len(rest := np.flatnonzero((owner == 0) & grid.active.ravel())):
        zones[REST] = rest
    return zones


def choose_unknowns(
    aquifer: Aquifer,
    vary: Collection[str],
    zones: dict[str, Array],
    by_zone: Collection[str],
    findings: Findings,
) -> list[Unknown]:
    """One unknown for each property in `vary`, or one in each zone if it is in `by_zone` too."""
    whole = {"": np.flatnonzero(aquifer.grid.active)}
    unknowns = [
        Unknown(name, cells, zone)
        for name in dict.fromkeys(vary)
        for zone, cells in (zones if zones and name in by_zone else whole).items()
    ]
    if zones and not set(vary) & set(by_zone):
        findings.warn("Nothing that is varied is in BY_ZONE, so the zones are not used.", field="ZONES")
    if len(unknowns) > MAX_UNKNOWNS:
        message = f"There would be {len(unknowns):,} unknowns, and the limit is {MAX_UNKNOWNS}."
        findings.problem(message, "Give zones of one material the same name.", field="ZONES")
    return unknowns
