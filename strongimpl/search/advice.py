"""What the question gives if its constraints bind on the truthful path alone."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from ..model.constraints import Budget, Constraint, PaymentBounds, binds_everywhere
from ..model.errors import LimitExceeded, Undecided
from .wording import binding_everywhere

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
            result = answer(_on_the_path(constraints, lifted))
        except Undecided:
            yield f"{opening}, it stays open too"
        except LimitExceeded:
            yield f"{opening}, a limit was reached before an answer"
            return
        else:
            yield f"{opening}, {result}"
            return


def _on_the_path(constraints: Constraints, lifted: Sequence[Constraint]) -> Constraints:
    changed = (
        replace(c, everywhere=False) if isinstance(c, PaymentBounds | Budget) and c in lifted else c
        for c in constraints
    )
    return tuple(dict.fromkeys(changed))
