"""The methods for pure strategies. A no of theirs holds for every concept."""

from __future__ import annotations

from ..model.errors import Undecided
from ..proofs.certificate import Proof
from ..proofs.flags import PureYes
from .obstacles import first_proof
from .problem import Problem
from .small.search import small_direct_proof

# Past this many states, a search without side bets meets too many bad equilibria, one at a time.
_FEW_STATES = 16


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
    return small_direct_proof(problem)


def without_flags(problem: Problem) -> PureYes:
    """A direct mechanism needs no fines, so it keeps to bounds everywhere."""
    proof = by_payments(problem.asking(direct=True))
    if not isinstance(proof, PureYes):
        raise Undecided("with direct=True, which needs no fines, the answer is no")
    return proof


def pure_proof(problem: Problem) -> Proof:
    return first_proof([by_offsets, by_small_payments, by_payments, without_flags], problem)
