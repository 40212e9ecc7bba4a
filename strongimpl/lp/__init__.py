"""Exact sparse linear programs, with their duals. Knows no game theory."""

from .forms import Form, holds
from .program import Feasible, Infeasible, Optimal, Program, Unbounded

__all__ = ["Feasible", "Form", "Infeasible", "Optimal", "Program", "Unbounded", "holds"]
