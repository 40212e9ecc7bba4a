"""Witnesses for a yes: the one that its proof stands for, and a small one for its mechanism."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from ..games.enumeration import bad_equilibria
from ..games.game import Game
from ..model.beliefs import Viewpoint, viewpoints
from ..model.certificates import Blocking, Certificate, Completed, Elimination, Unmixed
from ..model.errors import LimitExceeded
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.mechanism import direct_mechanism
from ..model.question import Question
from ..model.witness import Witness
from .effort import Allowance, Effort
from .plans import Plan, Point, Workshop
from .shrinking import Shrinker
from .sufficiency import Payments, payments_by_winners, proved_flags, proved_payments

# The search for a small witness is tried up to these sizes.
_MOST_STATES_TIMES_TYPES = 4000
_MOST_VALUES = 50_000
_MOST_BITS = 512
_UNPAID_EFFORT = 200_000
# A glance at whether the proof's payments need flags at all, in ticks and in array entries.
_GLANCE_STATES = 4096
_GLANCE_TICKS = 5000
_GLANCE_WORK = 150_000_000


def witness_from(instance: Instance, certificate: Certificate) -> Witness:
    """The proof's own payments and flags (docs/theory.md, Theorem A)."""
    views, proof = _unwrapped(instance, certificate)
    return _with_flags(views, proof, proved_payments(views, proof), certificate.question)


def small_witness_from(instance: Instance, certificate: Certificate) -> Witness:
    """One with few flags and small payments if a bounded search finds it, or else the proof's."""
    views, proof = _unwrapped(instance, certificate)
    question, payments = certificate.question, payments_by_winners(views, proof)
    # The search sees pure equilibria only. A size limit of the user's just ends it.
    if not question.mixed and _is_small(views[0].instance, payments):
        with suppress(LimitExceeded):
            if small := _search(views, proof, payments, question):
                return small
    return _with_flags(views, proof, payments, question)


def flagless_payments(
    instance: Instance, question: Question, clock: Clock, inner: Payments
) -> Point | None:
    """Payments with no bad equilibrium, if the same bounded search finds some.

    Args:
        inner: Payments well inside the region that the question allows.
    """
    if not _is_small(instance, inner):
        return None
    shop = Workshop(instance, question, Effort(clock))
    found = _shrinker(shop, tuple(paid for row in inner for paid in row)).direct()
    return None if found is None else found.plan.point


def _unwrapped(
    instance: Instance, certificate: Certificate
) -> tuple[list[Viewpoint], Blocking | Elimination]:
    """The proof in pure strategies, with the choice function that it is for."""
    proof = certificate.proof
    if isinstance(proof, Unmixed):
        proof = proof.proof
    if isinstance(proof, Completed):
        choices = dict(enumerate(instance.choices)) | dict(proof.choices)
        instance, proof = instance.with_choices(choices.values()), proof.proof
    assert isinstance(proof, Blocking | Elimination)
    return viewpoints(instance), proof


def _with_flags(
    views: Sequence[Viewpoint],
    proof: Blocking | Elimination,
    payments: Payments,
    question: Question,
) -> Witness:
    direct = direct_mechanism(views[0].instance, payments)
    needless = isinstance(proof, Blocking) and _evidently_enough(views, payments, question)
    flags = () if needless or question.mixed else proved_flags(views, proof, payments, direct)
    return Witness(direct, flags or (), question.on_support, question.constraints)


def _evidently_enough(views: Sequence[Viewpoint], payments: Payments, question: Question) -> bool:
    """One agent, a constant f, or a short search that finds no bad equilibrium."""
    instance = views[0].instance
    if len(views) == 1 or len(set(instance.choices)) == 1:
        return True
    if instance.grid.size > _GLANCE_STATES:
        return False
    tick_work = min(max(instance.grid.sizes) ** 2 * instance.grid.size, 1_000_000)
    clock = Clock.counting(min(_GLANCE_TICKS, _GLANCE_WORK // tick_work))
    try:
        game = Game.direct(views, payments, [()] * len(views), clock)
        return next(bad_equilibria(game, question.on_support), None) is None
    except LimitExceeded:
        return False


def _is_small(instance: Instance, payments: Payments) -> bool:
    grid = instance.grid
    if grid.size * sum(grid.sizes) > _MOST_STATES_TIMES_TYPES:
        return False
    if sum(map(len, instance.values)) > _MOST_VALUES:
        return False
    numbers = [instance.total_weight, *instance.scales]
    numbers += [max(map(abs, values)) for values in instance.values]
    numbers += [abs(paid.numerator) + paid.denominator for row in payments for paid in row]
    return max(numbers).bit_length() <= _MOST_BITS


def _search(
    views: Sequence[Viewpoint],
    proof: Blocking | Elimination,
    payments: Payments,
    question: Question,
) -> Witness | None:
    shop = Workshop(views[0].instance, question, Effort(Clock()))
    with shop.effort.within(Allowance(_UNPAID_EFFORT)):
        if shop.is_truthful(shop.unpaid) and shop.survivor(shop.unpaid) is None:
            return shop.witness(shop.unpaid)
    point = tuple(paid for row in payments for paid in row)

    def proved() -> Plan:
        return shop.read(point, _with_flags(views, proof, payments, question).flags)

    plan = _shrinker(shop, point).shrink(proved)
    return None if plan is None else shop.witness(plan)


def _shrinker(shop: Workshop, inner: Point) -> Shrinker:
    """The lies that lose at a point well inside the region are those that can be strict."""
    strict = frozenset(
        (agent, t, s)
        for agent, t, s in shop.strict_lies(Plan(inner))
        if shop.views[agent].rows[t] != shop.views[agent].rows[s]
    )
    return Shrinker(shop, strict, patience=1)
