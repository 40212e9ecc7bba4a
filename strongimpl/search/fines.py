"""Wide bounds may leave room for the fines of Theorem B, and so for a finite mechanism."""

from __future__ import annotations

from fractions import Fraction

from ..mechanisms.counterflags import Augmentation
from ..model.constraints import Budget, binds_everywhere
from ..proofs.fines import Fined
from ..proofs.flags import Elimination, PureYes
from .construction import mechanism_from
from .obstacles import on_the_path
from .problem import Problem
from .programs.rows import payment_range
from .pure import pure_proof
from .small.search import small_proof
from .valuations import greatest_range

# Every bid profile is played, here and by the verifier.
_MOST_PROFILES = 100_000


def fines(problem: Problem) -> Fined | None:
    """The small mechanism for bounds on the truthful path alone, if it keeps to them anyway."""
    question, views = problem.question, problem.views
    binding = [c for c in question.constraints if binds_everywhere(c)]
    if problem.verdict_only or not binding or any(isinstance(c, Budget) for c in binding):
        return None
    ranges = [payment_range(problem.conditions, view.agent, others_too=False) for view in views]
    can_be_fined = [
        low is None or -low > Fraction(greatest_range(view), view.scale)
        for view, (low, _) in zip(views, ranges, strict=True)
    ]
    if sum(can_be_fined) < 2:
        return None
    free = problem.asking(constraints=on_the_path(question.constraints, binding))
    proof = pure_proof(free)
    small = small_proof(free, proof) if isinstance(proof, PureYes) else None
    if not isinstance(small, Elimination):
        return None
    mechanism = mechanism_from(problem.instance.without_sets(), free.question, small)
    rule, grid = mechanism.rule, mechanism.grid
    if not isinstance(rule, Augmentation) or grid.size > _MOST_PROFILES:
        return None
    for cell in problem.clock.pacing(range(grid.size)):
        for paid, (low, high) in zip(mechanism.play(grid.positions(cell))[1], ranges, strict=True):
            if (low is not None and paid < low) or (high is not None and paid > high):
                return None
    return Fined(small, rule.fine, rule.reward)
