"""Implementation in mixed strategies (docs/mixed-theory.md).

`token_wagers`, `fair_wagers` and `audits` each hold one mechanism's hypotheses and stakes, and
`measurability` one reason for a no. `solver` offers them all to `decide`. `given_payments` applies
them to payments that are already chosen, as `safeguard` and an `optimum` need.
"""

from .given_payments import GivenPayments
from .optimum import OptimumMethods
from .solver import MixedMethods

__all__ = ["GivenPayments", "MixedMethods", "OptimumMethods"]
