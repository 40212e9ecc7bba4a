"""`safeguard`: wagers added to a direct mechanism that the user brings."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from .construct.wagers import guarded_mechanism
from .games.forms import Unknowns
from .methods.mixed.fair_wagers import central_offsets, reasons_for_truth, stakes
from .methods.mixed.solver import failing_as
from .methods.mixed.token_wagers import DEFAULT_STAKE, TokenRule
from .model.beliefs import Viewpoint, viewpoints
from .model.certificates import FairWagers, Numbers, TokenWagers
from .model.errors import InputError, Undecided
from .model.frozen import require_type
from .model.instance import Instance
from .model.limits import Clock
from .model.mechanism import Mechanism, StrategyProfile
from .model.numbers import exact
from .model.seating import read_direct, read_direct_for
from .model.text import name, short_number
from .verify import is_equilibrium


def safeguard(
    instance: Instance, direct: Mechanism, *, stake: Any = None, time_limit: float | None = None
) -> Mechanism:
    """Your direct mechanism with wagers added, so that every equilibrium produces f.

    That covers mixed equilibria. Plain type reports get the outcomes and payments that they got
    before. Token wagers are used where they apply, and otherwise fair wagers, which are larger.

    Args:
        instance: The problem. If it has no choice function, f is the mechanism's outcome.
        direct: A mechanism whose bids are the types, in which the truth is an equilibrium.
        stake: The most that a wager may win or lose. Only token wagers can be that small, so with
            a `stake` no others are tried. By default a token wager's stake is 1/100.
        time_limit: Seconds after which to give up.

    Raises:
        InputError: If the mechanism is not direct, does not produce f, or tempts a type to lie.
        Undecided: If neither kind of wager applies. The message says why.
    """
    require_type(instance, Instance, "instance")
    require_type(direct, Mechanism, "direct")
    clock = Clock(time_limit)
    most = None if stake is None else exact(stake, "stake")
    if most is not None and most <= 0:
        raise InputError(f"the stake must be positive, not {short_number(most)}")
    if not instance.choices:
        instance = instance.with_choices(read_direct(instance, direct)[0])
    instance, point = read_direct_for(instance, direct, on_support=bool(instance.left_out))
    with clock.shared() as time_left:
        truth = StrategyProfile.truthful(instance)
        report = is_equilibrium(instance, direct, truth, time_limit=time_left)
    if not report:
        raise InputError(f"the truth is not an equilibrium: {report.failures[0]}")
    if len(set(instance.choices)) == 1:
        return direct
    if len(instance.agents) == 1:
        return _alone(instance, direct, point)
    payments = Unknowns(instance).payments_at(point)
    return guarded_mechanism(instance, _wagers(viewpoints(instance), payments, most, clock))


def _alone(instance: Instance, direct: Mechanism, payments: Sequence[Fraction]) -> Mechanism:
    """One agent has nobody to wager with, so her mechanism must be safe as it stands."""
    choices = instance.choices
    for t, own in enumerate(choices):
        truthful = instance.value_at(0, own, t) + payments[t]
        for other, paid in set(zip(choices, payments, strict=True)):
            if other != own and instance.value_at(0, other, t) + paid == truthful:
                raise Undecided(
                    f"type {name(instance.grid.axes[0][t])} loses nothing by a lie that changes "
                    "the outcome, and a single agent has nobody to wager with. "
                    "decide(mixed=True) may find other payments"
                )
    return direct


def _wagers(
    views: list[Viewpoint], payments: tuple[Numbers, ...], most: Fraction | None, clock: Clock
) -> TokenWagers | FairWagers:
    try:
        with failing_as("token wagers"):
            return TokenRule(views, clock).certificate(payments, most or DEFAULT_STAKE)
    except Undecided as obstacle:
        if most is not None:
            raise Undecided(f"{obstacle}. Leave out the stake to try fair wagers") from None
        first = obstacle
    try:
        with failing_as("fair wagers"):
            reasons = reasons_for_truth(views, central_offsets(views[0].instance, clock), clock)
    except Undecided as second:
        advice = "decide(mixed=True) may find another mechanism"
        raise Undecided(f"{first}; {second}. {advice}") from None
    return FairWagers(payments, stakes(views, payments), reasons)
