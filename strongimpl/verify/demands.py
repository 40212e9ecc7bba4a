"""What a question's constraints demand, taken together (docs/certificates.md, "Rows").

A yes must meet each demand, and a no may cite it. Of several constraints of one kind the tightest
counts. Amounts are in money.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import cache

from ..model.beliefs import Viewpoint
from ..model.constraints import (
    Budget,
    BudgetBalance,
    Constraint,
    ExPostIncentives,
    NoDeficit,
    Participation,
    PaymentBounds,
)
from ..model.instance import Instance
from ..model.numbers import over_common_denominator
from .checks import require

Bounds = tuple[Fraction | None, Fraction | None]
_KNOWN = (BudgetBalance, NoDeficit, Participation, PaymentBounds, ExPostIncentives)


def require_known(constraints: Sequence[Constraint]) -> None:
    """A constraint that this module did not read would pass for met."""
    for kind in map(type, constraints):
        require(kind in _KNOWN, f"the verifier does not know the constraint {kind.__name__}")


class Demands:
    """Where a method takes `on_path`, that is whether the state has positive probability."""

    def __init__(self, instance: Instance, constraints: Sequence[Constraint]) -> None:
        require_known(constraints)
        self.instance = instance
        self._budgets = [c for c in constraints if isinstance(c, Budget)]
        self._bounds = [c for c in constraints if isinstance(c, PaymentBounds)]
        participation = [c for c in constraints if isinstance(c, Participation)]
        self.interim_participation = [c for c in participation if not c.ex_post]
        self.ex_post_participation = [c for c in participation if c.ex_post]
        self.ex_post_incentives = ExPostIncentives() in constraints
        self.interim_outside = cache(self._interim_outside)
        self.ex_post_outside = cache(self._ex_post_outside)

    def budget(self, kind: type[Budget], on_path: bool) -> bool:
        """Whether `BudgetBalance`, or `NoDeficit`, binds in such a state."""
        return any(
            type(c) is kind and not c.ex_ante and (on_path or c.everywhere) for c in self._budgets
        )

    def ex_ante_budget(self, kind: type[Budget]) -> bool:
        return any(type(c) is kind and c.ex_ante for c in self._budgets)

    def bounds(self, agent: int, on_path: bool) -> Bounds:
        """The least and the greatest payment to the agent in such a state; None for no bound."""
        label = self.instance.agents[agent]
        binding = [c for c in self._bounds if c.binds(label) and (on_path or c.everywhere)]
        return (
            max((c.low for c in binding if c.low is not None), default=None),
            min((c.high for c in binding if c.high is not None), default=None),
        )

    def flag_bounds(self, agent: int) -> Bounds:
        """The bounds on her payment at any bid profile (certificates.md, "A flag's payments")."""
        low, high = self.bounds(agent, on_path=False)
        agents = range(len(self.instance.agents))
        others = [self.bounds(other, on_path=False) for other in agents if other != agent]
        lows = [bound for bound, _ in others if bound is not None]
        highs = [bound for _, bound in others if bound is not None]
        balanced = self.budget(BudgetBalance, on_path=False)
        if (balanced or self.budget(NoDeficit, on_path=False)) and len(lows) == len(others):
            affordable = -Fraction(sum(lows))
            high = affordable if high is None else min(high, affordable)
        if balanced and len(highs) == len(others):
            left_over = -Fraction(sum(highs))
            low = left_over if low is None else max(low, left_over)
        return low, high

    def _interim_outside(self, view: Viewpoint) -> list[Fraction]:
        """By type, the greatest outside option that she expects."""
        by_type: list[list[Fraction]] = [[] for _ in view.types]
        for constraint in self.interim_participation:
            options = constraint.outside_options(self.instance, view.agent)
            by_state, unit = over_common_denominator(options)
            for t, expected in enumerate(by_type):
                total = sum([w * by_state[view.states[t][u]] for u, w in view.support(t)])
                expected.append(Fraction(total, unit * view.mass[t]))
        return list(map(max, by_type))

    def _ex_post_outside(self, agent: int) -> list[Fraction]:
        """By state, her greatest outside option."""
        tables = [c.outside_options(self.instance, agent) for c in self.ex_post_participation]
        return list(map(max, zip(*tables, strict=True)))
