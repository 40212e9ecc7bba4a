"""What `decide_over` and `design_over` return. All that they show is read off the certificate.

sympy takes long to load, so it is imported on first use.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from ..model.parameter.family import Family
from ..model.question import INFEASIBLE, OPTIMAL, UNBOUNDED
from ..model.text import count
from ..proofs.certificate import No
from ..proofs.ranges import UNDECIDED, RangeCertificate, RangeDesignCertificate, Verdict
from ..verify.answers import plain_answer
from .answers import Answer, as_text, require_proved

if TYPE_CHECKING:
    import sympy

    from ..present.display.blocks import Block
    from ..present.pieces import Piece


class _Over(Answer):
    family: Family
    certificate: RangeCertificate | RangeDesignCertificate

    @abstractmethod
    def paragraphs(self) -> list[str]:
        """The summary, once the answer has verified."""

    def _summary(self) -> str:
        return as_text(self.paragraphs())

    def _proof(self) -> list[Block]:
        from ..present.ranges import range_proof

        return range_proof(self.family, self.certificate, self.paragraphs())


@plain_answer
@dataclass(frozen=True, repr=False)
class DecisionOver(_Over):
    """The verdicts on a family. `yes`, `no` and `undecided` are sympy sets that partition it.

    It is truthy exactly if the answer is yes throughout. For a mechanism, `decide` one member.

    Attributes:
        family: What was decided.
        certificate: The evidence for every set here, which `verify` checks.
    """

    family: Family
    certificate: RangeCertificate

    @property
    def yes(self) -> sympy.Set:
        """Where the choice is strongly implementable."""
        return _union(self.pieces, lambda answer: answer[0] is True)

    @property
    def no(self) -> sympy.Set:
        """Where it is not."""
        return _union(self.pieces, lambda answer: answer[0] is False)

    @property
    def undecided(self) -> sympy.Set:
        """Where no method here settles the question."""
        return _union(self.pieces, lambda answer: answer[0] is None)

    @property
    def weak(self) -> sympy.Set:
        """Where it is at least weakly implementable, so this includes `yes`."""
        return _union(self.pieces, lambda answer: answer[1])

    @property
    def pieces(self) -> list[Piece]:
        from ..present.pieces import pieces_by

        answers = [_verdicts(self.certificate.claims[k]) for k in self.certificate.segments]
        return pieces_by(self.family, self.certificate, answers)

    def __bool__(self) -> bool:
        return all(piece.answer[0] for piece in self.pieces)

    def paragraphs(self) -> list[str]:
        from ..present.ranges import verdicts_summary

        require_proved(self)
        return verdicts_summary(self.family, self.certificate.question, self.pieces)

    def __repr__(self) -> str:
        from ..present.ranges import where_yes

        return f"<DecisionOver: yes {where_yes(self.family, self.pieces)}>"


def _union(pieces: list[Piece], wanted: Callable[[Any], bool]) -> sympy.Set:
    from ..present.pieces import as_set, stretches

    return as_set(stretches(pieces, wanted))


def _verdicts(claim: Verdict) -> tuple[bool | None, bool]:
    """The strong one, and whether the weak one is a yes."""
    strong = None if claim.proof is None else not isinstance(claim.proof, No)
    return strong, bool(strong or claim.weakly)


@plain_answer
@dataclass(frozen=True, repr=False)
class DesignOver(_Over):
    """The optimum across a family. It is truthy exactly if there is one throughout.

    Attributes:
        family: The environments.
        certificate: The evidence for the formula and the sets, which `verify` checks.
    """

    family: Family
    certificate: RangeDesignCertificate

    @property
    def value(self) -> sympy.Piecewise:
        """A sympy `Piecewise`, which is `nan` wherever there is no optimum."""
        from ..present.pieces import piecewise

        return piecewise(self.pieces, self.family.parameter)

    @property
    def breakpoints(self) -> tuple[sympy.Expr, ...]:
        """The inner points, in order, at which the formula or the status changes."""
        from ..model.parameter.expressions import number_at

        borders = (after.segments[0].low for _, after in pairwise(self.pieces))
        inner = (point for point in dict.fromkeys(borders) if point in self.certificate.points)
        return tuple(number_at(point) for point in inner if point is not None)

    @property
    def infeasible(self) -> sympy.Set:
        """The sympy set where no mechanism meets the constraints."""
        return _union(self.pieces, lambda answer: answer[0] == INFEASIBLE)

    @property
    def unbounded(self) -> sympy.Set:
        """The sympy set where the objective has no greatest value."""
        return _union(self.pieces, lambda answer: answer[0] == UNBOUNDED)

    @property
    def undecided(self) -> sympy.Set:
        """The sympy set that was not reached. It is empty unless a limit cut the work short."""
        return _union(self.pieces, lambda answer: answer[0] == UNDECIDED)

    @property
    def pieces(self) -> list[Piece]:
        from ..present.pieces import optima, pieces_by

        return pieces_by(self.family, self.certificate, optima(self.family, self.certificate))

    def __bool__(self) -> bool:
        return all(claim.status == OPTIMAL for claim in self.certificate.claims)

    def paragraphs(self) -> list[str]:
        from ..present.ranges import optima_summary

        require_proved(self)
        return optima_summary(self.family, self.certificate.question, self.pieces)

    def __repr__(self) -> str:
        return f"<DesignOver: {count(len(self.pieces), 'piece')}>"
