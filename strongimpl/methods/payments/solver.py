"""Deciding by system (1)-(4), with or without constraints (docs/theory.md, Theorem D).

Take P in the relative interior of a region. If a bad equilibrium survives there, but some flag
eliminates it elsewhere in the region, cut the region by a row of that flag's projection.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import count, islice

from ...games.forms import Form, Requirement, by_agent, truthful_requirements
from ...model.beliefs import Viewpoint, viewpoints
from ...model.certificates import (
    Blocking,
    Cut,
    Elimination,
    Farkas,
    Motzkin,
    PaymentRefutation,
    Survivor,
    TableFlag,
)
from ...model.instance import Instance
from ...model.limits import Clock
from ...model.mechanism import Strategies
from ...model.question import Question
from ...polyhedra import Infeasible, System
from ...polyhedra.inequality import at_least_zero
from ..offsets import OffsetMethod
from ..splitting import Dead, Divide, Path, Solved, split_search
from .flag_search import FlagSearch, Region, first_flag, flag_searches
from .survivors import find_survivor


class PaymentMethod:
    """With `offsets`, that method's search stands in for enumeration wherever Corollary E holds."""

    def __init__(
        self,
        instance: Instance,
        question: Question,
        clock: Clock,
        offsets: OffsetMethod | None = None,
    ) -> None:
        self.instance, self.on_support, self.clock = instance, question.on_support, clock
        self.question, self.offsets = question, offsets
        self._names = count()

    @cached_property
    def views(self) -> list[Viewpoint]:
        return viewpoints(self.instance)

    @cached_property
    def _root(self) -> Region:
        required = list(truthful_requirements(self.views, self.question.constraints, self.clock))
        return Region(required, [at_least_zero(r.form, r.relation) for r in required])

    @cached_property
    def _centre(self) -> Sequence[Fraction] | None:
        return self._system(self._root).relative_interior_point()

    def _region(self, path: Path) -> Region:
        cuts = []
        for cut, above in path:
            form = Form(dict(cut.terms), cut.constant)
            cuts.append(
                Requirement("cut", (cut.name,), form if above else -form, ">" if above else ">=")
            )
        rows = [at_least_zero(cut.form, cut.relation) for cut in cuts]
        return Region([*self._root.requirements, *cuts], [*self._root.rows, *rows])

    def _system(self, region: Region) -> System:
        return System(len(self.views) * self.instance.grid.size, region.rows, self.clock)

    def refute_weakly(self) -> PaymentRefutation | None:
        """Why no incentive compatible payments meet the constraints, if so."""
        if self._centre is not None:
            return None
        region = self._region(())
        proof = self._system(region).solve()
        assert isinstance(proof, Infeasible)
        return PaymentRefutation((Farkas(region.multipliers(proof.multipliers)),))

    def solve(self) -> Blocking | Elimination | PaymentRefutation:
        result = split_search(self._examine)
        return result.answer if isinstance(result, Solved) else PaymentRefutation(result.nodes)

    def _by_offsets(self, point: Sequence[Fraction]) -> Blocking | Strategies | None:
        """Corollary E, for payments that keep the belief classes strictly apart."""
        if self.offsets is None:
            return None
        payments, offsets = by_agent(point, self.views), []
        for view, paid in zip(self.views, payments, strict=True):
            if view.cost_of_leaving_class(paid, self.clock) == 0:
                return None
            offsets.append([view.expected_payment(t, paid) for t in range(len(view.types))])
        found = self.offsets.search_at(offsets)
        return replace(found, payments=payments) if isinstance(found, Blocking) else found

    def _examine(self, path: Path) -> Solved[Blocking | Elimination] | Divide | Dead:
        region = self._region(path)
        point = self._system(region).relative_interior_point() if path else self._centre
        assert point is not None  # Neither side of a cut is ever empty.
        found: Blocking | Elimination | Strategies | None = self._by_offsets(point)
        if isinstance(found, tuple):
            searches = flag_searches(self.views, found, self.clock)
            if not isinstance(first_flag(searches, Region(point=point)), list):
                found = None
        found = found or find_survivor(self.views, point, self.on_support, self.clock)
        if not isinstance(found, tuple):
            return Solved(found)
        result = first_flag(flag_searches(self.views, found, self.clock), region)
        if not isinstance(result, list):
            return Divide(self._cut(*result, point))
        leaves = [node for tree in result for node in tree if isinstance(node, Motzkin)]
        named = {m.index[0] for leaf in leaves for m in leaf.multipliers if m.kind == "cut"}
        uses = frozenset(depth for depth, (cut, _) in enumerate(path) if cut.name in named)
        trees = iter(result)
        unblocked = tuple(tuple(islice(trees, len(strategy))) for strategy in found)
        return Dead((Survivor(found, self._changed_state(found), unblocked),), uses)

    def _cut(self, search: FlagSearch, flag: TableFlag, point: Sequence[Fraction]) -> Cut:
        """A row that this h needs and that P violates: (3) plus the weighted rows (4)."""
        fixed = dict(enumerate(flag.outcomes))
        refutation = search.solve(Region(point=point), fixed)
        assert isinstance(refutation, Motzkin)
        row, *safe = search.forms(fixed)
        for weight, form in zip(refutation.weights, safe, strict=True):
            row += form * weight
        return Cut(next(self._names), tuple(sorted(row.terms.items())), row.constant)

    def _changed_state(self, strategies: Strategies) -> int:
        instance = self.instance
        reported, choices = instance.grid.images(strategies), instance.choices
        changed = (k for k, image in enumerate(reported) if choices[image] != choices[k])
        return min(changed, key=lambda state: not instance.weights[state])
