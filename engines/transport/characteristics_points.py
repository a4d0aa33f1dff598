"""The moving points of the method of characteristics, and the quarters of cells that they are counted in.

A quarter's concentration is the mean of its points, weighted by the water that each stands for, and a cell's is
the mean of its quarters. So points that bunch in one corner do not speak for the whole cell.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..model import Array
from .tracking import Points

# So many points may fill a quarter, each in a row and a column of its own, so that a front moves in small
# increments. Point k is in column k, and in the row that is given here.
PATTERNS = {2: [0, 1], 4: [1, 3, 0, 2], 8: [2, 5, 0, 3, 6, 1, 4, 7]}


@dataclass(eq=False)
class Markers(Points):
    volume: Array  # the capacity that each stands for
    concentration: Array


def seed(cell: Array, corner: Array, capacity: Array, each: int) -> Markers:
    """So many clean points in one quarter of each cell: 0 is north-west, 1 north-east, and so on."""
    u = (corner[:, None] % 2 + (np.arange(each) + 0.5) / each) / 2
    v = (corner[:, None] // 2 + (np.array(PATTERNS[each]) + 0.5) / each) / 2
    cell = np.repeat(cell, each)
    return Markers(cell, u.ravel(), v.ravel(), capacity[cell] / (4 * each), np.zeros(len(cell)))


class Region:
    """The cells that hold points. Quarter k of the nth of them has the number 4 n + k."""

    def __init__(self, mask: Array, is_open: Array) -> None:
        self.mask = mask
        self.cells = np.flatnonzero(mask)
        self.rank = np.full(mask.size, -1)
        self.rank[self.cells] = np.arange(len(self.cells))
        steps = np.array([-1, 1, -mask.shape[1], mask.shape[1]])
        # The cell beyond the west, east, north and south side of each, or itself if that side is closed.
        self.beside = np.ascontiguousarray((self.cells[:, None] + steps * is_open[self.cells]).T)

    def quarter(self, points: Points) -> Array:
        return 4 * self.rank[points.cell] + 2 * (points.v >= 0.5) + (points.u >= 0.5)


class Census:
    """What each quarter of a region holds."""

    def __init__(self, region: Region, markers: Markers) -> None:
        self.region = region
        self.member = region.quarter(markers)
        size = 4 * len(region.cells)
        self.count = np.bincount(self.member, minlength=size)
        self.volume = np.bincount(self.member, markers.volume, size)
        volume = np.where(self.count, self.volume, 1)
        self.concentration, self.u, self.v = (
            np.bincount(self.member, markers.volume * values, size) / volume
            for values in (markers.concentration, markers.u, markers.v)
        )

    def add(self, quarters: Array, new: Markers) -> None:
        """Count in the points that `seed` made for these empty quarters, after all others."""
        each = len(new) // len(quarters)
        self.member = np.concatenate([self.member, np.repeat(quarters, each)])
        self.count[quarters] = each
        self.volume[quarters] = new.volume[::each] * each
        for means, values in ((self.concentration, new.concentration), (self.u, new.u), (self.v, new.v)):
            means[quarters] = values.reshape(-1, each).mean(axis=1)

    def look_up(self, points: Points) -> Array:
        """The concentration at places in the region, mostly from the nearest centre of a quarter's points."""
        region, own = self.region, self.region.quarter(points)
        rank, corner = np.divmod(own, 4)
        quarters, offset_u, offset_v = [own], np.zeros((5, len(own))), np.zeros((5, len(own)))
        for side, offset in enumerate((offset_u, offset_u, offset_v, offset_v)):
            bit = 1 + side // 2
            outward = (corner & bit > 0) == side % 2
            beyond = np.where(outward, region.rank[region.beside[side, rank]], rank)
            missing = outward & ((beyond == rank) | (beyond < 0))
            quarters.append(np.where(missing, own, 4 * beyond + (corner ^ bit)))
            offset[side + 1] = np.where(missing, 1e3, outward * (1 if side % 2 else -1))
        near = np.array(quarters)
        distance = (self.u[near] + offset_u - points.u) ** 2 + (self.v[near] + offset_v - points.v) ** 2
        weight = 1 / (distance + 1e-6) ** 2
        return (weight * self.concentration[near]).sum(axis=0) / weight.sum(axis=0)

    def merge_crowds(self, markers: Markers, each: int) -> Markers:
        """The points, merged where a quarter has over twice the `each` that it should. No mean changes."""
        crowded = (self.count > 2 * each)[self.member]
        if crowded.sum() < len(markers) / 50:
            return markers
        crowd, columns = markers.take(crowded), max(each // 2, 2)
        column, row = (
            (place * 2 * count).astype(np.intp) % count
            for place, count in ((crowd.u, columns), (crowd.v, each // columns))
        )
        parts, group = np.unique(each * self.member[crowded] + row * columns + column, return_inverse=True)
        volume = np.bincount(group, crowd.volume)
        u, v, concentration = (
            np.bincount(group, crowd.volume * values) / volume
            for values in (crowd.u, crowd.v, crowd.concentration)
        )
        merged = Markers(
            self.region.cells[parts // (4 * each)], np.minimum(u, 1), np.minimum(v, 1), volume, concentration
        )
        self.member = np.concatenate([self.member[~crowded], parts // each])
        return markers.take(~crowded).join(merged)
