"""Trying methods in turn, and saying why each passed and what else the user could ask."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TypeVar

from ..model.beliefs import Viewpoint
from ..model.constraints import Budget, Constraint, PaymentBounds, binds_everywhere
from ..model.errors import LimitExceeded, Undecided
from ..model.text import agent_name, name, with_and


def who(view: Viewpoint, t: int) -> str:
    return f"{agent_name(view.label)} of type {name(view.types[t])}"


def binding_everywhere(constraints: Iterable[Constraint]) -> str:
    """The classes of those that bind everywhere, of which there must be one."""
    return with_and(sorted({type(c).__name__ for c in constraints if binds_everywhere(c)}))


Constraints = tuple[Constraint, ...]


def without_everywhere(
    constraints: Constraints, answer: Callable[[Constraints], str]
) -> Iterator[str]:
    """Sentences on `everywhere=False`: for the bounds alone, and if need be for the budget too.

    Nothing is presumed. `answer` solves the question under other constraints, and words the result.
    """
    binding = [c for c in constraints if binds_everywhere(c)]
    bounds = [c for c in binding if isinstance(c, PaymentBounds)]
    for lifted in filter(None, dict.fromkeys([tuple(bounds), tuple(binding)])):
        opening = f"With everywhere=False in {binding_everywhere(lifted)}"
        try:
            result = answer(on_the_path(constraints, lifted))
        except Undecided:
            yield f"{opening}, it stays open too"
        except LimitExceeded:
            yield f"{opening}, a limit was reached before an answer"
            return
        else:
            yield f"{opening}, {result}"
            return


def on_the_path(constraints: Constraints, lifted: Sequence[Constraint]) -> Constraints:
    changed = (
        replace(c, everywhere=False) if isinstance(c, PaymentBounds | Budget) and c in lifted else c
        for c in constraints
    )
    return tuple(dict.fromkeys(changed))


Subject = TypeVar("Subject")
Evidence = TypeVar("Evidence")
# Why a method passed, and its kind of mechanism, unless the reason stands alone.
Obstacle = tuple[str, str | None]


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
            obstacles.append((str(reason), None))
    raise _Passed(obstacles)


@contextmanager
def failing_as(rule: str) -> Iterator[None]:
    """Name the rule whose hypothesis fails."""
    try:
        yield
    except Undecided as reason:
        raise _Passed([(str(reason), rule)]) from None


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
