"""The evidence that f is weakly implementable."""

from __future__ import annotations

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
