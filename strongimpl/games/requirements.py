"""Incentive compatibility and the constraints as rows, written once for every method.

The verifier builds the same rows again from their kind and index (docs/certificates.md).
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from ..lp import Form, holds
from ..model.certificates import Multiplier
from ..model.constraints import (
    Budget,
    BudgetBalance,
    Constraint,
    ExPostIncentives,
    Participation,
    PaymentBounds,
)
from ..model.instance import Instance
from ..model.limits import Clock, require_within
from ..model.numbers import over_common_denominator
from .forms import Unknowns

Interval = tuple[Fraction | None, Fraction | None]


@dataclass(frozen=True)
class Requirement:
    """`form relation 0`, with the origin by which a certificate's multipliers name it."""

    kind: str
    index: tuple[int, ...]
    form: Form
    relation: str = ">="

    def holds_at(self, point: Sequence[Fraction]) -> bool:
        return holds(self.form.at(point), self.relation)


def truthful_requirements(
    unknowns: Unknowns, constraints: Sequence[Constraint], clock: Clock
) -> Iterator[Requirement]:
    """Everything that makes the truth an equilibrium that meets the constraints."""
    grid = unknowns.instance.grid
    entries = 2 * grid.size * sum(grid.sizes)
    require_within("table_entries", entries, "coefficients of the incentive constraints")
    for agent, size in enumerate(grid.sizes):
        for t in range(size):
            yield from incentives(unknowns, agent, t, [s for s in range(size) if s != t], clock)
        if ExPostIncentives() in constraints:
            yield from _all_ex_post_incentives(unknowns, agent, clock)
    yield from constraint_rows(unknowns, constraints, clock)


def incentives(
    unknowns: Unknowns, agent: int, t: int, reports: Sequence[int], clock: Clock
) -> Iterator[Requirement]:
    """Type t expects no more from any of these reports than from the truth."""
    truthful = unknowns.interim(agent, t, t)
    for s in reports:
        clock.tick()
        yield Requirement("incentive", (agent, t, s), truthful - unknowns.interim(agent, t, s))


