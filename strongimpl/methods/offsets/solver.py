"""Choosing the offsets: start at the centre, and split the region when a deception survives."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property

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
from .cycles import cycle_through, first_tie, harmful_cycle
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
# Splits on sure flags are finitely many. Those on mixtures can close in on a slanted face for ever.
_SPLITS_ON_MIXTURES = 32


class _SplittingStalled(Exception):
    """The offsets at which mixtures block a deception are not carved out by a few splits."""


class OffsetMethod:
    """Theorem A. It ignores constraints, so under any it can give a no but never a yes."""

    def __init__(self, instance: Instance, question: Question, clock: Clock) -> None:
        self.question = question
        self.tables = Tables(instance, question, clock)
        self._regions = {peers: Region(peers) for peers in self.tables.classes}
        self._centres: dict[Peers, Offsets] = {}
        self._survivors: list[Strategies] = []
        self._splits_on_mixtures = 0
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
                return OffsetRefutation((cycle_through(peers, cycle.nodes),))
        return None

    def central_offsets(self) -> tuple[tuple[Fraction, ...], ...]:
        """By agent and type, in money: the relative-interior offsets that `refute_weakly` found."""
        return self._in_money(self._centres)

    def harmful_cycle(self, agent: int | None = None) -> Cycle | None:
        """A simple cycle of length zero with two different rows of f, of this agent or of any.

        `refute_weakly` must have found no negative cycle.
        """
        classes = self.tables.classes if agent is None else self.tables.agents[agent].classes
        return next(filter(None, (harmful_cycle(self._centres[peers]) for peers in classes)), None)

    def _in_money(self, offsets: dict[Peers, Offsets]) -> tuple[tuple[Fraction, ...], ...]:
        return tuple(
            tuple(offsets[agent.peers[t]].money(t) for t in range(agent.size))
            for agent in self.tables.agents
        )

    def solve(self) -> Blocking | OffsetRefutation | None:
        """`None` if the question needs more than offsets to settle it."""
        try:
            result = split_search(self._examine)
        except _SplittingStalled:
            return None
        if isinstance(result, Dead):
            return OffsetRefutation(result.nodes)
        return None if self.question.constraints or self.question.direct else result.answer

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
        money = self._in_money(prices.offsets)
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
        on_mixture = None
        for lie in lies_of(self.tables, strategies):
            if lie.matched_by_report():
                trees[lie.agent.index].append((Average((1,), ((lie.report,),)),))
                continue
            region = regions[lie.peers]
            result = lie.solve(lie.greatest_slack(region))
            assert result is not None
            if isinstance(result, Refutation):
                trees[lie.agent.index].append(_as_tree(lie, result, region, uses))
            elif lie.is_mixture(result):
                on_mixture = on_mixture or lie.split(result, centres[lie.peers])
            else:
                return Divide(lie.split(result, centres[lie.peers]))
        if on_mixture:
            self._splits_on_mixtures += 1
            if self._splits_on_mixtures > _SPLITS_ON_MIXTURES:
                raise _SplittingStalled
            return Divide(on_mixture)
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
    if (tie := first_tie(offsets)) is None:
        return None
    peers, (t, node) = offsets.peers, tie
    reports = list(peers.members)
    reports[t] = peers.node_members[node][0]
    return (tuple(reports),)
