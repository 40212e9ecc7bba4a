"""Audits (Theorem J): with generic correlated private values, the mixed verdict is the pure one.

This module checks the hypotheses and sizes the fee φ, the chance ε of an audit and the score M.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import combinations
from operator import mul, sub

from ..model.beliefs import Viewpoint
from ..model.errors import Undecided
from ..model.limits import Clock
from ..model.lottery import chances_of
from ..model.numbers import Exact, over_common_denominator
from ..proofs.audits import Audits
from ..proofs.flags import Elimination
from ..proofs.offsets import Blocking
from .construction import squared_distances
from .problem import Problem
from .pure import pure_proof
from .valuations import Preferences, greatest_range, require_private


def audits(problem: Problem) -> Audits | None:
    """Alarms cover most of their ground, but audits have few enough bids to list."""
    question, views, clock = problem.question, problem.views, problem.clock
    is_free = question.lotteries and not (problem.conditions or question.direct)
    if not is_free or problem.instance.is_symbolic:
        return None
    with suppress(Undecided):
        by_agent = list(zip(views, require_private(views, clock), strict=True))
        # No two types of an agent may share their belief, or their preferences.
        if any(min(len(view.classes), len(set(own))) < len(own) for view, own in by_agent):
            return None
        pure = problem.once(pure_proof) if _components_are_products(views[0], clock) else None
        if isinstance(pure, Blocking | Elimination):
            gains = [gain for view, own in by_agent for gain in _least_gains(view, own, clock)]
            return _with_numbers(pure, views, gains, clock)
    return None


def _with_numbers(
    pure: Blocking | Elimination, views: Sequence[Viewpoint], gains: list[Fraction], clock: Clock
) -> Audits:
    denominator = max(max(view.mass) for view in views)
    vectors = max(view.others.size for view in views)
    fee = min([Fraction(1, denominator**2 * vectors), *(gain / len(views) for gain in gains)]) / 5
    spread = max(Fraction(greatest_range(view), view.scale) for view in views) + 1
    distances: list[Fraction] = []
    for view in views:
        pairs = list(combinations(range(len(view.types)), 2))
        distances += squared_distances(view.beliefs, view.mass, pairs, clock)
    score = math.ceil((4 * spread + 2) / min(distances)) if distances else 0
    return Audits(pure, fee, fee / (4 * spread), Fraction(score))


def _least_gains(
    view: Viewpoint, preferences: list[Preferences], clock: Clock
) -> Iterator[Fraction]:
    """For each s, the least that any type gains by reporting s and buying at s's price."""
    for s, own in enumerate(preferences):
        clock.tick()
        chances: list[Exact] = [0] * view.width
        for weight, choice in zip(view.beliefs[s], view.rows[s], strict=True):
            for x, chance in ((choice, 1),) if isinstance(choice, int) else chances_of(choice):
                chances[x] += weight * chance
        whole, unit = over_common_denominator(chances)
        total, positive = unit * view.mass[s], []
        for other in preferences:
            extra = list(map(sub, other, own))
            expected = sum(map(mul, whole, extra))
            positive += [gain for value in extra if (gain := value * total - expected) > 0]
        if positive:
            yield Fraction(min(positive), total * view.scale)


def _components_are_products(first: Viewpoint, clock: Clock) -> bool:
    """The first agent's types expect full products of type sets, any two equal or disjoint."""
    if all(first.instance.weights):
        return True
    supports = {tuple(u for u, _ in first.support(t)) for t in range(len(first.types))}
    taken: list[set[int]] = [set() for _ in first.others.sizes]
    for support in supports:
        clock.tick()
        sides = [set(side) for side in zip(*map(first.others.positions, support), strict=True)]
        if math.prod(map(len, sides)) != len(support) or any(map(set.intersection, taken, sides)):
            return False
        taken = list(map(set.union, taken, sides))
    return True
