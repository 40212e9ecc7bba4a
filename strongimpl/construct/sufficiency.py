"""The payments and flags that a proof stands for, at any size (docs/theory.md, Theorem A)."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from itertools import combinations
from operator import mul

from ..model.beliefs import Viewpoint
from ..model.certificates import Blocking, BlockingFlag, Elimination
from ..model.field import ratio
from ..model.flags import Flag, FlagRules
from ..model.limits import Clock
from ..model.mechanism import Mechanism
from ..model.numbers import Exact, over_common_denominator
from ..programs.losers import charged_to_winners, losing_choices

Payments = Sequence[Sequence[Fraction]]
# A `Blocking` proof may fix only what each report pays on average. This chooses the rest.
Pricing = Callable[[Sequence[Viewpoint], Blocking | Elimination], Payments]

_EXACT_DISTANCE_WORK = 20_000_000


def proved_payments(views: Sequence[Viewpoint], proof: Blocking | Elimination) -> Payments:
    """`payments[agent][state]`."""
    if isinstance(proof, Elimination) or proof.payments:
        return proof.payments
    return [scored(view, offsets) for view, offsets in zip(views, proof.offsets, strict=True)]


def payments_by_winners(views: Sequence[Viewpoint], proof: Blocking | Elimination) -> Payments:
    """Payments that serve the proof as well, in which a loser pays nothing where that is easy."""
    if isinstance(proof, Elimination) or proof.payments:
        return proof.payments
    return [
        _paid_by_winners(view, offsets) or scored(view, offsets)
        for view, offsets in zip(views, proof.offsets, strict=True)
    ]


def proved_flags(
    views: Sequence[Viewpoint], proof: Blocking | Elimination, payments: Payments, direct: Mechanism
) -> Sequence[Flag]:
    if isinstance(proof, Elimination):
        return [
            Flag.from_numbers(view, flag.outcomes, flag.payments)
            for view, own in zip(views, proof.flags, strict=True)
            for flag in own
        ]
    instance = views[0].instance
    blocking = tuple(flag for flag in proof.flags if flag.changes)
    return FlagRules(
        direct,
        instance.outcomes,
        instance.weights,
        blocking,
        premiums(views, proof.offsets, blocking),
        bettors=tuple(view.agent for view in views if view.others.size > 1),
        stake=_safe_stake(views, payments) if proof.payments else Fraction(1),
    )


def _paid_by_winners(view: Viewpoint, offsets: Sequence[Fraction]) -> Sequence[Fraction] | None:
    """With one class of beliefs, she may pay each offset just where she does not lose.

    Only the differences of her offsets matter, so they move together until a report that always
    loses pays nothing. All such reports have one offset, or one would tempt the others. If there
    is none, they move until the type who is worst off expects 0.
    """
    if len(view.classes) > 1 or not (losing := losing_choices(view)):
        return None
    types = range(len(offsets))
    losers = [t for t in types if all(view.rows[t][u] in losing for u, _ in view.support(t))]
    shift = offsets[losers[0]] if losers else min(view.worth(t, t) + offsets[t] for t in types)
    return charged_to_winners(view, [offset - shift for offset in offsets])


def scored(view: Viewpoint, offsets: Sequence[Fraction]) -> list[Fraction]:
    """P(s, u) = c(s) + M·(2·q_s(u) − ‖q_s‖²): a type loses M·‖q_t − q_s‖² by leaving its class."""
    weight = 0
    if len(view.classes) > 1:
        most = view.instance.largest_value(view.agent)
        weight = math.ceil((4 * most + 2 * max(map(abs, offsets)) + 1) / _least_distance(view))
    payments = [Fraction(0)] * view.instance.grid.size
    clock = Clock()  # It runs out only with a caller's `binding` one.
    for offset, belief, mass, states in zip(
        offsets, view.beliefs, view.mass, view.states, strict=True
    ):
        base = offset - ratio(weight * sum(map(mul, belief, belief)), mass * mass)
        chances = clock.pacing(set(belief), every=1)
        paid = {chance: base + ratio(2 * weight * chance, mass) for chance in chances}
        for state, chance in zip(states, belief, strict=True):
            payments[state] = paid[chance]
    return payments


def _least_distance(view: Viewpoint) -> Fraction:
    """The least ‖q_t − q_s‖² between classes, or a lower bound if there are very many."""
    if len(view.classes) ** 2 * view.others.size > _EXACT_DISTANCE_WORK:
        return ratio(1, max(view.mass) ** 4)
    beliefs = [(belief, sum(belief), sum(map(mul, belief, belief))) for belief in view.classes]
    return min(
        ratio(aa * n * n - 2 * m * n * sum(map(mul, a, b)) + bb * m * m, (m * n) ** 2)
        for (a, m, aa), (b, n, bb) in Clock().pacing(list(combinations(beliefs, 2)), every=1)
    )


def _safe_stake(views: Sequence[Viewpoint], payments: Payments) -> Fraction:
    """A bet wins at most its stake, which must not make up for leaving one's class."""
    return min(view.cost_of_leaving_class(payments[view.agent], Clock()) for view in views)


def premiums(
    views: Sequence[Viewpoint], offsets: Payments, flags: Sequence[BlockingFlag]
) -> tuple[Fraction, ...]:
    """For each flag, min over its class of W_t(f_t) + c(t) − W_t(h), less its report's offset."""

    @cache
    def slacks(i: int, s: int) -> tuple[list[Exact], int]:
        """σ(t, s) for each t of the class as integers, and what turns an amount into one."""
        view, c, peers = views[i], offsets[i], Clock().pacing(views[i].peers[s], every=1)
        money = [view.worth(t, t) + c[t] - view.worth(t, s) - c[s] for t in peers]
        whole, unit = over_common_denominator([m * view.mass[s] * view.scale for m in money])
        return list(whole), unit

    def premium(flag: BlockingFlag) -> Fraction:
        view, s = views[flag.agent], flag.report
        belief, row = view.beliefs[s], view.rows[s]
        margins, unit = slacks(flag.agent, s)
        for u, x in flag.changes:
            gains = (view.value(t, u, x) - view.value(t, u, row[u]) for t in view.peers[s])
            margins = [m - unit * belief[u] * g for m, g in zip(margins, gains, strict=True)]
        return ratio(min(margins), unit * view.mass[s] * view.scale)

    return tuple(map(premium, Clock().pacing(flags, every=1)))
