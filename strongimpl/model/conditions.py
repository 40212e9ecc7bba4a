"""What a constraint asks of a direct mechanism, and `Requirement`, by which users ask their own.

A *condition* is a family of linear *rows*, one for each event in its scope:

    E[quantity − floor | event] ≥ 0.

Every method works from the conditions, and never from the class of the constraint behind them.
The verifier does not use them: it translates the constraints again ("Rows", in the rules of proof).
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from fractions import Fraction
from typing import Any

from .amounts import Amount, Bounded, Convert
from .errors import InputError, read_switch
from .field import gcd, lcm, ratio
from .frozen import Shown, is_hashable
from .instance import Instance
from .numbers import Exact
from .objective import Goal, Objective, goal_of, read_aim, read_objective
from .text import agent_name, brief, cut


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


@dataclass(frozen=True, repr=False)
class Requirement(Bounded, Shown):
    """`low` ≤ the expectation of `quantity` ≤ `high`, in equilibrium.

    It states a quota, a revenue floor or a fairness condition. `None` leaves a side open.

    Attributes:
        quantity: `"revenue"`, `"welfare"` or an `Objective`.
        low: The least that its expectation may be.
        high: The most.
        interim: An agent. The bounds then hold given each of her types.
        ex_post: The bounds hold in each state of positive probability. A lottery that is drawn
            there counts by its expectation.
        name: A label, which sentences add after what it asks.
    """

    quantity: str | Objective
    low: Amount = None
    high: Amount = None
    # Python 3.10 cannot read the type hints of a class that uses KW_ONLY.
    interim: Any = field(default=None, kw_only=True)
    ex_post: bool = field(default=False, kw_only=True)
    name: str | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        self._store(quantity=read_aim(self.quantity, "a requirement's quantity"))
        self._store(ex_post=read_switch(self.ex_post, "ex_post"))
        if self.name is not None and not (isinstance(self.name, str) and self.name.strip()):
            raise InputError(f"a requirement's name must be some text, not {brief(self.name)}")
        if not is_hashable(self.interim):
            raise InputError(f"interim must name one agent, not {brief(self.interim)}")
        if self.low is None and self.high is None:
            raise InputError("a requirement needs a bound: give low, high or both")
        if self.ex_post and self.interim is not None:
            raise InputError("a requirement is either interim or ex post; give one of each instead")
        self._store_bounds(self.low, self.high, "a requirement's")

    def _converted_parts(self, convert: Convert) -> dict[str, object]:
        own = self.quantity
        return {} if isinstance(own, str) else {"quantity": own.with_parameter(convert)}

    def fitted(self, instance: Instance) -> Requirement:
        try:
            self._interim_agent(instance)
            return replace(self, quantity=read_objective(instance, self.quantity))
        except InputError as error:
            raise type(error)(f"{self}: {error}") from error.__cause__

    def conditions(self, instance: Instance) -> Iterator[Condition]:
        quantity = Quantity.of(instance, goal_of(instance, self.quantity))
        agent, words = self._interim_agent(instance), str(self)
        scope = Scope.EX_POST if self.ex_post else Scope.EX_ANTE
        if agent is not None:
            scope = Scope.INTERIM
        for side, sign, bound in self._sides():
            kind, signed = f"requirement-{side}", quantity if sign > 0 else -quantity
            yield Condition(kind, (), scope, signed, words, sign * bound, agent, is_named=True)

    def _interim_agent(self, instance: Instance) -> int | None:
        if self.interim is None:
            return None
        # True equals 1, so it would pass for an agent with that label.
        if isinstance(self.interim, bool) and not any(self.interim is a for a in instance.agents):
            raise InputError(f"interim must name the agent whose types count, not {self.interim}")
        return instance.grid.agent_numbers[self.interim]

    def __str__(self) -> str:
        subject = self.quantity
        if isinstance(subject, Objective):
            subject = subject.words_with("the given value")
        where = "in each state" if self.ex_post else "in expectation"
        if self.interim is not None:
            where += f" given each type of {agent_name(self.interim)}"
        called = "" if self.name is None else f" (called {brief(self.name)})"
        return f"the requirement that {subject} be {self._bounds_text()} {where}{called}"

    def __repr__(self) -> str:
        return f"<Requirement: {cut(str(self), 150)}>"
