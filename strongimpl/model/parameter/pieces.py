"""Neighbouring segments with one answer, joined into the *pieces* that a user sees."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import sympy

from ..field import is_formula, ordered_by
from .expressions import expression, interval, number_at
from .family import Family
from .formulas import Formula
from .ranges import Best, Point, RangeCertificate, RangeDesignCertificate, Segment
from .roots import At


class Piece(NamedTuple):
    """`claims` holds one for each of its `segments`."""

    answer: Any
    segments: Sequence[Segment]
    claims: Sequence[Any]

    @property
    def values(self) -> Any:
        """As a sympy set."""
        first, last = self.segments[0], self.segments[-1]
        return interval(first.low, last.high, first.is_point, last.is_point)

    def condition(self, parameter: Any) -> Any:
        first, last = self.segments[0], self.segments[-1]
        if first is last and first.is_point and first.low is not None:
            return sympy.Eq(parameter, number_at(first.low))
        above = sympy.Ge if first.is_point else sympy.Gt
        below = sympy.Le if last.is_point else sympy.Lt
        sides = ((above, first.low), (below, last.high))
        return sympy.And(
            *(holds(parameter, number_at(end)) for holds, end in sides if end is not None)
        )


def pieces_by(
    family: Family, certificate: RangeCertificate | RangeDesignCertificate, answers: Iterable[Any]
) -> list[Piece]:
    """`answers` has one for each segment."""
    claims = [certificate.claims[position] for position in certificate.segments]
    entries = zip(answers, family.span.cut(certificate.points), claims, strict=True)
    runs = ((answer, list(run)) for answer, run in groupby(entries, key=lambda entry: entry[0]))
    return [Piece(answer, [e[1] for e in run], [e[2] for e in run]) for answer, run in runs]


def piecewise(pieces: Iterable[Piece], parameter: Any) -> Any:
    optimal = (piece for piece in pieces if piece.answer[1] is not None)
    cases = [(expression(p.answer[1], parameter), p.condition(parameter)) for p in optimal]
    return sympy.Piecewise(*cases or [(sympy.nan, True)], evaluate=False)


def optima(family: Family, certificate: RangeDesignCertificate) -> list[tuple[str, Any]]:
    """Each segment's status and formula. A point takes a neighbour's, if that is right there."""
    claims: list[Best] = [certificate.claims[position] for position in certificate.segments]
    own = [(c.status, None if c.value is None else Formula.of(c.value)) for c in claims]
    for k, segment in enumerate(family.span.cut(certificate.points)):
        if segment.is_point and segment.low is not None and own[k][1] is not None:
            beside = (own[j] for j in (k - 1, k + 1) if 0 <= j < len(own))
            agreeing = (each for each in beside if _agree(each[1], own[k][1], segment.low))
            own[k] = next(agreeing, own[k])
    return own


def _agree(formula: Any, value: Any, point: Point) -> bool:
    with ordered_by(At(point)):
        return is_formula(formula) and formula.is_finite() and formula == value
