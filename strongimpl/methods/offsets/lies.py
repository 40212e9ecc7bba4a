"""Condition (B) for one type θ̄ and her report s: find a blocking flag, or prove there is none."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

import numpy as np

from ...model.certificates import BlockingFlag
from .integers import Array, holding
from .knapsack import Refutation, solve_knapsack
from .regions import Offsets
from .tables import AgentTables


class Lie:
    """`gain[u, x]`: the least that θ̄ gains if the outcome against report u is x, not f(s, u).

    u runs over the support of q_s, and gains are amounts of class(s) times `ratio`.
    """

    def __init__(self, agent: AgentTables, t: int, s: int) -> None:
        self.agent, self.type, self.report = agent, t, s
        self.own, self.peers = agent.peers[t], agent.peers[s]
        self.mass = math.lcm(self.own.mass, self.peers.mass)
        self.ratio = self.mass // self.peers.mass
        self.bound = 4 * agent.spread * self.mass
        self.row = self.peers.rows[self.peers.position[s]]
        self.cells = np.arange(len(self.row))
        self.values = holding(self.own.values[self.own.position[t]], self.bound)
        self.weights = holding(self.own.belief, self.bound) * (self.mass // self.own.mass)
        self.shares = holding(self.peers.belief, self.bound) * self.ratio
        self.gain = np.zeros((len(self.row), agent.tables.width), dtype=self.values.dtype)

    @classmethod
    def under(cls, agent: AgentTables, t: int, s: int, reports: Array) -> Lie:
        """Exact, when the others play a consistent deception that sends v to `reports[v]`."""
        lie = cls(agent, t, s)
        cells = np.searchsorted(lie.peers.support, reports[lie.own.support])
        np.add.at(lie.gain, cells, lie.values * lie.weights[:, None])
        lie.gain -= lie.gain[lie.cells, lie.row][:, None]
        return lie

    @classmethod
    def private(cls, agent: AgentTables, t: int, s: int) -> Lie:
        """Exact for every consistent deception, when θ̄'s values are private."""
        lie = cls(agent, t, s)
        lie.gain = (lie.values[0] - lie.values[0][lie.row][:, None]) * lie.shares[:, None]
        return lie

    @classmethod
    def at_worst(cls, agent: AgentTables, t: int, s: int, sources: Iterable[Sequence[int]]) -> Lie:
        """A bound when u comes from `sources[u]`: fill q_s(u) with those that gain least."""
        lie = cls(agent, t, s)
        # Pad each u's sources to one length; the padding weighs nothing.
        rows = [list(cells) for cells in sources]
        width = max(1, *map(len, rows))
        cells = np.array([row + [-1] * (width - len(row)) for row in rows])
        weights = np.where(cells < 0, 0, lie.weights[cells])
        gains = lie.values[cells] - lie.values[cells, lie.row[:, None]][:, :, None]
        order = gains.argsort(axis=1, kind="stable")
        ordered = weights[lie.cells[:, None, None], order]
        filled = np.minimum(ordered.cumsum(axis=1), lie.shares[:, None, None])
        filled[:, 1:] -= filled[:, :-1].copy()
        lie.gain = (np.take_along_axis(gains, order, axis=1) * filled).sum(axis=1)
        return lie

    def _net(self, members: slice | list[int]) -> Array:
        """θ̄'s gain less each member's under the truth, by member, u and outcome."""
        values = holding(self.peers.values[members], self.bound)
        theirs = (values - values[:, self.cells, self.row][:, :, None]) * self.shares[:, None]
        return np.asarray(self.gain - theirs)

    def matched_by_report(self) -> bool:
        """No flag tempts θ̄ more than it tempts type s herself, so none blocks at any offsets."""
        return bool(self._net([self.peers.position[self.report]]).max(axis=2).sum() <= 0)

    def slack_at(self, offsets: Offsets) -> list[int]:
        """σ(t, s) for each member, rounded up: the rest of (B) is an integer."""
        slack = offsets.slack[:, self.peers.node_of(self.report)].tolist()
        return [-(-sigma * self.ratio // offsets.denominator) for sigma in slack]

    def solve(self, slack: Sequence[int], branch: bool = True) -> list[int] | Refutation | None:
        """A blocking h, with as few changes to the report's row as a greedy pass leaves."""
        net = self._net(slice(None))
        h = solve_knapsack(net, slack, self.agent.tables.clock, branch)
        if not isinstance(h, list):
            return h
        margins = np.array(self.margins(h, slack), dtype=object)
        for u in sorted(range(len(h)), key=lambda u: int(net[:, u, h[u]].sum(dtype=object))):
            without = margins - net[:, u, h[u]]
            if without.min() > 0:
                margins, h[u] = without, int(self.row[u])
        return h

    def margins(self, h: Sequence[int], slack: Sequence[int]) -> list[int]:
        """The left side of (B) for each member."""
        net = self._net(slice(None))[:, self.cells, h].sum(axis=1).tolist()
        return [a + b for a, b in zip(net, slack, strict=True)]

    def split_bound(self, h: Sequence[int], member: int) -> Fraction:
        """The b for which the member's inequality in (B) reads c(t) − c(s) > b."""
        length = int(self.peers.lengths[member, self.peers.node_of(self.report)])
        net = int(self._net([member])[0, self.cells, h].sum())
        return Fraction(-net - length * self.ratio, self.mass * self.agent.scale)

    def better_report(self, offsets: Offsets) -> list[int] | None:
        """The row of another report in the class, if θ̄ prefers one. That needs no new flag."""
        peers = self.peers
        rows = peers.rows[[members[0] for members in peers.node_members]]
        gains = self.gain[self.cells, rows].sum(axis=1).tolist()
        now = offsets.numerators[peers.node_of(self.report)]
        totals = [
            gain * offsets.denominator + (offset - now) * self.ratio
            for gain, offset in zip(gains, offsets.numerators, strict=True)
        ]
        return list(rows[totals.index(max(totals))].tolist()) if max(totals) > 0 else None

    def flag(self, h: Sequence[int]) -> BlockingFlag:
        """h, written as few changes to the nearest report of the class."""
        peers = self.peers
        nearest = int((peers.rows != np.array(h)).sum(axis=1).argmin())
        changed = np.flatnonzero(peers.rows[nearest] != np.array(h)).tolist()
        changes = tuple((int(peers.support[u]), h[u]) for u in changed)
        return BlockingFlag(self.agent.index, peers.members[nearest], changes)
