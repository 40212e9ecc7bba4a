"""Exact sparse linear programs, with their duals. Knows no game theory."""

from .forms import Form, holds
from .program import Program
from .results import Feasible, Infeasible, Optimal, Unbounded

__all__ = ["Feasible", "Form", "Infeasible", "Optimal", "Program", "Unbounded", "holds"]
