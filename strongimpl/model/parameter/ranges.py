"""The certificate for a whole range of a parameter (docs/parameter.md).

Some `points` cut the family's interval into *segments*: each of its points, the ends too if they
belong to it, and the open gaps between them. Each segment has one claim, with its proof.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from ..certificates import Indices, Numbers, Proof
from ..constraints import Constraint
from ..design import DesignProof, DesignQuestion
from ..frozen import Record
from ..lottery import Choice
from ..objective import Objective
from ..question import Concept, Question
from ..text import name

UNDECIDED = "undecided"


@dataclass(frozen=True, repr=False, slots=True)
class Root(Record):
    """The one root between `low` and `high` of the polynomial with these coefficients of 1, p, …"""

    polynomial: Indices
    low: Fraction
    high: Fraction


Point = Fraction | Root


class Segment(NamedTuple):
    """A point, which is both its ends, or an open gap. `None` is no end."""

    low: Point | None
    high: Point | None
    is_point: bool


@dataclass(frozen=True)
class Span:
    """An interval with rational ends. `None` is no end."""

    low: Fraction | None
    high: Fraction | None
    has_low: bool = False
    has_high: bool = False

    def __contains__(self, value: Fraction) -> bool:
        above = self.low is None or self.low < value or (self.has_low and self.low == value)
        below = self.high is None or value < self.high or (self.has_high and self.high == value)
        return above and below

    @property
    def inner(self) -> Fraction:
        """A value between the ends."""
        if self.low is None:
            return Fraction(0) if self.high is None else self.high - 1
        return self.low + 1 if self.high is None else (self.low + self.high) / 2

    def cut(self, points: Sequence[Point]) -> list[Segment]:
        """The segments that these inner points leave, from left to right."""
        segments = [Segment(self.low, self.low, True)] * self.has_low
        for low, high in pairwise([self.low, *points, self.high]):
            segments += [Segment(low, high, False), Segment(high, high, True)]
        return segments if self.has_high else segments[:-1]

    def __str__(self) -> str:
        low, high = (
            "-oo" if self.low is None else self.low,
            "oo" if self.high is None else self.high,
        )
        return f"{'(['[self.has_low]}{name(low)}, {name(high)}{')]'[self.has_high]}"


@dataclass(frozen=True, repr=False, slots=True)
class Weakly(Record):
    """A direct mechanism in which the truth is an equilibrium that produces f.

    Without constraints, incentive compatible `offsets` may stand for it, by Theorem A.
    """

    choices: tuple[Choice, ...] = ()
    payments: tuple[Numbers, ...] = ()
    offsets: tuple[Numbers, ...] = ()


@dataclass(frozen=True, repr=False, slots=True)
class Verdict(Record):
    """A yes, a no, or without `proof` neither. A no without `weakly` refutes even that."""

    proof: Proof | None = None
    weakly: Weakly | None = None


@dataclass(frozen=True, repr=False, slots=True)
class Best(Record):
    """A design's status and value. Without `proof`, nothing is claimed."""

    status: str = UNDECIDED
    value: Fraction | None = None
    proof: DesignProof | None = None


@dataclass(frozen=True, repr=False)
class RangeCertificate:
    """The verdicts on a family. In a gap and at an irrational point, numbers may be formulas.

    Attributes:
        points: The inner points, in order.
        claims: Each once.
        segments: From left to right, the position of each segment's claim.
    """

    points: tuple[Point, ...]
    claims: tuple[Verdict, ...]
    segments: Indices
    on_support: bool = False
    constraints: tuple[Constraint, ...] = ()
    lotteries: bool = True
    direct: bool = False
    mixed: bool = False
    rationalizable: bool = False

    @property
    def question(self) -> Question:
        concept = Concept.read(self.mixed, self.rationalizable)
        return Question(self.on_support, self.constraints, self.lotteries, self.direct, concept)

    def __repr__(self) -> str:
        return f"<RangeCertificate: {len(self.claims):,} proofs>"


@dataclass(frozen=True, repr=False)
class RangeDesignCertificate:
    """The optima of a family, laid out as in `RangeCertificate`."""

    points: tuple[Point, ...]
    claims: tuple[Best, ...]
    segments: Indices
    maximize: str | Objective
    constraints: tuple[Constraint, ...] = ()
    keep_choice: bool = False
    # The rest of `design`'s question is fixed over a range.
    lotteries, mixed, rationalizable, within = True, False, False, None

    @property
    def question(self) -> DesignQuestion:
        return DesignQuestion(self.maximize, self.constraints, True, self.keep_choice)

    def __repr__(self) -> str:
        return f"<RangeDesignCertificate: {len(self.claims):,} proofs>"
