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
from contextlib import suppress
from fractions import Fraction
from functools import cached_property

from ...mechanisms.mechanism import Strategies
from ...model.instance import Instance
from ...model.limits import Clock
from ...model.lottery import Choice
from ...model.question import Question
from ...proofs.cases import Case, Close
from ...proofs.offsets import Average, Blocking, Cycle, Deception, OffsetRefutation, Split
from ..splitting import Dead, Divide, Path, Solved, split_search
from .blocking import BlockingTest, FlagProblem, changed_state, flag_problems
from .knapsack import Refutation
from .paths import NegativeCycle
from .regions import OffsetRegion, Offsets, cycle_through, first_tie, harmful_cycle
from .search import DeceptionSearch, OftenBlocked, RestartPolicy, TooSymmetric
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
        self._regions = {c: OffsetRegion(c) for c in self._classes()}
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

    def harmful_cycle(self) -> Cycle | None:
        """A zero cycle with two different rows of f. `refute_weakly` must have found nothing."""
        cycles = (harmful_cycle(self._centres[c]) for c in self._classes())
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

    def _classes(self, agent: int | None = None) -> Iterable[BeliefClass]:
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


Tree = tuple[Case | Average, ...]


def refute_or_split(
    tables: Tables,
    survivor: Strategies,
    regions: Mapping[BeliefClass, OffsetRegion],
    centres: Mapping[BeliefClass, Offsets],
) -> Divide | Dead:
    """A split on a flag that blocks `survivor` somewhere, or the proof that none does."""
    trees: list[list[Tree]] = [[] for _ in survivor]
    splits_used: set[int] = set()
    for problem in flag_problems(tables, survivor):
        if problem.is_unblockable():
            trees[problem.agent.index].append((Average((1,), ((problem.report,),)),))
            continue
        region = regions[problem.report_class]
        result = problem.solve(problem.slack_at(region))
        if isinstance(result, list):
            return Divide(_most_violated(problem, result, centres[problem.report_class]))
        assert result is not None
        trees[problem.agent.index].append(_as_tree(problem, result, region, splits_used))
    state = changed_state(tables, survivor)
    assert state is not None
    leaf = Deception(survivor, state, tuple(map(tuple, trees)))
    return Dead((leaf,), frozenset(splits_used))


def _most_violated(problem: FlagProblem, h: list[Choice], centre: Offsets) -> Split:
    """The inequality of (B) with the least margin at the centre, as c(t) − c(s) > bound.

    It reads net gain + W_t(f_t) − W_t(f_s) + c(t) − c(s) > 0, and only c depends on the offsets.
    """
    theirs, s, slack = problem.report_class, problem.report, problem.slack_at(centre)
    margins = problem.margins(h, slack)
    member = margins.index(min(margins))
    net_gain = Fraction(margins[member] - slack[member], problem.per_class_unit)
    truth_over_s = int(theirs.lengths[member, theirs.vertex_of(s)])
    bound = -(net_gain + truth_over_s) / theirs.units_per_money
    return Split(theirs.agent.index, theirs.types[member], s, bound)


def _as_tree(
    problem: FlagProblem, refutation: Refutation, region: OffsetRegion, splits_used: set[int]
) -> Tree:
    """The knapsack's refutation in the certificate's terms. Adds to `splits_used`."""
    support, types = problem.report_class.support, problem.report_class.types
    tree: list[Case | Average] = []
    for node in refutation.nodes:
        if isinstance(node, Case):
            tree.append(Case(int(support[node.others]), node.outcomes))
        else:
            paths = tuple(
                region.path(problem.report, types[member], splits_used) for member in node
            )
            tree.append(Average(tuple(node.values()), paths))
    return tuple(tree)
