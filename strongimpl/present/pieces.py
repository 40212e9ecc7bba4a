"""Neighbouring segments with one answer, joined into the *pieces* that a user sees."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import sympy

from ..model.field import ordered_by
from ..model.parameter.expressions import expression, interval, number_at
from ..model.parameter.family import Family
from ..model.parameter.formulas import Formula
from ..model.parameter.roots import At
from ..model.parameter.spans import Point, Segment
from ..proofs.ranges import Best, RangeCertificate, RangeDesignCertificate, Verdict


class Piece(NamedTuple):
    """`claims` holds one for each of its `segments`."""

    answer: Any
    segments: Sequence[Segment]
    claims: Sequence[Verdict | Best]


def pieces_by(
    family: Family,
    certificate: RangeCertificate | RangeDesignCertificate,
    answers: Iterable[object],
) -> list[Piece]:
    """`answers` has one for each segment."""
    claims = [certificate.claims[position] for position in certificate.segments]
    entries = zip(answers, family.span.cut(certificate.points), claims, strict=True)
    runs = ((answer, list(run)) for answer, run in groupby(entries, key=lambda entry: entry[0]))
    return [Piece(answer, [e[1] for e in run], [e[2] for e in run]) for answer, run in runs]


def stretches(pieces: Iterable[Piece], wanted: Callable[[Any], bool]) -> list[list[Segment]]:
    """The longest runs of segments whose answer is wanted."""
    runs = groupby(pieces, key=lambda piece: wanted(piece.answer))
    return [[s for piece in run for s in piece.segments] for is_wanted, run in runs if is_wanted]


def as_set(separate: Iterable[Sequence[Segment]]) -> sympy.Set:
    """The union of stretches that do not touch, so that sympy has no ends to compare."""
    parts, points = [], []
    for segments in separate:
        first, last = segments[0], segments[-1]
        if first == last and first.is_point and first.low is not None:
            points.append(number_at(first.low))
        else:
            parts.append(interval(first.low, last.high, first.is_point, last.is_point))
    if points:
        parts.append(sympy.FiniteSet(*points))
    if len(parts) > 1:
        return sympy.Union(*parts, evaluate=False)
    return parts[0] if parts else sympy.EmptySet


def piecewise(pieces: Sequence[Piece], parameter: sympy.Symbol) -> sympy.Piecewise:
    """From left to right, each case bounded above alone, and `nan` where there is no optimum.

    `simplify` takes the cases before one to cover all that lies to its left. So they must.
    """

    def up_to(end: Point | None, inclusive: bool) -> object:
        below = sympy.Le if inclusive else sympy.Lt
        return True if end is None else below(parameter, number_at(end), evaluate=False)

    first = pieces[0].segments[0]
    bounds: list[tuple[Formula | None, Point | None, bool]] = []
    if first.low is not None:
        bounds.append((None, first.low, not first.is_point))
    bounds += [(p.answer[1], p.segments[-1].high, p.segments[-1].is_point) for p in pieces]
    if bounds[-1][1] is not None:
        bounds.append((None, None, False))
    cases = []
    for formula, run in groupby(bounds, key=lambda bound: bound[0]):
        *_, (_, end, inclusive) = run
        value = sympy.nan if formula is None else expression(formula, parameter)
        cases.append((value, up_to(end, inclusive)))
    return sympy.Piecewise(*cases, evaluate=False)


def optima(family: Family, certificate: RangeDesignCertificate) -> list[tuple[str, Formula | None]]:
    """Each segment's status and formula. A point takes a neighbour's, if that is right there."""
    claims: list[Best] = [certificate.claims[position] for position in certificate.segments]
    own = [(c.status, None if c.value is None else Formula.of(c.value)) for c in claims]
    for k, segment in enumerate(family.span.cut(certificate.points)):
        if segment.is_point and segment.low is not None and own[k][1] is not None:
            beside = (own[j] for j in (k - 1, k + 1) if 0 <= j < len(own))
            agreeing = (each for each in beside if _agree(each[1], own[k][1], segment.low))
            own[k] = next(agreeing, own[k])
    return own


def _agree(formula: Formula | None, value: Formula | None, point: Point) -> bool:
    with ordered_by(At(point)):
        return formula is not None and formula.is_finite() and formula == value
