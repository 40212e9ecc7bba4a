"""A witness that a person can read: few flags, small numbers."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction

from ..model.constraints import Constraint
from ..model.errors import InputError
from ..model.frozen import require_type
from ..model.instance import Instance
from ..model.limits import Clock, require_within
from ..model.seating import labelled_profile, read_direct_for
from ..model.witness import Witness
from ..polyhedra import Inequality, System
from .covering import Cover
from .plans import Plan, Workshop
from .rounding import rounded

# Linear programs spent on looking for payments that need no flag.
_DIRECT_ATTEMPTS = 120


def simplify(
    instance: Instance,
    witness: Witness,
    *,
    on_support: bool | None = None,
    constraints: Iterable[Constraint] | None = None,
    time_limit: float | None = None,
) -> Witness:
    """A valid witness for the same question, none of whose flags can be left out.

    It has no flags if a bounded search finds such payments. Otherwise flags are merged where one
    can do the work of two. Payments are zero, or small integers, where the search finds a way.
    `on_support` and `constraints` are the witness's own unless given.

    Each trial searches the equilibria anew, so this is for instances of up to about 30 states.

    Raises:
        InputError: If the witness is not valid.
        LimitExceeded: At once if it has flags and too many profiles, or after `time_limit`.
    """
    require_type(instance, Instance, "instance")
    require_type(witness, Witness, "witness")
    if witness.flags:
        require_within(
            "profiles", instance.deception_count, "strategy profiles to simplify a witness on"
        )
    clock = Clock(time_limit)
    question = witness.question(instance, on_support=on_support, constraints=constraints)
    if witness.flags and question.bounded_everywhere:
        raise InputError("the witness is not valid: its flags need fines that may break the bounds")
    instance = read_direct_for(instance, witness.direct, question.on_support)[0]
    shop = Workshop(instance, question.on_support, question.constraints, clock)
    given = _valid_plan(shop, witness)
    unpaid = Plan((Fraction(0),) * shop.direct_size)
    may_go_unpaid = shop.truthful(unpaid)
    if may_go_unpaid and shop.survivor(unpaid) is None:
        return shop.witness(unpaid)
    direct = Plan(given.point[: shop.direct_size])
    plan = direct if shop.survivor(direct) is None else _without_flags(shop)
    if plan is None and may_go_unpaid:
        plan = Cover(shop, unpaid.point, given.flags).complete()
    # The given flags cover the given payments, so that attempt cannot fail.
    plan = plan or Cover(shop, direct.point, given.flags).complete()
    assert plan is not None
    if plan.flags:
        plan = min(_irredundant(shop, plan), _irredundant(shop, given), key=lambda p: len(p.flags))
    while True:
        plan = rounded(shop, plan, keep_direct=not any(plan.point[: shop.direct_size]))
        if (fewer := _irredundant(shop, plan)) == plan:
            return shop.witness(plan)
        plan = fewer


def _valid_plan(shop: Workshop, witness: Witness) -> Plan:
    instance = shop.instance
    point, flags = read_direct_for(instance, witness.direct)[1], []
    for flag in witness.flags:
        shop.clock.tick()
        agent = instance.grid.agent_numbers[flag.agent]
        chosen, paid = flag.numbered(shop.views[agent])
        flags.append((agent, tuple(chosen)))
        point += paid
    plan = Plan(tuple(point), tuple(flags))
    if not shop.truthful(plan):
        raise InputError(
            "the witness is not valid: a truthful type is tempted, or a constraint fails"
        )
    if (survivor := shop.survivor(plan)) is not None:
        profile = labelled_profile(instance, instance.grid, survivor).sentence()
        raise InputError(
            f"the witness is not valid: no flag eliminates this equilibrium: {profile}"
        )
    return plan


def _without_flags(shop: Workshop) -> Plan | None:
    """Branch over the reports that could upset each bad equilibrium."""
    pending: list[list[Inequality]] = [[]]
    for _ in range(_DIRECT_ATTEMPTS):
        if not pending:
            break
        extra = pending.pop()
        system = System(shop.direct_size, shop.truthful_rows + extra, shop.clock)
        if (point := system.relative_interior_point()) is None:
            continue
        if (survivor := shop.survivor(Plan(point))) is None:
            return Plan(point)
        gains = [gain for gain in shop.temptations(Plan(point), survivor) if gain.terms]
        gains.sort(key=lambda gain: -gain.at(point))
        # Each branch also denies the earlier ones, so no region is searched twice.
        upsets = list(dict.fromkeys(Inequality.from_form(gain, ">") for gain in gains))
        denied = [upset.negations()[0] for upset in upsets]
        pending += [[*extra, *denied[:k], upsets[k]] for k in reversed(range(len(upsets)))]
    return None


def _irredundant(shop: Workshop, plan: Plan) -> Plan:
    for position in reversed(range(len(plan.flags))):
        fewer = shop.without(plan, position)
        if shop.survivor(fewer) is None:
            plan = fewer
    return plan
