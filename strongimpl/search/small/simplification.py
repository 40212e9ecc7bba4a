"""A witness that a person can read: few flags, small numbers."""

from __future__ import annotations

from collections.abc import Iterable

from ...mechanisms.flags import Flag
from ...mechanisms.matched import labelled_profile, read_direct_for
from ...mechanisms.mechanism import direct_mechanism
from ...mechanisms.witness import Witness
from ...model.constraints import Constraint
from ...model.errors import InputError
from ...model.frozen import require_type
from ...model.instance import Instance
from ...model.limits import Clock, require_within
from ..problem import Problem
from .plans import PlanChecker
from .search import PlanSearch, irredundant

# How many times the effort of `Decision.mechanism` to spend.
_PATIENCE = 8
_INVALID = "the witness is not valid"


def simplify(
    instance: Instance,
    witness: Witness,
    *,
    on_support: bool | None = None,
    constraints: Iterable[Constraint] | None = None,
    time_limit: float | None = None,
) -> Witness:
    """A valid witness for the same question, none of whose flags can be left out.

    It searches as `Decision.mechanism` does, with more effort: for payments that need no flag, or
    else for few flags, and then for small, simple numbers. A lie that loses under the truth in the
    given witness still does. `on_support` and `constraints` are the witness's own unless given.

    Checking the given witness takes a search of its equilibria, which only `time_limit` bounds.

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
        raise InputError(f"{_INVALID}: its flags need fines that may break the bounds")
    instance, payments = read_direct_for(
        instance, witness.direct, question.on_support, single=False
    )
    with clock.binding():
        checker = PlanChecker(Problem(instance, question, clock))
        given = checker.read(payments, witness.flags)
        if not checker.is_truthful(given):
            raise InputError(f"{_INVALID}: a truthful type is tempted, or a constraint fails")
        if (survivor := checker.survivor(given)) is not None:
            profile = labelled_profile(instance, instance.grid, survivor).sentence()
            raise InputError(f"{_INVALID}: no flag eliminates this equilibrium: {profile}")
        small = PlanSearch(checker, checker.strict_lies(given), _PATIENCE).shrink(lambda: given)
        plan = irredundant(checker, small or given)
        direct = direct_mechanism(instance, checker.unknowns.payments_at(plan.direct))
        flags = [Flag.from_numbers(*flag) for flag in plan.flags]
        return Witness(direct, flags, question.on_support, question.constraints)
