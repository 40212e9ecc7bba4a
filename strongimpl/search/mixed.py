"""Mixed strategies where the pure verdict stands, or where a harmful cycle gives a no."""

from __future__ import annotations

from fractions import Fraction

from ..model.errors import Undecided
from ..model.lottery import Choice
from ..proofs.cases import Close
from ..proofs.certificate import Proof
from ..proofs.flags import Elimination, PureYes
from ..proofs.mixed import HarmfulCycle, Unmixed
from .problem import Problem
from .programs.least import least_payments
from .programs.rows import meets
from .programs.unknowns import Payments
from .pure import is_long_without_bets, pure_proof
from .valuations import private_preferences


def one_agent(problem: Problem) -> Proof | None:
    """Alone, she mixes only among best replies, so the pure verdict stands."""
    if len(problem.views) > 1:
        return None
    proof = pure_proof(problem)
    return Unmixed(proof) if isinstance(proof, PureYes) else proof


def constant_choice(problem: Problem) -> Unmixed | None:
    """If f never changes, a mechanism with that one outcome has no bad equilibrium."""
    instance, conditions, clock = problem.instance, problem.conditions, problem.clock
    wanted = {instance.choices[k] for k in instance.watched_states(problem.question.on_support)}
    if len(wanted) > 1:
        return None
    (choice,) = wanted
    payments: Payments = ((Fraction(0),) * instance.grid.size,) * len(instance.agents)
    if not meets(instance, payments, conditions, clock):
        constant = instance.with_choices([choice] * instance.grid.size)
        if (least := least_payments(constant, conditions, clock)) is None:
            return None
        payments = least
    others = tuple((k, choice) for k, own in enumerate(instance.choices) if own != choice)
    return with_one_outcome(payments, others)


def with_one_outcome(payments: Payments, choices: tuple[tuple[int, Choice], ...] = ()) -> Unmixed:
    """It needs no flag and no step."""
    return Unmixed(Elimination(payments, ((),) * len(payments), (Close(),), choices))


def harmful_cycle(problem: Problem) -> HarmfulCycle | None:
    """With independent private values, types on it can imitate each other unnoticed."""
    if len(problem.views) == 2 and is_long_without_bets(problem):
        return _any_harmful_cycle(problem)
    for view in problem.views:
        if len(view.classes) > 1 or private_preferences(view, problem.clock) is None:
            return None
    return _any_harmful_cycle(problem)


def harmful_cycle_of_two_agents(problem: Problem) -> HarmfulCycle | None:
    """On any prior, some equilibrium plays every best reply."""
    return _any_harmful_cycle(problem) if len(problem.views) == 2 else None


def _any_harmful_cycle(problem: Problem) -> HarmfulCycle | None:
    cycle = problem.offsets.harmful_cycle()
    return None if cycle is None else HarmfulCycle(cycle.agent, cycle.types)


def no_witness(problem: Problem) -> Proof | None:
    """Averaging over an equilibrium's mixing turns any mechanism into a witness, so f needs one."""
    try:
        pure = problem.once(pure_proof)
    except Undecided:  # There is a witness, though its fines may break the bounds.
        return None
    return None if isinstance(pure, PureYes) else pure
