"""Theorem L: lies from which no flag tempts a type."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from ..model.frozen import Record
from .cases import Mixture
from .rows import Motzkin


@dataclass(frozen=True, repr=False, slots=True)
class Quiet(Record):
    """No flag tempts the type from `report`, under a conjecture of triples (v, u, probability).

    The others then have the types v and report u. `reason` weighs the types tied with the report.
    """

    agent: int
    type: int
    report: int
    conjecture: tuple[tuple[int, int, Fraction], ...]
    reason: Motzkin


@dataclass(frozen=True, repr=False, slots=True)
class QuietSets(Record):
    """A no: these lies and the truth are quiet among themselves, and report `state` as `image`."""

    lies: tuple[Quiet, ...]
    state: int
    image: int


@dataclass(frozen=True, repr=False, slots=True)
class QuietMixing(Record):
    """A no: each report of `strategies[agent][type]`, pairs (report, probability), is quiet."""

    strategies: tuple[tuple[Mixture, ...], ...]
    reasons: tuple[tuple[tuple[Motzkin, ...], ...], ...]
    state: int
    image: int
