"""Formulas, roots and intervals as sympy's, which is how users see them."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import sympy

from ..field import is_formula
from .real_root import UNKNOWN, RealRoot
from .roots import canonical, real_roots
from .spans import Point, Root

# sympy tries to factor what stands under a radical, and compares radicals to a hundred digits.
_LARGEST_UNDER_A_RADICAL = 10**20
_CLOSEST_TO_A_RADICAL = Fraction(1, 10**70)
_LONGEST_READ = 40


def expression(number: Any, parameter: Any) -> Any:
    if not is_formula(number):
        return sympy.Rational(number.numerator, number.denominator)
    top, bottom = (sympy.Poly(own[::-1] or [0], parameter) for own in number.coefficients())
    return top.as_expr() / bottom.as_expr()


def number_at(point: Point) -> Any:
    """In radicals where those are simple, and otherwise as a `CRootOf`."""
    # An answer narrows a root's interval until it holds no other end.
    is_crowded = isinstance(point, Root) and point.high - point.low < _CLOSEST_TO_A_RADICAL
    point = canonical(point)
    if not isinstance(point, Root):
        return expression(Fraction(point), None)
    coefficients = point.polynomial
    index = real_roots(coefficients).index(point)
    if not is_crowded and max(map(abs, coefficients)) < _LARGEST_UNDER_A_RADICAL:
        if len(coefficients) == 3:
            c, b, a = coefficients
            return (-b + (1 if index else -1) * sympy.sqrt(b * b - 4 * a * c)) / (2 * a)
        if not any(coefficients[1:-1]):
            power = sympy.Rational(abs(coefficients[0]), coefficients[-1])
            return (1 if point.low > 0 else -1) * sympy.root(power, len(coefficients) - 1)
    return RealRoot(sympy.Poly(coefficients[::-1], UNKNOWN), index)


def radicals_at(root: Root) -> Any:
    """The number, if it reads better in radicals than in digits, or else `None`."""
    number = number_at(root)
    return None if isinstance(number, RealRoot) or len(str(number)) > _LONGEST_READ else number


def interval(low: Point | None, high: Point | None, has_low: bool, has_high: bool) -> Any:
    start = -sympy.oo if low is None else number_at(low)
    end = sympy.oo if high is None else number_at(high)
    return sympy.Interval(start, end, not has_low, not has_high)
