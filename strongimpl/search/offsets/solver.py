"""Theorem A as a procedure: search at the centre of a region of offsets, and split on failure.

The first region holds all incentive compatible offsets. If no bad consistent deception survives at
its centre, the answer is yes. If one does, test (B) with each c(t) − c(s) at its supremum. If no
flag passes, the deception survives throughout, and the region is a leaf of a no. Otherwise the
centre violates one of that flag's inequalities c(t) − c(s) > b, and the region is split on it.

Sure flags are finitely many, so the splitting ends. If flags may randomise it never begins. Playing
h with chance ε and f_s otherwise multiplies all of (B) but σ(t, s) by ε, so only the t with
σ(t, s) = 0 stand in a flag's way, and at the centre those are fewest.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property

from ...mechanisms.mechanism import Strategies
from ...model.instance import Instance
from ...model.limits import Clock
from ...model.lottery import Choice
from ...model.question import Question
from ...proofs.cases import Case, Close, Numbers
from ...proofs.offsets import Average, Blocking, Cycle, Deception, OffsetRefutation, Split
from ..splitting import Dead, Divide, Path, Solved, split_search
from .blocking import BlockingTest, FlagProblem, changed_state, flag_problems
from .knapsack import Refutation
from .paths import NegativeCycle
from .regions import OffsetRegion, Offsets, cycle_through, first_tie, harmful_cycle, in_money
from .search import search_deceptions
from .symmetry import Symmetry
from .tables import BeliefClass, Tables

Regions = Mapping[BeliefClass, OffsetRegion]
Tree = tuple[Case | Average, ...]


class OffsetMethod:
    """It assumes free payments and flags. Where those are limited, it can only give a no."""

    def __init__(
        self, instance: Instance, question: Question, clock: Clock, only_truth: bool = False
    ) -> None:
        self.question = question
        self.tables = Tables(instance, question, clock, only_truth)
        self._regions = {each: OffsetRegion(each) for each in self._classes()}
        self._centres: dict[BeliefClass, Offsets] = {}
        self._last_survivor: Strategies | None = None

    @cached_property
    def _symmetry(self) -> Symmetry:
        return Symmetry(self.tables)

    def _classes(self, agent: int | None = None) -> Iterable[BeliefClass]:
        owner = self.tables if agent is None else self.tables.agents[agent]
        return self.tables.clock.pacing(owner.classes, every=64)

    def refute_weakly(self, agent: int | None = None) -> OffsetRefutation | None:
        """A negative cycle of this agent's types, or of anyone's."""
        for belief_class in self._classes(agent):
            try:
                self._centres[belief_class] = self._regions[belief_class].centre()
            except NegativeCycle as cycle:
                return OffsetRefutation((cycle_through(belief_class, cycle.vertices),))
        return None

    def central_offsets(self) -> tuple[Numbers, ...]:
        """By agent and type, in money: the relative-interior offsets that `refute_weakly` found."""
        return in_money(self.tables, self._centres)

    def harmful_cycle(self) -> Cycle | None:
        """A zero cycle with two different rows of f. `refute_weakly` must have found nothing."""
        cycles = (harmful_cycle(self._centres[each]) for each in self._classes())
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
        given = {c: Offsets.from_money(c, offsets[c.agent.index]) for c in self._classes()}
        all_flag = scored or self.tables.only_truth
        flagging = [agent for agent in self.tables.agents if all_flag or len(agent.classes) == 1]
        return self._search(BlockingTest(self.tables, given, flagging))

    def _examine(self, path: Path) -> Solved[Blocking] | Divide | Dead:
        """Settle the region that the splits on `path` leave, or split it once more."""
        regions, centres = dict(self._regions), dict(self._centres)
        for each in {self.tables.agents[split.agent].class_of[split.low] for split, _ in path}:
            regions[each] = OffsetRegion(each, path)
            centres[each] = regions[each].centre()
        test = BlockingTest(self.tables, centres, self.tables.agents)
        # A deception that survived in one region often survives in the next, and is quick to test.
        if self._last_survivor is None or test.blocking_flag(self._last_survivor):
            found = self._search(test)
            if isinstance(found, Blocking):
                return Solved(found)
            self._last_survivor = found
        return _refute_or_split(test, self._last_survivor, regions)

    def _search(self, test: BlockingTest) -> Blocking | Strategies:
        """A proof that these offsets block every bad consistent deception, or one that survives."""
        if len(self.tables.agents) > 1:
            return search_deceptions(self._symmetry, test)
        # Theorem 6: alone, she has a bad equilibrium iff some type ties with another outcome.
        (offsets,) = test.offsets.values()
        if (tie := first_tie(offsets)) is None:
            return Blocking(in_money(self.tables, test.offsets), (), (Close(),))
        t, vertex = tie  # She has one class, so its members are her types in order.
        reports = list(offsets.belief_class.types)
        reports[t] = offsets.belief_class.first_members[vertex]
        return (tuple(reports),)


def _refute_or_split(test: BlockingTest, survivor: Strategies, regions: Regions) -> Divide | Dead:
    """A split on a flag that blocks `survivor` somewhere, or the proof that none does."""
    trees: list[list[Tree]] = [[] for _ in survivor]
    for problem in flag_problems(test.tables, survivor):
        if problem.is_unblockable:
            trees[problem.agent.index].append((Average((1,), ((problem.report,),)),))
            continue
        region = regions[problem.report_class]
        result = problem.solve(region)
        if isinstance(result, list):
            return Divide(_most_violated(problem, result, test.offsets[problem.report_class]))
        assert result is not None
        trees[problem.agent.index].append(_as_tree(problem, result, region))
    state = changed_state(test.tables, survivor)
    assert state is not None
    used = frozenset(depth for region in regions.values() for depth in region.splits_used)
    return Dead((Deception(survivor, state, tuple(map(tuple, trees))),), used)


def _most_violated(problem: FlagProblem, h: list[Choice], centre: Offsets) -> Split:
    """The inequality of (B) with the least margin at the centre, as c(t) − c(s) > bound."""
    theirs, s, margins = problem.report_class, problem.report, problem.margins(h, centre)
    t = theirs.types[margins.index(min(margins))]
    # The margin moves one for one with c(t) − c(s).
    margin = min(margins) / (problem.per_class_unit * theirs.units_per_money)
    return Split(theirs.agent.index, t, s, centre.money(t) - centre.money(s) - margin)


def _as_tree(problem: FlagProblem, refutation: Refutation, region: OffsetRegion) -> Tree:
    """The knapsack's refutation in the certificate's terms."""
    support, types = problem.report_class.support, problem.report_class.types
    tree: list[Case | Average] = []
    for node in refutation:
        if isinstance(node, Case):
            tree.append(Case(int(support[node.others]), node.outcomes))
        else:
            paths = tuple(region.binding_path(problem.report, types[member]) for member in node)
            tree.append(Average(tuple(node.values()), paths))
    return tuple(tree)
