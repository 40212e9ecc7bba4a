"""Theorem R: a witness within the bounds, and a contest in place of the fines."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from ..model.frozen import Record
from ..model.lottery import Choice
from .cases import Indices, Numbers
from .flags import Elimination


@dataclass(frozen=True, repr=False, slots=True)
class Prize(Record):
    """Case (a): two agents have room. Each is paid her amount in `winning`, or in `losing`."""

    agents: tuple[int, int]
    losing: Numbers
    winning: Numbers


@dataclass(frozen=True, repr=False, slots=True)
class Dispute(Record):
    """Case (b): by agent and type, a likely state in which the others cannot all be content."""

    states: tuple[Indices, ...]


@dataclass(frozen=True, repr=False, slots=True)
class Options(Record):
    """Case (c): `worse` holds w for each owner of a flag, and `tilt` is η."""

    worse: tuple[tuple[Choice, ...], ...]
    tilt: Fraction


Terms = Prize | Dispute | Options


@dataclass(frozen=True, repr=False, slots=True)
class Contest(Record):
    """A yes in pure strategies, by a mechanism with infinitely many bids.

    The `twins` are agents who can change places, flags and all. So the witness's steps may take
    their strategies to be in ascending order.
    """

    witness: Elimination
    terms: Terms
    twins: Indices = ()

    @property
    def choices(self) -> tuple[tuple[int, Choice], ...]:
        return self.witness.choices
