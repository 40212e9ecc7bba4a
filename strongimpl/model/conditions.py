"""What a constraint asks of a direct mechanism, in an instance's positions.

A *condition* is a family of linear *rows*, one for each event in its scope:

    E[quantity − floor | event] ≥ 0.

Every method works from the conditions, and never from the class of the constraint behind them.
The verifier does not use them: it translates the constraints again ("Rows", in the rules of proof).
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from fractions import Fraction

from .field import gcd, lcm, ratio
from .instance import Instance
from .numbers import Exact
from .objective import Goal


class Scope(Enum):
    """The events. A row's index is the condition's `key`, and then the type or the state."""

    EX_ANTE = auto()
    """The one event that always happens."""
    INTERIM = auto()
    """Each type of the condition's agent."""
    EX_POST = auto()
    """Each state of positive probability."""
    EVERYWHERE = auto()
    """Each state, and each profile of any other bids."""


@dataclass(frozen=True)
class Quantity:
    """Σ payments[i] · P_i, plus the outcome's worth in `values`, a table like an agent's."""

    payments: Mapping[int, Exact]
    values: tuple[int, ...] = ()
    scale: int = 1

    @classmethod
    def utility(cls, instance: Instance, agent: int) -> Quantity:
        return cls({agent: 1}, instance.values[agent], instance.scales[agent])

    @classmethod
    def of(cls, instance: Instance, goal: Goal) -> Quantity:
        factors = [w / scale for w, scale in zip(goal.utilities, instance.scales, strict=True)]
        unit = lcm(goal.scale, *(factor.denominator for factor in factors))
        totals = [value * (unit // goal.scale) for value in goal.values]
        for factor, table in zip(factors, instance.values, strict=True):
            if whole := factor.numerator * (unit // factor.denominator):
                totals = [total + whole * value for total, value in zip(totals, table, strict=True)]
        paid = {i: w - goal.revenue for i, w in enumerate(goal.utilities) if w != goal.revenue}
        return cls(paid, tuple(totals) if any(totals) else (), unit)

    def step(self, instance: Instance) -> Fraction:
        """With sure outcomes, its expectation is a multiple of this. It is 0 if payments count."""
        width = len(instance.outcomes)
        gains = (instance.weights[k // width] * value for k, value in enumerate(self.values))
        return ratio(0 if self.payments else gcd(*gains), self.scale * instance.total_weight)

    def __neg__(self) -> Quantity:
        paid = {agent: -weight for agent, weight in self.payments.items()}
        return Quantity(paid, tuple([-value for value in self.values]), self.scale)


@dataclass(frozen=True, eq=False)
class Condition:
    """The rows of one kind and key, by which a certificate's multipliers name them.

    Attributes:
        words: What a sentence calls it.
        floor: One number, or one for each state.
        agent: Whom it is about, if it is about one agent or holds for each of her types.
        is_equation: The rows must be exactly 0.
        deters_lies: There is a row for each report too, whose floor is her utility from it.
        is_named: It is the user's own, so a sentence has only its `words` to go by.
    """

    kind: str
    key: tuple[int, ...]
    scope: Scope
    quantity: Quantity
    words: str
    floor: Exact | Sequence[Fraction] = 0
    agent: int | None = None
    is_equation: bool = False
    deters_lies: bool = False
    is_named: bool = False

    def is_budget(self, agents: int) -> bool:
        """Whether it is about the sum of the payments to that many agents, and nothing else."""
        weights = list(self.quantity.payments.values())
        if self.quantity.values or not weights:
            return False
        return len(weights) == agents and all(weight == weights[0] for weight in weights[1:])

    def looks_at_states(self, agent: int) -> bool:
        """Whether it depends on more of her payments than what each of her types expects."""
        if agent not in self.quantity.payments or self.scope is Scope.EX_ANTE:
            return False
        return self.scope is not Scope.INTERIM or agent != self.agent
