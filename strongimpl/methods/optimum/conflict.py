"""A proof of infeasibility that cites only constraints without which a mechanism would exist."""

from __future__ import annotations

from dataclasses import replace

from ...model.design import DesignProof, DesignQuestion
from ...model.instance import Instance
from ...model.limits import Clock
from ...model.objective import Objective
from .search import Bounds, Search


def small_conflict(
    instance: Instance, question: DesignQuestion, proof: DesignProof, clock: Clock
) -> DesignProof:
    """Leave out each constraint in turn, for good if no lottery can then meet the rest."""
    if len(proof.nodes) > 1:
        return proof  # Each trial could take a search of its own.
    needed = replace(question, maximize=Objective(), lotteries=True)
    for constraint in question.constraints:
        trial = replace(needed, constraints=tuple(c for c in needed.constraints if c != constraint))
        search = Search(instance, trial, clock, Bounds())
        found = search.run()
        if search.best is None:
            needed, proof = trial, found
    return proof
