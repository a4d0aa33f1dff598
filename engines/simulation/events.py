"""The cells that ran dry, wetted, switched between confined and water-table, or flooded."""

from __future__ import annotations

import numpy as np

from ..model import Array, Model

PHRASES = {
    "dry": "are dry at some time, and have no value in the maps then",
    "wetted": "are wetted after being dry",
    "switched": "switch between confined and water-table",
    "flooded": "have a head above the ground surface, where water would seep out: add a drain there",
    "drained": "have a head below the bottom of this confined aquifer, which cannot be: take less water, "
    "check the elevations, or make it a water-table aquifer",
    "dry lake": "have a fixed head below the aquifer's bottom, so they take water but give none",
}


class Events:
    def __init__(self, model: Model, head: Array) -> None:
        self._model, self._lake = model, model.mask("head")
        self._free = model.grid.active & ~self._lake & np.isfinite(head)
        self._full = head > model.aquifer.top
        self._masks = {name: np.zeros(model.grid.shape, dtype=bool) for name in PHRASES}
        self._first: dict[str, float] = {}

    def add(self, head: Array, time: float) -> None:
        aquifer, found = self._model.aquifer, {}
        if aquifer.confined:
            found["drained"] = self._free & (head < aquifer.bottom)
        else:
            wet = aquifer.wet(head)
            found["dry"] = self._free & ~wet
            found["wetted"] = self._masks["dry"] & wet
            found["switched"] = self._free & ((head > aquifer.top) != self._full)
            found["dry lake"] = self._lake & (head < aquifer.bottom)
        if self._model.ground is not None:
            found["flooded"] = self._free & (head > self._model.ground)
        for name, cells in found.items():
            if cells.any():
                self._masks[name] |= cells
                self._first.setdefault(name, time)

    def masks(self) -> dict[str, Array]:
        return {name: self._masks[name] for name in ("dry", "wetted", "switched", "flooded")}

    def warnings(self) -> list[str]:
        warnings = []
        for name, time in self._first.items():
            cells = np.flatnonzero(self._masks[name])
            shown = cells[np.unique(np.linspace(0, len(cells) - 1, 3).astype(int))]
            places = "; ".join(self._model.grid.place(cell) for cell in shown)
            when = f"From day {time:.4g}, " if time else ""
            where = "They are at" if len(shown) == len(cells) else "Among them:"
            warnings.append(f"{when}{len(cells)} cell(s) {PHRASES[name]}. {where} {places}.")
        return warnings
