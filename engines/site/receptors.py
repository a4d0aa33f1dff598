"""The places where heads and concentrations are watched."""

from __future__ import annotations

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from ..model import Array, Model, Receptor, Stress
from ..model.model import DISCHARGE_KINDS
from ..progress import Progress
from .findings import Findings
from .shapes.geometry import vertices
from .shapes.lattice import lattice_of
from .shapes.placement import place
from .stresses import report_missed
from .tables.features import Feature
from .tables.schedules import name_key

_Cells = tuple[Array, Array]  # cells, and their weights


class _Surroundings:
    """What a model's receptors are placed against."""

    def __init__(self, model: Model) -> None:
        self.open_x, self.open_y = model.open_faces()
        self.lake = model.mask("head")
        self.water = model.mask("head", "river", "drain")
        self.wells: dict[int, list[Stress]] = {}  # those that ever pump, by cell
        self.by_name: dict[str, list[Stress]] = {}
        for stress in model.stresses:
            pumps = stress.kind == "well" and _pumps(stress)
            for cell in stress.cells.tolist() if pumps else ():
                self.wells.setdefault(cell, []).append(stress)
            if stress.named and stress.kind in DISCHARGE_KINDS and (pumps or stress.kind != "well"):
                self.by_name.setdefault(name_key(stress.name), []).append(stress)


_known: WeakKeyDictionary[Model, _Surroundings] = WeakKeyDictionary()


def _surroundings(model: Model) -> _Surroundings:
    if model not in _known:
        _known[model] = _Surroundings(model)
    return _known[model]


def interpolation(model: Model, x: float, y: float) -> _Cells:
    """The cells and weights that give the value at a point; none if it is outside the domain.

    It is bilinear between the centres that the point's own cell is joined to, so it reaches neither across a
    barrier nor into a lake. A point in a lake has the lake's value.
    """
    grid, around, lattice = model.grid, _surroundings(model), lattice_of(model.grid)
    cells, shares, outside = lattice.attach(*lattice.local(np.array([x], float), np.array([y], float)))
    homes = np.unique(cells[shares > 0])
    dry_land = homes[~around.lake.flat[homes]]
    if outside[0] or not len(dry_land):
        return homes, np.full(len(homes), 1 / max(len(homes), 1))
    weights = {
        (row, column): down * across
        for row, down in _between(-grid.y, -y)
        for column, across in _between(grid.x, x)
        if not around.lake[row, column]
    }
    joined = {divmod(int(cell), grid.shape[1]) for cell in dry_land} & weights.keys()
    for _ in range(2):
        joined |= {other for other in weights for cell in joined if _is_open(around, cell, other)}
    kept = sorted(cell for cell in joined if weights[cell] > 1e-9)
    if not kept:
        return dry_land, np.full(len(dry_land), 1 / len(dry_land))
    weight = np.array([weights[cell] for cell in kept])
    return np.array([row * grid.shape[1] + column for row, column in kept]), weight / weight.sum()


def grid_receptors(
    model: Model,
    features: Sequence[Feature],
    wells: Sequence[Feature],
    findings: Findings,
    progress: Progress,
) -> tuple[Receptor, ...]:
    """One receptor for each name."""
    groups: dict[str, list[Feature]] = {}
    for feature in features:
        groups.setdefault(name_key(feature.name), []).append(feature)
    well_points = np.concatenate([np.empty((0, 2)), *(vertices(well.geometry) for well in wells if groups)])
    receptors, missed = [], []
    for number, group in enumerate(groups.values()):
        progress(number / len(groups))
        spots = [place(model.grid, feature.geometry) for feature in group]
        twins = _surroundings(model).by_name.get(name_key(group[0].name), []) if group[0].named else []
        missed += [feature for feature, spot in zip(group, spots) if not len(spot.cells) and not twins]
        cells, weight = _merged([(spot.cells, spot.weight) for spot in spots])
        if len(cells) or twins:
            receptors.append(_receptor(model, group, (cells, weight), twins, well_points, findings))
    for feature in missed:
        report_missed(feature, "It reaches no active cell", not receptors, findings)
    return tuple(receptors)


