"""The truthful direct mechanisms that a question allows, and the regions of them along a path."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property

from ...lp import Form, Infeasible
from ...model.conditions import Condition
from ...model.field import ratio
from ...model.instance import Instance
from ...model.limits import Clock
from ...model.lottery import chances_of, is_random
from ...model.question import Question
from ...polyhedra import Inequality, System
from ...proofs.rows import Cut, Farkas, Fix, Multiplier
from ..programs.rows import fixed_payment, truthful_rows
from ..programs.truthful import TruthfulProgram, cut_rows, has_cuts
from ..programs.unknowns import Payments, Point, Unknowns
from ..splitting import Dead, Divide, Path, Solved, split_search

Pair = tuple[int, int]  # a state, and the state that it is reported as


class Regions:
    """Points are in the variables of `unknowns`. With `by_cdd`, each centre comes from cdd."""

    def __init__(
        self,
        instance: Instance,
        question: Question,
        conditions: Sequence[Condition],
        clock: Clock,
        by_cdd: bool,
    ) -> None:
        self.instance, self.question, self.conditions = instance, question, conditions
        self.clock, self._by_cdd = clock, by_cdd
        self.unknowns = Unknowns(instance, question.open_states(instance))
        self._arguments = instance, self.unknowns.open_states, conditions, clock

    @cached_property
    def _compact(self) -> TruthfulProgram:
        return TruthfulProgram.compact(*self._arguments)

    @cached_property
    def _full(self) -> TruthfulProgram:
        return TruthfulProgram.in_full(*self._arguments)

    def compact(self, path: Path) -> TruthfulProgram:
        """Its variables are its own, so the path must have no cuts."""
        return self._compact.along(path)

    def in_full(self, path: Path) -> TruthfulProgram:
        return self._full.along(path)

    def centre(self, path: Path) -> Point | Dead:
        """A point with the fewest ties and the widest lotteries, or why the region is empty."""
        return self._centre(path) if path else self._first_centre

    def search_weakly(self) -> Solved[Point] | Dead:
        """An incentive compatible mechanism that meets the constraints, or why there is none."""

        def examine(path: Path) -> Solved[Point] | Divide | Dead:
            # Few lotteries, and so few branches, come of a point that need not be central.
            has_sets = self.instance.open_sets
            point = self._point(self.compact(path), path, ()) if has_sets else self.centre(path)
            return point if isinstance(point, Dead) else self.fix_a_lottery(point) or Solved(point)

        return split_search(examine)

    def fix_a_lottery(self, point: Point) -> Divide | None:
        """Branch on an open state whose outcome is random, if the mechanism may not be."""
        fixes = [] if self.question.lotteries else self.roundings(point)
        return Divide(fixes[0]) if fixes else None

    def pooled_centre(self, path: Path, pools: Sequence[Sequence[int]]) -> Point | Dead:
        """Among the mechanisms that treat each pool's types alike. `Dead` proves nothing here."""
        make = TruthfulProgram.in_full if has_cuts(path) else TruthfulProgram.compact
        region = make(*self._arguments).along(path)
        region.pool(pools)
        return self._point(region, path, ("incentive", "chance"))

    def central_payments(self) -> Payments:
        """Of a weakly implementable f: payments under which every lie loses that can."""
        assert not isinstance(self._first_centre, Dead)
        return self.unknowns.payments_at(self._first_centre)

    def selection(self, point: Point) -> Instance:
        choices = self.unknowns.choices_at(point)
        return self.instance.completed(choices.items()) if choices else self.instance

    def roundings(self, point: Point) -> list[Fix]:
        """The likeliest outcome of each open state that is random at the point."""
        return [
            Fix(state, max(chances_of(choice), key=lambda pair: pair[1])[0])
            for state, choice in self.unknowns.choices_at(point).items()
            if is_random(choice)
        ]

    def wrong_pairs(self, pairs: Iterable[Pair], selection: Instance) -> list[Pair]:
        """Those that go wrong under the selection. First come those that no selection can mend."""
        instance, weights = self.instance, self.instance.weights
        wrong = [
            (state, image)
            for state, image in pairs
            if (weights[state] or not self.question.on_support)
            and not instance.accepts(state, selection.choices[image])
        ]
        return sorted(wrong, key=lambda k: (k[1] in self.unknowns.chances, not weights[k[0]]))

    @cached_property
    def only_point(self) -> Point | None:
        """If the constraints leave nothing unknown, the one mechanism, provided that it will do."""
        amounts = [fixed_payment(self.conditions, i) for i in range(len(self.instance.agents))]
        fixed = [ratio(amount) for amount in amounts if amount is not None]
        if self.unknowns.chances or len(fixed) < len(amounts):
            return None
        point = [amount for amount in fixed for _ in range(self.instance.grid.size)]
        rows = truthful_rows(self.unknowns, self.conditions, self.clock)
        return point if all(row.holds_at(point) for row in rows) else None

    @cached_property
    def _first_centre(self) -> Point | Dead:
        return self.only_point or self._centre([])

    def _centre(self, path: Path) -> Point | Dead:
        if self._by_cdd and (point := self._relative_interior(path)) is not None:
            return point
        region = self.in_full(path) if has_cuts(path) else self.compact(path)
        slack = ("incentive", "chance") if self.instance.open_sets else ("incentive",)
        return self._point(region, path, slack)

    def _point(self, region: TruthfulProgram, path: Path, slack: Sequence[str]) -> Point | Dead:
        if isinstance(found := region.centre(slack), Infeasible):
            multipliers = region.multipliers(found.weights)
            return Dead((Farkas(multipliers),), depths_used(path, multipliers))
        choices = region.unknowns.all_choices_at(found.point)
        return self.unknowns.point_of(region.payments_at(found.point), choices)

    def _relative_interior(self, path: Path) -> Point | None:
        unknowns = self.unknowns
        needed = [*truthful_rows(unknowns, self.conditions, self.clock), *cut_rows(path)]
        rows, excluded = [(row.form, row.relation) for row in needed], unknowns.ruled_out(path)
        for chances in unknowns.chances.values():
            rows.append((Form(dict.fromkeys(chances, 1), -1), "=="))
            rows += [(Form({v: 1}), "==" if v in excluded else ">=") for v in chances]
        inequalities = [Inequality.from_form(*row) for row in rows]
        return System(unknowns.dimension, inequalities, self.clock).relative_interior_point()


def depths_used(path: Path, multipliers: Iterable[Multiplier]) -> frozenset[int]:
    """The splits that a leaf rests on: the cuts that it names, and every split on outcomes."""
    named = {m.index[0] for m in multipliers if m.kind == "cut"}
    return frozenset(
        depth
        for depth, (split, _) in enumerate(path)
        if not isinstance(split, Cut) or split.name in named
    )
