"""The best direct mechanism, by linear programming and branch and bound (docs/design-theory.md)."""

from .conflict import small_conflict
from .search import Bounds, Search
from .tidy import tidy

__all__ = ["Bounds", "Search", "small_conflict", "tidy"]
