"""Hypothesis strategies and assertions for testing your own constructions (the `testing` extra).

The strategies favour ties and symmetric priors, where constructions go wrong.
"""

from .assertions import (
    assert_equilibrium,
    assert_implements,
    assert_rationalizable,
    assert_satisfies,
    assert_verifies,
)
from .environments import environments, game_forms
from .populations import populations
from .strategies import PRIOR_KINDS as PRIOR_KINDS
from .strategies import constraints, instances, lotteries, mechanisms, priors, profiles

__all__ = [
    "assert_equilibrium",
    "assert_implements",
    "assert_rationalizable",
    "assert_satisfies",
    "assert_verifies",
    "constraints",
    "environments",
    "game_forms",
    "instances",
    "lotteries",
    "mechanisms",
    "populations",
    "priors",
    "profiles",
]
