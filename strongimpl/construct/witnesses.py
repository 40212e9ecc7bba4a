"""The witness that a yes certificate stands for (docs/theory.md, Theorem A)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from itertools import combinations, count
from operator import mul

from ..games.enumeration import bad_equilibria
from ..games.game import Game
from ..model.beliefs import Viewpoint, viewpoints
from ..model.certificates import Blocking, BlockingFlag, Certificate, Completed, Elimination
from ..model.errors import LimitExceeded
from ..model.flags import Flag, FlagRules
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.mechanism import direct_mechanism
from ..model.numbers import Exact, over_common_denominator
from ..model.witness import Witness

Payments = Sequence[Sequence[Fraction]]

# How hard to look at whether the direct mechanism is enough. Counted, so the answer is repeatable.
_GLANCE_STATES = 4096
_GLANCE_TICKS = 3000
_GLANCE_WORK = 100_000_000
_EXACT_DISTANCE_WORK = 20_000_000


def witness_from(instance: Instance, certificate: Certificate) -> Witness:
    proof = certificate.proof
    if isinstance(proof, Completed):
        choices = dict(enumerate(instance.choices)) | dict(proof.choices)
        instance, proof = instance.with_choices(choices.values()), proof.proof
    views = viewpoints(instance)
    assert isinstance(proof, Blocking | Elimination)
    flags: Sequence[Flag] = ()
    if isinstance(proof, Elimination):
        direct = direct_mechanism(instance, proof.payments)
        flags = [
            Flag.from_numbers(view, flag.outcomes, flag.payments)
            for view, own in zip(views, proof.flags, strict=True)
            for flag in own
        ]
    else:
        payments = proof.payments or [
            _scored(v, c) for v, c in zip(views, proof.offsets, strict=True)
        ]
        direct = direct_mechanism(instance, payments)
        if not _evidently_enough(views, payments, certificate.on_support):
            blocking = tuple(flag for flag in proof.flags if flag.changes)
            flags = FlagRules(
                direct,
                instance.outcomes,
                instance.weights,
                blocking,
                _premiums(views, proof.offsets, blocking),
                bettors=tuple(view.agent for view in views if view.others.size > 1),
                stake=_safe_stake(views, payments) if proof.payments else Fraction(1),
            )
    return Witness(direct, flags or (), certificate.on_support, certificate.constraints)


def _scored(view: Viewpoint, offsets: Sequence[Fraction]) -> list[Fraction]:
    """P(s, u) = c(s) + M·(2·q_s(u) − ‖q_s‖²): a type loses M·‖q_t − q_s‖² by leaving its class."""
    weight = 0
    if len(view.classes) > 1:
        most = view.instance.largest_value(view.agent)
        weight = math.ceil((4 * most + 2 * max(map(abs, offsets)) + 1) / _least_distance(view))
    payments = [Fraction(0)] * view.instance.grid.size
    for offset, belief, mass, states in zip(
        offsets, view.beliefs, view.mass, view.states, strict=True
    ):
        base = offset - Fraction(weight * sum(map(mul, belief, belief)), mass * mass)
        paid = {chance: base + Fraction(2 * weight * chance, mass) for chance in set(belief)}
        for state, chance in zip(states, belief, strict=True):
            payments[state] = paid[chance]
    return payments


def _least_distance(view: Viewpoint) -> Fraction:
    """The least ‖q_t − q_s‖² between classes, or a lower bound if there are very many."""
    if len(view.classes) ** 2 * view.others.size > _EXACT_DISTANCE_WORK:
        return Fraction(1, max(view.mass) ** 4)
    beliefs = [(belief, sum(belief), sum(map(mul, belief, belief))) for belief in view.classes]
    return min(
        Fraction(aa * n * n - 2 * m * n * sum(map(mul, a, b)) + bb * m * m, (m * n) ** 2)
        for (a, m, aa), (b, n, bb) in combinations(beliefs, 2)
    )


def _safe_stake(views: Sequence[Viewpoint], payments: Payments) -> Fraction:
    """A bet wins at most its stake, which must not make up for leaving one's class."""
    return min(view.cost_of_leaving_class(payments[view.agent], Clock()) for view in views)


def _premiums(
    views: Sequence[Viewpoint], offsets: Payments, flags: Sequence[BlockingFlag]
) -> tuple[Fraction, ...]:
    """For each flag, min over its class of W_t(f_t) + c(t) − W_t(h), less its report's offset."""

    @cache
    def slacks(i: int, s: int) -> tuple[list[Exact], int]:
        """σ(t, s) for each t of the class as integers, and what turns an amount into one."""
        view, c = views[i], offsets[i]
        money = [view.worth(t, t) + c[t] - view.worth(t, s) - c[s] for t in view.peers[s]]
        whole, unit = over_common_denominator([m * view.mass[s] * view.scale for m in money])
        return list(whole), unit

    def premium(flag: BlockingFlag) -> Fraction:
        view, s = views[flag.agent], flag.report
        belief, row = view.beliefs[s], view.rows[s]
        margins, unit = slacks(flag.agent, s)
        for u, x in flag.changes:
            gains = (view.value(t, u, x) - view.value(t, u, row[u]) for t in view.peers[s])
            margins = [m - unit * belief[u] * g for m, g in zip(margins, gains, strict=True)]
        return Fraction(min(margins), unit * view.mass[s] * view.scale)

    return tuple(map(premium, flags))


def _evidently_enough(views: Sequence[Viewpoint], payments: Payments, on_support: bool) -> bool:
    """One agent, a constant f, or a short search that finds no bad equilibrium."""
    instance = views[0].instance
    if len(views) == 1 or len(set(instance.choices)) == 1:
        return True
    if instance.grid.size > _GLANCE_STATES:
        return False
    tick_work = min(max(instance.grid.sizes) ** 2 * instance.grid.size, 1_000_000)
    ticks, most = count(), min(_GLANCE_TICKS, _GLANCE_WORK // tick_work)

    def give_up_late() -> None:
        if next(ticks) > most:
            raise LimitExceeded

    try:
        game = Game.direct(views, payments, [()] * len(views), Clock(on_tick=give_up_late))
        return next(bad_equilibria(game, on_support), None) is None
    except LimitExceeded:
        return False
