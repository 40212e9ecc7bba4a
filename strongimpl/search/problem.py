"""One question about one instance, with the work that its methods share."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, TypeVar

from ..model.beliefs import Viewpoint, viewpoints
from ..model.conditions import Condition
from ..model.constraints import conditions_of
from ..model.errors import Undecided
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.question import Question
from ..proofs.certificate import Proof
from ..proofs.offsets import OffsetRefutation
from .offsets.symbolic import OffsetSearch, offset_method
from .partitions import Partition, stable_cells
from .payments.solver import PaymentMethod
from .programs.unknowns import Payments
from .wording import with_and

Subject = TypeVar("Subject")
Evidence = TypeVar("Evidence")


@dataclass
class Problem:
    """With `polyhedral`, the pure question is left to the paper's own system."""

    instance: Instance
    question: Question
    clock: Clock = field(default_factory=Clock)
    polyhedral: bool = False
    _results: dict[Method, Proof | Undecided | None] = field(default_factory=dict, init=False)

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
        offsets = None if self.polyhedral else self._offsets_for
        question = self.question.for_a_no
        return PaymentMethod(self.instance, question, self.conditions, self.clock, offsets)

    def _offsets_for(self, selection: Instance) -> OffsetSearch:
        if selection is self.instance:
            return self.offsets
        return offset_method(selection, self.question.for_a_no, self.clock)


Method = Callable[[Problem], Proof | None]


class Obstacle(NamedTuple):
    """Why a method passed. `rule` names its kind of mechanism, unless the reason stands alone."""

    reason: str
    rule: str | None = None


class _Passed(Undecided):
    """It keeps the obstacles apart, so that one list of methods can hold another."""

    def __init__(self, obstacles: Sequence[Obstacle]) -> None:
        super().__init__(_in_words(obstacles))
        self.obstacles = obstacles


def first_proof(
    methods: Iterable[Callable[[Subject], Evidence | None]], problem: Subject
) -> Evidence:
    """The first method's proof. If all pass, `Undecided` gives each one's reason."""
    obstacles: list[Obstacle] = []
    for method in methods:
        try:
            if proof := method(problem):
                return proof
        except _Passed as passed:
            obstacles += passed.obstacles
        except Undecided as reason:
            obstacles.append(Obstacle(str(reason)))
    raise _Passed(obstacles)


@contextmanager
def failing_as(rule: str) -> Iterator[None]:
    """Name the rule whose hypothesis fails."""
    try:
        yield
    except Undecided as reason:
        raise _Passed([Obstacle(str(reason), rule)]) from None


def _in_words(obstacles: Iterable[Obstacle]) -> str:
    """Each reason once, with all the rules that it stops."""
    rules_by_reason: dict[str, list[str]] = {}
    for reason, rule in dict.fromkeys(obstacles):
        rules = rules_by_reason.setdefault(reason, [])
        if rule is not None:
            rules.append(rule)
    return "; ".join(
        f"{with_and(rules)} do not apply, because {reason}" if rules else reason
        for reason, rules in rules_by_reason.items()
    )
