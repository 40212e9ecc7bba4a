"""Complete deceptions: where one is bad, and which flag blocks it if it is consistent."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...mechanisms.mechanism import Strategies
from ...model.lottery import Choice
from .flag_problems import FlagProblem
from .integers import Array
from .regions import Offsets
from .tables import AgentTables, BeliefClass, Tables


def reported(strategies: Sequence[Sequence[int]]) -> Array:
    """For each tuple of these agents' types, the number of the tuple that they report."""
    numbers = np.zeros(1, dtype=np.int64)
    for strategy in strategies:
        if len(strategy) > 1:
            numbers = (numbers[:, None] * len(strategy) + np.array(strategy)).ravel()
    return numbers


def changed_state(tables: Tables, strategies: Strategies) -> int | None:
    """A state that makes the deception bad, one of positive probability if there is one."""
    images = reported(strategies)
    changed = tables.marks[images] != tables.marks
    for state in tables.sets:
        changed[state] = not tables.accepting(state)[images[state]]
    likely = changed & (tables.weights > 0)
    if likely.any():
        return int(likely.argmax())
    return int(changed.argmax()) if changed.any() and not tables.on_support else None


def flag_problems(tables: Tables, strategies: Strategies) -> Iterator[FlagProblem]:
    """Each type's problem of finding a flag against a consistent deception."""
    for i, agent in enumerate(tables.agents):
        reports = reported(strategies[:i] + strategies[i + 1 :])
        for t, s in enumerate(strategies[i]):
            tables.clock.tick()
            yield FlagProblem.under(agent, t, s, reports)


@dataclass(frozen=True)
class BlockingTest:
    """Condition (B) at given offsets. Agents outside `flagging` have only their reports for h."""

    tables: Tables
    offsets: dict[BeliefClass, Offsets]
    flagging: Sequence[AgentTables]

    def blocking_outcomes(self, problem: FlagProblem, thorough: bool) -> list[Choice] | None:
        """An h that meets (B). Unless `thorough`, `None` does not mean that there is none."""
        if problem.is_unblockable():
            return None
        offsets = self.offsets[problem.report_class]
        row = problem.better_report(offsets)
        if row is not None or problem.agent not in self.flagging:
            return row
        h = problem.solve(problem.slack_at(offsets), thorough)
        return h if isinstance(h, list) else None

    def blocking_flag(self, strategies: Strategies) -> tuple[FlagProblem, list[Choice]] | None:
        """A type that blocks a consistent deception, with her h. `None` if the deception survives.

        Every type is tried cheaply before any knapsack is branched on or any flag is mixed.
        """
        for thorough in (False, True):
            for problem in flag_problems(self.tables, strategies):
                if (h := self.blocking_outcomes(problem, thorough)) is not None:
                    return problem, h
        return None
