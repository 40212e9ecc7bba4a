"""One question about one instance, with the work that its methods share.

The first step of each is weak implementation: whether the truth can be an equilibrium.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from ..games.keeping import on_the_path
from ..model.beliefs import Viewpoint, viewpoints
from ..model.conditions import Condition
from ..model.constraints import conditions_of
from ..model.errors import Undecided
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.question import Question
from ..proofs.certificate import Proof
from ..proofs.offsets import OffsetRefutation
from ..proofs.payments import PaymentRefutation
from ..proofs.ranges import Weakly
from .offsets.symbolic import OffsetSearch, offset_method
from .partitions import Partition, stable_cells
from .payments.regions import Regions
from .payments.solver import PaymentMethod
from .programs.unknowns import Payments
from .splitting import Dead


@dataclass
class Problem:
    """What a method is asked.

    Attributes:
        polyhedral: The pure question is left to the paper's own system.
        keeping: To the search for a small mechanism, an equilibrium that breaks a constraint is
            bad too.
        verdict_only: As over a range, any yes will do, even one that draws needless lotteries.
    """

    instance: Instance
    question: Question
    clock: Clock = field(default_factory=Clock)
    polyhedral: bool = False
    keeping: bool = False
    verdict_only: bool = False
    _results: dict[Method, Proof | Undecided | None] = field(default_factory=dict, init=False)

    def asking(self, **changes: Any) -> Problem:
        """The problem with these fields of its question changed."""
        return replace(self, question=replace(self.question, **changes))

    def once(self, method: Method) -> Proof | None:
        """The method's answer, which is not worked out a second time."""
        if method not in self._results:
            try:
                self._results[method] = method(self)
            except Undecided as obstacle:
                self._results[method] = obstacle
        if isinstance(result := self._results[method], Undecided):
            raise result
        return result

    @cached_property
    def views(self) -> list[Viewpoint]:
        return viewpoints(self.instance)

    @cached_property
    def conditions(self) -> list[Condition]:
        return conditions_of(self.instance, self.question.constraints)

    @property
    def kept(self) -> list[Condition]:
        """The conditions that every equilibrium must meet."""
        return on_the_path(self.conditions) if self.keeping else []

    @cached_property
    def cells(self) -> Partition:
        return stable_cells(self.views, self.clock)

    @cached_property
    def _offsets(self) -> tuple[OffsetSearch, OffsetRefutation | None]:
        method = offset_method(self.instance, self.question.for_a_no, self.clock)
        return method, method.refute_weakly()

    @property
    def offsets(self) -> OffsetSearch:
        """Theorem A's search, after its first step. It needs an f without a `negative_cycle`."""
        return self._offsets[0]

    @property
    def negative_cycle(self) -> OffsetRefutation | None:
        return self._offsets[1]

    def offset_payments(self) -> Payments:
        """Each report pays its central offset, whatever the others report."""
        grid = self.instance.grid
        return tuple(
            tuple([offsets[state // stride % len(offsets)] for state in range(grid.size)])
            for offsets, stride in zip(self.offsets.central_offsets(), grid.strides, strict=True)
        )

    @cached_property
    def payments(self) -> PaymentMethod:
        """Theorem D's search."""
        question = self.question.for_a_no
        regions = Regions(self.instance, question, self.conditions, self.clock, self.polyhedral)
        return PaymentMethod(regions, None if self.polyhedral else self._offsets_for)

    def _offsets_for(self, selection: Instance) -> OffsetSearch:
        if selection is self.instance:
            return self.offsets
        return offset_method(selection, self.question.for_a_no, self.clock)


Method = Callable[[Problem], Proof | None]


def weak_proof(problem: Problem) -> Weakly | None:
    """A direct mechanism in which the truth is an equilibrium that produces f, if there is one."""
    if not problem.question.constraints and not problem.negative_cycle:
        return Weakly(offsets=problem.offsets.central_offsets())
    found, unknowns = problem.payments.regions.search_weakly(), problem.payments.unknowns
    if isinstance(found, Dead):
        return None
    return Weakly(unknowns.all_choices_at(found.answer), unknowns.payments_at(found.answer))


def weak_refutation(problem: Problem) -> OffsetRefutation | PaymentRefutation | None:
    """The proof that f is not even weakly implementable, if it is not."""
    with problem.clock.binding():
        has_sets, needs_rows = problem.instance.open_sets, problem.polyhedral or problem.conditions
        if not problem.polyhedral and not has_sets and problem.negative_cycle:
            return problem.negative_cycle
        # Of choice sets, a negative cycle rules out only the selection that stands in.
        if not needs_rows and not problem.negative_cycle:
            return None
        found = problem.payments.regions.search_weakly()
        return PaymentRefutation(found.nodes) if isinstance(found, Dead) else None
