"""The method that works in the payments themselves, as constraints need (docs/theory.md).

`regions` holds sets of payments, `survivors` looks for a bad equilibrium at one point of a region,
`flag_search` and `deviations` ask what could upset it, and `solver` splits regions until it knows.
"""

from .solver import PaymentMethod

__all__ = ["PaymentMethod"]
