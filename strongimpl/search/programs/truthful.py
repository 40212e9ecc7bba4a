"""The linear program over truthful direct mechanisms, with incentive rows added as they are broken.

It starts from the lies to a neighbouring type, which are the only ones that bind in the textbook
cases. Each solve on the way is a relaxation, so its bound and its multipliers hold for the whole.
"""

from __future__ import annotations

import copy
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction

from ...lp import Feasible, Form, Infeasible, Optimal, Unbounded
from ...model.conditions import Condition
from ...model.instance import Instance
from ...model.limits import Clock
from ...model.question import OpenStates
from ...proofs.rows import Cut, Multiplier
from .compact import ProgramUnknowns
from .expected import on_expectations, shareable_budgets, shared_out
from .lies import Lie, best_lies
from .rows import (
    Row,
    asks_ex_post_incentives,
    condition_rows,
    ex_post_incentive,
    incentive,
    truthful_rows,
)
from .unknowns import Path, Payments, Point

Result = Optimal | Infeasible | Unbounded

# An agent with at most this many types gets all her incentive rows at once.
_FEW_TYPES = 4


class TruthfulProgram:
    """Make one with `compact`, or with `in_full` for the paper's own variables and every row.

    The `budgets` are asked only in expectation, and `payments_at` shares them out.
    """

    def __init__(self, unknowns: ProgramUnknowns, budgets: Sequence[Condition] = ()) -> None:
        self.unknowns, self.program, self.clock = unknowns, unknowns.program, unknowns.clock
        self._ex_post = asks_ex_post_incentives(unknowns.conditions)
        self._rows: dict[int, Row] = {}
        self._forbidden: set[tuple[Lie, bool]] = set()
        self._excluded: set[int] = set()
        self._chances: dict[int, int] = {}
        self.along([])
        if unknowns.in_full:
            self._require(truthful_rows(unknowns, unknowns.conditions, self.clock))
        else:
            self._forbid(self._lies_to_neighbours(), self._ex_post)
            self._require(condition_rows(unknowns, unknowns.conditions, self.clock))
        eased = condition_rows(unknowns, map(on_expectations, budgets), self.clock)
        self._budget_rows = self._require(eased)

    @classmethod
    def compact(
        cls, instance: Instance, states: OpenStates, conditions: Sequence[Condition], clock: Clock
    ) -> TruthfulProgram:
        budgets = shareable_budgets(instance, conditions)
        others = [condition for condition in conditions if condition not in budgets]
        return cls(ProgramUnknowns(instance, states, others, clock), budgets)

    @classmethod
    def in_full(
        cls, instance: Instance, states: OpenStates, conditions: Sequence[Condition], clock: Clock
    ) -> TruthfulProgram:
        return cls(ProgramUnknowns(instance, states, conditions, clock, in_full=True))

    def along(self, path: Path) -> TruthfulProgram:
        """The part on the given side of each split. It is good until the next call."""
        excluded = self.unknowns.ruled_out(path)
        for chance in excluded ^ self._excluded:
            self.program.set_bounds(chance, 0, 0 if chance in excluded else None)
        self._excluded = excluded
        if not has_cuts(path):
            return self
        part = copy.copy(self)
        part.program, part._rows = self.program.copy(), dict(self._rows)
        part._require(cut_rows(path))
        return part

    def relaxations(self, objective: Form) -> Iterator[Result]:
        """The answer with ever more incentive rows. The last is the answer with all of them."""
        while True:
            result = self.program.maximize(objective)
            yield result
            if isinstance(result, Infeasible):
                return
            if isinstance(result, Unbounded) and self._forbid_lies_at(result.ray, is_ray=True):
                continue
            if not self._forbid_lies_at(result.point):
                return

    def maximize(self, objective: Form) -> Result:
        *_, last = self.relaxations(objective)
        return last

    def centre(self, kinds: Sequence[str] = ("incentive",)) -> Feasible | Infeasible:
        """A point with slack in each row of these kinds that can have any, or in each "chance"."""
        while True:
            rows = [k for k, row in self._rows.items() if row.kind in kinds]
            if "chance" in kinds:
                rows += self._chance_rows()
            found = self.program.inner_point(rows)
            if isinstance(found, Infeasible) or not self._forbid_lies_at(found.point, strict=kinds):
                return found

    def pool(self, pools: Sequence[Sequence[int]]) -> None:
        """Let the mechanism depend only on the pools, each named by its first type."""
        unknowns, pooled = self.unknowns, self.unknowns.instance.grid.images(pools)
        agents, gaps = range(len(pools)), []
        outcomes = range(len(unknowns.instance.outcomes)) if unknowns.chances else ()
        for state, first in enumerate(pooled):
            if state != first:
                gaps += [unknowns.payment(i, state) - unknowns.payment(i, first) for i in agents]
                gaps += [unknowns.chance(state, x) - unknowns.chance(first, x) for x in outcomes]
        for gap in self.clock.pacing(list(dict.fromkeys(gaps))):
            self.program.require(gap, "==")

    def payments_at(self, point: Point) -> Payments:
        """The payments of a point or a ray, meeting the budget as it was asked."""
        payments = self.unknowns.payments_at(point)
        return shared_out(self.unknowns.instance, payments) if self._budget_rows else payments

    def multipliers(
        self, weights: Mapping[int, Fraction], divisor: Fraction = Fraction(1)
    ) -> tuple[Multiplier, ...]:
        """The weights on the economic rows. The verifier needs none on the others."""
        instance, found = self.unknowns.instance, []
        for k, weight in weights.items():
            if k in self._budget_rows:
                row, total = self._rows[k], instance.total_weight * divisor
                shares = {w: weight * w / total for w in set(instance.weights)}
                by_state = enumerate(instance.weights)
                found += [Multiplier(row.kind, (*row.index, s), shares[w]) for s, w in by_state]
            elif k in self._rows:
                found.append(Multiplier(self._rows[k].kind, self._rows[k].index, weight / divisor))
        return tuple(found)

    def _chance_rows(self) -> list[int]:
        """That each chance is at least 0, as rows. The verifier needs no weight on them."""
        if not self._chances:
            chances = (chance for own in self.unknowns.chances.values() for chance in own)
            self._chances = {chance: self.program.require(Form({chance: 1})) for chance in chances}
        return [row for chance, row in self._chances.items() if chance not in self._excluded]

    def _lies_to_neighbours(self) -> Iterator[Lie]:
        for view in self.unknowns.views:
            size = len(view.types)
            for t, states in enumerate(view.states):
                near = range(size) if size <= _FEW_TYPES else (t - 1, t + 1)
                liars = [states[u] for u, _ in view.support(t)] if self._ex_post else [t]
                for s in near:
                    if s != t and 0 <= s < size:
                        yield from ((view.agent, liar, s) for liar in liars)

    def _forbid_lies_at(self, at: Point, is_ray: bool = False, strict: Sequence[str] = ()) -> bool:
        """Add rows for the lies that pay, or that tie though their kind should be `strict`.

        Returns whether there were any. Ex post incentives imply the interim ones, but not strictly.
        """
        if self.unknowns.in_full:
            return False
        unknowns, before = self.unknowns, len(self._forbidden)
        # A ray moves no chance, as those are bounded.
        choices, paid = () if is_ray else unknowns.all_choices_at(at), unknowns.payments_at(at)
        for ex_post, kind in ((False, "incentive"), (True, "ex-post-incentive")):
            if ex_post == self._ex_post or kind in strict:
                lies = best_lies(unknowns.views, choices, paid, ex_post, self.clock, kind in strict)
                self._forbid(lies, ex_post)
        return len(self._forbidden) > before

    def _forbid(self, lies: Iterable[Lie], ex_post: bool) -> None:
        for lie in lies:
            self.clock.tick()
            if (lie, ex_post) not in self._forbidden:
                self._forbidden.add((lie, ex_post))
                self._require([(ex_post_incentive if ex_post else incentive)(self.unknowns, *lie)])

    def _require(self, rows: Iterable[Row]) -> list[int]:
        added = {self.program.require(row.form, row.relation): row for row in rows}
        self._rows |= added
        return list(added)


def has_cuts(path: Path) -> bool:
    return any(isinstance(split, Cut) for split, _ in path)


def cut_rows(path: Path) -> Iterator[Row]:
    for split, first_side in path:
        if isinstance(split, Cut):
            form = Form.of(dict(split.terms), split.constant)
            side = (form, ">") if first_side else (-form, ">=")
            yield Row("cut", (split.name,), *side)
