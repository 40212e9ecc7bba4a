"""A claim about a whole family: each segment's proof is checked in that segment's own field.

In a gap, every comparison that a check makes comes out alike at each value. So the same check would
pass at each of them.
"""

from __future__ import annotations

from dataclasses import fields
from fractions import Fraction
from itertools import chain, pairwise
from typing import Any, cast

from ..model.design_question import DesignQuestion
from ..model.field import ordered_by
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.parameter.family import Family
from ..model.parameter.formulas import Formula
from ..model.parameter.spans import Point, Root, Segment
from ..model.question import Question
from ..model.text import name, short_number
from ..proofs.cases import Indices
from ..proofs.ranges import Best, RangeCertificate, RangeDesignCertificate, Verdict
from .certificate import check_proof, check_weakly, kind_of, refutes_weakly
from .checks import field_of, located, require, require_lengths, require_plain
from .optimum import check_optimum
from .signs import Throughout, bounds, require_isolated
from .well_formed import require_well_formed


def check_range(
    family: Family, question: Question | DesignQuestion, certificate: object, clock: Clock
) -> None:
    """The question is one that the family has read."""
    is_design = isinstance(question, DesignQuestion)
    require_plain(certificate, RangeDesignCertificate if is_design else RangeCertificate)
    require(
        question.lotteries and not (is_design and question.concept.mixes),
        "over a range the mechanism may randomise, and an optimum is that of the truth",
    )
    points, claims, positions = (field_of(certificate, k) for k in ("points", "claims", "segments"))
    require_well_formed((points, positions), tuple[tuple[Point, ...], Indices], "the range", clock)
    require_plain(claims, tuple)
    _require_in_order(family, points)
    segments = family.span.cut(points)
    require_lengths([positions], [len(segments)], "the segments")
    require(set(positions) == set(range(len(claims))), "the claims are not those of the segments")
    with located(lambda: _place(family, segment)):
        for segment, position in zip(segments, positions, strict=True):
            claim = claims[position]
            if _is_just(claim, Best() if is_design else Verdict()):
                continue  # It claims nothing.
            if segment.is_point and not isinstance(segment.low, Root):
                point = cast(Fraction, segment.low)
                check_claim(family.at(point), family.question_at(question, point), claim, clock)
                continue
            with ordered_by(Throughout(segment, name(family.parameter), clock)):
                check_symbolic(family, question, claim, clock)


def _is_just(claim: object, blank: Verdict | Best) -> bool:
    """A field of another class could call itself equal to anything."""
    pairs = ((field_of(claim, f.name, ...), getattr(blank, f.name)) for f in fields(blank))
    return type(claim) is type(blank) and all(type(a) is type(b) and a == b for a, b in pairs)


def _require_in_order(family: Family, points: tuple[Point, ...]) -> None:
    for point in points:
        if isinstance(point, Root):
            require_isolated(point)
    ends = (end for end in (family.span.low, *points, family.span.high) if end is not None)
    require(
        all(left[1] < right[0] for left, right in pairwise(map(bounds, ends))),
        "the points are not in order inside the interval",
    )


def _place(family: Family, segment: Segment) -> str:
    def near(point: Point | None, otherwise: str) -> str:
        if isinstance(point, Root):
            return f"about {short_number(Fraction(point.low).limit_denominator(1000))}"
        return otherwise if point is None else short_number(point)

    low, high = near(segment.low, "-oo"), near(segment.high, "oo")
    return (
        f"at {name(family.parameter)} = {low}" if segment.is_point else f"between {low} and {high}"
    )


def check_symbolic(
    family: Family, question: Question | DesignQuestion, claim: object, clock: Clock
) -> None:
    """Over the field of the order in force."""
    tables = family.tables
    entries: Any = {id(entry): entry for entry in chain(tables.weights, *tables.values)}.values()
    require(
        all(type(entry) is Formula and entry.is_finite() for entry in entries)
        and all(weight >= 0 for weight in tables.weights)
        and all(
            any(tables.weights[state] for state in states)
            for agent in range(len(tables.agents))
            for states in tables.grid.slices(agent)
        ),
        "the family gives no instance here",
    )
    check_claim(family.symbolic(), family.symbolic_question(question), claim, clock)


def check_claim(
    instance: Instance, question: Question | DesignQuestion, claim: Any, clock: Clock
) -> None:
    if isinstance(question, Question):
        require_well_formed(claim, Verdict, "a claim", clock)
        _check_verdict(instance, question, claim, clock)
        return
    require_plain(claim, Best)
    status, value, proof = (field_of(claim, key) for key in ("status", "value", "proof"))
    check_optimum(instance, question, status, value, None, proof, clock)


def _check_verdict(instance: Instance, question: Question, claim: Verdict, clock: Clock) -> None:
    if claim.proof is not None:
        check_proof(instance, question, claim.proof, clock)
    if claim.weakly is not None:
        check_weakly(instance, question, claim.weakly, clock)
    elif claim.proof is not None and not kind_of(claim.proof).implementable:
        require(
            refutes_weakly(claim.proof),
            "the no leaves open whether f is weakly implementable",
        )
