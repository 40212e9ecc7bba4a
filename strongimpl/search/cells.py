"""Some equilibrium is constant on cells, so a no for the cells is a no for the types."""

from __future__ import annotations

from dataclasses import replace

from ..model.lottery import Choice
from ..proofs.cells import Indistinguishable, OnCells
from ..proofs.offsets import OffsetRefutation
from .mixed import harmful_cycle_of_two_agents
from .partitions import acceptable, is_finest, on_cells, shared_choice
from .problem import Problem
from .quiet import quiet_deception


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


def indistinguishable_types(problem: Problem) -> Indistinguishable | None:
    """States that lie in the same cells, and that no one choice suits."""
    instance = problem.instance
    profiles = instance.grid.images(problem.cells)
    # By profile of cells: what suits its states so far, and the states that have narrowed that.
    suiting: dict[int, tuple[Choice | frozenset[int], list[int]]] = {}
    for state in problem.clock.pacing(instance.watched_states(problem.question.on_support)):
        wanted = acceptable(instance, state)
        before, states = suiting.setdefault(profiles[state], (wanted, [state]))
        if (shared := shared_choice(before, wanted)) is None:
            return Indistinguishable(problem.cells, (*states, state))
        if shared != before:
            suiting[profiles[state]] = shared, [*states, state]
    return None