def ex_post_incentive(unknowns: Unknowns, agent: int, state: int, s: int) -> Requirement:
    """In this state she gets no more from report s than from the truth."""
    grid = unknowns.instance.grid
    stride = grid.strides[agent]
    reported = state + (s - state // stride % grid.sizes[agent]) * stride
    loss = unknowns.ex_post(agent, state, state) - unknowns.ex_post(agent, state, reported)
    return Requirement("ex-post-incentive", (agent, state, s), loss)


def _all_ex_post_incentives(unknowns: Unknowns, agent: int, clock: Clock) -> Iterator[Requirement]:
    """Types that get one outcome against u must get one payment, so one of them stands for all."""
    instance = unknowns.instance
    for column in zip(*unknowns.views[agent].states, strict=True):
        first_with: dict[object, int] = {}
        stand_ins = [
            first_with.setdefault(instance.choices[state], t)
            if instance.weights[state] and state not in unknowns.chances
            else t
            for t, state in enumerate(column)
        ]
        distinct = sorted(set(stand_ins))
        for t, state in enumerate(column):
            clock.tick()
            if stand_ins[t] != t:
                yield ex_post_incentive(unknowns, agent, column[stand_ins[t]], t)
            if instance.weights[state]:
                yield from (
                    ex_post_incentive(unknowns, agent, state, s) for s in distinct if s != t
                )


def constraint_rows(
    unknowns: Unknowns, constraints: Sequence[Constraint], clock: Clock
) -> Iterator[Requirement]:
    """Participation, the budget and the bounds."""
    for rows in (_participation, _budget, _bounds):
        for row in rows(unknowns, constraints):
            clock.tick()
            yield row


def cited_forms(
    unknowns: Unknowns,
    constraints: Sequence[Constraint],
    multipliers: Sequence[Multiplier],
    clock: Clock,
) -> Iterator[Form]:
    """The row that each multiplier names."""
    rows = {
        (row.kind, row.index): row.form for row in constraint_rows(unknowns, constraints, clock)
    }
    for multiplier in multipliers:
        if multiplier.kind == "incentive":
            agent, t, s = multiplier.index
            yield next(incentives(unknowns, agent, t, [s], clock)).form
        elif multiplier.kind == "ex-post-incentive":
            yield ex_post_incentive(unknowns, *multiplier.index).form
        else:
            yield rows[multiplier.kind, multiplier.index]


def _bound_states(instance: Instance, everywhere: bool) -> list[int]:
    return instance.watched_states(on_support=not everywhere)


def _participation(unknowns: Unknowns, constraints: Sequence[Constraint]) -> Iterator[Requirement]:
    instance = unknowns.instance
    asked = [c for c in constraints if isinstance(c, Participation)]
    for agent, view in enumerate(unknowns.views):
        interim = [
            over_common_denominator(c.outside_options(instance, agent))
            for c in asked
            if not c.ex_post
        ]
        for t, states in enumerate(view.states if interim else ()):
            best = max(
                Fraction(sum([weight * outside[states[u]] for u, weight in view.support(t)]), unit)
                for outside, unit in interim
            )
            surplus = unknowns.interim(agent, t, t) - Form.of({}, Fraction(best, view.mass[t]))
            yield Requirement("participation", (agent, t), surplus)
        ex_post = [c.outside_options(instance, agent) for c in asked if c.ex_post]
        for state in _bound_states(instance, everywhere=False) if ex_post else ():
            best = max(outside[state] for outside in ex_post)
            surplus = unknowns.ex_post(agent, state, state) - Form.of({}, best)
            yield Requirement("ex-post-participation", (agent, state), surplus)


def _budget(unknowns: Unknowns, constraints: Sequence[Constraint]) -> Iterator[Requirement]:
    instance = unknowns.instance
    for constraint in constraints:
        if not isinstance(constraint, Budget):
            continue
        balanced = isinstance(constraint, BudgetBalance)
        kind, sign, relation = ("balance", 1, "==") if balanced else ("no-deficit", -1, ">=")
        if constraint.ex_ante:
            outlay = unknowns.expected_outlay([sign] * len(instance.agents))
            yield Requirement(f"ex-ante-{kind}", (), outlay, relation)
            continue
        for state in _bound_states(instance, constraint.everywhere):
            paid = ((sign, unknowns.payment(view.agent, state)) for view in unknowns.views)
            yield Requirement(kind, (state,), Form.sum(paid), relation)


def _bounds(unknowns: Unknowns, constraints: Sequence[Constraint]) -> Iterator[Requirement]:
    instance = unknowns.instance
    for agent, label in enumerate(instance.agents):
        on_path, off_path = (payment_range(constraints, label, on) for on in (True, False))
        for state, weight in enumerate(instance.weights if on_path != (None, None) else ()):
            low, high = on_path if weight else off_path
            paid = unknowns.payment(agent, state)
            if low is not None:
                yield Requirement("low", (agent, state), paid - Form.of({}, low))
            if high is not None:
                yield Requirement("high", (agent, state), Form.of({}, high) - paid)


def payment_range(constraints: Sequence[Constraint], agent: object, on_path: bool) -> Interval:
    """The tightest bounds on the payment to the agent with this label."""
    bounds = [
        c
        for c in constraints
        if isinstance(c, PaymentBounds) and c.binds(agent) and (on_path or c.everywhere)
    ]
    return (
        max((b.low for b in bounds if b.low is not None), default=None),
        min((b.high for b in bounds if b.high is not None), default=None),
    )


def flag_payment_range(
    instance: Instance, constraints: Sequence[Constraint], agent: int
) -> Interval:
    """What a flag may pay her: within her bounds, and what the others' bounds leave of a budget."""
    ranges = [payment_range(constraints, label, on_path=False) for label in instance.agents]
    low, high = ranges.pop(agent)
    budgets = [c for c in constraints if isinstance(c, Budget) and c.everywhere]
    lows = [least for least, _ in ranges if least is not None]
    highs = [most for _, most in ranges if most is not None]
    if budgets and len(lows) == len(ranges):
        left = -sum(lows, Fraction(0))
        high = left if high is None else min(high, left)
    if any(isinstance(c, BudgetBalance) for c in budgets) and len(highs) == len(ranges):
        owed = -sum(highs, Fraction(0))
        low = owed if low is None else max(low, owed)
    return low, high
