"""Condition (B) for one type θ̄ and her report s: find a blocking flag, or prove there is none."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

import numpy as np

from ...model.certificates import BlockingFlag, Split
from ...model.lottery import Choice, chances_of, choice_from
from ...model.numbers import Exact
from .choices import Choices
from .integers import Array, holding
from .knapsack import Refutation, solve_knapsack
from .regions import Offsets, Region
from .tables import AgentTables


class Lie:
    """`gain[u, x]`: the least that θ̄ gains if the outcome against report u is x, not f(s, u).

    u runs over the support of q_s, and gains are amounts of class(s) times `ratio`.
    """

    def __init__(self, agent: AgentTables, t: int, s: int) -> None:
        self.agent, self.type, self.report = agent, t, s
        self.f = agent.tables.f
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
        lie.gain -= lie.f.expected(lie.gain, lie.cells, lie.row)[:, None]
        return lie

    @classmethod
    def private(cls, agent: AgentTables, t: int, s: int) -> Lie:
        """Exact for every consistent deception, when θ̄'s values are private."""
        lie = cls(agent, t, s)
        chosen = lie.f.expected(lie.values, np.zeros_like(lie.cells), lie.row)
        lie.gain = (lie.values[0] - chosen[:, None]) * lie.shares[:, None]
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
        gains = lie.values[cells] - lie.f.expected(lie.values, cells, lie.row[:, None])[:, :, None]
        order = gains.argsort(axis=1, kind="stable")
        ordered = weights[lie.cells[:, None, None], order]
        filled = np.minimum(ordered.cumsum(axis=1), lie.shares[:, None, None])
        filled[:, 1:] -= filled[:, :-1].copy()
        lie.gain = (np.take_along_axis(gains, order, axis=1) * filled).sum(axis=1)
        return lie

    def _net(self, members: slice | list[int]) -> Array:
        """θ̄'s gain less each member's under the truth, by member, u and outcome.

        If f is random, one more column of zeros stands for keeping f(s, u).
        """
        values = holding(self.peers.values[members], self.bound)
        chosen = self.f.expected(values, self.cells, self.row)
        net = self.gain - (values - chosen[:, :, None]) * self.shares[:, None]
        if self.f.draws:
            net = np.concatenate([net, np.zeros_like(net[:, :, :1])], axis=2)
        return np.asarray(net)

    def _net_of(self, net: Array, h: Sequence[Choice]) -> tuple[Array, int]:
        """The entries of `net` that h picks, by member and u, and their common denominator."""
        tables = self.agent.tables
        if not tables.lotteries:
            return net[:, self.cells, np.array(h)], 1
        pairs = zip(h, self.row.tolist(), strict=True)
        columns = [
            tables.width if number >= tables.width and x == self.f.choice(number) else x
            for x, number in pairs
        ]
        flag = Choices(columns, net.shape[2], True, tables.clock)
        scaled = self._times(net, flag.denominator)
        return flag.expected(scaled, self.cells, flag.numbers), flag.denominator

    def _times(self, net: Array, factor: int) -> Array:
        return net if factor == 1 else holding(net, self.bound * factor) * factor

    def matched_by_report(self) -> bool:
        """No flag tempts θ̄ more than it tempts type s herself, so none blocks at any offsets."""
        return bool(self._net([self.peers.position[self.report]]).max(axis=2).sum() <= 0)

    def slack_at(self, offsets: Offsets) -> list[Exact]:
        """σ(t, s) for each member."""
        slack = offsets.slack[:, self.peers.node_of(self.report)].tolist()
        return self._in_own_units(slack, offsets.denominator)

    def greatest_slack(self, region: Region) -> list[Exact]:
        """The supremum of σ(t, s) over the region, for each member."""
        return self._in_own_units(region.greatest_slack(self.report), region.unit)

    def _in_own_units(self, slack: list[int], denominator: int) -> list[Exact]:
        if self.agent.tables.lotteries:
            return [Fraction(sigma * self.ratio, denominator) for sigma in slack]
        # For a sure h the rest of (B) is an integer, so rounding up keeps its sign.
        return [-(-sigma * self.ratio // denominator) for sigma in slack]

    def solve(
        self, slack: Sequence[Exact], branch: bool = True
    ) -> list[Choice] | Refutation | None:
        """A blocking h, with as few changes to the report's row as a greedy pass leaves."""
        tables, net = self.agent.tables, self._net(slice(None))
        common = math.lcm(*(sigma.denominator for sigma in slack)) if tables.lotteries else 1
        found = solve_knapsack(
            self._times(net, common),
            [int(sigma * common) for sigma in slack],
            tables.clock,
            branch and not tables.lotteries,
        )
        if isinstance(found, Refutation):
            return found
        if isinstance(found, list):
            h = [self._choice_in(u, column) for u, column in enumerate(found)]
        elif branch:
            h = [self._mixed(u, vote) for u, vote in enumerate(found.votes())]
        else:
            return None
        gains, denominator = self._net_of(net, h)
        margins = gains.sum(axis=1).astype(object)
        margins += [math.ceil(sigma * denominator) for sigma in slack]
        assert margins.min() > 0
        for u in sorted(range(len(h)), key=gains.sum(axis=0, dtype=object).__getitem__):
            tables.clock.tick()
            without = margins - gains[:, u]
            if without.min() > 0:
                margins, h[u] = without, self.f.choice(int(self.row[u]))
        return h

    def _choice_in(self, u: int, column: int) -> Choice:
        return column if column < self.f.width else self.f.choice(int(self.row[u]))

    def _mixed(self, u: int, weights: Mapping[int, int]) -> Choice:
        """The lottery that puts these weights on the columns of `_net`."""
        total = sum(weights.values())
        chances: dict[int, Fraction] = defaultdict(Fraction)
        for column, weight in weights.items():
            for x, p in chances_of(self._choice_in(u, column)):
                chances[x] += p * weight / total
        return choice_from(chances.items())

    def is_mixture(self, h: Sequence[Choice]) -> bool:
        """Whether h has a draw that f does not. The other maps h are finitely many."""
        return any(self.f.number(x) < 0 for x in h)

    def margins(self, h: Sequence[Choice], slack: Sequence[Exact]) -> list[Exact]:
        """The left side of (B) for each member."""
        gains, denominator = self._net_of(self._net(slice(None)), h)
        totals = gains.sum(axis=1).tolist()
        if denominator > 1:
            totals = [Fraction(total, denominator) for total in totals]
        return [total + sigma for total, sigma in zip(totals, slack, strict=True)]

    def split(self, h: Sequence[Choice], offsets: Offsets) -> Split:
        """The inequality of (B) that the offsets violate most, as c(t) − c(s) > bound."""
        slack = self.slack_at(offsets)
        margins = self.margins(h, slack)
        member = margins.index(min(margins))
        length = int(self.peers.lengths[member, self.peers.node_of(self.report)])
        rest = margins[member] - slack[member] + length * self.ratio
        bound = Fraction(-rest, self.mass * self.agent.scale)
        return Split(self.agent.index, self.peers.members[member], self.report, bound)

    def better_report(self, offsets: Offsets) -> list[Choice] | None:
        """The row of another report in the class, if θ̄ prefers one. That needs no new flag."""
        peers = self.peers
        rows = peers.rows[[members[0] for members in peers.node_members]]
        gains = self.f.expected(self.gain, self.cells, rows)
        if self.f.draws:
            gains[rows == self.row] = 0
        now = offsets.numerators[peers.node_of(self.report)]
        totals = [
            gain * offsets.denominator + (offset - now) * self.ratio
            for gain, offset in zip(gains.sum(axis=1).tolist(), offsets.numerators, strict=True)
        ]
        if max(totals) <= 0:
            return None
        return list(map(self.f.choice, rows[totals.index(max(totals))].tolist()))

    def flag(self, h: Sequence[Choice]) -> BlockingFlag:
        """h, written as few changes to the nearest report of the class."""
        peers = self.peers
        differs = peers.rows != np.array([self.f.number(x) for x in h])
        nearest = int(differs.sum(axis=1).argmin())
        changed = np.flatnonzero(differs[nearest]).tolist()
        changes = tuple((int(peers.support[u]), h[u]) for u in changed)
        return BlockingFlag(self.agent.index, peers.members[nearest], changes)
