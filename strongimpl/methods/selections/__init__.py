"""Choice sets: find a selection that some mechanism keeps to, or refute all (docs/theory.md)."""

from .narrowing import Forced, forced_ties
from .search import select

__all__ = ["Forced", "forced_ties", "select"]
