"""The methods for pure strategies (docs/theory.md). A no of theirs holds for every concept."""

from __future__ import annotations

from dataclasses import replace

from ..model.errors import Undecided
from ..proofs.certificate import Proof
from ..proofs.flags import PureYes
from ..proofs.offsets import OffsetRefutation
from ..proofs.payments import PaymentRefutation
from .problem import Problem
from .small.search import small_direct_proof

# Past this many states, a search without side bets meets too many bad equilibria, one at a time.
_FEW_STATES = 16


def negative_cycle(problem: Problem) -> OffsetRefutation | None:
    return None if problem.polyhedral or problem.instance.open_sets else problem.negative_cycle


def clashing_rows(problem: Problem) -> PaymentRefutation | None:
    """No incentive compatible payments meet the constraints."""
    # Of choice sets, a negative cycle rules out only the selection that stands in.
    is_doubtful = problem.instance.open_sets and not problem.conditions and problem.negative_cycle
    if problem.polyhedral or problem.conditions or is_doubtful:
        return problem.payments.refute_weakly()
    return None


def by_offsets(problem: Problem) -> Proof | None:
    """Theorem A. It assumes free payments and flags, so otherwise it gives only a no."""
    return None if problem.polyhedral else problem.offsets.solve()


def by_payments(problem: Problem) -> Proof:
    """Theorem D. It is complete, but for a yes that needs flags under bounds everywhere."""
    return problem.payments.solve()


def is_long_without_bets(problem: Problem) -> bool:
    """Whether `by_payments` should be the last resort."""
    question, is_large = problem.question, problem.instance.grid.size > _FEW_STATES
    return is_large and not problem.polyhedral and (question.direct or question.bounded_everywhere)


def by_small_payments(problem: Problem) -> Proof | None:
    """A direct mechanism from the search for small ones, which is quick or gives up."""
    if not is_long_without_bets(problem) or problem.payments.unknowns.chances:
        return None
    inner = problem.payments.regions.central_payments()
    return small_direct_proof(problem.instance, problem.question, inner, problem.clock)


def without_flags(problem: Problem) -> PureYes:
    """A direct mechanism needs no fines, so it keeps to bounds everywhere."""
    directly = replace(problem, question=replace(problem.question, direct=True))
    proof = by_payments(directly)
    if not isinstance(proof, PureYes):
        raise Undecided("with direct=True, which needs no fines, the answer is no")
    return proof
