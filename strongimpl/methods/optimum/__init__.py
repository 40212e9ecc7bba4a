"""The best direct mechanism, by linear programming and branch and bound (docs/design-theory.md)."""

from .conflict import small_conflict
from .problem import DesignProgram
from .search import Bounds, BranchAndBound
from .tidy import tidy

__all__ = ["Bounds", "BranchAndBound", "DesignProgram", "small_conflict", "tidy"]
