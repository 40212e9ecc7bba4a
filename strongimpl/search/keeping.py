"""Other proofs of a yes, whose mechanisms may keep the constraints in every equilibrium.

These are only candidates, the simplest first. Proposition P says which do.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from copy import copy

from ..lp import Feasible
from ..model.errors import LimitExceeded
from ..model.question import Concept
from ..proofs.certificate import Yes
from ..proofs.flags import Elimination, PureYes
from ..proofs.mixed import Unmixed
from .alarms import alarms
from .construction import payments_by_winners
from .deletions import small_deletions
from .mixed import with_one_outcome
from .problem import Problem
from .programs.truthful import TruthfulProgram
from .programs.unknowns import Payments
from .small.search import direct_if_enough, small_direct_proof, small_proof


def keeping_proofs(problem: Problem, proof: Yes) -> Iterator[Yes]:
    """`proof` is the certificate's, for the selection in the problem's instance."""
    problem = copy(problem)  # Unlike `replace`, this keeps the work that is done.
    problem.keeping = True
    with suppress(LimitExceeded):  # A limit, or a method that does not apply, ends the search.
        candidates = _against_mixing if problem.question.concept.mixes else _in_pure_strategies
        yield from candidates(problem, proof)


def _in_pure_strategies(problem: Problem, proof: Yes) -> Iterator[Yes]:
    if not isinstance(proof, PureYes):  # The bounds leave no room for fines.
        if direct := small_direct_proof(problem):
            yield direct
        return
    yield small_proof(problem, proof)
    yield proof
    own = proof.payments if isinstance(proof, Elimination) else None
    for payments in (_pooled_payments(problem), own):
        if payments and (found := problem.payments.with_bets(payments)):
            yield direct_if_enough(problem, found, payments_by_winners)
            yield found


def _against_mixing(problem: Problem, proof: Yes) -> Iterator[Yes]:
    if isinstance(proof, Unmixed):
        if len(problem.views) == 1:
            yield Unmixed(small_proof(problem.asking(concept=Concept.PURE), proof.proof))
        elif len(set(problem.instance.choices)) == 1 and (pooled := _pooled_payments(problem)):
            yield with_one_outcome(pooled)
    if found := small_deletions(problem):
        yield found
    yield proof
    yield alarms(problem)


def _pooled_payments(problem: Problem) -> Payments | None:
    """Payments that no lie changes, if it is between types with one row of f."""
    truthful = TruthfulProgram.compact(problem.instance, {}, problem.conditions, problem.clock)
    truthful.pool([list(map(view.rows.index, view.rows)) for view in problem.views])
    found = truthful.centre()
    return truthful.payments_at(found.point) if isinstance(found, Feasible) else None
