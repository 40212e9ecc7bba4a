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
from ..proofs.cases import Close
from ..proofs.certificate import Yes
from ..proofs.flags import Elimination, PureYes
from ..proofs.mixed import Unmixed
from .alarms import alarms
from .construction import payments_by_winners
from .deletions import small_deletions
from .problem import Problem
from .programs.truthful import TruthfulProgram
from .programs.unknowns import Payments
from .small.search import direct_if_enough, small_direct_proof, small_proof


def keeping_proofs(problem: Problem, proof: Yes) -> Iterator[Yes]:
    """`proof` is the certificate's, for the selection in the problem's instance."""
    problem = copy(problem)  # Unlike `replace`, this keeps the work that is done.
    problem.keeping = True
    with suppress(LimitExceeded):  # A limit, or a method that does not apply, ends the search.
        if isinstance(proof, Unmixed):
            yield from _unmixed(problem, proof)
        if problem.question.concept.mixes:
            yield from _against_mixing(problem, proof)
        else:
            yield from _in_pure_strategies(problem, proof)


def _in_pure_strategies(problem: Problem, proof: Yes) -> Iterator[Yes]:
    if not isinstance(proof, PureYes):  # The bounds leave no room for fines.
        if direct := small_direct_proof(problem):
            yield direct
        return
    yield small_proof(problem, proof)
    yield proof
    for payments in _payments_to_bet_on(problem, proof):
        if found := problem.payments.with_bets(payments):
            yield direct_if_enough(problem, found, payments_by_winners)
            yield found


def _payments_to_bet_on(problem: Problem, proof: PureYes) -> Iterator[Payments]:
    if pooled := _pooled_payments(problem):
        yield pooled
    if isinstance(proof, Elimination):
        yield proof.payments


def _pooled_payments(problem: Problem) -> Payments | None:
    """Payments that no lie changes, if it is between types with one row of f."""
    truthful = TruthfulProgram.compact(problem.instance, {}, problem.conditions, problem.clock)
    truthful.pool([list(map(view.rows.index, view.rows)) for view in problem.views])
    found = truthful.centre()
    return truthful.payments_at(found.point) if isinstance(found, Feasible) else None


def _unmixed(problem: Problem, proof: Unmixed) -> Iterator[Unmixed]:
    if len(problem.views) == 1:
        yield Unmixed(small_proof(problem.asking(concept=Concept.PURE), proof.proof))
    elif len(set(problem.instance.choices)) == 1 and (pooled := _pooled_payments(problem)):
        yield Unmixed(Elimination(pooled, ((),) * len(pooled), (Close(),)))


def _against_mixing(problem: Problem, proof: Yes) -> Iterator[Yes]:
    if found := small_deletions(problem):
        yield found
    yield proof
    yield alarms(problem)