def _receptor(
    model: Model,
    group: list[Feature],
    own: _Cells,
    twins: list[Stress],
    well_points: Array,
    findings: Findings,
) -> Receptor:
    around, first = _surroundings(model), group[0]
    limits = {feature.values["limit"] for feature in group if "limit" in feature.values}
    flows = [feature for feature in group if "streamflow" in feature.values]
    for field, count in (
        ("limit", len(limits)),
        ("streamflow", len({each.values["streamflow"] for each in flows})),
    ):
        if count > 1:
            findings.warn("Features of this name differ.", "The lowest is used.", **first.place, field=field)
    streamflow = min(flows, key=lambda each: each.values["streamflow"]).curve("streamflow") if flows else None

    def made(cells: _Cells, measure: str) -> Receptor:
        return Receptor(first.name, *cells, measure, min(limits, default=None), streamflow)  # type: ignore[arg-type]

    def discharge(cells: _Cells, reason: str) -> Receptor:
        findings.note(
            f"The receptor '{first.name}' {reason}, so it reports the water that leaves the aquifer there."
        )
        return made(cells, "discharge")

    if twins:
        return discharge(
            _merged([(each.cells, each.weight) for each in twins]),
            f"shares its name with a {twins[0].kind} feature",
        )
    cells, weight = own
    point = vertices(first.geometry) if len(group) == 1 and first.shape == "point" else np.empty((0, 2))
    # A monitoring point may share a cell with a stream, and shows the groundwater even if none leaves.
    on_water = (around.lake if first.shape == "point" and not streamflow else around.water).flat[cells]
    if len(point) == 1 and any(cell in around.wells for cell in cells.tolist()):
        # Within a metre or so, it is the well. A monitoring point further off only shares its cell.
        nearest = np.hypot(*(well_points - point).T).min(initial=np.inf) * model.grid.scale
        if nearest < min(
            0.05 * lattice_of(model.grid).size, 2.0 if model.aquifer.length_unit == "m" else 6.5617
        ):
            return discharge(own, "is at a pumping well")
    if weight[on_water].sum() > 0.5 + 1e-9:
        return discharge(
            own if streamflow else (cells[on_water], weight[on_water] / weight[on_water].sum()),
            "lies on surface water",
        )
    if streamflow:
        if not model.mask(*DISCHARGE_KINDS).flat[cells].any():
            message = (
                "It has a streamflow, but lies on no stream, lake, drain or well, so no load can reach it."
            )
            remedy = "Give it the name of its boundary, draw it on one, or clear the streamflow."
            findings.problem(message, remedy, **first.place, field="streamflow")
        return made(own, "discharge")
    return made(interpolation(model, *point[0]), "point") if len(point) == 1 else made(own, "peak")


def _merged(parts: Sequence[_Cells]) -> _Cells:
    cells, entry = np.unique(np.concatenate([cells for cells, _ in parts]), return_inverse=True)
    weight = np.bincount(entry, np.concatenate([weight for _, weight in parts]))
    return cells, weight / (weight.sum() or 1)


def _pumps(well: Stress) -> bool:
    return bool(
        np.max(well.curves["pumping"].values if "pumping" in well.curves else well.values["pumping"]) > 0
    )


def _between(centres: Array, position: float) -> list[tuple[int, float]]:
    """The one or two centres beside a position, with their weights."""
    index = float(np.interp(position, centres, np.arange(len(centres))))
    first = int(index)
    return [(first, 1 - index + first)] + [(first + 1, index - first)] * (index > first)


def _is_open(around: _Surroundings, cell: tuple[int, int], other: tuple[int, int]) -> bool:
    later = max(cell[0], other[0]), max(cell[1], other[1])
    apart = abs(cell[0] - other[0]), abs(cell[1] - other[1])
    return bool(apart == (0, 1) and around.open_x[later]) or bool(apart == (1, 0) and around.open_y[later])
