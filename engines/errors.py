"""The errors that users meet. Each message is complete, and can be shown as it is."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass


class AquiscreenError(Exception):
    """A run cannot go on, for a reason that the user can act on."""


@dataclass(frozen=True)
class Problem:
    """One fault in the input: where it is, what is wrong and what to do about it."""

    message: str
    remedy: str = ""
    layer: str = ""
    feature: str = ""
    field: str = ""

    def __str__(self) -> str:
        item = "parameter" if self.field.isupper() and not self.layer else "field"
        parts = (("layer", self.layer), ("feature", self.feature), (item, self.field))
        place = ", ".join(f"{label} '{value}'" for label, value in parts if value)
        text = f"{self.message} {self.remedy}".strip()
        return f"{place[0].upper()}{place[1:]}: {text}" if place else text


class InputError(AquiscreenError):
    """The input is ambiguous or impossible. Lists every problem that was found."""

    def __init__(self, problems: str | Problem | Iterable[Problem]) -> None:
        if isinstance(problems, str):
            problems = Problem(problems)
        self.problems = (problems,) if isinstance(problems, Problem) else tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return str(self.problems[0])
        lines = "".join(f"\n- {problem}" for problem in self.problems)
        return f"The input has {len(self.problems)} problems:{lines}"


class SolverError(AquiscreenError):
    """The model has no solution, or the solver could not find it."""


class Cancelled(AquiscreenError):
    """The progress callback asked the run to stop."""
