"""The witness for a yes: a small one if a bounded search finds it, or else the proof's own."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from ..games.enumeration import bad_equilibria
from ..model.beliefs import Viewpoint, viewpoints
from ..model.certificates import Blocking, Certificate, Completed, Elimination
from ..model.errors import LimitExceeded
from ..model.flags import Flag
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.mechanism import direct_mechanism
from ..model.question import Question
from ..model.witness import Witness
from .effort import Allowance, Effort
from .plans import Plan, Workshop, metered_game
from .shrinking import Shrinker
from .sufficiency import Payments, proved_flags, proved_payments

# The search for a small witness is tried up to these sizes.
_MOST_STATES_TIMES_TYPES = 4000
_MOST_VALUES = 50_000
_MOST_BITS = 512
# A glance at whether the proof's payments need flags at all.
_GLANCE_STATES = 4096
_GLANCE_EFFORT = 200_000


def witness_from(instance: Instance, certificate: Certificate) -> Witness:
    proof, question = certificate.proof, certificate.question
    if isinstance(proof, Completed):
        choices = dict(enumerate(instance.choices)) | dict(proof.choices)
        instance, proof = instance.with_choices(choices.values()), proof.proof
    assert isinstance(proof, Blocking | Elimination)
    views = viewpoints(instance)
    payments = proved_payments(views, proof)
    direct = direct_mechanism(instance, payments)
    flags: Sequence[Flag] = ()
    if len(views) > 1 and len(set(instance.choices)) > 1 and not question.direct:
        flags = proved_flags(views, proof, payments, direct)
    # Both searches see pure equilibria only. A size limit of the user's just ends them.
    with suppress(LimitExceeded):
        if not question.mixed and _is_small(instance, payments):
            if small := _small_witness(instance, question, payments, flags):
                return small
        elif not question.mixed and flags and _evidently_enough(views, payments, question):
            flags = ()
    return Witness(direct, flags or (), question.on_support, question.constraints)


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


def _small_witness(
    instance: Instance, question: Question, payments: Payments, flags: Sequence[Flag]
) -> Witness | None:
    shop = Workshop(instance, question, Effort(Clock()))
    with shop.effort.within(Allowance(_GLANCE_EFFORT)):
        if shop.is_truthful(shop.unpaid) and shop.survivor(shop.unpaid) is None:
            return shop.witness(shop.unpaid)
    point = tuple(paid for row in payments for paid in row)
    # Proofs choose payments well inside their region, so these are the lies that can be strict.
    strict = frozenset(
        (agent, t, s)
        for agent, t, s in shop.strict_lies(Plan(point))
        if shop.views[agent].rows[t] != shop.views[agent].rows[s]
    )
    plan = Shrinker(shop, strict, patience=1).shrink(lambda: shop.read(point, flags))
    return None if plan is None else shop.witness(plan)


def _evidently_enough(views: Sequence[Viewpoint], payments: Payments, question: Question) -> bool:
    """Whether a short search shows that the direct mechanism has no bad equilibrium."""
    effort, no_flags = Effort(Clock()), [()] * len(views)
    if views[0].instance.grid.size <= _GLANCE_STATES:
        with effort.within(Allowance(_GLANCE_EFFORT)):
            game = metered_game(views, payments, no_flags, effort)
            return next(bad_equilibria(game, question.on_support), None) is None
    return False
