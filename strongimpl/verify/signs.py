"""The sign of a polynomial at an algebraic point, or throughout a gap, by Sturm's sequences."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise

from ..model.field import Order
from ..model.limits import Clock
from ..model.parameter.formulas import (
    Coefficients,
    Polynomial,
    coefficients_of,
    polynomial,
    sign_of,
    value_at,
)
from ..model.parameter.spans import Point, Root, Segment
from .checks import require


def _remainders(first: Polynomial, second: Polynomial) -> list[Polynomial]:
    chain = [first, second]
    while chain[-1].degree() >= 0:
        chain.append(-(chain[-2] % chain[-1]))
    return chain[:-1]


def _changes(signs: Iterable[int]) -> int:
    return sum(a != b for a, b in pairwise(filter(None, signs)))


def _total_sign(given: Polynomial, root: Root) -> int:
    """Sylvester's theorem: the sum of its signs at the roots in the root's interval."""
    own = polynomial(root.polynomial)
    chain = _remainders(own, own.derivative() * given % own)
    before, after = (
        _changes(sign_of(value_at(each, end)) for each in chain) for end in (root.low, root.high)
    )
    return before - after


def require_isolated(root: Root) -> None:
    own = polynomial(root.polynomial)
    require(
        value_at(own, root.low) and value_at(own, root.high) and _total_sign(own**0, root) == 1,
        "a point's interval does not hold exactly one root",
    )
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
    before, after = (
        [_sign(each, end, side) for each in chain] for end, side in ((low, -1), (high, 1))
    )
    return _changes(before) - _changes(after) - (after[0] == 0)
