"""From each type's expected payment to payments by state, for agents with a single belief.

Only the expectations matter to incentives and interim participation. So an agent need pay nothing
where she *loses*, that is, where the outcome is worth 0 to her in every state.

Under an independent prior, a budget that holds in expectation can be made to hold in every state:
the others share out what each agent's expected payment departs from its mean (d'Aspremont and
Gérard-Varet).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from ...model.beliefs import Viewpoint, viewpoints
from ...model.conditions import Condition, Scope
from ...model.field import ratio
from ...model.instance import Instance
from ...model.limits import Clock
from ...model.lottery import Choice, chances_of
from ...model.numbers import Exact, over_common_denominator
from .unknowns import Payments


def is_independent(instance: Instance) -> bool:
    return all(len(view.classes) == 1 for view in viewpoints(instance))


def sees_states(condition: Condition) -> bool:
    return any(map(condition.looks_at_states, condition.quantity.payments))


def on_expectations(condition: Condition) -> Condition:
    """What it implies for each type's expected payment."""
    if not sees_states(condition):
        return condition
    is_own = list(condition.quantity.payments) == [condition.agent]
    return replace(condition, scope=Scope.INTERIM if is_own else Scope.EX_ANTE)


def shareable_budgets(instance: Instance, conditions: Sequence[Condition]) -> list[Condition]:
    """The conditions that see states, if they are budgets that lose nothing when asked ex ante."""
    by_state, agents = list(filter(sees_states, conditions)), len(instance.agents)
    are_budgets = agents > 1 and all(c.is_budget(agents) for c in by_state)
    are_ex_post = all(c.scope is not Scope.INTERIM for c in by_state)
    return by_state if by_state and are_budgets and are_ex_post and is_independent(instance) else []


def shared_out(instance: Instance, payments: Payments) -> Payments:
    """Payments by report, changed so that their sum is the same in every state."""
    size, others, mass = instance.grid.size, len(payments) - 1, instance.total_weight
    flat, unit = over_common_denominator([payment for row in payments for payment in row])
    rows = [flat[start : start + size] for start in range(0, len(flat), size)]
    means = [sum([w * p for w, p in zip(instance.weights, row, strict=True)]) for row in rows]
    departures = [mass * sum(paid) - sum(means) for paid in zip(*rows, strict=True)]
    return tuple(
        tuple(
            [
                ratio(others * mass * p - (departure - (mass * p - mean)), others * mass * unit)
                for p, departure in zip(row, departures, strict=True)
            ]
        )
        for row, mean in zip(rows, means, strict=True)
    )


def losing_choices(view: Viewpoint) -> set[Choice]:
    """The choices of f at which she loses. An agent who values nothing never does."""
    worthless = {x for x in range(view.width) if not any(view.table[x :: view.width])}
    if len(worthless) == view.width:
        return set()
    choices = set(view.instance.choices)
    return {c for c in choices if worthless.issuperset(x for x, _ in chances_of(c))}


def charged_to_winners(view: Viewpoint, expected: Sequence[Fraction]) -> tuple[Fraction, ...]:
    """By state, each type's `expected` payment, divided in proportion to what she has at stake.

    So a bidder pays only when she wins, and at most her value if she gains by taking part.
    """
    paid, losing = [Fraction(0)] * view.instance.grid.size, losing_choices(view)
    clock = Clock()
    for t, (states, row) in enumerate(zip(view.states, view.rows, strict=True)):
        support = view.support(t)
        worths = [view.value(t, u, row[u]) for u, _ in support]
        stakes: list[Exact] = [max(worth, -worth) for worth in worths]
        if not any(stakes):
            wins = [row[u] not in losing for u, _ in support]
            stakes = [int(won or not any(wins)) for won in wins]
        total = sum([w * stake for (_, w), stake in zip(support, stakes, strict=True)])
        distinct = clock.pacing(set(stakes), every=16)
        amounts = {stake: expected[t] * view.mass[t] * stake / total for stake in distinct}
        for (u, _), stake in zip(support, stakes, strict=True):
            paid[states[u]] = amounts[stake]
    return tuple(paid)
