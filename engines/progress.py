"""Progress and cancelling: one callback that takes the fraction done, and raises `Cancelled` to stop."""

from __future__ import annotations

from typing import Callable

Progress = Callable[[float], None]


def silent(fraction: float) -> None:
    """Report nothing and never cancel."""


def portion(progress: Progress, start: float, end: float) -> Progress:
    """The callback for a part of the work that runs from `start` to `end` of the whole."""
    return lambda fraction: progress(start + (end - start) * fraction)
