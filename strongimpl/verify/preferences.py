"""An agent's preferences: her valuations less that of the first outcome, as money × `scale`."""

from __future__ import annotations

from collections import Counter
from fractions import Fraction

from ..model.beliefs import Viewpoint
from ..model.field import ratio
from ..model.limits import Clock
from ..model.text import agent_name
from .checks import require


def preferences_in(view: Viewpoint, state: int) -> tuple[int, ...]:
    first, *rest = view.table[state * view.width : (state + 1) * view.width]
    return (0, *[value - first for value in rest])


def require_private(view: Viewpoint, clock: Clock) -> list[tuple[int, ...]]:
    """Her preferences by type, which must be the same in every state of that type."""
    by_type = []
    for states in view.states:
        clock.tick()
        by_type.append(preferences_in(view, states[0]))
        require(
            all(preferences_in(view, state) == by_type[-1] for state in states),
            f"the values of {agent_name(view.label)} are not private",
        )
    return by_type


def require_independent(view: Viewpoint) -> None:
    require(len(view.classes) == 1, f"the types of {agent_name(view.label)} hold different beliefs")


def widest_range(view: Viewpoint) -> int:
    """The most by which two outcomes differ in value in one state."""
    starts = range(0, len(view.table), view.width)
    return max(max(row) - min(row) for row in {view.table[k : k + view.width] for k in starts})


def least_belief_in(view: Viewpoint, other: int, clock: Clock) -> Fraction:
    """The least positive probability that she ever gives to a type of the other agent."""
    grid, least = view.instance.grid, Fraction(1)
    stride, size = grid.strides[other], grid.sizes[other]
    for t, states in enumerate(view.states):
        clock.tick()
        weights: Counter[int] = Counter()
        for u, weight in view.support(t):
            weights[states[u] // stride % size] += weight
        least = min(least, ratio(min(weights.values()), view.mass[t]))
    return least
