"""Audits (Theorem J): with generic correlated private values, the mixed verdict is the pure one.

This module checks the hypotheses and sizes the fee φ, the chance ε of an audit and the score M.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ..model.beliefs import Viewpoint
from ..model.errors import Undecided
from ..model.limits import Clock
from ..model.lottery import chances_of
from ..model.numbers import Exact, over_common_denominator
from ..model.text import agent_name
from ..proofs.audits import Audits
from ..proofs.flags import Elimination
from ..proofs.offsets import Blocking
from .offsets.integers import holding
from .valuations import Preferences, greatest_range, require_private


class AuditRule:
    """Raises `Undecided`, with the hypothesis that fails, wherever the theorem does not apply."""

    def __init__(self, views: Sequence[Viewpoint], clock: Clock) -> None:
        self.views, self.clock = views, clock
        self.preferences = require_private(views, clock)
        for view, preferences in zip(views, self.preferences, strict=True):
            if len(view.classes) < len(view.types):
                raise Undecided(f"two types of {agent_name(view.label)} hold the same belief")
            if len(set(preferences)) < len(preferences):
                raise Undecided(f"two types of {agent_name(view.label)} have the same preferences")
        if not _components_are_products(views[0], clock):
            raise Undecided("a component of the prior leaves out some combination of its types")

    def certificate(self, pure: Blocking | Elimination) -> Audits:
        views = self.views
        denominator = max(max(view.mass) for view in views)
        vectors = max(view.others.size for view in views)
        gains = map(self._least_gain, views, self.preferences)
        margins = [gain / len(views) for gain in gains if gain is not None]
        fee = min([Fraction(1, denominator**2 * vectors), *margins]) / 5
        spread = max(Fraction(greatest_range(view), view.scale) for view in views) + 1
        score = max(self._score_weight(view, 4 * spread + 2) for view in views)
        return Audits(pure, fee, fee / (4 * spread), Fraction(score))

    def _least_gain(self, view: Viewpoint, preferences: list[Preferences]) -> Fraction | None:
        """The least that a type gains, if anything, by reporting s and buying at s's price."""
        gains = []
        for s, own in enumerate(preferences):
            self.clock.tick()
            chances: list[Exact] = [0] * view.width
            for weight, choice in zip(view.beliefs[s], view.rows[s], strict=True):
                for x, chance in ((choice, 1),) if isinstance(choice, int) else chances_of(choice):
                    chances[x] += weight * chance
            whole, unit = over_common_denominator(chances)
            total = unit * view.mass[s]
            positive = []
            for other in preferences:
                extra = [theirs - mine for theirs, mine in zip(other, own, strict=True)]
                expected = sum([c * value for c, value in zip(whole, extra, strict=True)])
                positive += [gain for value in extra if (gain := value * total - expected) > 0]
            if positive:
                gains.append(Fraction(min(positive), total * view.scale))
        return min(gains, default=None)

    def _score_weight(self, view: Viewpoint, loss: Fraction) -> int:
        """The least whole M with M·‖q_s − q_t‖² ≥ loss for any two of her types."""
        beliefs = holding(np.array(view.beliefs, dtype=object), max(view.mass) ** 2)
        products, mass, weight = [], view.mass, 0
        for belief in beliefs:
            self.clock.tick()
            products.append((beliefs @ belief).tolist())
        for s, row in enumerate(products):
            self.clock.tick()
            for t in range(s):
                both = mass[s] * mass[t]
                distance = row[s] * mass[t] ** 2 + products[t][t] * mass[s] ** 2 - 2 * row[t] * both
                weight = max(weight, -(-loss.numerator * both**2 // (loss.denominator * distance)))
        return weight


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
