"""Types that no finite mechanism can tell apart (Theorem G, after Abreu and Matsushima).

Start with one cell of types an agent. Split a cell while two of its types differ, against some
profile of the others' cells, in its probability or in what they expect each outcome to be worth.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence

from ...model.beliefs import Viewpoint
from ...model.certificates import Indices, Indistinguishable
from ...model.limits import Clock
from .valuations import preferences


def inseparable_states(
    views: Sequence[Viewpoint], on_support: bool, clock: Clock
) -> Indistinguishable | None:
    """Two states that lie in the same cells and that f treats differently, if there are any."""
    instance = views[0].instance
    cells = _coarsest_stable_partition(views, clock)
    profiles = instance.grid.images(cells)
    first_in: dict[int, int] = {}
    for state in instance.watched_states(on_support):
        first = first_in.setdefault(profiles[state], state)
        if instance.choices[first] != instance.choices[state]:
            return Indistinguishable(tuple(cells), (first, state))
    return None


def _coarsest_stable_partition(views: Sequence[Viewpoint], clock: Clock) -> list[Indices]:
    """For each agent and type, the first type of its cell."""
    cells = [(0,) * len(view.types) for view in views]
    while True:
        before = list(cells)
        for view in views:
            own = cells[view.agent]
            if len(set(own)) == len(own):
                continue
            profiles = view.reports_of_others(cells)
            first_with: dict[Hashable, int] = {}
            cells[view.agent] = tuple(
                first_with.setdefault((cell, _outlook(view, t, profiles, clock)), t)
                for t, cell in enumerate(own)
            )
        if cells == before:
            return cells


def _outlook(view: Viewpoint, t: int, profiles: Sequence[int], clock: Clock) -> Hashable:
    """By profile of cells: its weight, then the weighted preferences, all in lowest terms."""
    clock.tick()
    totals: dict[int, list[int]] = {}
    for u, weight in view.support(t):
        row = totals.setdefault(profiles[u], [0] * (view.width + 1))
        for k, value in enumerate((1, *preferences(view, t, u))):
            row[k] += weight * value
    common = math.gcd(*(total for row in totals.values() for total in row))
    return frozenset((key, *(total // common for total in row)) for key, row in totals.items())
