"""Guards: the ways in which a check refuses a proof.

Every refusal goes through a function of this module, never through `raise`, so that the tests can
find each guard and switch it off alone.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence, Sized
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from typing import Any

from ..mechanisms.mechanism import StrategyProfile
from ..mechanisms.report import Failure
from ..model.beliefs import Viewpoint
from ..model.errors import InputError, LimitExceeded
from ..model.field import ratio
from ..model.instance import Instance
from ..model.numbers import Exact
from ..model.text import agent_name, brief, name

MOST_FAILURES = 1000


class Refused(Exception):
    """The evidence does not prove its claim. That says nothing about the opposite claim."""

    def __init__(
        self, failures: tuple[Failure, ...], equilibrium: StrategyProfile | None = None
    ) -> None:
        self.failures, self.equilibrium = failures, equilibrium


def require_none(failures: Iterable[Failure], equilibrium: StrategyProfile | None = None) -> None:
    found = tuple(islice(failures, MOST_FAILURES))
    if found:
        raise Refused(found, equilibrium)


def refuse(message: str) -> None:
    require_none([Failure(message)])


def require(condition: object, message: str) -> None:
    if not condition:
        refuse(message)


def require_positive(amount: Exact, message: str) -> None:
    if amount <= 0:
        require_none([Failure(message, ratio(amount), ">", Fraction(0))])


def require_negative(amount: Exact, message: str, *, or_zero: bool) -> None:
    if amount > 0 or (amount == 0 and not or_zero):
        require_none([Failure(message, ratio(amount), "<=" if or_zero else "<", Fraction(0))])


def in_range(index: int, size: int, what: str) -> int:
    """Python would let a negative index pass silently."""
    if not 0 <= index < size:
        refuse(f"{what} {brief(index)} is out of range: there are {size}")
    return index


def require_types(views: Sequence[Viewpoint], agent: int, *types: int) -> Viewpoint:
    """The view of an agent who has these types."""
    view = views[in_range(agent, len(views), "agent")]
    for t in types:
        in_range(t, len(view.types), "type")
    return view


def require_lengths(rows: Iterable[Sized], lengths: Iterable[int], what: str) -> None:
    require([len(row) for row in rows] == list(lengths), f"{what} do not fit the instance")


def require_plain(part: object, kind: type) -> None:
    """A subclass could override anything."""
    require(type(part) is kind, f"a {type(part).__name__} is not a plain {kind.__name__}")


@contextmanager
def require_readable(what: str) -> Iterator[None]:
    """A hand-made object can hold anything, and reading a mechanism runs its rule."""
    try:
        yield
    except (Refused, LimitExceeded, MemoryError):
        raise
    except Exception as error:
        cause = str(error) if isinstance(error, InputError) else brief(error)
        refuse(f"{what} does not fit the instance: {cause}")


@contextmanager
def located(place: Callable[[], str]) -> Iterator[None]:
    """Say where in the proof a refusal arose."""
    try:
        yield
    except Refused as refusal:
        placed = tuple(replace(f, message=f"{place()}: {f.message}") for f in refusal.failures)
        raise Refused(placed) from None


def field_of(evidence: object, field: str, default: object = None) -> Any:
    try:
        return getattr(evidence, field)
    except Exception:  # A hand-made object can do anything.
        return default


def who(view: Viewpoint, t: int) -> str:
    return f"{agent_name(view.label)} of type {name(view.types[t])}"


def state_name(instance: Instance, state: int) -> str:
    return f"state {name(instance.grid.labels(state))}"
