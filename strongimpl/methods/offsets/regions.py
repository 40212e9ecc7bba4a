"""Regions of offsets: incentive compatibility, cut down by splits c(high) − c(low) > b or ≤ b."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import groupby, pairwise

import numpy as np

from ...model.certificates import Split
from .integers import Array, holding, largest
from .paths import inner_point, shortest_paths
from .tables import Peers


class Offsets:
    """One class's offsets: node k has the amount `numerators[k] / denominator`."""

    def __init__(self, peers: Peers, numerators: Sequence[int], denominator: int) -> None:
        common = math.gcd(denominator, *numerators)
        self.peers = peers
        self.numerators = [numerator // common for numerator in numerators]
        self.denominator = denominator // common

    @classmethod
    def from_money(cls, peers: Peers, money: Sequence[Fraction]) -> Offsets:
        unit = peers.mass * peers.agent.scale
        amounts = [money[peers.members[members[0]]] * unit for members in peers.node_members]
        denominator = math.lcm(*(amount.denominator for amount in amounts))
        return cls(peers, [int(amount * denominator) for amount in amounts], denominator)

    def money(self, t: int) -> Fraction:
        peers = self.peers
        unit = self.denominator * peers.mass * peers.agent.scale
        return Fraction(self.numerators[peers.node_of(t)], unit)

    @cached_property
    def slack(self) -> Array:
        """σ(t, s) times `denominator`, by member t and node s."""
        lengths = self.peers.lengths
        bound = (largest(lengths) + 1) * self.denominator + 2 * max(map(abs, self.numerators))
        offsets = holding(np.array(self.numerators, dtype=object), bound)
        own = offsets[self.peers.node][:, None]
        return np.asarray(holding(lengths, bound) * self.denominator + own - offsets)


class Region:
    """One class's part of a region. `splits` holds (depth in the tree, split, side)."""

    def __init__(self, peers: Peers, splits: Sequence[tuple[int, Split, bool]] = ()) -> None:
        self.peers, self.clock = peers, peers.agent.tables.clock
        # Under a many-to-one deception a split's bound can be a fraction of an amount.
        amounts = [split.bound * peers.mass * peers.agent.scale for _, split, _ in splits]
        self.unit = math.lcm(*(amount.denominator for amount in amounts))
        self.graph = peers.graph.astype(object) * self.unit if splits else peers.graph
        self._strict: set[tuple[int, int]] = set()
        self._origin: dict[tuple[int, int], tuple[int, int, int]] = {}
        self._paths: dict[int, tuple[Array, list[int]]] = {}
        for (depth, split, above), bound in zip(splits, amounts, strict=True):
            start, end = (split.high, split.low) if above else (split.low, split.high)
            amount = int(bound * self.unit) * (-1 if above else 1)
            edge = peers.node_of(start), peers.node_of(end)
            if amount < self.graph[edge]:
                self.graph[edge] = amount
                self._origin[edge] = start, end, depth
                self._strict.discard(edge)
            if above and amount == self.graph[edge]:
                self._strict.add(edge)

    def centre(self) -> Offsets:
        """Offsets in the relative interior, the largest of them 0. Raises `NegativeCycle`."""
        graph, scale = self.graph, 1
        if len(graph) == 1:
            return Offsets(self.peers, [0], 1)
        if self._strict:
            # A simple cycle loses less than one unit in all, so only zero cycles turn negative.
            scale = len(graph) + 1
            graph = graph * scale
            for edge in self._strict:
                graph[edge] -= 1
        point, denominator = inner_point(graph, not self.peers.private.all(), self.clock)
        return Offsets(self.peers, (point - point.max()).tolist(), denominator * scale * self.unit)

    def _from(self, s: int) -> tuple[Array, list[int]]:
        node = self.peers.node_of(s)
        if node not in self._paths:
            self._paths[node] = shortest_paths(self.graph, node, self.clock)
        return self._paths[node]

    def greatest_slack(self, s: int) -> list[int]:
        """σ(t, s) times `unit` for each member t, with c(t) − c(s) at its largest."""
        distance = self._from(s)[0].tolist()
        lengths = self.peers.lengths[:, self.peers.node_of(s)].tolist()
        pairs = zip(lengths, self.peers.node, strict=True)
        return [length * self.unit + distance[node] for length, node in pairs]

    def path(self, s: int, t: int, uses: set[int]) -> tuple[int, ...]:
        """Types whose bounds add up to the largest c(t) − c(s). Adds its splits to `uses`."""
        nodes = [self.peers.node_of(t)]
        while nodes[-1] != self.peers.node_of(s):
            nodes.append(self._from(s)[1][nodes[-1]])
        types = [s]
        for a, b in pairwise(reversed(nodes)):
            if (a, b) in self._origin:
                start, end, depth = self._origin[a, b]
                types += [start, end]
                uses.add(depth)
            else:
                types.append(self.peers.binding_type(a, b))
        return tuple(label for label, _ in groupby([*types, t]))
