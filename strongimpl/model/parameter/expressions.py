"""Formulas, roots and intervals as sympy's, which is how users see them."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import sympy

from ..field import is_formula
from .ranges import Point, Root

_UNKNOWN = sympy.Symbol("x")


def expression(number: Any, parameter: Any) -> Any:
    if not is_formula(number):
        return sympy.Rational(number.numerator, number.denominator)
    top, bottom = (sympy.Poly(own[::-1] or [0], parameter) for own in number.coefficients())
    return top.as_expr() / bottom.as_expr()


def number_at(point: Point) -> Any:
    """In radicals where sympy has simple ones, and otherwise as a `CRootOf`."""
    if not isinstance(point, Root):
        return expression(Fraction(point), None)
    own = sympy.Poly(point.polynomial[::-1], _UNKNOWN)
    return sympy.rootof(own, int(own.count_roots(None, number_at(point.low))), radicals=True)


def interval(low: Point | None, high: Point | None, has_low: bool, has_high: bool) -> Any:
    start = -sympy.oo if low is None else number_at(low)
    end = sympy.oo if high is None else number_at(high)
    return sympy.Interval(start, end, not has_low, not has_high)
