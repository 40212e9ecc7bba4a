"""The method that works in the payments themselves, as constraints need (docs/theory.md)."""

from .solver import PaymentMethod

__all__ = ["PaymentMethod"]
