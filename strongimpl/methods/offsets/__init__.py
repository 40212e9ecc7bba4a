"""The fast decision procedure: offsets, consistent deceptions and blocking flags.

f is strongly implementable iff some incentive compatible offsets block every bad consistent
deception (docs/theory.md, Theorem A).
"""

from .solver import OffsetMethod

__all__ = ["OffsetMethod"]
