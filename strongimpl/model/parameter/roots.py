"""Real roots, their digits, and the orders at a point and just to its right.

With them comes a simple bound on formulas along a stretch. The verifier has its own roots.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from functools import cmp_to_key, lru_cache
from itertools import pairwise
from typing import Any

from flint import fmpq, fmpq_poly, fmpz_poly

from ..errors import InputError
from ..field import Order
from ..text import number_text
from .formulas import (
    Coefficients,
    Formula,
    Polynomial,
    coefficients_of,
    polynomial,
    sign_of,
    value_at,
)
from .spans import Point, Root, Span


@lru_cache(maxsize=1 << 14)
def real_roots(coefficients: Coefficients) -> tuple[Point, ...]:
    """Each once, in no order. An irrational one comes with its minimal polynomial."""
    factors = (factor.coeffs() for factor, _ in fmpz_poly(list(coefficients)).factor()[1])
    return tuple(root for factor in factors for root in _of_irreducible(tuple(map(int, factor))))


@lru_cache(maxsize=1 << 14)
def _of_irreducible(coefficients: Coefficients) -> tuple[Point, ...]:
    if len(coefficients) == 2:
        return (Fraction(-coefficients[0], coefficients[1]),)
    # flint proves its balls disjoint, and gives a real root an imaginary part of exactly 0.
    roots: Any = fmpz_poly(list(coefficients)).complex_roots()
    balls = (ball for ball, _ in roots)
    sizes = ((_exact(b.real.mid()), _exact(b.real.rad())) for b in balls if b.imag.is_zero())
    return _on_a_grid([Root(coefficients, mid - radius, mid + radius) for mid, radius in sizes])


def _on_a_grid(roots: list[Root]) -> tuple[Root, ...]:
    """In order, with intervals that depend on the polynomial alone, and not on flint's precision.

    Each is a cell of a binary grid, fine enough that no two cells touch and none is near 0.
    """
    roots, scale = sorted(roots, key=lambda root: root.low), 1 << 48
    while True:
        cells = [floor_of(root, scale) for root in roots]
        if all(abs(k) > 1 << 24 for k in cells) and all(b - a > 1 for a, b in pairwise(cells)):
            return tuple(
                replace(root, low=Fraction(k, scale), high=Fraction(k + 1, scale))
                for root, k in zip(roots, cells, strict=True)
            )
        scale *= scale


def floor_of(point: Point, scale: int) -> int:
    """The greatest integer that is at most the point times `scale`."""
    low, high = (math.floor(end * scale) for end in ends(point))
    if isinstance(point, Root) and low < high:
        own = polynomial(point.polynomial)
        sign_above = sign_at(own, point.high)
        while low < high:
            middle = (low + high + 1) // 2
            if sign_of(own(fmpq(middle, scale))) == sign_above:
                high = middle - 1
            else:
                low = middle
    return low


@lru_cache(maxsize=1 << 10)
def canonical(point: Point) -> Point:
    """The same number as `real_roots` gives it, whatever interval a certificate has for it."""
    if not isinstance(point, Root):
        return point
    found = roots_between([point.polynomial], point.low, point.high)
    if len(found) != 1:
        raise InputError("a point's interval does not hold exactly one root of its polynomial")
    return found[0]


def _exact(dyadic: Any) -> Fraction:
    mantissa, exponent = dyadic.man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)


def ends(point: Point) -> tuple[Fraction, Fraction]:
    return (point.low, point.high) if isinstance(point, Root) else (point, point)


def halved(point: Point) -> Point:
    if not isinstance(point, Root):
        return point
    middle, own = (point.low + point.high) / 2, polynomial(point.polynomial)
    if sign_at(own, middle) == sign_at(own, point.low):
        return replace(point, low=middle)
    return replace(point, high=middle)


def apart(one: Point, other: Point) -> tuple[Point, Point] | None:
    """The two with intervals that do not meet, or `None` if they are the same number."""
    while max(ends(one)[0], ends(other)[0]) <= min(ends(one)[1], ends(other)[1]):
        if getattr(one, "polynomial", None) == getattr(other, "polynomial", None):
            return None
        one, other = halved(one), halved(other)
    return one, other


def compare(one: Point, other: Point) -> int:
    pair = apart(one, other)
    return 0 if pair is None else sign_of(ends(pair[0])[0] - ends(pair[1])[0])


def roots_between(
    polynomials: Iterable[Coefficients], low: Point | None, high: Point | None
) -> list[Point]:
    """In order, and strictly between. `None` is no bound."""
    found = {root for each in polynomials for root in real_roots(each)}
    above = (root for root in found if low is None or compare(root, low) > 0)
    inside = (root for root in above if high is None or compare(root, high) < 0)
    return sorted(inside, key=cmp_to_key(compare))


def zeros_within(given: Polynomial, span: Span) -> list[Point]:
    closed = (end for end in (span.low, span.high) if end is not None and end in span)
    inner = roots_between([coefficients_of(given)], span.low, span.high)
    return [*inner, *(end for end in closed if not sign_at(given, end))]


def sign_at(given: Polynomial, point: Point) -> int:
    if not isinstance(point, Root):
        return sign_of(given(fmpq(point.numerator, point.denominator)))
    rest = given % polynomial(point.polynomial)
    if rest.degree() <= 0:
        return sign_of(rest[0])
    # Narrow the interval until the remainder is too far from 0 to reach it within.
    sizes = fmpq_poly([abs(coefficient) for coefficient in rest.coeffs()])
    steepest = value_at(sizes.derivative(), max(map(abs, ends(point))))
    while True:
        low, high = ends(point)
        value = value_at(rest, low)
        if abs(value) > steepest * (high - low):
            return sign_of(value)
        point = halved(point)


class At(Order):
    """The field of one algebraic number. `seen` holds each polynomial whose sign was asked."""

    def __init__(self, point: Point | None, sample: Fraction = Fraction(0)) -> None:
        self.point, self.sample = point, sample
        self.seen: dict[Coefficients, int] = {}

    def sign(self, polynomial: Polynomial) -> int:
        key = coefficients_of(polynomial)
        if key not in self.seen:
            self.seen[key] = self._sign(polynomial)
        return self.seen[key]

    def _sign(self, given: Polynomial) -> int:
        assert self.point is not None
        return sign_at(given, self.point)


class RightOf(At):
    """The rational functions, by their sign just right of the point, or without one far left."""

    def _sign(self, given: Polynomial) -> int:
        """That of the first derivative which is not 0 at the point."""
        if self.point is None:
            leading = sign_of(given[given.degree()])
            return -leading if given.degree() % 2 else leading
        sign = sign_at(given, self.point)
        while not sign and given.degree() > 0:
            given = given.derivative()
            sign = sign_at(given, self.point)
        return sign


_SIGNIFICANT = 6


def leading_digits(root: Root, others: Iterable[Point] = ()) -> str:
    """Enough of them to tell it from the `others`, and from its polynomial's other roots."""
    own = canonical(root)
    rivals = {*map(canonical, others), *real_roots(root.polynomial)} - {own}
    sign = -1 if floor_of(own, 1) < 0 else 1

    def cut_off(point: Point, places: int) -> int:
        """Towards 0 on the root's side of it."""
        if isinstance(point, Root):
            below = floor_of(point, 10**places)
            return below if sign > 0 else -below - 1
        return floor_of(sign * point, 10**places)

    def suffices(digits: int, those_of_rivals: set[int]) -> bool:
        return bool(digits >= 10 ** (_SIGNIFICANT - 1)) and digits not in those_of_rivals

    places = _SIGNIFICANT
    while True:
        digits, theirs = cut_off(own, places), {cut_off(rival, places) for rival in rivals}
        if suffices(digits, theirs):
            break
        places *= 2
    while places > 1 and suffices(digits // 10, {each // 10 for each in theirs}):
        digits, theirs, places = digits // 10, {each // 10 for each in theirs}, places - 1
    text = number_text(digits).zfill(places + 1)
    return f"{'-' if sign < 0 else ''}{text[:-places]}.{text[-places:]}"


def ceiling(
    numbers: Iterable[Formula | Fraction], low: Point | None, high: Point | None
) -> Formula:
    """At least 1 and the size of each number, from `low` to `high`. It is an integer if it can be.

    No number may have a pole strictly between the two, or at the point if they are one.
    """
    distinct = {own.coefficients(): own for own in map(Formula.of, [1, *numbers])}.values()
    unbounded = [own for own in distinct if not _is_bounded(own, low, high)]
    shapes = [Formula.of(1), *unbounded, *(-own for own in unbounded)]
    shapes.append(sum((own * own for own in unbounded), Formula.of(1)))  # This one always serves.
    for shape in shapes:
        quotients = (own / shape for own in distinct)
        if _is_positive(shape, low, high) and all(_is_bounded(q, low, high) for q in quotients):
            break

    def suffices(multiple: int) -> bool:
        rooms = (multiple * shape + side * own for own in distinct for side in (1, -1))
        return all(room.top.is_zero() or _is_positive(room, low, high) for room in rooms)

    too_small, enough = 0, 1
    while not suffices(enough):
        too_small, enough = enough, 2 * enough
    while enough - too_small > 1 + enough // 100:
        middle = (too_small + enough) // 2
        too_small, enough = (too_small, middle) if suffices(middle) else (middle, enough)
    return enough * shape


def _is_bounded(formula: Formula, low: Point | None, high: Point | None) -> bool:
    grows = formula.top.degree() > formula.bottom.degree()
    return all(not grows if end is None else sign_at(formula.bottom, end) for end in (low, high))


def _is_positive(formula: Formula, low: Point | None, high: Point | None) -> bool:
    product = formula.top * formula.bottom
    if low is not None and low == high:
        return sign_at(product, low) > 0
    is_positive_at_first = RightOf(low).sign(product) > 0
    return is_positive_at_first and not roots_between([coefficients_of(product)], low, high)
