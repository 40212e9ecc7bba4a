"""From the proof of a yes to a proof for a small mechanism, if a bounded search finds one."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache

from ...model.errors import LimitExceeded
from ...model.instance import Instance
from ...model.limits import Clock
from ...model.question import Question
from ...proofs.cases import Numbers
from ...proofs.flags import Elimination, PureYes
from ...proofs.offsets import Blocking
from ..construction import (
    Payments,
    Pricing,
    has_use_for_flags,
    payments_by_winners,
    unwrapped,
    witness_from,
)
from .effort import Allowance
from .plans import Plan, Workshop
from .shrinking import Shrinker

# The search is tried up to these sizes.
_MOST_STATES_TIMES_TYPES = 4000
_MOST_VALUES = 50_000
_MOST_BITS = 512
_UNPAID_EFFORT = 200_000
# A glance at whether the proof's payments need flags at all.
_GLANCE_STATES, _GLANCE_EFFORT = 4096, 500_000
# Checking a step takes a pass over the states, so a longer proof is not worth the flags it saves.
_MOST_STEPS_TIMES_STATES = 5_000_000


def small_proof(
    instance: Instance, question: Question, proof: PureYes, keeping: bool = False
) -> PureYes:
    """A proof with few flags and small payments, or else one for the given proof's payments.

    With `keeping`, here and below, an equilibrium that breaks a constraint is bad too.
    """
    views, inner = unwrapped(instance, proof)
    shop = Workshop(views[0].instance, question, Clock(), keeping)

    @cache
    def plain() -> PureYes:
        return without_needless_flags(instance, question, proof, payments_by_winners, keeping)

    if _is_small(shop):
        direct = Plan.paying(payments_by_winners(views, inner))

        def given() -> Plan:
            flags = witness_from(instance, question, plain(), payments_by_winners).flags
            return shop.read(direct.point, flags)

        with suppress(LimitExceeded):  # A size limit of the user's just ends the search.
            plan = _unpaid(shop) or _shrinker(shop, direct).shrink(given)
            if small := plan and shop.proof(plan):
                return replace(
                    small, choices=proof.choices if isinstance(proof, Elimination) else ()
                )
    return plain()


def small_direct_proof(
    instance: Instance, question: Question, inner: Payments, clock: Clock, keeping: bool = False
) -> Elimination | None:
    """A yes without flags, given payments well inside the region that the question allows."""
    shop = Workshop(instance, question, clock, keeping)
    found = _shrinker(shop, Plan.paying(inner)).direct() if _is_small(shop) else None
    return None if found is None else shop.proof(found.plan)


def small_direct_payments(
    instance: Instance, question: Question, inner: Payments, clock: Clock, keeping: bool = False
) -> Iterator[tuple[Numbers, ...]]:
    """Payments with no bad pure equilibrium, in one style after another."""
    shop = Workshop(instance, question, clock, keeping)
    if _is_small(shop):
        plans = _shrinker(shop, Plan.paying(inner)).direct_plans()
        yield from (shop.unknowns.payments_at(plan.point) for plan in plans)


def without_needless_flags(
    instance: Instance, question: Question, proof: PureYes, pricing: Pricing, keeping: bool = False
) -> PureYes:
    """A proof for the direct mechanism alone, if a short search finds no bad equilibrium in it."""
    if not isinstance(proof, Blocking) or instance.grid.size > _GLANCE_STATES:
        return proof
    shop, direct = Workshop(instance, question, Clock(), keeping), None
    if has_use_for_flags(shop.views):
        with suppress(LimitExceeded), shop.effort.within(Allowance(_GLANCE_EFFORT)):
            direct = shop.proof(Plan.paying(pricing(shop.views, proof)))
    is_short = direct and len(direct.steps) * instance.grid.size <= _MOST_STEPS_TIMES_STATES
    return direct if direct and is_short else proof


def _is_small(shop: Workshop) -> bool:
    grid = shop.instance.grid
    return (
        not shop.instance.is_symbolic
        and grid.size * sum(grid.sizes) <= _MOST_STATES_TIMES_TYPES
        and sum(map(len, shop.instance.values)) <= _MOST_VALUES
        and shop.bits <= _MOST_BITS
    )


def _unpaid(shop: Workshop) -> Plan | None:
    with shop.effort.within(Allowance(_UNPAID_EFFORT)):
        if shop.is_truthful(shop.unpaid) and shop.survivor(shop.unpaid) is None:
            return shop.unpaid
    return None


def _shrinker(shop: Workshop, inner: Plan) -> Shrinker:
    """The lies that lose at a point well inside the region are those that can be strict."""
    lies, views = shop.strict_lies(inner), shop.views
    strict = frozenset((i, t, s) for i, t, s in lies if views[i].rows[t] != views[i].rows[s])
    return Shrinker(shop, strict, patience=1)
