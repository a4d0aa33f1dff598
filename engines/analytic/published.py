"""Published values that the closed forms and the engines are set beside."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class MoundTable:
    """The rise of the water table along a line from the centre of a square basin, in feet and days."""

    half_side: float
    recharge: float
    conductivity: float
    specific_yield: float
    thickness: float
    time: float
    distance: tuple[float, ...]
    formula: tuple[float, ...]  # Hantush's, with a transmissivity that is uniform in space
    modflow: tuple[float, ...]  # one layer, with a transmissivity that follows the water table


# USGS Scientific Investigations Report 2010-5102, as transcribed in the kwb.hantush package.
USGS_MOUND = MoundTable(
    half_side=33.63,
    recharge=1.333,
    conductivity=4.0,
    specific_yield=0.085,
    thickness=10.0,
    time=1.5,
    distance=(0.0, 20.0, 40.0, 50.0, 100.0),
    formula=(12.63, 11.31, 6.63, 4.29, 0.19),
    modflow=(12.23, 11.14, 6.99, 4.86, 0.32),
)
