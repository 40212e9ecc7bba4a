"""Choice sets: find a selection that some mechanism keeps to, or refute all (docs/theory.md)."""

from .candidates import sure_candidates
from .narrowing import Forced, forced_ties
from .search import as_proved, select

__all__ = ["Forced", "as_proved", "forced_ties", "select", "sure_candidates"]
