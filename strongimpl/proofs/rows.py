"""Weighted sums of the rows that a mechanism must meet, and the splits of a tree over them.

Variable agent · |Θ| + state is P_agent(state). At a state whose outcome is an unknown, variable
n · |Θ| + state · |X| + x is the chance of outcome x.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from ..model.frozen import Record
from .cases import Indices, Numbers


@dataclass(frozen=True, repr=False, slots=True)
class Multiplier(Record):
    """A weight on one row, which the verifier rebuilds from its origin.

    The rules of proof list each kind of row with its index, under "Rows".
    """

    kind: str
    index: Indices
    weight: Fraction


@dataclass(frozen=True, repr=False, slots=True)
class Cut(Record):
    """Two subtrees follow: Σ coefficient · variable + constant > 0, then ≤ 0."""

    name: int
    terms: tuple[tuple[int, Fraction], ...]
    constant: Fraction


@dataclass(frozen=True, repr=False, slots=True)
class Fix(Record):
    """Without lotteries, two subtrees follow: the state has this outcome, then it has another."""

    state: int
    outcome: int


@dataclass(frozen=True, repr=False, slots=True)
class Narrow(Record):
    """Two subtrees follow: some image draws an outcome that its state refuses, then none does.

    Each of `pairs` holds a state, and an open state as its image.
    """

    pairs: tuple[tuple[int, int], ...]


@dataclass(frozen=True, repr=False, slots=True)
class Farkas(Record):
    """The weighted rows add up to a contradiction."""

    multipliers: tuple[Multiplier, ...]


@dataclass(frozen=True, repr=False, slots=True)
class Motzkin(Record):
    """Row (3), rows (4) under `weights` (one a type) and the weighted rows are contradictory."""

    weights: Numbers
    multipliers: tuple[Multiplier, ...]


@dataclass(frozen=True, repr=False, slots=True)
class Tempting(Record):
    """Rows (4) under `weights` and the weighted rows clash: the flag tempts a truthful type."""

    weights: Numbers
    multipliers: tuple[Multiplier, ...]
