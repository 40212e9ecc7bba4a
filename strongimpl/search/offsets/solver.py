"""Theorem A as a procedure: search at the centre of a region of offsets, and split on failure.

The first region holds all incentive compatible offsets. If no bad consistent deception survives
at its centre, the answer is yes. If every region has one that survives throughout, it is no.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property

from ...mechanisms.mechanism import Strategies
from ...model.instance import Instance
from ...model.limits import Clock
from ...model.question import Question
from ...proofs.cases import Close
from ...proofs.offsets import Blocking, Cycle, OffsetRefutation, Split
from ..splitting import Dead, Divide, Path, Solved, split_search
from .cycles import cycle_through, first_tie, harmful_cycle
from .deceptions import BlockingTest
from .paths import NegativeCycle
from .regions import OffsetRegion, Offsets
from .restarts import OftenBlocked, RestartPolicy, TooSymmetric
from .search import DeceptionSearch
from .splits import refute_or_split
from .symmetry import Symmetry
from .tables import BeliefClass, Tables

# A deception that survived in one region often survives in the next, and is quick to test.
_REMEMBERED_DECEPTIONS = 8


class OffsetMethod:
    """It assumes free payments and flags. Where those are limited, it can only give a no."""

    def __init__(
        self, instance: Instance, question: Question, clock: Clock, only_truth: bool = False
    ) -> None:
        self.question = question
        self.tables = Tables(instance, question, clock, only_truth)
        self._regions = {c: OffsetRegion(c) for c in self._classes(None)}
        self._centres: dict[BeliefClass, Offsets] = {}
        self._survivors: list[Strategies] = []
        self._may_refine = self._may_try_monotone = True

    @cached_property
    def _symmetry(self) -> Symmetry:
        return Symmetry(self.tables)

    def refute_weakly(self, agent: int | None = None) -> OffsetRefutation | None:
        """A negative cycle of this agent's types, or of anyone's."""
        for belief_class in self._classes(agent):
            try:
                self._centres[belief_class] = self._regions[belief_class].centre()
            except NegativeCycle as cycle:
                return OffsetRefutation((cycle_through(belief_class, cycle.vertices),))
        return None

    def central_offsets(self) -> tuple[tuple[Fraction, ...], ...]:
        """By agent and type, in money: the relative-interior offsets that `refute_weakly` found."""
        return self._in_money(self._centres)

    def harmful_cycle(self, agent: int | None = None) -> Cycle | None:
        """A simple cycle of length zero with two different rows of f, of this agent or of any.

        `refute_weakly` must have found no negative cycle.
        """
        cycles = (harmful_cycle(self._centres[c]) for c in self._classes(agent))
        return next(filter(None, cycles), None)

    def solve(self) -> Blocking | OffsetRefutation | None:
        """`None` in place of a yes under constraints, or if the mechanism must be direct."""
        result = split_search(self._examine)
        if isinstance(result, Dead):
            return OffsetRefutation(result.nodes)
        return None if self.question.constraints or self.question.direct else result.answer

    def search_at(
        self, offsets: Sequence[Sequence[Fraction]], scored: bool = False
    ) -> Blocking | Strategies:
        """Search at the offsets of explicit payments that keep the belief classes strictly apart.

        Unless they are `scored`, only agents with one class get blocking flags. An alarm's options
        may tempt other classes, so with `only_truth` all do.
        """
        given = {c: Offsets.from_money(c, offsets[c.agent.index]) for c in self._classes(None)}
        all_flag = scored or self.tables.only_truth
        flagging = [agent for agent in self.tables.agents if all_flag or len(agent.classes) == 1]
        return self._search(BlockingTest(self.tables, given, flagging))

    def _classes(self, agent: int | None) -> Iterable[BeliefClass]:
        owner = self.tables if agent is None else self.tables.agents[agent]
        return self.tables.clock.pacing(owner.classes, every=64)

    def _in_money(self, offsets: dict[BeliefClass, Offsets]) -> tuple[tuple[Fraction, ...], ...]:
        clock = self.tables.clock
        return tuple(
            tuple(offsets[agent.class_of[t]].money(t) for t in clock.pacing(range(agent.size)))
            for agent in self.tables.agents
        )

    def _examine(self, path: Path) -> Solved[Blocking] | Divide | Dead:
        """Settle the region that the splits on `path` leave, or split it once more."""
        regions, centres = dict(self._regions), dict(self._centres)
        splits: dict[BeliefClass, list[tuple[int, Split, bool]]] = {}
        for depth, (split, above) in enumerate(path):
            belief_class = self.tables.agents[split.agent].class_of[split.low]
            splits.setdefault(belief_class, []).append((depth, split, above))
        for belief_class, own_splits in splits.items():
            region = regions[belief_class] = OffsetRegion(belief_class, own_splits)
            centres[belief_class] = region.centre()  # Neither side of a split is ever empty.

        test = BlockingTest(self.tables, centres, self.tables.agents)
        remembered = (each for each in self._survivors if test.blocking_flag(each) is None)
        found = next(remembered, None) or self._search(test)
        if isinstance(found, Blocking):
            return Solved(found)
        others = [each for each in self._survivors if each != found]
        self._survivors = [found, *others[:_REMEMBERED_DECEPTIONS]]
        return refute_or_split(self.tables, found, regions, centres)

    def _search(self, test: BlockingTest) -> Blocking | Strategies:
        """A proof that these offsets block every bad consistent deception, or one that survives."""
        money = self._in_money(test.offsets)
        if len(money) == 1:
            return _tie_of_one_agent(*test.offsets.values()) or Blocking(money, (), (Close(),))
        symmetry, states = self._symmetry, self.tables.grid.size
        while True:
            restarts = RestartPolicy(states, self._may_refine, self._may_try_monotone)
            search = DeceptionSearch(symmetry, test, restarts, monotone=False)
            try:
                survivor = search.run()
            except TooSymmetric:
                self._may_refine = symmetry.refine_state_colours()
            except OftenBlocked:
                self._may_try_monotone = False
                if survivor := self._monotone_survivor(test):
                    return survivor
            else:
                flags, steps = tuple(search.flags), tuple(search.steps)
                return survivor or Blocking(money, flags, steps, symmetry.refinements)

    def _monotone_survivor(self, test: BlockingTest) -> Strategies | None:
        """A short look among the monotone deceptions (see `Images`). `None` proves nothing."""
        restarts = RestartPolicy(self.tables.grid.size, if_symmetric=True, if_blocked=False)
        with suppress(TooSymmetric):
            return DeceptionSearch(self._symmetry, test, restarts, monotone=True).run()
        return None


def _tie_of_one_agent(offsets: Offsets) -> Strategies | None:
    """Theorem 6: alone, she has a bad equilibrium iff some type ties with another outcome."""
    if (tie := first_tie(offsets)) is None:
        return None
    t, vertex = tie  # She has one class, so its members are her types in order.
    reports = list(offsets.belief_class.types)
    reports[t] = offsets.belief_class.first_members[vertex]
    return (tuple(reports),)
