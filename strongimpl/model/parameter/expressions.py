"""Formulas, roots and intervals as sympy's, which is how users see them."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import sympy
from sympy import Expr, Interval, Poly, Symbol

from ..field import is_formula
from .roots import canonical, floor_of, real_roots
from .spans import Point, Root

# sympy tries to factor what stands under a radical, and compares radicals to a hundred digits.
_LARGEST_UNDER_A_RADICAL = 10**20
_CLOSEST_TO_A_RADICAL = Fraction(1, 10**70)
_LONGEST_READ = 40
# A dummy, so that replacing the user's parameter leaves the polynomial alone, even if that is x.
_UNKNOWN = sympy.Dummy("x")
_DIGITS_IN_CODE, _DIGITS_TO_COMPARE = 50, 1000


class RealRoot(sympy.CRootOf):  # type: ignore[misc]
    """A real root of an irreducible polynomial, counted from the left. It equals that `CRootOf`.

    sympy's own may take hours to find its digits, and `lambdify` has no code for it.
    """

    __slots__ = ()
    is_real = is_irrational = True

    def __new__(cls, polynomial: Poly, index: int) -> Expr:
        return cls._new(sympy.PurePoly(polynomial), int(index))

    @property  # type: ignore[misc]
    def __class__(self) -> Any:
        """`minimal_polynomial` takes no subclass for a root."""
        return sympy.CRootOf

    @property
    def func(self) -> type:
        return RealRoot

    def __reduce_ex__(self, protocol: object) -> tuple[object, ...]:
        return RealRoot, self.args

    def __eq__(self, other: Expr) -> bool:
        is_root = isinstance(other, sympy.CRootOf)
        return is_root and (self.poly, self.index) == (other.poly, other.index)

    def __hash__(self) -> int:
        return hash((sympy.CRootOf.__name__, self.poly, self.index))

    @property
    def _point(self) -> Point:
        return real_roots(tuple(map(int, reversed(self.poly.all_coeffs()))))[self.index]

    def _eval_evalf(self, prec: int, **_: object) -> Expr:
        scale = 1 << prec
        whole = floor_of(self._point, scale)
        while abs(whole).bit_length() < prec + 8:
            scale <<= prec + 8
            whole = floor_of(self._point, scale)
        return sympy.Float(sympy.Rational(whole, scale), precision=prec)

    def _sympystr(self, printer: Any) -> str:
        return f"CRootOf({printer.doprint(self.poly.as_expr(Symbol('x')))}, {self.index})"

    def _pythoncode(self, printer: Any) -> object:
        return printer._print(self.evalf(_DIGITS_IN_CODE))

    _numpycode = _mpmathcode = _lambdacode = _pythoncode


def _is_at_least(one: Expr, other: Expr) -> bool | None:
    """sympy's own comparison gives up on numbers that share a hundred digits."""
    if one == other:
        return True
    difference = (one - other).evalf(2, maxn=_DIGITS_TO_COMPARE)
    return bool(difference > 0) if difference.is_Float and difference.is_comparable else None


# `is_ge` documents this as the way to extend it. These are the kinds of number that an end can be.
for _kind in (RealRoot, sympy.Rational, sympy.Add, sympy.Mul, sympy.Pow):
    sympy.core.relational._eval_is_ge.add((RealRoot, _kind), _is_at_least)
    sympy.core.relational._eval_is_ge.add((_kind, RealRoot), _is_at_least)


def expression(number: Any, parameter: Symbol | None) -> Expr:
    if not is_formula(number):
        return sympy.Rational(number.numerator, number.denominator)
    top, bottom = (Poly(own[::-1] or [0], parameter) for own in number.coefficients())
    return top.as_expr() / bottom.as_expr()


def number_at(point: Point) -> Expr:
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
    return RealRoot(Poly(coefficients[::-1], _UNKNOWN), index)


def radicals_at(root: Root) -> Expr | None:
    """The number, if it reads better in radicals than in digits, or else `None`."""
    number = number_at(root)
    return None if isinstance(number, RealRoot) or len(str(number)) > _LONGEST_READ else number


def interval(low: Point | None, high: Point | None, has_low: bool, has_high: bool) -> Interval:
    start = -sympy.oo if low is None else number_at(low)
    end = sympy.oo if high is None else number_at(high)
    return Interval(start, end, not has_low, not has_high)
