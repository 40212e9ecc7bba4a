"""Weak implementation."""

from .problem import weak_proof, weak_refutation

__all__ = ["weak_proof", "weak_refutation"]
