"""The method that works in the payments themselves, as constraints need (docs/theory.md).

A *region* is a part of the truthful program. `survivors` looks for a bad equilibrium at one point
of it, `flag_search` and `deviations` ask what could upset that, and `solver` splits regions until
it knows.
"""

from .solver import PaymentMethod

__all__ = ["PaymentMethod"]
