"""Weak implementation: is there a direct mechanism in which the truth is an equilibrium?"""

from __future__ import annotations

from ..proofs.certificate import Proof
from ..proofs.offsets import OffsetRefutation
from ..proofs.payments import PaymentRefutation
from ..proofs.ranges import Weakly
from .problem import Problem
from .splitting import Dead


def weak_proof(problem: Problem) -> Weakly | None:
    """A direct mechanism in which the truth is an equilibrium that produces f, if there is one."""
    if not problem.question.constraints and not problem.negative_cycle:
        return Weakly(offsets=problem.offsets.central_offsets())
    found, unknowns = problem.payments.search_weakly(), problem.payments.unknowns
    if isinstance(found, Dead):
        return None
    return Weakly(unknowns.all_choices_at(found.answer), unknowns.payments_at(found.answer))


def negative_cycle(problem: Problem) -> OffsetRefutation | None:
    return None if problem.polyhedral or problem.instance.open_sets else problem.negative_cycle


def clashing_rows(problem: Problem) -> PaymentRefutation | None:
    """No incentive compatible payments meet the constraints."""
    # Of choice sets, a negative cycle rules out only the selection that stands in.
    is_doubtful = problem.instance.open_sets and not problem.conditions and problem.negative_cycle
    if problem.polyhedral or problem.conditions or is_doubtful:
        return problem.payments.refute_weakly()
    return None


def weak_refutation(problem: Problem) -> Proof | None:
    """The proof that f is not even weakly implementable, if it is not."""
    with problem.clock.binding():
        return negative_cycle(problem) or clashing_rows(problem)
