"""Condition (B) for one type θ̄ and her report s: find a blocking flag, or prove there is none.

For each t in the class of s, the left side of (B) is a sum over the cells u of that class:

    σ(t, s) + Σ_u (θ̄'s gain from h(u) over f(s, u) − t's gain from it under the truth).

The bracket is the *net gain*, and the whole is t's *margin*. A flag blocks if all margins are
positive. Everything is in *problem units*: value units times a common denominator of q_θ̄ and q_s.

A deception *survives* if it is consistent and no type has a blocking flag.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import tee

import numpy as np

from ...mechanisms.mechanism import Strategies
from ...model.lottery import Choice, chances_of, choice_from, is_random
from ...model.numbers import Exact
from .integers import Array, holding
from .knapsack import Refutation, is_sure, solve_knapsack
from .regions import OffsetRegion, Offsets
from .tables import AgentTables, BeliefClass, Tables


class FlagProblem:
    """Is there a flag for type θ̄, who reports s? That report may be the truth.

    Make one with `under`, `private` or `at_worst`.

    Attributes:
        gain: By cell u and outcome x, the least that θ̄ gains if report u brings x, not f(s, u).
        row: By cell, the number of f(s, u).
        values: θ̄'s values in value units, by cell v of her own class and outcome.
        own_belief: q_θ̄(v) times `denominator`.
        report_belief: q_s(u) times `denominator`.
        per_class_unit: How many problem units make one unit of the class of s.
    """

    def __init__(self, agent: AgentTables, t: int, s: int) -> None:
        self.agent, self.type, self.report = agent, t, s
        self.tables, self.f = agent.tables, agent.tables.f
        own = self.own_class = agent.class_of[t]
        theirs = self.report_class = agent.class_of[s]
        self.denominator = math.lcm(own.denominator, theirs.denominator)
        self.per_class_unit = self.denominator // theirs.denominator
        bound = self._bound = 4 * agent.spread * self.denominator
        self.row = theirs.rows[theirs.member_of[s]]
        self.cells = np.arange(len(self.row))
        self.values = holding(own.values[own.member_of[t]], bound)
        self.own_belief = holding(own.belief, bound) * (self.denominator // own.denominator)
        self.report_belief = holding(theirs.belief, bound) * self.per_class_unit
        self.gain = np.zeros((len(self.row), self.f.width), dtype=self.values.dtype)

    @classmethod
    def under(cls, agent: AgentTables, t: int, s: int, reports: Array) -> FlagProblem:
        """Exact, when the others play a consistent deception that sends v to `reports[v]`."""
        problem = cls(agent, t, s)
        cells = np.searchsorted(problem.report_class.support, reports[problem.own_class.support])
        np.add.at(problem.gain, cells, problem.values * problem.own_belief[:, None])
        problem.gain -= problem.f.expected(problem.gain, problem.cells, problem.row)[:, None]
        return problem

    @classmethod
    def private(cls, agent: AgentTables, t: int, s: int) -> FlagProblem:
        """Exact for every consistent deception, when θ̄'s values are private."""
        problem = cls(agent, t, s)
        chosen = problem.f.expected(problem.values, np.zeros_like(problem.cells), problem.row)
        problem.gain = (problem.values[0] - chosen[:, None]) * problem.report_belief[:, None]
        return problem

    @classmethod
    def at_worst(
        cls, agent: AgentTables, t: int, s: int, sources: Iterable[Sequence[int]]
    ) -> FlagProblem:
        """A lower bound, when only the cells v in `sources[u]` can be reported as u.

        Consistency sends exactly q_s(u) to u. At worst it comes from the v that gain least.
        """
        problem = cls(agent, t, s)
        # The arrays below are by u, source and outcome. Sources are padded with weightless -1s.
        lists = [list(cells) for cells in sources]
        longest = max(1, *map(len, lists))
        padded = np.array([cells + [-1] * (longest - len(cells)) for cells in lists])
        weights = np.where(padded < 0, 0, problem.own_belief[padded])
        chosen = problem.f.expected(problem.values, padded, problem.row[:, None])
        gains = problem.values[padded] - chosen[:, :, None]
        least_first = gains.argsort(axis=1, kind="stable")
        running_weight = weights[problem.cells[:, None, None], least_first].cumsum(axis=1)
        taken = np.minimum(running_weight, problem.report_belief[:, None, None])
        taken[:, 1:] -= taken[:, :-1].copy()
        problem.gain = (np.take_along_axis(gains, least_first, axis=1) * taken).sum(axis=1)
        return problem

    def _net_gains(self, members: slice | list[int] = slice(None)) -> Array:
        """By member, cell and *column*.

        The columns are the outcomes. If f is random, one more stands for keeping f(s, u): that
        gains exactly 0, whereas the mean of `at_worst`'s bounds over a lottery can be less.
        """
        values = holding(self.report_class.values[members], self._bound)
        chosen = self.f.expected(values, self.cells, self.row)
        net = self.gain - (values - chosen[:, :, None]) * self.report_belief[:, None]
        if self.f.draws:
            net = np.concatenate([net, np.zeros_like(net[:, :, :1])], axis=2)
        return np.asarray(net)

    def _kept(self, cell: int) -> Choice:
        return self.f.listed[int(self.row[cell])]

    def _gains_from(self, h: Sequence[Choice], net: Array) -> tuple[Array, int]:
        """The net gains from h by member and cell, as numerators and their denominator."""
        keep = self.f.width
        columns = [keep if is_random(x) and x == self._kept(u) else x for u, x in enumerate(h)]
        denominator = math.lcm(*(p.denominator for x in columns for _, p in chances_of(x)))
        net = holding(net, self._bound * denominator)
        chances = np.zeros_like(net[0])
        for cell, choice in enumerate(self.tables.clock.pacing(columns)):
            for column, p in chances_of(choice):
                chances[cell, column] = p.numerator * (denominator // p.denominator)
        return (net * chances).sum(axis=2), denominator

    @cached_property
    def is_unblockable(self) -> bool:
        """No flag tempts θ̄ more than it tempts type s herself, so none blocks at any offsets."""
        net = self._net_gains([self.report_class.member_of[self.report]])
        return bool(net.max(axis=2).sum() <= 0)

    def _slack(self, offsets: Offsets | OffsetRegion) -> list[int]:
        """σ(t, s) for each member t, times the offsets' denominator. For a region, its supremum."""
        return [sigma * self.per_class_unit for sigma in offsets.slack_of(self.report)]

    def margins(self, h: Sequence[Choice], offsets: Offsets) -> list[Fraction]:
        """The left side of (B) for each member."""
        gains, unit = self._gains_from(h, self._net_gains())
        pairs = zip(gains.sum(axis=1).tolist(), self._slack(offsets), strict=True)
        return [
            Fraction(gain, unit) + Fraction(sigma, offsets.denominator) for gain, sigma in pairs
        ]

    def solve(
        self, offsets: Offsets | OffsetRegion, thorough: bool = True
    ) -> list[Choice] | Refutation | None:
        """A blocking h by cell, or a refutation.

        Where the knapsack's relaxation finds only a mixture, the result is `None` unless
        `thorough`. Then the mixture is the flag if flags may randomise, and otherwise it branches.
        """
        net, slack, unit = self._net_gains(), self._slack(offsets), offsets.denominator
        scaled = holding(net, self._bound * unit) * unit
        branch = thorough and not self.tables.lotteries
        found = solve_knapsack(scaled, slack, self.tables.clock, branch)
        if isinstance(found, tuple):
            return found
        if not thorough and not is_sure(found):
            return None
        h = [self._choice(cell, chances) for cell, chances in enumerate(found)]
        gains, denominator = self._gains_from(h, net)
        # The gains are integers, so rounding σ up keeps the sign of each margin.
        rounded = np.array([-(-sigma * denominator // unit) for sigma in slack], dtype=object)
        return self._with_few_changes(h, gains, gains.sum(axis=1) + rounded)

    def _choice(self, cell: int, by_column: Mapping[int, Exact]) -> Choice:
        """The lottery that gives the columns these chances."""
        choices = [column if column < self.f.width else self._kept(cell) for column in by_column]
        if len(choices) == 1:
            return choices[0]
        chances: dict[int, Fraction] = defaultdict(Fraction)
        for choice, chance in zip(choices, by_column.values(), strict=True):
            for x, p in chances_of(choice):
                chances[x] += p * chance
        return choice_from(chances.items())

    def _with_few_changes(self, h: list[Choice], gains: Array, margins: Array) -> list[Choice]:
        """Put f(s, u) back, in the least useful cells first, wherever h still blocks with it."""
        assert margins.min() > 0
        for cell in gains.sum(axis=0, dtype=object).argsort(kind="stable").tolist():
            self.tables.clock.tick()
            without = margins - gains[:, cell]
            if without.min() > 0:
                margins, h[cell] = without, self._kept(cell)
        return h

    def better_report(self, offsets: Offsets) -> list[Choice] | None:
        """The row f_r of the report r in the class that θ̄ likes best, if she prefers it to s.

        She does if A(f_r) − A(f_s) + c(r) − c(s) > 0. Then h = f_r meets (B), as σ(t, r) ≥ 0.
        """
        theirs = self.report_class
        rows = theirs.rows[theirs.first_members]  # One report r stands for each vertex.
        by_cell = self.f.expected(self.gain, self.cells, rows)
        if self.f.draws:  # Keeping f(s, u) gains 0, as in `_net_gains`.
            by_cell[rows == self.row] = 0
        c, c_s = offsets.numerators, offsets.numerators[theirs.vertex_of(self.report)]
        # In problem units times the offsets' denominator.
        advantages = [
            in_value * offsets.denominator + (c_r - c_s) * self.per_class_unit
            for in_value, c_r in zip(by_cell.sum(axis=1).tolist(), c, strict=True)
        ]
        if (best := max(advantages)) <= 0:
            return None
        return [self.f.listed[number] for number in rows[advantages.index(best)]]


def changed_state(tables: Tables, strategies: Strategies) -> int | None:
    """A state that makes the deception bad, one of positive probability if there is one."""
    images, instance = tables.grid.images(strategies), tables.instance
    changed = tables.marks[images] != tables.marks
    for state in tables.clock.pacing(tables.sets):
        changed[state] = not instance.accepts(state, instance.choices[images[state]])
    likely = changed & (tables.weights > 0)
    if likely.any():
        return int(likely.argmax())
    return int(changed.argmax()) if changed.any() and not tables.on_support else None


def flag_problems(tables: Tables, strategies: Strategies) -> Iterator[FlagProblem]:
    """Each type's problem of finding a flag against a consistent deception."""
    for i, agent in enumerate(tables.agents):
        reports = np.array(tables.grid.others(i).images(strategies[:i] + strategies[i + 1 :]))
        for t, s in enumerate(strategies[i]):
            tables.clock.tick()
            yield FlagProblem.under(agent, t, s, reports)


@dataclass(frozen=True)
class BlockingTest:
    """Condition (B) at given offsets. Agents outside `flagging` have only their reports for h."""

    tables: Tables
    offsets: dict[BeliefClass, Offsets]
    flagging: Sequence[AgentTables]

    def blocking_outcomes(self, problem: FlagProblem, thorough: bool) -> list[Choice] | None:
        """An h that meets (B). Unless `thorough`, `None` does not mean that there is none."""
        if problem.is_unblockable:
            return None
        offsets = self.offsets[problem.report_class]
        row = problem.better_report(offsets)
        if row is not None or problem.agent not in self.flagging:
            return row
        h = problem.solve(offsets, thorough)
        return h if isinstance(h, list) else None

    def blocking_flag(self, strategies: Strategies) -> tuple[FlagProblem, list[Choice]] | None:
        """A type that blocks a consistent deception, with her h. `None` if the deception survives.

        Every type is tried cheaply before any knapsack is branched on or any flag is mixed.
        """
        passes = tee(flag_problems(self.tables, strategies))
        for thorough, problems in zip((False, True), passes, strict=True):
            for problem in problems:
                if h := self.blocking_outcomes(problem, thorough):
                    return problem, h
        return None
