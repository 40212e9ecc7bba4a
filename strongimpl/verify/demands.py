"""What a question's constraints demand, in the verifier's own translation.

A yes must meet each demand, and a no may cite its rows. Amounts are in money. A new constraint is
a new entry of `_TRANSLATIONS`.
"""

from __future__ import annotations

import operator
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from itertools import count
from typing import Any, Literal, NamedTuple

from ..model.beliefs import Viewpoint
from ..model.conditions import Requirement
from ..model.constraints import (
    BudgetBalance,
    Constraint,
    ExPostIncentives,
    NoDeficit,
    Participation,
    PaymentBounds,
)
from ..model.field import is_formula, lcm, ratio
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.lottery import Choice, chances_of
from ..model.numbers import Exact, over_common_denominator
from ..model.objective import Objective, goal_of
from ..model.text import agent_name
from .checks import require

_HOLDS = {">=": operator.ge, "<=": operator.le, "==": operator.eq}

Scope = Literal["ex ante", "interim", "ex post", "everywhere"]
Bounds = tuple[Exact | None, Exact | None]
Event = Sequence[tuple[int, int]]  # states, each with a weight in proportion to its probability
Factors = tuple[Exact, ...]


def are_within(amounts: Sequence[Exact], bounds: Bounds) -> bool:
    low, high = bounds
    return all((low is None or low <= a) and (high is None or a <= high) for a in amounts)


def likely_states(instance: Instance) -> Event:
    return [(state, weight) for state, weight in enumerate(instance.weights) if weight]


class Quantity(NamedTuple):
    """Σ `payments`[agent] × her payment + any `values`[state · |X| + outcome], over `scale`."""

    payments: Mapping[int, int]
    values: Sequence[int] = ()
    scale: int = 1

    def terms(self, start: int, choice: Choice, paid: Sequence[Fraction]) -> list[Factors]:
        """Its products at these results, in the state whose values begin at `start`."""
        terms: list[Factors] = [(weight, paid[agent]) for agent, weight in self.payments.items()]
        if self.values:
            terms += [(p, self.values[start + x]) for x, p in chances_of(choice)]
        return terms

    def total(self, terms: Iterable[Factors], clock: Clock) -> Fraction:
        """In money. It keeps an integer sum for each denominator, as fractions are far slower."""
        sums: defaultdict[int, int] = defaultdict(int)
        for factors in terms:
            top, bottom = 1, self.scale
            for factor in factors:
                top, bottom = top * factor.numerator, bottom * factor.denominator
            sums[bottom] += top
        return reduce(operator.add, map(Fraction, sums.values(), clock.pacing(sums)))


def quantity_of(instance: Instance, objective: str | Objective) -> Quantity:
    """Revenue is minus the sum of the payments, and a utility is a valuation plus a payment."""
    goal = goal_of(instance, objective)
    of_payments = [weight - goal.revenue for weight in goal.utilities]
    of_tables = [ratio(1, goal.scale), *map(ratio, goal.utilities, instance.scales)]
    scale = lcm(*(share.denominator for share in of_payments + of_tables))
    values = [0] * len(goal.values)
    for share, table in zip(of_tables, (goal.values, *instance.values), strict=True):
        if is_formula(share) or share:  # A formula may be 0 at one value of the parameter.
            whole = (share * scale).numerator
            values = [total + whole * value for total, value in zip(values, table, strict=True)]
    payments = {agent: (share * scale).numerator for agent, share in enumerate(of_payments)}
    return Quantity(payments, values, scale)


class Demand(NamedTuple):
    """In each event of the scope, the mean of the quantity stands in `relation` to `bound`.

    Attributes:
        key: The start of a row's index. The type of `agent`, or the state, follows it.
        failure: What it means that a row fails, in the words before and after its event.
        bound: One number, or one for each state.
    """

    kind: str
    key: tuple[int, ...]
    scope: Scope
    failure: tuple[str, str]
    quantity: Quantity
    relation: str
    bound: Exact | list[Fraction] = 0
    agent: int = 0

    def event(self, views: Sequence[Viewpoint], place: int = 0) -> Event:
        """`place` is a type of `agent` or a state, as the scope asks. Ex ante it is not read."""
        view = views[self.agent]
        if self.scope == "ex ante":
            return likely_states(view.instance)
        if self.scope == "interim":
            return [(view.states[place][u], weight) for u, weight in view.support(place)]
        return [(place, 1)]

    def places(self, instance: Instance) -> Sequence[int]:
        """One for each event of the scope."""
        if self.scope in ("ex post", "everywhere"):
            return instance.watched_states(on_support=self.scope == "ex post")
        return range(instance.grid.sizes[self.agent] if self.scope == "interim" else 1)

    def is_met(self, amount: Exact, bound: Exact) -> bool:
        return bool(_HOLDS[self.relation](amount, bound))

    def bound_in(self, event: Event) -> Exact:
        if not isinstance(self.bound, list):
            return self.bound
        bounds, unit = over_common_denominator([self.bound[state] for state, _ in event])
        total = sum([weight * bound for (_, weight), bound in zip(event, bounds, strict=True)])
        return ratio(total, unit * sum([weight for _, weight in event]))


