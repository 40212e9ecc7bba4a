"""Members."""

from .family import evaluated

__all__ = ["evaluated"]
