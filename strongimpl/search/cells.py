"""Some equilibrium is constant on cells, so a no for the cells is a no for the types."""

from __future__ import annotations

from dataclasses import replace

from ..proofs.cells import OnCells
from ..proofs.offsets import OffsetRefutation
from .mixed import harmful_cycle_of_two_agents
from .partitions import is_finest, on_cells
from .problem import Problem
from .quiet.refutations import quiet_deception


def refuted_on_cells(problem: Problem) -> OnCells | None:
    """Constraints bind one equilibrium, which need not be that one, so none is used."""
    if is_finest(problem.cells):
        return None
    question = replace(problem.question, constraints=(), direct=False)
    merged = Problem(
        on_cells(problem.instance, problem.cells, question.on_support), question, problem.clock
    )
    found = merged.negative_cycle or harmful_cycle_of_two_agents(merged) or quiet_deception(merged)
    if found is None and isinstance(pure := merged.offsets.solve(), OffsetRefutation):
        found = pure
    return None if found is None else OnCells(problem.cells, found)
