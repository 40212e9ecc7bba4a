"""A proof of infeasibility that cites only constraints without which a mechanism would exist."""

from __future__ import annotations

from dataclasses import replace

from ...model.conditions import Condition
from ...model.constraints import conditions_by_constraint
from ...model.objective import Objective
from ...proofs.optimum import DesignProof
from .problem import DesignProgram
from .search import Bounds, BranchAndBound


def small_conflict(problem: DesignProgram, proof: DesignProof) -> DesignProof:
    """Leave out each constraint in turn, for good if no lottery can then meet the rest."""
    if len(proof.nodes) > 1:
        return proof  # Each trial could take a search of its own.
    instance = problem.instance
    question = replace(problem.question, maximize=Objective(), lotteries=True)
    needed = conditions_by_constraint(instance, question.constraints)
    for constraint in question.constraints:
        trial = {other: own for other, own in needed.items() if other != constraint}
        conditions: list[Condition] = sum(trial.values(), [])
        search = BranchAndBound(
            DesignProgram(instance, question, conditions, problem.clock), Bounds()
        )
        found = search.run()
        if search.best is None:
            needed, proof = trial, found
    return proof