def _budget(instance: Instance, constraint: BudgetBalance | NoDeficit) -> Iterator[Demand]:
    if type(constraint) is BudgetBalance:
        kind, relation, failure = "balance", "==", "the budget is not balanced"
    else:
        kind, relation, failure = "no-deficit", "<=", "there is a deficit"
    scope: Scope = "everywhere" if constraint.everywhere else "ex post"
    if constraint.ex_ante:
        kind, scope = f"ex-ante-{kind}", "ex ante"
    total = Quantity(dict.fromkeys(range(len(instance.agents)), 1))
    yield Demand(kind, (), scope, (failure, ""), total, relation)


def _participation(instance: Instance, constraint: Participation) -> Iterator[Demand]:
    for i, label in enumerate(instance.agents):
        utility = Quantity({i: instance.scales[i]}, instance.values[i], instance.scales[i])
        terms = (utility, ">=", constraint.outside_options(instance, i), i)
        if constraint.ex_post:
            failure = f"ex post participation fails for {agent_name(label)}"
            yield Demand("ex-post-participation", (i,), "ex post", (failure, ""), *terms)
        else:
            yield Demand("participation", (i,), "interim", ("participation fails", ""), *terms)


def _sides(constraint: PaymentBounds | Requirement) -> list[tuple[str, str, Fraction]]:
    both = [("low", ">=", constraint.low), ("high", "<=", constraint.high)]
    return [(side, relation, bound) for side, relation, bound in both if bound is not None]


def _bounds(instance: Instance, constraint: PaymentBounds) -> Iterator[Demand]:
    scope: Scope = "everywhere" if constraint.everywhere else "ex post"
    for i, label in enumerate(instance.agents):
        for side, relation, bound in _sides(constraint) if constraint.binds(label) else ():
            failure = f"the payment to {agent_name(label)}", f" is too {side}"
            yield Demand(side, (i,), scope, failure, Quantity({i: 1}), relation, bound, i)


def _requirement(instance: Instance, constraint: Requirement) -> Iterator[Demand]:
    scope: Scope = "ex post" if constraint.ex_post else "ex ante"
    quantity, agent = quantity_of(instance, constraint.quantity), 0
    if constraint.interim is not None:
        scope, agent = "interim", instance.grid.agent_numbers[constraint.interim]
    for side, relation, bound in _sides(constraint):
        kind, failure = f"requirement-{side}", (f"{constraint} fails", "")
        yield Demand(kind, (), scope, failure, quantity, relation, bound, agent)


_TRANSLATIONS: dict[type, Callable[[Instance, Any], Iterator[Demand]]] = {
    BudgetBalance: _budget,
    NoDeficit: _budget,
    Participation: _participation,
    PaymentBounds: _bounds,
    Requirement: _requirement,
    ExPostIncentives: lambda instance, constraint: iter(()),  # Its rows compare two reports.
}


def require_known(constraints: Sequence[Constraint]) -> None:
    """A constraint that this module did not read would pass for met."""
    for kind in map(type, constraints):
        require(kind in _TRANSLATIONS, f"the verifier does not know the constraint {kind.__name__}")


class Demands:
    def __init__(self, instance: Instance, constraints: Sequence[Constraint]) -> None:
        require_known(constraints)
        self.instance = instance
        self.all: list[Demand] = []
        positions = count()  # A requirement's key is its position among the requirements.
        for constraint in constraints:
            key = (next(positions),) if type(constraint) is Requirement else ()
            own = _TRANSLATIONS[type(constraint)](instance, constraint)
            self.all += [demand._replace(key=key + demand.key) for demand in own]
        self.ex_post_incentives = ExPostIncentives() in constraints

    def bounds(self, agent: int) -> Bounds:
        """The least and the greatest payment to her that is allowed everywhere; None for any."""

        def of_kind(kind: str) -> list[Exact]:
            return [d.bound_in(()) for d in self._everywhere(kind) if d.key == (agent,)]

        return max(of_kind("low"), default=None), min(of_kind("high"), default=None)

    def flag_bounds(self, agent: int) -> Bounds:
        """The bounds on her payment at any bid profile, which bind her flags too."""
        low, high = self.bounds(agent)
        others = [self.bounds(j) for j in range(len(self.instance.agents)) if j != agent]
        lows = [bound for bound, _ in others if bound is not None]
        highs = [bound for _, bound in others if bound is not None]
        if self.has_budget_everywhere() and len(lows) == len(others):
            high = -sum(lows) if high is None else min(high, -sum(lows))
        if self._everywhere("balance") and len(highs) == len(others):
            low = -sum(highs) if low is None else max(low, -sum(highs))
        return low, high

    def has_budget_everywhere(self) -> bool:
        return bool(self._everywhere("balance") or self._everywhere("no-deficit"))

    def _everywhere(self, kind: str) -> list[Demand]:
        return [d for d in self.all if d.kind == kind and d.scope == "everywhere"]
