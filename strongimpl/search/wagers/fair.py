"""Fair wagers (Theorem H): under an independent prior, each report is as frequent as its type.

An agent's strategy is then an optimal transport plan from her types to her reports. The truth is
the only such plan if her values are separable with no harmful cycle, or single crossing.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise

from ...model.beliefs import Viewpoint
from ...model.errors import Undecided
from ...model.field import ratio
from ...model.limits import Clock
from ...model.lottery import Choice
from ...model.numbers import over_common_denominator
from ...model.text import agent_name, listing, name
from ...proofs.cases import Numbers
from ...proofs.wagers import Separable, SingleCrossing
from ..offsets.symbolic import OffsetSearch
from ..valuations import greatest_range, is_separable


def require_independent(views: Sequence[Viewpoint]) -> None:
    if any(len(view.classes) > 1 for view in views):
        raise Undecided("the types are correlated")


def stakes(views: Sequence[Viewpoint], payments: Sequence[Numbers]) -> Numbers:
    """For each agent, the least whole M above (|Θ| − 1) times the most that her report changes."""
    found = []
    for view, paid in zip(views, payments, strict=True):
        whole, unit = over_common_denominator(paid)
        columns = ([whole[k] for k in states] for states in zip(*view.states, strict=True))
        swing = ratio(max(max(column) - min(column) for column in columns), unit)
        swing += ratio(greatest_range(view), view.scale)
        rivals = len(view.types) - 1
        found.append(ratio(math.floor(rivals * swing) + 1 if rivals else 0))
    return tuple(found)


def reasons_for_truth(
    views: Sequence[Viewpoint], offsets: OffsetSearch, clock: Clock
) -> tuple[Separable | SingleCrossing, ...]:
    """Why the truth is each agent's only optimal plan. `offsets` has found no negative cycle."""
    require_independent(views)
    if cycle := offsets.harmful_cycle():
        view = views[cycle.agent]
        types = listing((name(view.types[t]) for t in cycle.types), len(cycle.types))
        raise Undecided(
            f"the types {types} of {agent_name(view.label)} can swap reports at no loss"
        )
    return tuple(
        Separable(central) if is_separable(view, clock) else _single_crossing(view, clock)
        for view, central in zip(views, offsets.central_offsets(), strict=True)
    )


def _single_crossing(view: Viewpoint, clock: Clock) -> SingleCrossing:
    for order in _likely_orders(view, clock):
        if _crosses_once(view, order, clock):
            return SingleCrossing(order)
    raise Undecided(
        f"the values of {agent_name(view.label)} are neither private, separable nor single crossing"
    )


def _likely_orders(view: Viewpoint, clock: Clock) -> Iterator[tuple[int, ...]]:
    """The given order. Then the one between the two types that would lose most by swapping."""
    types = range(len(view.types))
    yield tuple(types)
    worth = []
    for t in types:
        clock.tick()
        worth.append([view.worth(t, s) for s in types])
    low, high = max(
        combinations(types, 2),
        key=lambda pair: sum(worth[a][a] - worth[a][b] for a, b in (pair, pair[::-1])),
    )
    yield tuple(
        sorted(
            types, key=lambda t: (worth[t][high] - worth[t][low], worth[high][t] - worth[low][t])
        )
    )


def _crosses_once(view: Viewpoint, order: Sequence[int], clock: Clock) -> bool:
    """Each step up in the report is worth no less to a higher type, and more at its own step."""
    steps = list(pairwise(order))
    strict_steps: dict[tuple[Choice, Choice], set[int]] = {}
    for r, (lower, higher) in enumerate(steps):
        changes = {p for p in zip(view.rows[lower], view.rows[higher], strict=True) if p[0] != p[1]}
        for before, after in changes - strict_steps.keys():
            gains = []
            for t in order:
                clock.tick()
                others = range(view.others.size)
                gains.append([view.value(t, v, after) - view.value(t, v, before) for v in others])
            rises = [
                min(b - a for a, b in zip(below, above, strict=True))
                for below, above in pairwise(gains)
            ]
            if min(rises) < 0:
                return False
            strict_steps[before, after] = {k for k, rise in enumerate(rises) if rise > 0}
        if changes and not any(r in strict_steps[change] for change in changes):
            return False
    return True
