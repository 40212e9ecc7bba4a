"""The numbers of an alarm mechanism (docs/alarms.md, "The numbers"), rounded to simple ones."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations
from operator import mul

from ...model.alarms import outlook
from ...model.beliefs import Viewpoint
from ...model.certificates import AlarmTerms, Option
from ...model.limits import Clock
from ...programs.unknowns import Payments
from ..partitions import Partition
from ..valuations import greatest_range


def alarm_terms(
    views: Sequence[Viewpoint],
    stages: tuple[Partition, ...],
    payments: Payments,
    options: tuple[Option, ...],
    bets: bool,
    least: Fraction,
    clock: Clock,
) -> AlarmTerms:
    """No lie loses less than `least`, and no option that is needed gains less."""
    agents, pools = len(views), stages[-1]
    if views[0].instance.is_symbolic:  # The numbers are worked out at a given value.
        return AlarmTerms(pools, stages, payments, options, bets, Fraction(0), *[Fraction(1)] * 6)
    spread = max(Fraction(greatest_range(view), view.scale) for view in views)
    tilt = Fraction(1, math.ceil(spread * views[0].width) or 1)
    loss = _least_loss_in_test(views, stages, tilt, clock)
    decay = _round_down(min(Fraction(1, 2), loss / (4 * agents * (2 * spread + 2))))
    weights = [decay**stage for stage in range(len(stages))]
    margin = _round_down(min(least, Fraction(1), loss * weights[-1] / (2 * agents * sum(weights))))
    extras = [margin, Fraction(bets), -Fraction(bets)]
    extras += [
        o.premium + extra for o in options for extra in (Fraction(0), *dict(o.extras).values())
    ]
    highest = max(Fraction(1), max(map(max, payments)) + max(extras))
    lowest = min(-(1 + spread) / 2, min(map(min, payments)) + min(extras))
    swing = spread + highest - lowest
    slot = _round_down(margin / (8 * swing))
    levels = (sum(len(own) * len(set(own)) for own in pools) + 1) / slot
    beliefs = (v.least_belief_in(j, clock) for v in views for j in range(agents) if j != v.agent)
    odds = _round_down(min(slot, *beliefs) / 4)
    numbers = (margin, tilt, decay, slot, levels, odds, math.ceil(swing) / odds)
    return AlarmTerms(pools, stages, payments, options, bets, *numbers)


def _round_down(number: Fraction) -> Fraction:
    """The greatest of 1, 1/2, 1/5, 1/10, 1/20, ... that is at most this."""
    power = 10 ** max(0, (math.floor(1 / number).bit_length() - 1) * 3 // 10)
    while number * 5 * power < 1:
        power *= 10
    return next(Fraction(1, k * power) for k in (1, 2, 5) if number * k * power >= 1)


def _least_loss_in_test(
    views: Sequence[Viewpoint], stages: Sequence[Partition], tilt: Fraction, clock: Clock
) -> Fraction:
    """d, the least ½·(‖w_s − w_t‖² + κ·‖z_s − z_t‖²) between two types that a stage parts."""
    losses = []
    for before, after in zip(
        [tuple((0,) * len(own) for own in stages[0]), *stages], stages, strict=False
    ):
        for view, old, new in zip(views, before, after, strict=True):
            types, mass = range(len(new)), view.mass
            parted = [
                (s, t) for s, t in combinations(types, 2) if old[s] == old[t] and new[s] != new[t]
            ]
            totals = [outlook(view, t, before) for t in clock.pacing(types if parted else (), 1)]
            profiles, nothing = sorted(set().union(*totals)), [0] * (view.width + 1)
            chances = [[own.get(key, nothing)[0] for key in profiles] for own in totals]
            worths = [[z for key in profiles for z in own.get(key, nothing)[1:]] for own in totals]
            weight = tilt / (view.scale * view.width) ** 2
            for s, t in clock.pacing(parted, every=1):
                by_chance, by_worth = (
                    _squared_gap(rows[s], mass[s], rows[t], mass[t]) for rows in (chances, worths)
                )
                losses.append((by_chance + weight * by_worth) / 2)
    return min(losses)


def _squared_gap(one: Sequence[int], mass: int, other: Sequence[int], other_mass: int) -> Fraction:
    total = sum(map(mul, one, one)) * other_mass**2 + sum(map(mul, other, other)) * mass**2
    return Fraction(
        total - 2 * mass * other_mass * sum(map(mul, one, other)), (mass * other_mass) ** 2
    )
