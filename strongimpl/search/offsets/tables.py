"""The instance as integer arrays, one agent and one belief class at a time.

There are two integer units:

- An agent's *value units* are money times her `scale`. Every valuation is a whole number of them,
  that of a lottery of f too.
- A belief class's *class units* are value units times the `denominator` of its belief. Every
  expected valuation under that belief is a whole number of them.

Tables keep one column an outcome, however many lotteries f has. `Choices.expected` takes the place
of indexing them by outcome.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property, reduce

import numpy as np

from ...model.beliefs import lowest_terms
from ...model.errors import InputTooLarge
from ...model.instance import Instance
from ...model.limits import Clock, require_within
from ...model.lottery import Choice, chances_of
from ...model.numbers import BITS_PER_ENTRY
from ...model.question import Question
from .integers import Array, by_blocks, from_integers, holding, largest, number_rows


class Choices:
    """The choice function in numbers: first come the sure outcomes, then its distinct draws.

    Attributes:
        numbers: By state, the number of its choice.
        number_of: By choice, its number.
        listed: By number, the choice.
        denominator: The least common denominator of the draws' probabilities.
    """

    def __init__(self, instance: Instance, clock: Clock) -> None:
        self.width, self._clock = len(instance.outcomes), clock
        self.number_of: dict[Choice, int] = {x: x for x in range(self.width)}
        numbers: Sequence[Choice] = instance.choices
        if instance.is_random:
            choices = clock.pacing(instance.choices, every=16)
            numbers = [self.number_of.setdefault(x, len(self.number_of)) for x in choices]
        self.numbers, self.listed = from_integers(numbers, clock), list(self.number_of)
        self.draws = self.listed[self.width :]
        denominators = {p.denominator for draw in self.draws for _, p in chances_of(draw)}
        self.denominator = reduce(math.lcm, clock.pacing(denominators, every=1), 1)

    @cached_property
    def _terms(self) -> tuple[Array, Array]:
        """By number, its outcomes and their chances times `denominator`, padded with chance 0."""
        lotteries = list(map(chances_of, self.listed))
        outcomes = np.zeros((len(lotteries), max(map(len, lotteries))), dtype=np.int64)
        chances = holding(np.zeros_like(outcomes), self.denominator)
        for k, lottery in enumerate(self._clock.pacing(lotteries, every=1)):
            for j, (x, p) in enumerate(lottery):
                outcomes[k, j], chances[k, j] = x, p.numerator * (self.denominator // p.denominator)
        return outcomes, chances

    def expected(self, table: Array, cells: Array, numbers: Array) -> Array:
        """`table[..., cells, numbers]`, where a draw gives the mean over its outcomes.

        The mean is rounded down. It is exact if the entries of a cell differ by multiples of
        `denominator`, as valuations do.
        """
        if not self.draws:
            return np.asarray(table[..., cells, numbers])
        outcomes, chances = self._terms
        entries = table[..., cells[..., None], outcomes[numbers]]
        entries = holding(entries, (largest(entries) + 1) * self.denominator)
        means = (entries * chances[numbers]).sum(axis=-1) // self.denominator
        return np.asarray(means, dtype=table.dtype)

    def every_expected(self, table: Array) -> Array:
        """A table whose last axis is the outcome, extended to every number."""
        if not self.draws:
            return table
        numbers = np.arange(len(self.listed))
        return self.expected(table[..., None, :], np.zeros_like(numbers), numbers)

    def totals(self, numbers: Array, weights: Array) -> Array:
        """By outcome, its chance under each number, weighted and summed, times `denominator`."""
        if self.draws:
            outcomes, chances = (part.take(numbers, axis=0) for part in self._terms)
            numbers, weights = outcomes.ravel(), (chances * weights[:, None]).ravel()
        totals = np.zeros(self.width, dtype=weights.dtype)
        np.add.at(totals, numbers, weights)
        return totals


class Tables:
    """What all agents share.

    Attributes:
        weights: By state, the prior times `instance.total_weight`.
        marks: By state. A deception is bad if it reports a state as one with another mark. They are
            f's numbers, unless `only_truth` is to make every lie bad.
        sets: The choice sets, which replace the marks at their states. The shortcut for one agent
            looks at the marks alone.
    """

    def __init__(
        self, instance: Instance, question: Question, clock: Clock, only_truth: bool
    ) -> None:
        self.instance, self.grid, self.clock = instance, instance.grid, clock
        self.on_support, self.lotteries = question.on_support, question.lotteries
        self.weights = holding(from_integers(instance.weights, clock), instance.total_weight)
        self.f, self.only_truth = Choices(instance, clock), only_truth
        self.marks = np.arange(self.grid.size) if only_truth else self.f.numbers
        self.sets = {} if only_truth or len(instance.agents) == 1 else instance.set_at
        require_within(
            "table_entries",
            sum(map(len, instance.values)) * (self.f.denominator.bit_length() // BITS_PER_ENTRY),
            f"{BITS_PER_ENTRY}-bit entries of the valuations over the lotteries' denominator",
            InputTooLarge,
        )
        self.agents = [AgentTables(self, i) for i in range(len(instance.agents))]
        self.classes = [belief_class for agent in self.agents for belief_class in agent.classes]


class AgentTables:
    """Arrays indexed by the agent's type, the others' type vector u, and the outcome.

    Attributes:
        rows: By type s and u, the number of the choice f(s, u).
        row_numbers: By type, a number that types share exactly if their rows are equal.
        beliefs: By type and u, the prior in lowest terms.
    """

    def __init__(self, tables: Tables, index: int) -> None:
        self.tables, self.index, clock = tables, index, tables.clock
        self.size = tables.grid.sizes[index]
        self.scale = tables.instance.scales[index] * tables.f.denominator
        self.rows = self.by_type(tables.f.numbers)
        self.row_numbers = number_rows(self.rows, clock)
        self.beliefs = _in_lowest_terms(self.by_type(tables.weights), clock)
        groups: dict[int, list[int]] = {}
        for t, number in enumerate(clock.pacing(number_rows(self.beliefs, clock))):
            groups.setdefault(number, []).append(t)
        self.classes = [BeliefClass(self, types) for types in clock.pacing(groups.values(), 64)]
        self.class_of = {t: each for each in self.classes for t in each.types}

    def by_type(self, by_state: Array) -> Array:
        """An array whose first axis is the state, with that axis split into her type and u."""
        rest, stride = by_state.shape[1:], self.tables.grid.strides[self.index]
        split = by_state.reshape(-1, self.size, stride, *rest)
        return split.swapaxes(0, 1).reshape(self.size, -1, *rest)

    @cached_property
    def states(self) -> Array:
        """By type and u, the number of the state."""
        return self.by_type(np.arange(self.tables.grid.size))

    @cached_property
    def state_values(self) -> Array:
        """By state and outcome, in value units, as a difference from the first outcome."""
        tables, factor = self.tables, self.tables.f.denominator
        raw = from_integers(tables.instance.values[self.index], tables.clock)
        bound = (4 * largest(raw) + 1) * factor

        def differences(block: Array) -> Array:
            block = holding(block, bound)
            block = block - block[:, :1]
            return block if factor == 1 else block * factor

        return by_blocks(differences, raw.reshape(-1, tables.f.width), tables.clock)

    @cached_property
    def values(self) -> Array:
        return self.by_type(self.state_values)

    @cached_property
    def spread(self) -> int:
        """In value units, more than any difference between two outcomes in one state."""
        return 2 * largest(self.state_values) + 1


def _in_lowest_terms(rows: Array, clock: Clock) -> Array:
    if rows.dtype == object:  # The gcd of long numbers is slow, and numpy's cannot be stopped.
        return np.array([lowest_terms(row) for row in clock.pacing(rows.tolist(), 1)], object)
    return by_blocks(lambda block: block // np.gcd.reduce(block, axis=1)[:, None], rows, clock)


class BeliefClass:
    """The types of one agent that hold the belief q(u) = belief / denominator on `support`.

    A *member* is a position in `types`, and a *cell* a position in `support`. Members whose rows of
    f agree on the support must have one offset, so they share a *vertex* of the incentive graph.

    Attributes:
        rows: By member and cell, the number of f's choice.
        vertices: Each member's vertex.
        members_at: Each vertex's members.
        first_members: The first of each.
    """

    def __init__(self, agent: AgentTables, types: list[int]) -> None:
        self.agent, self.types, self.clock = agent, types, agent.tables.clock
        self.member_of = {t: member for member, t in enumerate(types)}
        self.support = np.flatnonzero(agent.beliefs[types[0]])
        self.belief = agent.beliefs[types[0], self.support]
        self.denominator = int(self.belief.sum())
        self.units_per_money = self.denominator * agent.scale
        self.rows = agent.rows.take(types, axis=0).take(self.support, axis=1)
        self.vertices = number_rows(self.rows, self.clock) if len(types) > 1 else [0]
        self.members_at: list[list[int]] = [[] for _ in range(max(self.vertices) + 1)]
        for member, vertex in enumerate(self.vertices):
            self.members_at[vertex].append(member)
        self.first_members = [members[0] for members in self.members_at]

    def vertex_of(self, t: int) -> int:
        return self.vertices[self.member_of[t]]

    @cached_property
    def values(self) -> Array:
        """By member, cell and outcome, in value units, and wide enough for expectations."""
        values = self.agent.values
        if len(self.types) < len(values):
            values = values[self.types]
        if len(self.support) < values.shape[1]:
            values = values[:, self.support]
        return holding(values, 2 * self.agent.spread * self.denominator)

    @cached_property
    def private(self) -> Array:
        """By member: are her differences between outcomes the same against all u in the support?"""
        return by_blocks(
            lambda block: (block == block[:, :1]).all(axis=(1, 2)), self.values, self.clock
        )

    @cached_property
    def lengths(self) -> Array:
        """W_t(f_t) − W_t(f_s) in class units, by member t and vertex s."""
        if len(self.members_at) == 1:
            return np.zeros((len(self.types), 1), dtype=np.int64)
        f, values, cells = self.agent.tables.f, self.values, np.arange(len(self.support))
        bound = self.denominator * max(2 * self.agent.spread, f.denominator)
        belief = holding(self.belief, bound)
        first_values = holding(values[:, 0], bound) // f.denominator  # `totals` multiplies by it.
        all_private = self.private.all()
        worth = np.empty((len(values), len(self.members_at)), dtype=values.dtype)
        for vertex, member in enumerate(self.clock.pacing(self.first_members, every=1)):
            if all_private:  # Then only the chance of each outcome under f_s counts.
                chances = f.totals(self.rows[member], belief)
                possible = chances.nonzero()[0]
                worth[:, vertex] = first_values[:, possible] @ chances[possible]
            else:
                worth[:, vertex] = f.expected(values, cells, self.rows[member]) @ belief
        truthful = worth[np.arange(len(worth)), self.vertices]
        return np.asarray(truthful[:, None] - worth)

    @cached_property
    def graph(self) -> Array:
        """The incentive graph on the vertices: c(b) − c(a) ≤ graph[a, b], in class units."""
        if len(self.members_at) == len(self.types):
            return self.lengths
        groups = self.clock.pacing(self.members_at, every=16)
        return np.stack([self.lengths[members].min(axis=0) for members in groups])

    def binding_type(self, a: int, b: int) -> int:
        """The type at vertex a whose incentive constraint gives the edge to vertex b."""
        members = self.members_at[a]
        return self.types[members[int(self.lengths[members, b].argmin())]]
