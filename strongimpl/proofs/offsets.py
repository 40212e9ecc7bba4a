"""Theorem A: offsets that block every bad consistent deception, or the proof that none do."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from ..model.frozen import Record
from ..model.lottery import Choice
from .cases import Case, Indices, Numbers, Step


@dataclass(frozen=True, repr=False, slots=True)
class BlockingFlag(Record):
    """Like `report`, but with outcome x against u for each (u, x) in `changes`.

    It pays the most that tempts no type of the report's class when the others are truthful.
    """

    agent: int
    report: int
    changes: tuple[tuple[int, Choice], ...]


@dataclass(frozen=True, repr=False, slots=True)
class Blocking(Record):
    """A yes: at `offsets[agent][type]`, the flags block every bad consistent deception.

    Under constraints, `payments[agent][state]` replaces the scoring rule; otherwise it is empty.
    """

    offsets: tuple[Numbers, ...]
    flags: tuple[BlockingFlag, ...]
    steps: tuple[Step, ...]
    refinements: int = 0
    payments: tuple[Numbers, ...] = ()


@dataclass(frozen=True, repr=False, slots=True)
class Split(Record):
    """Two subtrees follow: c(high) − c(low) > bound, then ≤ bound."""

    agent: int
    high: int
    low: int
    bound: Fraction


@dataclass(frozen=True, repr=False, slots=True)
class Cycle(Record):
    """The bounds on the offsets around this cycle of types cannot all hold."""

    agent: int
    types: Indices


@dataclass(frozen=True, repr=False, slots=True)
class Average(Record):
    """Weights on the report's class, under which no flag meets (B).

    Each of `paths` runs from the report to a weighted type, and bounds their offsets' difference.
    """

    weights: Indices
    paths: tuple[Indices, ...]


@dataclass(frozen=True, repr=False, slots=True)
class Deception(Record):
    """A consistent deception that changes the outcome at `state`, and that nothing blocks."""

    reports: tuple[Indices, ...]
    state: int
    unblocked: tuple[tuple[tuple[Case | Average, ...], ...], ...]


@dataclass(frozen=True, repr=False, slots=True)
class OffsetRefutation(Record):
    """A no that holds whatever the payments may be."""

    nodes: tuple[Split | Cycle | Deception, ...]
