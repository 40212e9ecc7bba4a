"""A choice set: several outcomes, any of which will do."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

from .errors import InputError
from .frozen import Label, Shown
from .grid import none_if_empty
from .lottery import Lottery
from .text import brief, listing, name


@dataclass(frozen=True, init=False, repr=False, eq=False)
class OneOf(Shown):
    """Any of these outcomes is acceptable. It may stand wherever a `choice` gives an outcome.

    If the mechanism may randomise, so is any lottery among them. Their order does not matter.
    """

    outcomes: tuple[Any, ...]

    def __init__(self, *outcomes: Label) -> None:
        if not outcomes:
            raise InputError("OneOf needs at least one outcome")
        for outcome in outcomes:
            if isinstance(outcome, Lottery | OneOf):
                raise InputError(f"OneOf takes sure outcomes, not {brief(outcome)}")
            if not _is_hashable(outcome):
                raise InputError(
                    f"OneOf takes each outcome as an argument, not {brief(outcome)}; "
                    "write OneOf(*outcomes)"
                )
        object.__setattr__(self, "outcomes", tuple(dict.fromkeys(map(none_if_empty, outcomes))))

    def __contains__(self, outcome: object) -> bool:
        drawn = outcome.chances if isinstance(outcome, Lottery) else [outcome]
        return all(each in self.outcomes for each in drawn)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, OneOf) and set(self.outcomes) == set(other.outcomes)

    def __hash__(self) -> int:
        return hash(frozenset(self.outcomes))

    def __str__(self) -> str:
        return f"one of {listing(map(name, self.outcomes), len(self.outcomes))}"

    def __repr__(self) -> str:
        return f"OneOf({listing(map(brief, self.outcomes), len(self.outcomes))})"


def _is_hashable(outcome: object) -> bool:
    parts = outcome if isinstance(outcome, tuple) else ()
    return isinstance(outcome, Hashable) and all(map(_is_hashable, parts))
