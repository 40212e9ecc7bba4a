"""Reading."""

from .expressions import Reader

__all__ = ["Reader"]
