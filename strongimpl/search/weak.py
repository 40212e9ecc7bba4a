"""Weak implementation: is there a direct mechanism in which the truth is an equilibrium?"""

from __future__ import annotations

from ..proofs.offsets import OffsetRefutation
from ..proofs.payments import PaymentRefutation
from ..proofs.ranges import Weakly
from .problem import Problem
from .splitting import Dead


def weak_proof(problem: Problem) -> Weakly | None:
    """A direct mechanism in which the truth is an equilibrium that produces f, if there is one."""
    if not problem.question.constraints and not problem.negative_cycle:
        return Weakly(offsets=problem.offsets.central_offsets())
    found, unknowns = problem.payments.regions.search_weakly(), problem.payments.unknowns
    if isinstance(found, Dead):
        return None
    return Weakly(unknowns.all_choices_at(found.answer), unknowns.payments_at(found.answer))


def weak_refutation(problem: Problem) -> OffsetRefutation | PaymentRefutation | None:
    """The proof that f is not even weakly implementable, if it is not."""
    with problem.clock.binding():
        has_sets, needs_rows = problem.instance.open_sets, problem.polyhedral or problem.conditions
        if not problem.polyhedral and not has_sets and problem.negative_cycle:
            return problem.negative_cycle
        # Of choice sets, a negative cycle rules out only the selection that stands in.
        if not needs_rows and not problem.negative_cycle:
            return None
        found = problem.payments.regions.search_weakly()
        return PaymentRefutation(found.nodes) if isinstance(found, Dead) else None
