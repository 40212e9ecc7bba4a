"""From each type's expected payment to payments by state, for agents with a single belief.

Only the expectations matter to incentives and interim participation. Under an independent prior, a
budget that holds in expectation can be made to hold in every state: the others share out what each
agent's expected payment departs from its mean (d'Aspremont and Gérard-Varet).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ...model.beliefs import viewpoints
from ...model.conditions import Condition, Scope
from ...model.field import ratio
from ...model.instance import Instance
from ...model.numbers import over_common_denominator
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
