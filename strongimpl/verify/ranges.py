"""A claim about a whole family: each segment's proof is checked in that segment's own field.

In a gap, every comparison that a check makes comes out alike at each value, so the same check would
pass at each of them. Sturm's sequences give the signs, there and at an algebraic point.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import chain, pairwise
from typing import Any, cast

from ..model.field import Order, ordered_by
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.parameter.family import Family
from ..model.parameter.formulas import (
    Coefficients,
    Formula,
    Polynomial,
    coefficients_of,
    polynomial,
    sign_of,
    value_at,
)
from ..model.parameter.spans import Point, Root, Segment
from ..model.question import DesignQuestion, Question
from ..model.text import name, short_number
from ..proofs.cases import Indices
from ..proofs.ranges import Best, RangeCertificate, RangeDesignCertificate, Verdict
from .certificate import check_proof, check_weakly, kind_of, refutes_weakly
from .checks import field_of, located, require, require_lengths, require_plain
from .optimum import DesignCheck
from .setting import Setting
from .well_formed import is_same, require_well_formed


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
            if is_same(claim, Best() if is_design else Verdict()):
                continue  # It claims nothing.
            if segment.is_point and not isinstance(segment.low, Root):
                point = cast(Fraction, segment.low)
                check_claim(family.at(point), family.question_at(question, point), claim, clock)
                continue
            with ordered_by(Throughout(segment, name(family.parameter), clock)):
                check_symbolic(family, question, claim, clock)


def _require_in_order(family: Family, points: tuple[Point, ...]) -> None:
    for point in points:
        if isinstance(point, Root):
            require_isolated(point)
    ends = (bounds(end) for end in (family.span.low, *points, family.span.high) if end is not None)
    ascend = all(left[1] < right[0] for left, right in pairwise(ends))
    require(ascend, "the points are not in order inside the interval")


def _place(family: Family, segment: Segment) -> str:
    def near(point: Point | None, otherwise: str) -> str:
        if isinstance(point, Root):
            return f"about {short_number(Fraction(point.low).limit_denominator(1000))}"
        return otherwise if point is None else short_number(point)

    low, high = near(segment.low, "-oo"), near(segment.high, "oo")
    if segment.is_point:
        return f"at {name(family.parameter)} = {low}"
    return f"between {low} and {high}"


def check_symbolic(
    family: Family, question: Question | DesignQuestion, claim: object, clock: Clock
) -> None:
    """Over the field of the order in force."""
    tables = family.tables
    entries: Any = {id(entry): entry for entry in chain(tables.weights, *tables.values)}.values()
    by_type = chain.from_iterable(map(tables.grid.slices, range(len(tables.agents))))
    require(
        all(type(entry) is Formula and entry.is_finite() for entry in entries)
        and all(weight >= 0 for weight in tables.weights)
        and all(any(tables.weights[state] for state in states) for states in by_type),
        "the family gives no instance here",
    )
    check_claim(family.symbolic(), family.symbolic_question(question), claim, clock)


def check_claim(
    instance: Instance, question: Question | DesignQuestion, claim: Any, clock: Clock
) -> None:
    if isinstance(question, DesignQuestion):
        require_plain(claim, Best)
        DesignCheck(instance, question, clock).claim(claim)
        return
    require_well_formed(claim, Verdict, "a claim", clock)
    setting = Setting(instance, question, clock)
    if claim.proof is not None:
        check_proof(setting, claim.proof)
    if claim.weakly is not None:
        check_weakly(setting, claim.weakly)
    elif claim.proof is not None and not kind_of(claim.proof).implementable:
        require(refutes_weakly(claim.proof), "the no leaves open whether f is weakly implementable")


def _remainders(first: Polynomial, second: Polynomial) -> list[Polynomial]:
    chain = [first, second]
    while chain[-1].degree() >= 0:
        chain.append(-(chain[-2] % chain[-1]))
    return chain[:-1]


def _fall(chain: Sequence[Polynomial], low: Point | None, high: Point | None) -> int:
    """By how many the chain's changes of sign fall from one end to the other."""
    changes = []
    for end, side in ((low, -1), (high, 1)):
        signs = filter(None, [_sign(each, end, side) for each in chain])
        changes.append(sum(a != b for a, b in pairwise(signs)))
    return changes[0] - changes[1]


def _total_sign(given: Polynomial, root: Root) -> int:
    """Sylvester's theorem: the sum of its signs at the roots in the root's interval."""
    own = polynomial(root.polynomial)
    return _fall(_remainders(own, own.derivative() * given % own), root.low, root.high)


def require_isolated(root: Root) -> None:
    own = polynomial(root.polynomial)
    are_ends_clear = value_at(own, root.low) and value_at(own, root.high)
    has_one = are_ends_clear and _total_sign(own**0, root) == 1
    require(has_one, "a point's interval does not hold exactly one root")
    # The signs would be right without this. The number that an answer shows would not.
    require([power for _, power in own.factor()[1]] == [1], "a point's polynomial is not minimal")


def bounds(point: Point) -> tuple[Fraction, Fraction]:
    return (point.low, point.high) if isinstance(point, Root) else (point, point)


def _sign(given: Polynomial, point: Point | None, side: int) -> int:
    """Without a point, it is the sign far to that side."""
    if point is None:
        return sign_of(given[given.degree()]) * int(side ** given.degree())
    return _total_sign(given, point) if isinstance(point, Root) else sign_of(value_at(given, point))


class Throughout(Order):
    """It refuses to compare what does not compare alike at every value of the segment."""

    clock: Clock

    def __init__(self, segment: Segment, parameter: str, clock: Clock) -> None:
        self.segment, self.parameter, self.clock = segment, parameter, clock
        self._known: dict[Coefficients, int] = {}

    def sign(self, polynomial: Polynomial) -> int:
        if (key := coefficients_of(polynomial)) not in self._known:
            self.clock.tick()
            low, _, is_point = self.segment
            self._known[key] = _sign(polynomial, low, 0) if is_point else self._in_gap(polynomial)
        return self._known[key]

    def _in_gap(self, given: Polynomial) -> int:
        low, high, _ = self.segment
        simple = given // given.gcd(given.derivative())
        chain = _remainders(simple, simple.derivative())
        # Rational ends around the gap are quicker, and mostly hold no root either.
        wider = (None if end is None else bounds(end)[k] for k, end in enumerate((low, high)))
        require(
            not _roots_between(chain, *wider) or not _roots_between(chain, low, high),
            "a number that the proof compares changes its sign, or vanishes, inside a gap",
        )
        if low is None or high is None:
            return _sign(given, None, -1 if low is None else 1)
        return _sign(given, Fraction(bounds(low)[1] + bounds(high)[0], 2), 0)


def _roots_between(chain: Sequence[Polynomial], low: Point | None, high: Point | None) -> int:
    """Sturm's theorem counts the upper end too."""
    return _fall(chain, low, high) - (_sign(chain[0], high, 1) == 0)
