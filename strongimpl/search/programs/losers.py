"""A loser pays nothing. An agent *loses* where the outcome is worth 0 to her in every state."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from ...model.beliefs import Viewpoint
from ...model.limits import Clock
from ...model.lottery import Choice, chances_of
from ...model.numbers import Exact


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
