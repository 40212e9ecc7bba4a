"""Choosing the offsets: start at the centre, and split the region when a deception survives."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property

import numpy as np

from ...model.certificates import (
    Average,
    Blocking,
    Case,
    Close,
    Cycle,
    Deception,
    OffsetRefutation,
    Split,
)
from ...model.instance import Instance
from ...model.limits import Clock
from ...model.question import Question
from ..splitting import Dead, Divide, Path, Solved, split_search
from .deceptions import Prices, Strategies, changed_state, lies_of
from .knapsack import Refutation
from .lies import Lie
from .paths import NegativeCycle
from .patience import OftenBlocked, Patience, TooSymmetric
from .regions import Offsets, Region
from .search import Search
from .symmetry import Symmetry
from .tables import Peers, Tables

_REMEMBERED_DECEPTIONS = 8


class OffsetMethod:
    """Theorem A. It ignores constraints, so under any it can give a no but never a yes."""

    def __init__(self, instance: Instance, question: Question, clock: Clock) -> None:
        self.question = question
        self.tables = Tables(instance, question.on_support, clock)
        self._regions = {peers: Region(peers) for peers in self.tables.classes}
        self._centres: dict[Peers, Offsets] = {}
        self._survivors: list[Strategies] = []
        self._shades_final = self._tried_monotone = False

    @cached_property
    def _symmetry(self) -> Symmetry:
        return Symmetry(self.tables)

    def refute_weakly(self, agent: int | None = None) -> OffsetRefutation | None:
        """A negative cycle of this agent's types, or of anyone's."""
        for peers in self.tables.classes if agent is None else self.tables.agents[agent].classes:
            try:
                self._centres[peers] = self._regions[peers].centre()
            except NegativeCycle as cycle:
                edges = zip(cycle.nodes, cycle.nodes[1:] + cycle.nodes[:1], strict=True)
                types = tuple(peers.binding_type(a, b) for a, b in edges)
                return OffsetRefutation((Cycle(peers.agent.index, types),))
        return None

    def solve(self) -> Blocking | OffsetRefutation | None:
        result = split_search(self._examine)
        if isinstance(result, Dead):
            return OffsetRefutation(result.nodes)
        return None if self.question.constraints else result.answer

    def search_at(self, offsets: Sequence[Sequence[Fraction]]) -> Blocking | Strategies:
        """Search at the offsets of explicit payments that keep the belief classes strictly apart.

        With no scoring rule to lean on, only agents with one class get blocking flags.
        """
        given = {p: Offsets.from_money(p, offsets[p.agent.index]) for p in self.tables.classes}
        return self._search(Prices(given, [a for a in self.tables.agents if len(a.classes) == 1]))

    def _examine(self, path: Path) -> Solved[Blocking] | Divide | Dead:
        regions, centres = dict(self._regions), dict(self._centres)
        splits: dict[Peers, list[tuple[int, Split, bool]]] = {}
        for depth, (split, above) in enumerate(path):
            peers = self.tables.agents[split.agent].peers[split.low]
            splits.setdefault(peers, []).append((depth, split, above))
        for peers, own in splits.items():
            regions[peers] = Region(peers, own)
            centres[peers] = regions[peers].centre()  # Neither side of a split is ever empty.
        prices = Prices(centres, self.tables.agents)
        known = (s for s in self._survivors if prices.blocker(self.tables, s) is None)
        found = next(known, None) or self._search(prices)
        if isinstance(found, Blocking):
            return Solved(found)
        others = [s for s in self._survivors if s != found]
        self._survivors = [found, *others[:_REMEMBERED_DECEPTIONS]]
        return self._refute_or_split(found, regions, centres)

    def _search(self, prices: Prices) -> Blocking | Strategies:
        money = tuple(
            tuple(prices.offsets[agent.peers[t]].money(t) for t in range(agent.size))
            for agent in self.tables.agents
        )
        if len(money) == 1:
            return _tie_of_one_agent(*prices.offsets.values()) or Blocking(money, (), (Close(),))
        symmetry, states = self._symmetry, self.tables.grid.size
        while True:
            patience = Patience(states, not self._shades_final, not self._tried_monotone)
            search = Search(symmetry, prices, patience)
            try:
                found = search.run()
            except TooSymmetric:
                self._shades_final = not symmetry.refine_shades()
            except OftenBlocked:
                self._tried_monotone = True
                with suppress(TooSymmetric):
                    if found := Search(
                        symmetry, prices, Patience(states, True, False), monotone=True
                    ).run():
                        return found
            else:
                flags, steps = tuple(search.flags), tuple(search.steps)
                return found or Blocking(money, flags, steps, symmetry.refinements)

    def _refute_or_split(
        self, strategies: Strategies, regions: dict[Peers, Region], centres: dict[Peers, Offsets]
    ) -> Divide | Dead:
        """The deception survives at the centre. Does some flag block it elsewhere in the region?"""
        trees: list[list[tuple[Case | Average, ...]]] = [[] for _ in strategies]
        uses: set[int] = set()
        for lie in lies_of(self.tables, strategies):
            if lie.matched_by_report():
                trees[lie.agent.index].append((Average((1,), ((lie.report,),)),))
                continue
            region = regions[lie.peers]
            result = lie.solve(region.greatest_slack(lie.report, lie.ratio))
            if isinstance(result, list):
                margins = lie.margins(result, lie.slack_at(centres[lie.peers]))
                member = margins.index(min(margins))
                high, bound = lie.peers.members[member], lie.split_bound(result, member)
                return Divide(Split(lie.agent.index, high, lie.report, bound))
            assert result is not None
            trees[lie.agent.index].append(_as_tree(lie, result, region, uses))
        state = changed_state(self.tables, strategies)
        assert state is not None
        return Dead((Deception(strategies, state, tuple(map(tuple, trees))),), frozenset(uses))


def _as_tree(
    lie: Lie, refutation: Refutation, region: Region, uses: set[int]
) -> tuple[Case | Average, ...]:
    peers = lie.peers
    return tuple(
        Case(int(peers.support[node.others]), node.outcomes)
        if isinstance(node, Case)
        else Average(
            tuple(node.values()),
            tuple(region.path(lie.report, peers.members[k], uses) for k in node),
        )
        for node in refutation.nodes
    )


def _tie_of_one_agent(offsets: Offsets) -> Strategies | None:
    """Theorem 6: alone, she has a bad equilibrium iff some type ties with another outcome."""
    peers, tied = offsets.peers, offsets.slack == 0
    tied[np.arange(len(tied)), peers.node] = False
    if not tied.any():
        return None
    t, node = divmod(int(tied.argmax()), tied.shape[1])
    reports = list(peers.members)
    reports[t] = peers.node_members[node][0]
    return (tuple(reports),)
