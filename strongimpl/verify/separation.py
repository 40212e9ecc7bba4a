"""The test of an alarm mechanism tells the pools apart (docs/alarms.md, "The test")."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations
from operator import mul

from ..model.beliefs import Viewpoint
from ..model.certificates import AlarmTerms, Indices
from ..model.field import ratio
from ..model.limits import Clock
from .checks import require


def losses_in_test(views: Sequence[Viewpoint], terms: AlarmTerms, clock: Clock) -> list[Fraction]:
    """What a type loses in a stage by reporting one that it parts from her. The least is d."""
    require(terms.parts[-1] == terms.pools, "the test does not end at the pools")
    losses, before = [], tuple((0,) * len(view.types) for view in views)
    for after in terms.parts:
        for view, old, new in zip(views, before, after, strict=True):
            require(
                all(old[t] == old[first] for t, first in enumerate(new)),
                "a stage of the test joins types that were apart",
            )
            if len(set(new)) > len(set(old)):
                losses += _losses(view, before, new, terms.tilt, clock)
        before = after
    return losses


def _losses(
    view: Viewpoint, before: Sequence[Indices], new: Indices, tilt: Fraction, clock: Clock
) -> list[Fraction]:
    """(‖w_s − w_t‖² + κ·‖z_s − z_t‖²) / 2, for each two types that this stage parts."""
    profiles, width, mass = view.reports_of_others(before), view.width, view.mass
    groups = defaultdict(list)
    for u, profile in enumerate(profiles):
        groups[profile].append(u)
    chances, worths = [], []  # w × mass, and z × mass × scale × the number of outcomes
    for belief, states in zip(view.beliefs, view.states, strict=True):
        clock.tick()
        chances.append([sum([belief[u] for u in group]) for group in groups.values()])
        sums = [
            [
                sum([belief[u] * view.table[states[u] * width + x] for u in group])
                for x in range(width)
            ]
            for group in groups.values()
        ]
        worths.append([width * total - sum(row) for row in sums for total in row])

    def distance(rows: Sequence[Sequence[int]], s: int, t: int) -> Fraction:
        gaps = [a * mass[t] - b * mass[s] for a, b in zip(rows[s], rows[t], strict=True)]
        return ratio(sum(map(mul, gaps, gaps)), (mass[s] * mass[t]) ** 2)

    old, weight = before[view.agent], ratio(tilt, (view.scale * width) ** 2)
    return [
        (distance(chances, s, t) + weight * distance(worths, s, t)) / 2
        for s, t in clock.pacing(list(combinations(range(len(new)), 2)))
        if old[s] == old[t] and new[s] != new[t]
    ]
