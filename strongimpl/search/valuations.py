"""The shape of an agent's valuations. Only differences between outcomes matter to her choices.

All numbers here are money times the agent's `scale`.
"""

from __future__ import annotations

from collections.abc import Sequence
from operator import sub

from ..model.beliefs import Viewpoint
from ..model.errors import Undecided
from ..model.limits import Clock
from ..model.text import agent_name

Preferences = tuple[int, ...]


def preferences(view: Viewpoint, t: int, u: int) -> Preferences:
    """Each outcome's value in state (t, u), less that of the first outcome."""
    start = view.states[t][u] * view.width
    values = view.table[start : start + view.width]
    return tuple([value - values[0] for value in values])


def private_preferences(view: Viewpoint, clock: Clock) -> list[Preferences] | None:
    """Her preferences by type, if they depend on nothing else."""
    by_type, table, width = [], view.table, view.width
    for states in view.states:
        clock.tick()
        rows = {table[state * width : (state + 1) * width] for state in states}
        relative = {tuple([value - row[0] for value in row]) for row in rows}
        if len(relative) > 1:
            return None
        by_type.append(relative.pop())
    return by_type


def require_private(views: Sequence[Viewpoint], clock: Clock) -> list[list[Preferences]]:
    """Every agent's preferences by type."""
    found = []
    for view in views:
        if (by_type := private_preferences(view, clock)) is None:
            raise Undecided(f"the values of {agent_name(view.label)} depend on the others' types")
        found.append(by_type)
    return found


def is_separable(view: Viewpoint, clock: Clock) -> bool:
    """Whether her preferences are a term in her own type plus a term in the others' types."""
    if private_preferences(view, clock) is not None:
        return True
    first = [preferences(view, 0, u) for u in range(view.others.size)]
    for t in range(1, len(view.types)):
        clock.tick()
        shifts = {tuple(map(sub, preferences(view, t, u), base)) for u, base in enumerate(first)}
        if len(shifts) > 1:
            return False
    return True


def greatest_range(view: Viewpoint) -> int:
    """The greatest difference between two outcomes' values in one state."""
    table, width = view.table, view.width
    rows = {table[start : start + width] for start in range(0, len(table), width)}
    return max(max(row) - min(row) for row in rows)
