"""Exact polyhedra with weak and strict inequalities, on `lp` and pycddlib. Knows no game theory."""

from .backend import BackendMissing
from .inequality import Inequality
from .system import Generators, Infeasible, Solution, System

__all__ = ["BackendMissing", "Generators", "Inequality", "Infeasible", "Solution", "System"]
