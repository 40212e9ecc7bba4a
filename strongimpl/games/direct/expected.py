"""From each type's expected payment to payments by state, for agents with a single belief.

Only the expectations matter to incentives and interim participation. Under an independent prior, a
budget that holds in expectation can be made to hold in every state: the others share out what each
agent's expected payment departs from its mean (d'Aspremont and Gérard-Varet).
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from ...model.beliefs import Viewpoint, viewpoints
from ...model.certificates import Multiplier
from ...model.constraints import Budget, BudgetBalance, Constraint, Participation
from ...model.instance import Instance
from ...model.numbers import over_common_denominator
from .unknowns import Payments, looks_at_states


def is_independent(instance: Instance) -> bool:
    return all(len(view.classes) == 1 for view in viewpoints(instance))


def on_expectations(constraints: Sequence[Constraint]) -> list[Constraint]:
    """What the budgets and participation imply for expected payments."""
    return [
        type(c)(ex_ante=True) if isinstance(c, Budget) else replace(c, ex_post=False)
        for c in constraints
        if isinstance(c, Budget | Participation)
    ]


def budgets_in_expectation(
    instance: Instance, constraints: Sequence[Constraint]
) -> tuple[Constraint, ...]:
    """The constraints with each budget asked ex ante only, if that loses nothing."""
    eased = [type(c)(ex_ante=True) if isinstance(c, Budget) else c for c in constraints]
    if (
        eased == list(constraints)
        or len(instance.agents) == 1
        or any(looks_at_states(c, agent) for c in eased for agent in instance.agents)
        or not is_independent(instance)
    ):
        return tuple(constraints)
    return tuple(dict.fromkeys(eased))


def on_budgets_by_state(
    instance: Instance, constraints: Sequence[Constraint], multipliers: Iterable[Multiplier]
) -> Iterator[Multiplier]:
    """A weight on an ex ante budget that was not asked for goes to the states, by probability."""
    asked = {
        "ex-ante-balance" if isinstance(c, BudgetBalance) else "ex-ante-no-deficit"
        for c in constraints
        if isinstance(c, Budget) and c.ex_ante
    }
    for multiplier in multipliers:
        kind = multiplier.kind.removeprefix("ex-ante-")
        if kind == multiplier.kind or multiplier.kind in asked:
            yield multiplier
            continue
        shares = {w: multiplier.weight * w / instance.total_weight for w in set(instance.weights)}
        yield from (Multiplier(kind, (k,), shares[w]) for k, w in enumerate(instance.weights))


def in_proportion_to_stakes(view: Viewpoint, paid: Sequence[Fraction]) -> tuple[Fraction, ...]:
    """Her payments by report, moved to the states in which the outcome is worth something to her.

    So a bidder pays only when she wins, and at most her value if she gains by taking part.
    """
    moved = [Fraction(0)] * len(paid)
    for t, states in enumerate(view.states):
        support = view.support(t)
        worths = [view.value(t, u, view.rows[t][u]) for u, _ in support]
        stakes = [max(worth, -worth) for worth in worths] if any(worths) else [1] * len(support)
        total = sum([w * stake for (_, w), stake in zip(support, stakes, strict=True)])
        amounts = {stake: paid[states[0]] * view.mass[t] * stake / total for stake in set(stakes)}
        for (u, _), stake in zip(support, stakes, strict=True):
            moved[states[u]] = amounts[stake]
    return tuple(moved)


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
                Fraction(others * mass * p - (departure - (mass * p - mean)), others * mass * unit)
                for p, departure in zip(row, departures, strict=True)
            ]
        )
        for row, mean in zip(rows, means, strict=True)
    )
