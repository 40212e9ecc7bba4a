"""The steps of a yes, which narrow the reports that each type can make in a bad equilibrium."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from ..model.frozen import Record

Numbers = tuple[Fraction, ...]
Indices = tuple[int, ...]
Mixture = tuple[tuple[int, Fraction], ...]  # pairs of a bid and its positive probability


@dataclass(frozen=True, repr=False, slots=True)
class Assume(Record):
    """Open the case that a type makes this report. Closing it rules the report out."""

    agent: int
    type: int
    report: int


@dataclass(frozen=True, repr=False, slots=True)
class Watch(Record):
    """Open the case that the outcome changes in one of these states. Closing it clears them."""

    states: Indices


@dataclass(frozen=True, repr=False, slots=True)
class Close(Record):
    """End a case: some type has no report left, or no watched outcome can change."""


@dataclass(frozen=True, repr=False, slots=True)
class Truthful(Record):
    """The agent's types with private values make no report in their class that loses money."""

    agent: int


@dataclass(frozen=True, repr=False, slots=True)
class Crowd(Record):
    """The type makes none of the reports: these states would outweigh all they can be sent to."""

    agent: int
    type: int
    reports: Indices
    states: Indices


@dataclass(frozen=True, repr=False, slots=True)
class Pigeonhole(Record):
    """These types use up their reports, so no other type of their component makes one."""

    agent: int
    types: Indices


@dataclass(frozen=True, repr=False, slots=True)
class Block(Record):
    """The type cannot make the report: it would rather raise the blocking flag."""

    type: int
    report: int
    flag: int


@dataclass(frozen=True, repr=False, slots=True)
class Deviate(Record):
    """The type prefers `option`: one of the agent's types or, counting on, one of her flags."""

    agent: int
    type: int
    report: int
    option: int


@dataclass(frozen=True, repr=False, slots=True)
class InOrder(Record):
    """The report would put the agent's strategy below that of the twin before her."""

    agent: int
    type: int
    report: int


Step = Assume | Watch | Close | Truthful | Crowd | Pigeonhole | Block | Deviate | InOrder


@dataclass(frozen=True, repr=False, slots=True)
class Case(Record):
    """One subtree follows for each of `outcomes`: the flags with h(others) equal to it."""

    others: int
    outcomes: Indices
