"""From the proof of a yes to a proof for a small mechanism, if a bounded search finds one."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from ...construct.sufficiency import Payments, Pricing, payments_by_winners
from ...construct.witnesses import has_use_for_flags, unwrapped, witness_from
from ...games.game import Game
from ...model.certificates import Blocking, Completed, Elimination, PureYes
from ...model.errors import LimitExceeded
from ...model.instance import Instance
from ...model.limits import Clock
from ...model.question import Question
from ..payments.survivors import close_cases
from .effort import Allowance, Effort
from .plans import Plan, Workshop
from .shrinking import Shrinker

# The search is tried up to these sizes.
_MOST_STATES_TIMES_TYPES = 4000
_MOST_VALUES = 50_000
_MOST_BITS = 512
_UNPAID_EFFORT = 200_000
# A glance at whether the proof's payments need flags at all, in ticks and in array entries.
_GLANCE_STATES = 4096
_GLANCE_TICKS = 5000
_GLANCE_WORK = 150_000_000
# Checking a step takes a pass over the states, so a longer proof is not worth the flags it saves.
_MOST_STEPS_TIMES_STATES = 5_000_000


def small_proof(instance: Instance, question: Question, proof: PureYes) -> PureYes:
    """A proof with few flags and small payments, or else one for the given proof's payments."""
    views, inner = unwrapped(instance, proof)
    payments = payments_by_winners(views, inner)
    if _is_small(views[0].instance, payments):
        shop = Workshop(views[0].instance, question, Effort(Clock()))

        def given() -> Plan:
            plain = without_needless_flags(instance, question, proof, payments_by_winners)
            flags = witness_from(instance, question, plain, payments_by_winners).flags
            return shop.read((paid for row in payments for paid in row), flags)

        with suppress(LimitExceeded):  # A size limit of the user's just ends the search.
            if plan := _unpaid(shop) or _shrinker(shop, payments).shrink(given):
                small = shop.proof(plan)
                return replace(proof, proof=small) if isinstance(proof, Completed) else small
    return without_needless_flags(instance, question, proof, payments_by_winners)


def small_direct_proof(
    instance: Instance, question: Question, inner: Payments, clock: Clock
) -> Elimination | None:
    """A yes without flags, given payments well inside the region that the question allows."""
    if not _is_small(instance, inner):
        return None
    shop = Workshop(instance, question, Effort(clock))
    found = _shrinker(shop, inner).direct()
    return None if found is None else shop.proof(found.plan)


def without_needless_flags(
    instance: Instance, question: Question, proof: PureYes, pricing: Pricing
) -> PureYes:
    """A proof for the direct mechanism alone, if a short search finds no bad equilibrium in it."""
    grid, (views, _) = instance.grid, unwrapped(instance, proof)
    if (
        not isinstance(proof, Blocking)
        or not has_use_for_flags(views)
        or grid.size > _GLANCE_STATES
    ):
        return proof
    payments, no_flags = tuple(map(tuple, pricing(views, proof))), ((),) * len(views)
    tick_work = min(max(grid.sizes) ** 2 * grid.size, 1_000_000)
    clock = Clock.counting(min(_GLANCE_TICKS, _GLANCE_WORK // tick_work))
    with suppress(LimitExceeded):
        steps = close_cases(Game.direct(views, payments, no_flags, clock), question.on_support)
        if isinstance(steps, list) and len(steps) * grid.size <= _MOST_STEPS_TIMES_STATES:
            return Elimination(payments, no_flags, tuple(steps))
    return proof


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


def _unpaid(shop: Workshop) -> Plan | None:
    with shop.effort.within(Allowance(_UNPAID_EFFORT)):
        if shop.is_truthful(shop.unpaid) and shop.survivor(shop.unpaid) is None:
            return shop.unpaid
    return None


def _shrinker(shop: Workshop, inner: Payments) -> Shrinker:
    """The lies that lose at a point well inside the region are those that can be strict."""
    strict = frozenset(
        (agent, t, s)
        for agent, t, s in shop.strict_lies(Plan(tuple(paid for row in inner for paid in row)))
        if shop.views[agent].rows[t] != shop.views[agent].rows[s]
    )
    return Shrinker(shop, strict, patience=1)
