"""Heads, concentrations and loads through time at receptors, wells and named boundaries."""

from __future__ import annotations

import numpy as np

from ..flow import Entries, Flows, FlowStep
from ..model import Aquifer, Array, Model, Receptor
from ..model.aquifer import DRY_FRACTION
from ..model.model import DISCHARGE_KINDS
from ..transport.inlets import Inlets, faces_between
from .outcome import Series
from .solute import Solute
from .subcells import outlet_weights, place_weights


class Recorder:
    """Watches all places at once: each array has one item per cell, or per outlet, of every place."""

    def __init__(self, model: Model, entries: Entries, parts: int = 1) -> None:
        self._places, self._kinds = _places(model)
        self._count = len(self._places)
        self._owner = np.repeat(np.arange(self._count), [len(place.cells) for place in self._places])
        self._cells = np.concatenate([np.zeros(0, dtype=int), *(place.cells for place in self._places)])
        self._weight = np.concatenate([np.zeros(0), *(place.weight for place in self._places)])
        self._dry_below = _dry_level(model.aquifer).ravel()[self._cells]
        self._peak = np.array([place.measure == "peak" for place in self._places], dtype=bool)
        self._outlets = Outlets(model, entries, self._places)
        by_part = [place_weights(place, model.grid, parts) for place in self._places]
        self._place_parts = np.concatenate([np.zeros((0, parts**2)), *by_part])
        self._outlet_parts = outlet_weights(parts)[self._outlets.side]
        self._discharge = np.array([place.measure == "discharge" for place in self._places], dtype=bool)
        self._streams = [
            (index, each.streamflow) for index, each in enumerate(self._places) if each.streamflow
        ]
        watched = np.concatenate([self._cells, self._outlets.cells])
        self._sampled, self._which = np.unique(watched, return_inverse=True)
        self._in_peak = np.flatnonzero(self._peak[self._owner] & ~model.mask("head").ravel()[self._cells])
        self._head = np.zeros(0)
        self._rows: list[tuple] = []
        self._rough: list[bool] = []

    def record(self, step: FlowStep, time: float, solute: Solute | None) -> None:
        """Record a time within a step. Its end comes last."""
        if not self._count:
            return
        head = step.head.ravel()[self._cells]
        if time < step.end:
            head = head + (self._head - head) * (step.end - time) / (step.end - step.start)
        else:
            self._head = head
        if step.rough and solute is None:
            return
        self._rough.append(step.rough)
        wet = head > self._dry_below
        row: tuple = (time, self._mean(self._weight * head, self._weight, wet))
        if solute is not None:
            row += self._solute(step.final if time == step.end else step.mean, time, wet, solute)
        self._rows.append(row)

    def series(self) -> tuple[Series, ...]:
        if not self._rows:
            return ()
        time, head, *solute = (np.array(column).T for column in zip(*self._rows))
        rough = np.array(self._rough)
        for curve in head:  # a line is drawn across the moments whose heads are not for showing
            curve[rough] = np.interp(time[rough], time[~rough], curve[~rough])
        concentration, load = solute or ([None] * self._count,) * 2
        return tuple(
            Series(place.name, kind, time, head[index], concentration[index], load[index], place.limit)
            for index, (place, kind) in enumerate(zip(self._places, self._kinds))
        )

    def _solute(self, flows: Flows, time: float, wet: Array, solute: Solute) -> tuple[Array, Array]:
        outlets, size = self._outlets, len(self._cells)
        sampled, weights = solute.sample(self._sampled)[self._which], self._place_parts
        concentration = self._mean((weights * sampled[:size]).sum(axis=1), weights.sum(axis=1), wet)
        if self._peak.any():
            inside = self._in_peak[wet[self._in_peak]]
            peak = np.full(self._count, np.nan)
            np.fmax.at(peak, self._owner[inside], sampled[inside].max(axis=1))
            concentration = np.where(self._peak, peak, concentration)

        rate = outlets.rates(flows)
        leaving = (self._outlet_parts * sampled[size:]).sum(axis=1)
        load = np.bincount(outlets.owner, rate * leaving, self._count).astype(float)
        water = np.bincount(outlets.owner, rate, self._count).astype(float)
        for index, streamflow in self._streams:
            water[index] = max(water[index], streamflow.at(time, before=time > 0))
        np.divide(load, water, out=concentration, where=self._discharge & (water > 0))
        return concentration, np.where(self._discharge, load, np.nan)

    def _mean(self, weighted: Array, weight: Array, wet: Array) -> Array:
        weight = np.bincount(self._owner, weight * wet, self._count)
        total = np.bincount(self._owner, np.where(wet, weighted, 0), self._count)
        return total / np.where(weight > 0, weight, np.nan)


