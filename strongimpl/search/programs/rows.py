"""Incentive compatibility and the constraints' conditions as rows, written once for every method.

The verifier builds the same rows again from their kind and index.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import permutations

from ...lp import Form, holds
from ...model.conditions import Condition, Quantity, Scope
from ...model.field import ratio
from ...model.instance import Instance
from ...model.limits import Clock, require_within
from ...model.numbers import Exact, over_common_denominator
from .unknowns import Payments, Point, Unknowns

Interval = tuple[Exact | None, Exact | None]


@dataclass(frozen=True, slots=True)
class Row:
    """`form relation 0`, with the origin by which a certificate's multipliers name it."""

    kind: str
    index: tuple[int, ...]
    form: Form
    relation: str = ">="

    def holds_at(self, point: Point) -> bool:
        return holds(self.form.at(point), self.relation)


def truthful_rows(
    unknowns: Unknowns, conditions: Sequence[Condition], clock: Clock
) -> Iterator[Row]:
    """Everything that makes the truth an equilibrium that meets the conditions."""
    grid = unknowns.instance.grid
    entries = 2 * grid.size * sum(grid.sizes)
    require_within("table_entries", entries, "coefficients of the incentive constraints")
    for agent, size in enumerate(grid.sizes):
        for t, s in permutations(range(size), 2):
            clock.tick()
            yield incentive(unknowns, agent, t, s)
        if asks_ex_post_incentives(conditions):
            yield from ex_post_incentives(unknowns, agent, clock)
    yield from condition_rows(unknowns, conditions, clock)


def asks_ex_post_incentives(conditions: Iterable[Condition]) -> bool:
    return any(condition.deters_lies for condition in conditions)


def incentive(unknowns: Unknowns, agent: int, t: int, s: int) -> Row:
    """Type t expects no more from report s than from the truth."""
    loss = unknowns.truthful(agent, t) - unknowns.interim(agent, t, s)
    return Row("incentive", (agent, t, s), loss)


def ex_post_incentive(unknowns: Unknowns, agent: int, state: int, s: int) -> Row:
    """In this state she gets no more from report s than from the truth."""
    grid = unknowns.instance.grid
    stride = grid.strides[agent]
    reported = state + (s - state // stride % grid.sizes[agent]) * stride
    loss = unknowns.ex_post(agent, state, state) - unknowns.ex_post(agent, state, reported)
    return Row("ex-post-incentive", (agent, state, s), loss)


def ex_post_incentives(unknowns: Unknowns, agent: int, clock: Clock) -> Iterator[Row]:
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
                for s in distinct:
                    if s != t:
                        yield ex_post_incentive(unknowns, agent, state, s)


def condition_rows(
    unknowns: Unknowns, conditions: Iterable[Condition], clock: Clock
) -> Iterator[Row]:
    """The rows of the conditions that are not about lies."""
    for condition in conditions:
        relation = "==" if condition.is_equation else ">="
        for place in () if condition.deters_lies else _places(unknowns.instance, condition):
            form = row_form(unknowns, condition, place, clock)
            yield Row(condition.kind, (*condition.key, *place), form, relation)


def _places(instance: Instance, condition: Condition) -> Iterable[tuple[int, ...]]:
    if condition.scope is Scope.EX_ANTE:
        return [()]
    if condition.scope is Scope.INTERIM:
        return zip(range(instance.grid.sizes[condition.agent or 0]))
    return zip(instance.watched_states(on_support=condition.scope is Scope.EX_POST))


def row_form(unknowns: Unknowns, condition: Condition, place: Sequence[int], clock: Clock) -> Form:
    """The row whose index is the condition's key and then `place`."""
    clock.tick()
    instance, agent = unknowns.instance, condition.agent or 0
    is_interim = condition.scope is Scope.INTERIM
    if condition.deters_lies:
        return (incentive if is_interim else ex_post_incentive)(unknowns, agent, *place).form
    if is_interim:
        view = unknowns.views[agent]
        event = [(view.states[place[0]][u], weight) for u, weight in view.support(place[0])]
    else:
        event = [(place[0], 1)] if place else list(enumerate(instance.weights))
    if is_interim and condition.quantity == Quantity.utility(instance, agent):
        form = unknowns.truthful(agent, place[0])  # The incentives have it at hand.
    else:
        form = unknowns.expectation(condition.quantity, event)
    floor = condition.floor
    if isinstance(floor, Sequence):
        floors, unit = over_common_denominator([floor[state] for state, _ in event])
        total = sum([weight * least for (_, weight), least in zip(event, floors, strict=True)])
        floor = ratio(total, unit * sum([weight for _, weight in event]))
    return form - Form.of({}, floor) if floor else form


def meets(
    instance: Instance, payments: Payments, conditions: Sequence[Condition], clock: Clock
) -> bool:
    """Whether the payments meet the conditions that are not about lies."""
    if not conditions:
        return True
    unknowns = Unknowns(instance)
    point = unknowns.point_of(payments, ())
    return all(row.holds_at(point) for row in condition_rows(unknowns, conditions, clock))


def payment_range(conditions: Iterable[Condition], agent: int, others_too: bool) -> Interval:
    """The bounds on her payment at any bid profile.

    With `others_too`, they include what the others' bounds leave of a budget.
    """
    lows: list[Exact] = []
    highs: list[Exact] = []
    everywhere = [c for c in conditions if c.scope is Scope.EVERYWHERE]
    for condition in everywhere:
        rivals = [j for j in condition.quantity.payments if j != agent]
        if agent not in condition.quantity.payments or (rivals and not others_too):
            continue
        assert not isinstance(condition.floor, Sequence)
        sign = condition.quantity.payments[agent]  # It is 1 or −1, for all whom it binds.
        for side in (sign, -sign) if condition.is_equation else (sign,):
            theirs = [payment_range(everywhere, j, others_too=False)[side > 0] for j in rivals]
            if None not in theirs:
                bound = sign * condition.floor - sum(filter(None, theirs))
                (lows if side > 0 else highs).append(bound)
    return max(lows, default=None), min(highs, default=None)


def fixed_payment(conditions: Iterable[Condition], agent: int) -> Exact | None:
    """What she is paid at every bid profile, if the constraints leave no choice."""
    low, high = payment_range(conditions, agent, others_too=True)
    return None if low is None or high is None or low < high else low
