"""A deception as a constraint problem, with one *variable* for each type of each agent.

A variable's *domain* is the set of reports that the type may still make, as the bits of an integer.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from itertools import accumulate

import numpy as np

from ...mechanisms.mechanism import Strategies
from .integers import Array, listed
from .tables import Tables

Domains = list[int]


class Variables:
    """Agent i's type t is variable `first[i] + t`. `agent_of` and `type_of` lead back."""

    def __init__(self, tables: Tables) -> None:
        self.tables, sizes = tables, tables.grid.sizes
        *self.first, self.count = accumulate(sizes, initial=0)
        self.agent_of = [i for i, size in enumerate(sizes) for _ in range(size)]
        self.type_of = [t for size in sizes for t in range(size)]

    def sibling(self, variable: int, t: int) -> int:
        """The variable of the same agent's type t."""
        return variable - self.type_of[variable] + t

    def strategies(self, lies: Mapping[int, int]) -> Strategies:
        """The deception in which these variables make these reports, and the rest are truthful."""
        reports = [lies.get(variable, t) for variable, t in enumerate(self.type_of)]
        spans = zip(self.first, self.tables.grid.sizes, strict=True)
        return tuple(tuple(reports[first : first + size]) for first, size in spans)

    @cached_property
    def by_state(self) -> Array:
        """`by_state[i, state]` is the variable of agent i's type in that state."""
        grid = self.tables.grid
        states = np.arange(grid.size)
        axes = zip(self.first, grid.strides, grid.sizes, strict=True)
        axes_in_time = self.tables.clock.pacing(list(axes), every=1)
        return np.stack([first + states // stride % size for first, stride, size in axes_in_time])

    @cached_property
    def in_state(self) -> list[list[int]]:
        """For each state, the variables of its types."""
        return listed(self.by_state.T, self.tables.clock)

    @cached_property
    def support_states(self) -> list[list[int]]:
        """For each variable, the states of positive probability that hold its type, by cell."""
        return [
            agent.states[t, agent.class_of[t].support].tolist()
            for agent in self.tables.agents
            for t in self.tables.clock.pacing(range(agent.size), every=64)
        ]

    @cached_property
    def same_row(self) -> list[int]:
        """For each variable, the set of reports that have its own row of f."""
        if self.tables.only_truth:
            return [1 << t for t in self.type_of]
        same_row = []
        for agent in self.tables.agents:
            with_row = [0] * agent.size
            for t, number in enumerate(self.tables.clock.pacing(agent.row_numbers)):
                with_row[number] |= 1 << t
            same_row += [with_row[number] for number in agent.row_numbers]
        return same_row

    def may_change_row(self, domains: Domains) -> list[bool]:
        """For each variable, whether it may still make a report with another row of f."""
        pairs = zip(self.tables.clock.pacing(domains), self.same_row, strict=True)
        return [bool(domain & ~same) for domain, same in pairs]
