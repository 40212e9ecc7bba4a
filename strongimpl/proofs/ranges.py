"""The certificate for a whole range of a parameter."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from ..model.frozen import Record
from ..model.lottery import Choice
from ..model.parameter.spans import Point
from ..model.question import DesignQuestion, Question
from .cases import Indices, Numbers
from .certificate import Proof, ShowsItsQuestion
from .optimum import DesignProof

UNDECIDED = "undecided"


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
class RangeCertificate(ShowsItsQuestion):
    """The verdicts on a family. In a gap and at an irrational point, numbers may be formulas.

    Attributes:
        points: The inner points, in order.
        claims: Each once.
        segments: From left to right, the position of each segment's claim.
    """

    points: tuple[Point, ...]
    claims: tuple[Verdict, ...]
    segments: Indices
    question: Question = Question(lotteries=True)

    def __repr__(self) -> str:
        return f"<RangeCertificate: {len(self.claims):,} proofs>"


@dataclass(frozen=True, repr=False)
class RangeDesignCertificate(ShowsItsQuestion):
    """The optima of a family, laid out as in `RangeCertificate`."""

    points: tuple[Point, ...]
    claims: tuple[Best, ...]
    segments: Indices
    question: DesignQuestion

    def __repr__(self) -> str:
        return f"<RangeDesignCertificate: {len(self.claims):,} proofs>"
