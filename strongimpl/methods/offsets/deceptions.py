"""Complete deceptions: whether one is consistent, where it is bad, and which flag blocks it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...model.lottery import Choice
from .integers import Array
from .lies import Lie
from .regions import Offsets
from .tables import AgentTables, Peers, Tables

Strategies = tuple[tuple[int, ...], ...]


def reported(strategies: Sequence[Sequence[int]]) -> Array:
    """For each tuple of these agents' types, the number of the tuple that they report."""
    cells = np.zeros(1, dtype=np.int64)
    for strategy in strategies:
        cells = (cells[:, None] * len(strategy) + np.array(strategy)).ravel()
    return cells


def changed_state(tables: Tables, strategies: Strategies) -> int | None:
    """A state that makes the deception bad, one of positive probability if there is one."""
    changed = tables.choices[reported(strategies)] != tables.choices
    likely = changed & (tables.weights > 0)
    if likely.any():
        return int(likely.argmax())
    return int(changed.argmax()) if changed.any() and not tables.on_support else None


def lies_of(tables: Tables, strategies: Strategies) -> Iterator[Lie]:
    """Each type's view of a consistent deception."""
    for i, agent in enumerate(tables.agents):
        reports = reported(strategies[:i] + strategies[i + 1 :])
        for t, s in enumerate(strategies[i]):
            tables.clock.tick()
            yield Lie.under(agent, t, s, reports)


@dataclass(frozen=True)
class Prices:
    """Offsets for every class, and the agents who may be given blocking flags."""

    offsets: dict[Peers, Offsets]
    flaggers: Sequence[AgentTables]

    def blocking_outcomes(self, lie: Lie, branch: bool = True) -> list[Choice] | None:
        """An h that meets (B). Without `branch`, `None` does not mean that there is none."""
        if lie.matched_by_report():
            return None
        offsets = self.offsets[lie.peers]
        row = lie.better_report(offsets)
        if row is not None or lie.agent not in self.flaggers:
            return row
        h = lie.solve(lie.slack_at(offsets), branch)
        return h if isinstance(h, list) else None

    def blocker(self, tables: Tables, strategies: Strategies) -> tuple[Lie, list[Choice]] | None:
        """Exact. Every type is tried cheaply before any knapsack is searched in full."""
        for branch in (False, True):
            for lie in lies_of(tables, strategies):
                if (h := self.blocking_outcomes(lie, branch)) is not None:
                    return lie, h
        return None
