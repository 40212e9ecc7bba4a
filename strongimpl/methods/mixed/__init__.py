"""Implementation in mixed strategies (docs/mixed-theory.md).

`token_wagers`, `fair_wagers` and `audits` each hold one mechanism's hypotheses and stakes, and
`measurability` one reason for a no. `solver` offers them all as methods.
"""

from .solver import MixedMethods

__all__ = ["MixedMethods"]