class Outlets:
    """The ways by which water leaves the aquifer at each place, and the cell that each draws on."""

    def __init__(self, model: Model, entries: Entries, places: list[Receptor]) -> None:
        lake = model.mask("head")
        names = np.array([name for _, name in entries.accounts], dtype=object)
        discharging = np.array([kind in DISCHARGE_KINDS for kind, _ in entries.accounts])
        candidates = np.flatnonzero(discharging[entries.account])
        order = np.argsort(entries.account, kind="stable")
        bounds = np.searchsorted(entries.account[order], np.arange(len(names) + 1))
        own = {stress.name for stress in model.stresses if stress.kind != "pond"}

        chosen = [np.zeros(0, dtype=int)] * len(places)
        for index, place in enumerate(places):
            if place.measure == "discharge" and place.name in own:
                accounts = np.flatnonzero(names == place.name)
                chosen[index] = np.concatenate([order[bounds[each] : bounds[each + 1]] for each in accounts])
            elif place.measure == "discharge":
                chosen[index] = candidates[np.isin(entries.cell[candidates], place.cells)]
        entry = np.concatenate([np.zeros(0, dtype=int), *chosen])
        owner = np.repeat(np.arange(len(places)), [len(each) for each in chosen])
        cell = entries.cell[entry]
        at_lake = lake.ravel()[cell]
        self._entry, lakes = entry[~at_lake], cell[at_lake]
        shores = faces_between(lake, model.grid.active & ~lake)
        side, which = np.nonzero([np.isin(lakes, shores.cell[shores.side == each]) for each in range(4)])
        steps = np.array([-1, 1, -lake.shape[1], lake.shape[1]])
        self._shores = Inlets(lakes[which], side, lakes[which] + steps[side])
        self._latest: tuple[Flows, Array] | None = None
        self.cells = np.concatenate([cell[~at_lake], self._shores.beyond])
        self.side = np.concatenate([np.zeros(len(self._entry), dtype=int), 1 + side])  # see `outlet_weights`
        self.owner = np.concatenate([owner[~at_lake], owner[at_lake][which]])

    def rates(self, flows: Flows) -> Array:
        if self._latest is None or self._latest[0] is not flows:
            self._latest = flows, self._rates(flows)
        return self._latest[1]

    def _rates(self, flows: Flows) -> Array:
        taken = flows.outflow[self._entry] + flows.returned[self._entry]
        return np.maximum(np.concatenate([taken, self._shores.inflow(flows)]), 0)


def _places(model: Model) -> tuple[list[Receptor], list[str]]:
    """The receptors, then each well and named boundary that is not a receptor already; and their kinds."""
    places, kinds = list(model.receptors), ["receptor"] * len(model.receptors)
    taken = {place.name for place in places}
    groups: dict[str, list] = {}
    for stress in model.stresses:
        if stress.kind != "pond" and (stress.named or stress.kind == "well") and stress.name not in taken:
            groups.setdefault(stress.name, []).append(stress)
    for name, stresses in groups.items():
        weight = np.concatenate([stress.weight for stress in stresses])
        cells = np.concatenate([stress.cells for stress in stresses])
        places.append(Receptor(name, cells, weight / (weight.sum() or 1), "discharge"))
        kinds.append(stresses[0].kind)
    return places, kinds


def _dry_level(aquifer: Aquifer) -> Array:
    if aquifer.confined:
        return np.full(aquifer.grid.shape, -np.inf)
    return aquifer.bottom + DRY_FRACTION * (aquifer.top - aquifer.bottom)
