"""Rounding."""

from .arrays import rounded

__all__ = ["rounded"]
