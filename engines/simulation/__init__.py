"""A whole run: flow, transport on that flow, and the record of both."""

from .outcome import BudgetRow, Plume, Series, Simulation
from .run import simulate

__all__ = ["BudgetRow", "Plume", "Series", "Simulation", "simulate"]
