"""Regions of offsets: incentive compatibility, cut down by splits c(high) − c(low) > b or ≤ b.

Both are difference constraints within one belief class, so a region is a graph for each class.

A *harmful* cycle of that graph has length zero, and two types with different rows of f. In the
relative interior, σ(t, s) = 0 only on cycles of length zero. So one tie between different rows is
enough to find a harmful cycle, and the other ties lead back to its start.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import groupby, pairwise

import numpy as np

from ...model.numbers import over_common_denominator
from ...proofs.cases import Numbers
from ...proofs.offsets import Cycle
from ..splitting import Path
from .integers import Array, by_blocks, holding, largest, mask_of
from .paths import fewest_steps, inner_point, shortest_paths
from .tables import BeliefClass, Tables

Edge = tuple[int, int]


class Offsets:
    """One class's offsets: vertex k has `numerators[k] / denominator` class units."""

    def __init__(
        self, belief_class: BeliefClass, numerators: Sequence[int], denominator: int
    ) -> None:
        common = math.gcd(denominator, *numerators)
        self.belief_class = belief_class
        self.numerators = [numerator // common for numerator in numerators]
        self.denominator = denominator // common

    @classmethod
    def from_money(cls, belief_class: BeliefClass, money: Sequence[Fraction]) -> Offsets:
        """From the offsets of all the agent's types."""
        types = [belief_class.types[member] for member in belief_class.first_members]
        offsets = [money[t] * belief_class.units_per_money for t in types]
        return cls(belief_class, *over_common_denominator(offsets))

    def money(self, t: int) -> Fraction:
        numerator = self.numerators[self.belief_class.vertex_of(t)]
        return Fraction(numerator, self.denominator * self.belief_class.units_per_money)

    @cached_property
    def slack(self) -> Array:
        """σ(t, s) in class units times `denominator`, by member t and vertex s."""
        belief_class, lengths = self.belief_class, self.belief_class.lengths
        bound = (largest(lengths) + 1) * self.denominator + 2 * max(map(abs, self.numerators))
        offsets = holding(np.array(self.numerators, dtype=object), bound)
        slack = by_blocks(
            lambda block: holding(block, bound) * self.denominator - offsets,
            lengths,
            belief_class.clock,
        )
        slack += offsets[belief_class.vertices][:, None]
        return slack

    def slack_of(self, s: int) -> list[int]:
        return list(self.slack[:, self.belief_class.vertex_of(s)].tolist())


def in_money(tables: Tables, offsets: Mapping[BeliefClass, Offsets]) -> tuple[Numbers, ...]:
    """The offsets by agent and type."""
    return tuple(
        tuple(offsets[agent.class_of[t]].money(t) for t in tables.clock.pacing(range(agent.size)))
        for agent in tables.agents
    )


class OffsetRegion:
    """One class's part of a region: c(b) − c(a) ≤ graph[a, b] / denominator, in class units.

    Attributes:
        splits_used: The depths on `path` of the splits that some `binding_path` has relied on.
    """

    def __init__(self, belief_class: BeliefClass, path: Path = ()) -> None:
        self.belief_class, self.clock = belief_class, belief_class.clock
        self.splits_used: set[int] = set()
        self._paths: dict[int, tuple[Array, list[int]]] = {}
        # edge → the two types of the last split on it, that split's depth, and whether it is strict
        self._splits: dict[Edge, tuple[int, int, int, bool]] = {}
        lengths: dict[Edge, Fraction] = {}
        for depth, (split, above) in enumerate(path):
            if split.agent == belief_class.agent.index and split.low in belief_class.member_of:
                # The side above is c(low) − c(high) < −bound. Neither side of a split is empty, so
                # each shortens its edge.
                start, end = (split.high, split.low) if above else (split.low, split.high)
                edge = belief_class.vertex_of(start), belief_class.vertex_of(end)
                self._splits[edge] = start, end, depth, above
                lengths[edge] = split.bound * belief_class.units_per_money * (-1 if above else 1)
        # Under a many-to-one deception, a length can be a fraction of a unit.
        self.denominator = math.lcm(*(length.denominator for length in lengths.values()))
        self.graph = belief_class.graph
        if lengths:
            self.graph = self.graph.astype(object) * self.denominator
        for edge, length in lengths.items():
            self.graph[edge] = int(length * self.denominator)

    def centre(self) -> Offsets:
        """Offsets in the relative interior, the largest of them 0. Raises `NegativeCycle`."""
        graph, scale = self.graph, 1
        if len(graph) == 1:
            return Offsets(self.belief_class, [0], 1)
        if strict := [edge for edge, (*_, above) in self._splits.items() if above]:
            # Shorten each strict edge by 1 / scale. A simple cycle loses less than one unit in
            # all, so only cycles of length zero turn negative.
            scale = len(graph) + 1
            graph = graph * scale
            for edge in strict:
                graph[edge] -= 1
        # With private values any inner point blocks the same deceptions, so a quick one will do.
        central = not self.belief_class.private.all()
        point, denominator = inner_point(graph, central, self.clock)
        numerators = (point - point.max()).tolist()
        return Offsets(self.belief_class, numerators, denominator * scale * self.denominator)

    def _shortest_paths(self, vertex: int) -> tuple[Array, list[int]]:
        if vertex not in self._paths:
            self._paths[vertex] = shortest_paths(self.graph, vertex, self.clock)
        return self._paths[vertex]

    def slack_of(self, s: int) -> list[int]:
        """For each member t, the supremum of σ(t, s), in class units times `denominator`."""
        source = self.belief_class.vertex_of(s)
        distance = self._shortest_paths(source)[0].tolist()
        lengths = self.belief_class.lengths[:, source].tolist()
        pairs = zip(lengths, self.belief_class.vertices, strict=True)
        return [length * self.denominator + distance[vertex] for length, vertex in pairs]

    def binding_path(self, s: int, t: int) -> tuple[int, ...]:
        """Types whose bounds add up to the largest c(t) − c(s)."""
        source = self.belief_class.vertex_of(s)
        backwards = [self.belief_class.vertex_of(t)]
        while backwards[-1] != source:
            backwards.append(self._shortest_paths(source)[1][backwards[-1]])
        # Types at one vertex are at distance 0, so the path may step between them freely.
        types = [s]
        for edge in pairwise(reversed(backwards)):
            if edge in self._splits:
                start, end, depth, _ = self._splits[edge]
                types += [start, end]
                self.splits_used.add(depth)
            else:
                types.append(self.belief_class.binding_type(*edge))
        return tuple(label for label, _ in groupby([*types, t]))


def cycle_through(belief_class: BeliefClass, vertices: list[int]) -> Cycle:
    """The cycle of types that has the length of this cycle in the incentive graph."""
    edges = zip(vertices, vertices[1:] + vertices[:1], strict=True)
    types = tuple(belief_class.binding_type(a, b) for a, b in edges)
    return Cycle(belief_class.agent.index, types)


def first_tie(offsets: Offsets) -> tuple[int, int] | None:
    """A member, and a vertex other than her own that she would lose nothing by reporting."""
    tied = offsets.slack == 0
    tied[np.arange(len(tied)), offsets.belief_class.vertices] = False
    return divmod(int(tied.argmax()), tied.shape[1]) if tied.any() else None


def harmful_cycle(centre: Offsets) -> Cycle | None:
    """A simple harmful cycle of the class, given offsets in the relative interior."""
    belief_class = centre.belief_class
    agent, clock = belief_class.agent, belief_class.clock

    def ties_from(vertex: int) -> int:
        return mask_of((centre.slack[belief_class.members_at[vertex]] == 0).any(axis=0))

    if tie := first_tie(centre):
        member, vertex = tie
        way_back = fewest_steps(ties_from, vertex, belief_class.vertices[member], clock)
        return cycle_through(belief_class, way_back)
    if not agent.tables.on_support:
        # The types at a vertex may still differ against a u to which they give probability 0.
        for members in belief_class.members_at:
            first, *others = (belief_class.types[member] for member in members)
            for other in others:
                if agent.row_numbers[other] != agent.row_numbers[first]:
                    return Cycle(agent.index, (first, other))
    return None
