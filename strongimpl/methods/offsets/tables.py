"""The instance as integer arrays, one agent and one belief class at a time.

Within a class, an *amount* is money times the class's `mass` times the agent's `scale`.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...model.errors import InputTooLarge
from ...model.instance import Instance
from ...model.limits import Clock, require_within
from ...model.question import Question
from .choices import Choices
from .integers import Array, from_integers, holding, largest, number_rows

_BITS_PER_ENTRY = 512


class Tables:
    def __init__(self, instance: Instance, question: Question, clock: Clock) -> None:
        self.instance, self.grid, self.clock = instance, instance.grid, clock
        self.on_support, self.lotteries = question.on_support, question.lotteries
        self.width = len(instance.outcomes)
        self.weights = holding(from_integers(instance.weights, clock), instance.total_weight)
        self.f = Choices(instance.choices, self.width, instance.is_random, clock)
        self.choices = self.f.numbers
        require_within(
            "table_entries",
            sum(map(len, instance.values)) * (self.f.denominator.bit_length() // _BITS_PER_ENTRY),
            f"{_BITS_PER_ENTRY}-bit entries of the valuations over the lotteries' denominator",
            InputTooLarge,
        )
        self.agents = [AgentTables(self, i) for i in range(len(instance.agents))]
        self.classes = [peers for agent in self.agents for peers in agent.classes]


class AgentTables:
    """Arrays indexed by the agent's type, the others' type vector u, and the outcome."""

    def __init__(self, tables: Tables, index: int) -> None:
        self.tables, self.index = tables, index
        self.size = tables.grid.sizes[index]
        self.scale = tables.instance.scales[index] * tables.f.denominator
        self.rows = self.by_type(tables.choices)
        self.row_numbers = number_rows(self.rows)
        weights = self.by_type(tables.weights)
        self.beliefs = weights // np.gcd.reduce(weights, axis=1)[:, None]
        groups: dict[int, list[int]] = {}
        for t, number in enumerate(number_rows(self.beliefs)):
            groups.setdefault(number, []).append(t)
        self.classes = [Peers(self, members) for members in groups.values()]
        self.peers = {t: peers for peers in self.classes for t in peers.members}

    def by_type(self, by_state: Array) -> Array:
        rest, stride = by_state.shape[1:], self.tables.grid.strides[self.index]
        split = by_state.reshape(-1, self.size, stride, *rest)
        return split.swapaxes(0, 1).reshape(self.size, -1, *rest)

    @cached_property
    def states(self) -> Array:
        return self.by_type(np.arange(self.tables.grid.size))

    @cached_property
    def state_values(self) -> Array:
        """Values by state, less that of the first outcome: only differences matter."""
        tables = self.tables
        raw = from_integers(tables.instance.values[self.index], tables.clock)
        factor = tables.f.denominator
        raw = holding(raw, (4 * largest(raw) + 1) * factor).reshape(-1, tables.width)
        differences = raw - raw[:, :1]
        return differences if factor == 1 else differences * factor

    @cached_property
    def values(self) -> Array:
        return self.by_type(self.state_values)

    @cached_property
    def spread(self) -> int:
        """A positive bound on the difference between two outcomes' values in one state."""
        return 2 * largest(self.state_values) + 1


class Peers:
    """A belief class. Types with one row of f need one offset, so they share a *node*."""

    def __init__(self, agent: AgentTables, members: list[int]) -> None:
        self.agent, self.members = agent, members
        self.position = {t: k for k, t in enumerate(members)}
        self.support = np.flatnonzero(agent.beliefs[members[0]])
        self.belief = agent.beliefs[members[0], self.support]
        self.mass = int(self.belief.sum())
        self.rows = agent.rows[members][:, self.support]
        self.node = number_rows(self.rows)
        self.node_members: list[list[int]] = [[] for _ in range(max(self.node) + 1)]
        for k, node in enumerate(self.node):
            self.node_members[node].append(k)

    def node_of(self, t: int) -> int:
        return self.node[self.position[t]]

    @cached_property
    def values(self) -> Array:
        """By member, u in the support, and outcome; wide enough for expectations."""
        values = self.agent.values
        if len(self.members) < len(values):
            values = values[self.members]
        if len(self.support) < values.shape[1]:
            values = values[:, self.support]
        return holding(values, 2 * self.agent.spread * self.mass)

    @cached_property
    def private(self) -> Array:
        """For each member, whether her values are the same against all u that she expects."""
        return np.asarray((self.values == self.values[:, :1]).all(axis=(1, 2)))

    @cached_property
    def lengths(self) -> Array:
        """W_t(f_t) − W_t(f_s) by member t and node s."""
        if len(self.node_members) == 1:
            return np.zeros((len(self.members), 1), dtype=np.int64)
        values, clock = self.values, self.agent.tables.clock
        f = self.agent.tables.f
        belief = holding(self.belief, self.mass * max(2 * self.agent.spread, f.denominator))
        rows = self.rows[[members[0] for members in self.node_members]]
        worth = np.empty((len(values), len(rows)), dtype=values.dtype)
        private, cells = self.private.all(), np.arange(len(belief))
        per_chance = values[:, 0]
        if f.draws:
            per_chance = holding(per_chance, f.denominator + self.agent.spread) // f.denominator
        for node, row in enumerate(rows):
            clock.tick()
            if private:
                chances = f.totals(row, belief)
                chosen = chances.nonzero()[0]
                worth[:, node] = per_chance[:, chosen] @ chances[chosen]
            else:
                worth[:, node] = f.expected(values, cells, row) @ belief
        return worth[np.arange(len(worth)), self.node][:, None] - worth

    @cached_property
    def graph(self) -> Array:
        """The incentive graph on nodes: c(b) − c(a) ≤ graph[a, b]."""
        if len(self.node_members) == len(self.members):
            return self.lengths
        return np.stack([self.lengths[members].min(axis=0) for members in self.node_members])

    def binding_type(self, a: int, b: int) -> int:
        """The type of node a whose incentive constraint gives the edge to node b."""
        members = self.node_members[a]
        return self.members[members[int(self.lengths[members, b].argmin())]]
