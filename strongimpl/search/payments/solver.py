"""Theorem D: deciding by system (1)-(4), with or without constraints.

Take a point well inside a region of direct mechanisms. If a bad equilibrium survives there, but
something upsets it elsewhere in the region, cut the region between the two places. If it survives
throughout, keep only the outcomes that make it harmless.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import count, islice
from typing import NamedTuple, TypeVar

from ...lp import Form
from ...mechanisms.mechanism import Strategies
from ...model.beliefs import viewpoints
from ...model.errors import Undecided
from ...model.instance import Instance
from ...model.lottery import chances_of
from ...proofs.cases import Case
from ...proofs.flags import Elimination, PureYes
from ...proofs.offsets import Blocking, Deception
from ...proofs.payments import DirectSurvivor, PaymentRefutation, Survivor, Unstopped
from ...proofs.rows import Cut, Narrow
from ..offsets.symbolic import OffsetSearch
from ..programs.truthful import has_cuts
from ..programs.unknowns import Payments, Point
from ..splitting import Dead, Divide, Path, Solved, split_search
from .flag_search import FlagFinder, Tree, first_reason, other_reports
from .regions import Pair, Regions, depths_used
from .survivors import find_survivor

Item = TypeVar("Item")


class Found(NamedTuple):
    """A witness at the centre of the region that the path leads to."""

    proof: Blocking | Elimination
    point: Point
    path: Path


class PaymentMethod:
    """Complete, but for a yes that needs flags while payments are bounded everywhere.

    Args:
        offsets: Theorem A's search for a given f. It stands in for enumerating equilibria, wherever
            Corollary E holds. Without it the method is the paper's own.
    """

    def __init__(
        self, regions: Regions, offsets: Callable[[Instance], OffsetSearch] | None
    ) -> None:
        self.regions, self.offsets, self.unknowns = regions, offsets, regions.unknowns
        self.instance, self.question, self.clock = regions.instance, regions.question, regions.clock
        self.finder = FlagFinder(
            self.unknowns, regions.conditions, self.question.lotteries, self.clock
        )
        self._cut_names = count()

    @cached_property
    def witness(self) -> Found | PaymentRefutation:
        """For an f without choice sets."""
        result = split_search(self.examine)
        return PaymentRefutation(result.nodes) if isinstance(result, Dead) else result.answer

    def solve(self) -> PureYes | PaymentRefutation:
        if isinstance(self.witness, PaymentRefutation):
            return self.witness
        proof, point, _ = self.witness
        self.require_within_bounds(proof)
        if not self.unknowns.chances:
            return proof
        assert isinstance(proof, Elimination)
        return replace(proof, choices=tuple(self.unknowns.choices_at(point).items()))

    def require_within_bounds(self, proof: Blocking | Elimination) -> None:
        if self.question.bounded_everywhere and any(proof.flags):
            raise Undecided(
                "flags within the bounds upset every bad equilibrium, but the fines that keep "
                "flags out of equilibrium may break the bounds"
            )

    def examine(self, path: Path) -> Solved[Found] | Divide | Dead:
        point = self.regions.centre(path)
        if isinstance(point, Dead):
            return point
        found = self.search_at(point)
        if isinstance(found, tuple):
            return self._cut_or_refute(found, point, path)
        return self.regions.fix_a_lottery(point) or Solved(Found(found, point, list(path)))

    def search_at(self, point: Point) -> Blocking | Elimination | Strategies:
        """A witness with this direct mechanism, or a bad equilibrium that survives there."""
        return self._by_offsets(point) or find_survivor(self.finder, point, self.question)

    def with_bets(self, payments: Payments) -> Blocking | None:
        """Corollary E at these payments, for an f that leaves nothing open."""
        found = self._by_offsets(self.unknowns.point_of(payments, self.instance.choices))
        return found if isinstance(found, Blocking) else None

    def _by_offsets(self, point: Point) -> Blocking | Strategies | None:
        """Corollary E: Theorem A's search, in place of enumerating equilibria.

        Returns:
            A proof, or a bad equilibrium that survives at the point, or `None` for no opinion.
        """
        question, instance = self.question, self.instance
        # Theorem A adds bets of any size, and takes the outcomes off the support as given.
        if self.offsets is None or question.direct or question.bounded_everywhere:
            return None
        if self.unknowns.chances and not instance.open_sets:
            return None
        selection = self.regions.selection(point)
        method = self.offsets(selection)
        # Its search may miss a flag: over formulas, at other offsets than the point's unless there
        # are lotteries, or for an agent with several beliefs, to whom it gives none.
        if instance.open_sets and not (question.constraints or instance.is_symbolic):
            found, missed_none = _at_any_offsets(method), question.lotteries
        else:
            found = self._at_the_offsets_of(point, method, selection)
            one_belief = all(len(view.classes) == 1 for view in self.unknowns.views)
            missed_none = one_belief and not instance.is_symbolic
        if found is None or isinstance(found, Blocking):
            return found
        if not self._wrong_pairs(found, selection):
            return None
        return found if missed_none or isinstance(self.finder.first(found, point), list) else None

    def _at_the_offsets_of(
        self, point: Point, method: OffsetSearch, selection: Instance
    ) -> Blocking | Strategies | None:
        """It has no opinion if a type loses nothing by reporting one with another belief."""
        payments, offsets = self.unknowns.payments_at(point), []
        views = self.unknowns.views if selection is self.instance else viewpoints(selection)
        for view, paid in zip(views, payments, strict=True):
            if view.cost_of_leaving_class(paid, self.clock) == 0:
                return None
            types = self.clock.pacing(range(len(view.types)), every=1)
            offsets.append([view.expected_payment(t, paid) for t in types])
        found = method.search_at(offsets)
        return replace(found, payments=payments) if isinstance(found, Blocking) else found

    def _cut_or_refute(self, strategies: Strategies, point: Point, path: Path) -> Divide | Dead:
        """The bad equilibrium survives at the point. Does it throughout the region?"""
        wrong = self._wrong_pairs(strategies, self.regions.selection(point))
        state = wrong[0][0]
        leaf: Survivor | DirectSurvivor
        if self.question.direct:
            region, unbeaten = self.regions.in_full(path), []
            for role in self.unknowns.roles(strategies):
                if isinstance(gain := other_reports(region, role), Form):
                    return self.regions.fix_a_lottery(point) or self._cut(gain)
                unbeaten.append(gain)
            leaf = DirectSurvivor(strategies, state, _by_agent(unbeaten, strategies))
            used = [m for proofs in unbeaten for proof in proofs for m in proof.multipliers]
        else:
            quiet = self._quiet_throughout(strategies, point, path)
            flag = quiet or self.finder.first(strategies, self.regions.in_full(path))
            if isinstance(flag, tuple):
                fix = self.regions.fix_a_lottery(point)
                return fix or self._cut(self.finder.separating_form(*flag, point))
            leaf = Survivor(strategies, state, _by_agent(flag, strategies))
            ends = (node for tree in flag for node in tree if not isinstance(node, Case))
            used = [m for end in ends for m in end.multipliers]
        return self.make_harmless(leaf, wrong, point, path, depths_used(path, used))

    def _quiet_throughout(self, strategies: Strategies, point: Point, path: Path) -> list[Tree]:
        """Each type's refutation from the compact program, or nothing if that is not enough."""
        if self.offsets is None or has_cuts(path) or self.question.everywhere:
            return []
        region, found = self.regions.compact(path), list[Tree]()
        for role in self.unknowns.roles(strategies):
            if (reason := first_reason(region, self.finder, role, point)) is None:
                return []
            found.append((reason,))
        return found

    def make_harmless(
        self, leaf: Unstopped, wrong: list[Pair], point: Point, path: Path, uses: frozenset[int]
    ) -> Divide | Dead:
        """The leaf's lies survive throughout, and at the point each pair in `wrong` goes wrong."""
        (state, image), instance = wrong[0], self.instance
        if image not in self.unknowns.chances:
            return Dead((leaf,), uses)
        above, drawn = Dead((leaf,), uses | {len(path)}), self.unknowns.choices_at(point)
        # The pairs whose open image draws an outcome that the state never has.
        overdrawn = [
            (k, to)
            for k, to in wrong
            if to in drawn and any(x not in instance.drawable(k) for x, _ in chances_of(drawn[to]))
        ]
        if overdrawn:
            return Divide(Narrow(tuple(overdrawn)), above)
        # The image draws the outcomes of f's lottery, but with other chances.
        chances = self.unknowns.chances[image]
        wanted = chances_of(instance.choices[state])
        shortfalls = (Form.of({chances[x]: -1}, p) for x, p in wanted if point[chances[x]] < p)
        return replace(self._cut(next(shortfalls)), above=above)

    def _cut(self, form: Form) -> Divide:
        terms = tuple(sorted(form.coefficients().items()))
        return Divide(Cut(next(self._cut_names), terms, form.intercept))

    def _wrong_pairs(self, strategies: Strategies, selection: Instance) -> list[Pair]:
        images = enumerate(self.instance.grid.images(strategies))
        return self.regions.wrong_pairs(images, selection)


def _at_any_offsets(method: OffsetSearch) -> Blocking | Strategies | None:
    """Theorem A's own proof, or the first deception of its no."""
    proof = method.refute_weakly() or method.solve()
    if proof is None or isinstance(proof, Blocking):
        return proof
    return next(node.reports for node in proof.nodes if isinstance(node, Deception))


def _by_agent(by_type: Sequence[Item], strategies: Strategies) -> tuple[tuple[Item, ...], ...]:
    items = iter(by_type)
    return tuple(tuple(islice(items, len(strategy))) for strategy in strategies)
