"""Formulas, roots and intervals to and from sympy's, which users give and are shown."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from functools import reduce
from itertools import pairwise
from operator import add, mul
from typing import Any

import sympy
from sympy import Expr, Interval, Poly, Symbol

from ..errors import InputError, InputTooLarge
from ..field import is_formula
from ..limits import require_within
from ..numbers import exact
from ..text import brief, name
from .formulas import Formula, Polynomial, coefficients_of
from .roots import (
    RightOf,
    canonical,
    floor_of,
    leading_digits,
    real_roots,
    roots_between,
    zeros_within,
)
from .spans import Point, Root, Span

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


def read_span(parameter: Symbol, over: Interval) -> Span:
    if not isinstance(parameter, Symbol):
        raise InputError(f"the parameter must be a sympy Symbol, not {brief(parameter)}")
    if not isinstance(over, Interval):
        raise InputError(f"over must be a sympy Interval of several values, not {brief(over)}")
    low, high = (
        None if end.is_infinite else exact(end, "an end of the interval")
        for end in (over.start, over.end)
    )
    span = Span(low, high, not over.left_open, not over.right_open)
    # sympy rewrites expressions by a symbol's assumptions, so each must hold throughout.
    nonnegative = span.low is not None and span.low >= 0
    nonpositive = span.high is not None and span.high <= 0
    nonzero = Fraction(0) not in span
    holds = {
        "positive": nonnegative and nonzero,
        "negative": nonpositive and nonzero,
        "nonnegative": nonnegative,
        "nonpositive": nonpositive,
        "nonzero": nonzero,
        "real": True,
        "finite": True,
    }
    declared = [word for word in holds if getattr(parameter, f"is_{word}")]
    implied = Symbol("", **dict.fromkeys(declared, True)).assumptions0
    if parameter.assumptions0 != implied:
        raise InputError(
            f"the symbol {name(parameter)} has assumptions that a parameter cannot take. Declare "
            f"it with none, or as one of: {', '.join(holds)}"
        )
    for word in declared:
        if not holds[word]:
            raise InputError(f"{name(parameter)} is declared {word}, but not all of {span} is")
    return span


def _point_text(point: Point, others: Iterable[Point] = ()) -> str:
    if not isinstance(point, Root):
        return name(point)
    radicals = radicals_at(point)
    return f"{leading_digits(point, others)}..." if radicals is None else str(radicals)


class Reader(RightOf):
    """It refuses an entry that is no number somewhere in the interval."""

    def __init__(self, parameter: Symbol, span: Span) -> None:
        super().__init__(span.low)
        self.symbol, self.parameter, self.span = parameter, name(parameter), span
        self._read: dict[Expr, Formula] = {parameter: Formula.from_coefficients((0, 1), (1,))}

    def read(self, value: object) -> Formula:
        if isinstance(value, Formula):
            self._require_degree(value.degree)
            self._require_no_pole(value.bottom, value)
            return value
        if not isinstance(value, Expr):
            raise InputError(f"{brief(value)} is not a number")
        if value not in self._read:
            self._read[value] = self._formula(value)
            self._require_degree(self._read[value].degree)
        return self._read[value]

    def _formula(self, value: Expr) -> Formula:
        if not value.free_symbols:
            return Formula.of(exact(value, "a coefficient"))
        if value.is_Symbol:
            twin = " with other assumptions" if name(value) == self.parameter else ""
            raise InputError(
                f"{name(value)} is a second symbol{twin}; the parameter is {self.parameter}"
            )
        if value.is_Add or value.is_Mul:
            return reduce(add if value.is_Add else mul, map(self.read, value.args))
        if not (value.is_Pow and value.exp.is_Integer):
            raise InputError(f"{brief(value)} is not a rational function of {self.parameter}")
        base, exponent = self.read(value.base), int(value.exp)
        self._require_degree(max(base.degree, 1) * abs(exponent))
        if exponent < 0:
            self._require_no_pole(base.top, value)
        return base**exponent if exponent >= 0 else 1 / base**-exponent

    def _require_degree(self, degree: int) -> None:
        require_within("degree", degree, f"the degree in {self.parameter}", InputTooLarge)

    def _require_no_pole(self, divisor: Polynomial, value: object) -> None:
        if divisor.degree() < 0:
            raise InputError(f"{brief(value)} divides by zero")
        if place := self.where_zero(Formula(divisor)):
            raise InputError(f"{brief(value)} has a pole{place}, within {self.span}")

    def where_negative(self, number: object) -> str | None:
        if not isinstance(number, Formula) or not number.degree:
            return super().where_negative(number)
        product, span = number.top * number.bottom, self.span
        roots = roots_between([coefficients_of(product)], span.low, span.high)
        for low, high in pairwise([span.low, *roots, span.high]):
            if RightOf(low).sign(product) < 0:
                start = "-oo" if low is None else _point_text(low, roots)
                end = "oo" if high is None else _point_text(high, roots)
                return f" for {self.parameter} between {start} and {end}"
        return None

    def where_zero(self, number: object) -> str | None:
        if not isinstance(number, Formula) or number.degree <= 0:
            return None
        zeros = zeros_within(number.top, self.span)
        return f" at {self.parameter} = {_point_text(zeros[0])}" if zeros else None
