"""Ponds, wells and boundaries on the grid."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from .curve import Curve
from .grid import Array


@dataclass(frozen=True, eq=False)
class Stress:
    """Features of one kind and name, as entries: one for each cell that each feature reaches.

    `values` holds, by field, one number for all entries or an array with one per entry; a curve in
    `curves` replaces that field for every entry. An optional field may be absent, or NaN in some entries.

    | kind          | `weight` of an entry          | required               | optional              |
    |---------------|-------------------------------|------------------------|-----------------------|
    | pond          | its share of the feature      | leakage, concentration |                       |
    | well          | its share of the feature      | pumping                | return_fraction       |
    | head          | 1                             | head                   | head_end, along       |
    | river         | share of point, length, area  | head, conductance      | head_end, along, bed  |
    | drain, leaky  | the same                      | head, conductance      | head_end, along       |
    | flux          | the same                      | rate                   |                       |
    | recharge      | the same                      | rate                   | fraction              |
    | evaporation   | the same                      | head, rate, depth      | head_end, along       |
    | gradient      | length of the domain's edge   | gradient               | facing_y              |
    | concentration | 1                             | concentration          |                       |

    Every kind may have a `concentration` for the water that it adds (0 if absent). `along` runs from 0
    at a line's start to 1 at its end. `facing_y` is the square of the north component of the edge's
    unit normal, for anisotropy. A cell has at most one entry of kind head, and one of kind concentration.
    Other stresses in a fixed-head cell are ignored.
    """

    kind: str
    name: str
    cells: Array
    weight: Array
    values: Mapping[str, Array | float] = field(default_factory=dict)
    curves: Mapping[str, Curve] = field(default_factory=dict)
    named: bool = True  # False when `name` was made up because the user gave none

    def value(self, name: str, time: float, before: bool = False, default: Array | float = np.nan) -> Array:
        """A field's value in each entry at a time, with `default` where it is not given."""
        given = self.curves[name].at(time, before) if name in self.curves else self.values.get(name, np.nan)
        return np.broadcast_to(np.where(np.isnan(given), default, given), self.cells.shape)

    def level(self, time: float, before: bool = False) -> Array:
        """The `head` in each entry, sloping to `head_end` along a line."""
        head = self.value("head", time, before)
        fall = self.value("head_end", time, before, default=head) - head
        return head + fall * self.value("along", time, default=0.0)
