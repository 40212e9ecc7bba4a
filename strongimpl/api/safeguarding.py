"""`safeguard`: wagers added to a direct mechanism that the user brings."""

from __future__ import annotations

from ..mechanisms.matched import read_direct, read_direct_for
from ..mechanisms.mechanism import Mechanism, StrategyProfile
from ..model.errors import InputError, Undecided
from ..model.frozen import require_type
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.numbers import exact
from ..model.question import Concept, Question
from ..model.text import short_number
from ..proofs.mixed import Unmixed
from ..search.construction import mechanism_from
from ..search.problem import Problem
from ..search.programs.unknowns import Unknowns
from ..search.wagers import WagerSearch
from ..verify.equilibrium import is_equilibrium


def safeguard(
    instance: Instance, direct: Mechanism, *, stake: object = None, time_limit: float | None = None
) -> Mechanism:
    """Your direct mechanism with wagers added, so that every equilibrium produces f.

    That covers mixed equilibria. Plain type reports get the outcomes and payments that they got
    before. Token wagers are used where they apply, and otherwise fair wagers, which are larger.

    Args:
        instance: The problem. If it has no choice function, f is the mechanism's outcome.
            If it has choice sets, the mechanism's outcomes select from them.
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
    instance, point = read_direct_for(instance, direct, bool(instance.left_out), single=False)
    with clock.shared() as time_left:
        truth = StrategyProfile.truthful(instance)
        report = is_equilibrium(instance, direct, truth, time_limit=time_left)
    if not report:
        raise InputError(f"the truth is not an equilibrium: {report.failures[0]}")
    problem = Problem(instance, Question(concept=Concept.MIXED), clock)
    try:
        with clock.binding():
            proof = WagerSearch(problem, Unknowns(instance).payments_at(point), most).simplest()
    except Undecided as obstacles:
        advice = "decide(mixed=True) may find other payments"
        advice = advice if most is None else "Leave out the stake to try fair wagers"
        raise Undecided(f"{obstacles}. {advice}") from None
    if isinstance(proof, Unmixed):
        return direct
    return mechanism_from(instance, problem.question, proof)
