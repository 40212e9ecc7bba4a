"""Deciding by system (1)-(4), with or without constraints (docs/theory.md, Theorem D).

Take a point well inside a region of direct mechanisms. If a bad equilibrium survives there, but
something upsets it elsewhere in the region, cut the region between the two places.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import count, islice
from typing import TypeVar

from ...lp import Form, Infeasible
from ...model.certificates import (
    Blocking,
    Case,
    Completed,
    Cut,
    DirectSurvivor,
    Elimination,
    Farkas,
    Fix,
    Multiplier,
    PaymentRefutation,
    PureYes,
    Survivor,
)
from ...model.conditions import Condition
from ...model.errors import Undecided
from ...model.instance import Instance
from ...model.limits import Clock
from ...model.lottery import chances_of, is_random
from ...model.mechanism import Strategies
from ...model.question import Question
from ...polyhedra import Inequality, System
from ...programs.rows import truthful_rows
from ...programs.truthful import TruthfulProgram, cut_rows
from ...programs.unknowns import Payments, Point, Unknowns
from ..offsets import OffsetMethod
from ..splitting import Dead, Divide, Path, Solved, split_search
from .deviations import first_deviation
from .flag_search import FlagFinder
from .survivors import find_survivor

Item = TypeVar("Item")


class PaymentMethod:
    """Complete, but for a yes that needs flags while payments are bounded everywhere.

    Args:
        offsets: A method that has found f weakly implementable without constraints. Its search
            then stands in for enumerating equilibria, wherever Corollary E holds. Without it the
            method is the paper's own, and each point comes from cdd.
    """

    def __init__(
        self,
        instance: Instance,
        question: Question,
        conditions: Sequence[Condition],
        clock: Clock,
        offsets: OffsetMethod | None,
    ) -> None:
        self.instance, self.question, self.clock = instance, question, clock
        self.conditions, self.offsets = conditions, offsets
        self.unknowns = Unknowns(instance, question.open_states(instance))
        self._finder = FlagFinder(self.unknowns, conditions, question.lotteries, clock)
        self._cut_names = count()

    @cached_property
    def compact(self) -> TruthfulProgram:
        return TruthfulProgram.compact(
            self.instance, self.unknowns.chances, self.conditions, self.clock
        )

    @cached_property
    def _full(self) -> TruthfulProgram:
        return TruthfulProgram.in_full(
            self.instance, self.unknowns.chances, self.conditions, self.clock
        )

    @cached_property
    def _first_centre(self) -> Point | Dead:
        return self._centre([])

    def central_payments(self) -> Payments:
        """Of a weakly implementable f: payments under which every lie loses that can."""
        assert not isinstance(self._first_centre, Dead)
        return self.unknowns.payments_at(self._first_centre)

    def refute_weakly(self) -> PaymentRefutation | None:
        """Why no incentive compatible mechanism meets the constraints, if so."""
        result = split_search(self._examine_weakly)
        return PaymentRefutation(result.nodes) if isinstance(result, Dead) else None

    def solve(self) -> PureYes | PaymentRefutation:
        result = split_search(self._examine)
        if isinstance(result, Dead):
            return PaymentRefutation(result.nodes)
        proof = result.answer
        flagged = proof.proof if isinstance(proof, Completed) else proof
        if self.question.bounded_everywhere and any(flagged.flags):
            raise Undecided(
                "flags within the bounds upset every bad equilibrium, but the fines that keep "
                "flags out of equilibrium may break the bounds"
            )
        return proof

    def _centre(self, path: Path) -> Point | Dead:
        """A point well inside the region, or the proof that it is empty."""
        if self.offsets is None and (point := self._relative_interior(path)) is not None:
            return point
        region = (self._full if path else self.compact).along(path)
        if isinstance(found := region.centre(), Infeasible):
            multipliers = region.multipliers(found.weights)
            return Dead((Farkas(multipliers),), _depths_used(path, multipliers))
        choices = region.unknowns.all_choices_at(found.point)
        return self.unknowns.point_of(region.payments_at(found.point), choices)

    def _relative_interior(self, path: Path) -> Point | None:
        unknowns = self.unknowns
        needed = [*truthful_rows(unknowns, self.conditions, self.clock), *cut_rows(path)]
        rows = [(row.form, row.relation) for row in needed]
        fixes = (side for side in path if isinstance(side[0], Fix))
        excluded = {chance for side in fixes for chance in unknowns.ruled_out(*side)}
        for chances in unknowns.chances.values():
            rows.append((Form(dict.fromkeys(chances, 1), -1), "=="))
            rows += [(Form({v: 1}), "==" if v in excluded else ">=") for v in chances]
        inequalities = [Inequality.from_form(*row) for row in rows]
        return System(unknowns.dimension, inequalities, self.clock).relative_interior_point()

    def _examine_weakly(self, path: Path) -> Solved[None] | Divide | Dead:
        point = self._centre(path) if path else self._first_centre
        return point if isinstance(point, Dead) else self._fix_a_lottery(point) or Solved(None)

    def _examine(self, path: Path) -> Solved[PureYes] | Divide | Dead:
        point = self._centre(path) if path else self._first_centre
        if isinstance(point, Dead):
            return point
        found = self._by_offsets(point) or find_survivor(self._finder, point, self.question)
        if isinstance(found, tuple):
            return self._cut_or_refute(found, point, path)
        if not self.unknowns.chances:
            return Solved(found)
        assert isinstance(found, Elimination)
        choices = tuple(self.unknowns.choices_at(point).items())
        return self._fix_a_lottery(point) or Solved(Completed(choices, found))

    def _fix_a_lottery(self, point: Point) -> Divide | None:
        """Branch on an open state whose outcome is random, if the mechanism may not be."""
        for state, choice in self.unknowns.choices_at(point).items():
            if is_random(choice) and not self.question.lotteries:
                return Divide(Fix(state, max(chances_of(choice), key=lambda pair: pair[1])[0]))
        return None

    def _by_offsets(self, point: Point) -> Blocking | Strategies | None:
        """Corollary E: a proof, a bad equilibrium that survives, or no opinion."""
        question, unknowns = self.question, self.unknowns
        may_bet = not (question.direct or question.bounded_everywhere or unknowns.chances)
        if self.offsets is None or not may_bet:
            return None
        payments, offsets = unknowns.payments_at(point), []
        for view, paid in zip(unknowns.views, payments, strict=True):
            if view.cost_of_leaving_class(paid, self.clock) == 0:
                return None
            offsets.append([view.expected_payment(t, paid) for t in range(len(view.types))])
        found = self.offsets.search_at(offsets)
        if isinstance(found, Blocking):
            return replace(found, payments=payments)
        # That search gives an agent with several beliefs no flags, so she may still have one.
        flag = self._finder.first(found, point)
        return found if isinstance(flag, list) else None

    def _cut_or_refute(self, strategies: Strategies, point: Point, path: Path) -> Divide | Dead:
        """The bad equilibrium survives at the point. Does it throughout the region?"""
        state, needed = self._changed_state(strategies, point)
        above = (row for row in cut_rows(path) if row.relation == ">")
        shown_bad = [row.index[0] for row in above if row.form == needed]
        if needed is not None and not shown_bad:
            return self._cut(needed)
        region = self._full.along(path)
        leaf: Survivor | DirectSurvivor
        if self.question.direct:
            gain = first_deviation(region, strategies)
            if isinstance(gain, Form):
                return self._cut(gain)
            leaf = DirectSurvivor(strategies, state, _by_agent(gain, strategies))
            used = [m for proofs in gain for proof in proofs for m in proof.multipliers]
        else:
            flag = self._finder.first(strategies, region)
            if isinstance(flag, tuple):
                return self._cut(flag[0].separating_form(flag[1], point))
            leaf = Survivor(strategies, state, _by_agent(flag, strategies))
            ends = (node for tree in flag for node in tree if not isinstance(node, Case))
            used = [m for end in ends for m in end.multipliers]
        return Dead((leaf,), _depths_used(path, used, shown_bad))

    def _cut(self, form: Form) -> Divide:
        terms = tuple(sorted(form.coefficients().items()))
        return Divide(Cut(next(self._cut_names), terms, form.intercept))

    def _changed_state(self, strategies: Strategies, point: Point) -> tuple[int, Form | None]:
        """A state that gets the wrong outcome at the point.

        If it is reported as an open state, that holds only where the form with it is positive.
        """
        instance, chances = self.instance, self.unknowns.chances
        images, choices = instance.grid.images(strategies), instance.choices
        watched = instance.watched_states(self.question.on_support)
        changed = [
            k for k in watched if images[k] not in chances and choices[images[k]] != choices[k]
        ]
        if changed:
            return min(changed, key=lambda state: not instance.weights[state]), None
        return next(
            (state, Form.of({chances[images[state]][x]: -1}, wanted))
            for state in watched
            if images[state] in chances
            for x, wanted in chances_of(choices[state])
            if point[chances[images[state]][x]] < wanted
        )


def _depths_used(
    path: Path, multipliers: Iterable[Multiplier], cuts: Iterable[int] = ()
) -> frozenset[int]:
    """The splits that a leaf rests on: the cuts that it names, and every `Fix`."""
    named = {*cuts, *(m.index[0] for m in multipliers if m.kind == "cut")}
    return frozenset(
        depth
        for depth, (split, _) in enumerate(path)
        if isinstance(split, Fix) or split.name in named
    )


def _by_agent(by_type: Sequence[Item], strategies: Strategies) -> tuple[tuple[Item, ...], ...]:
    items = iter(by_type)
    return tuple(tuple(islice(items, len(strategy))) for strategy in strategies)
