"""Rational functions of one parameter, as numbers.

Their arithmetic is the same everywhere. They compare as the `Order` in force says, such as just to
the right of a point, or at an irrational one. `field` says how they stand in for integers.
"""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import cycle
from numbers import Integral
from typing import Any

from flint import fmpq, fmpq_poly

from ..field import Symbolic, order_in_force
from ..text import number_text
from .spans import Point, Root

Polynomial = Any  # flint's, with rational coefficients
Coefficients = tuple[int, ...]  # of 1, p, p², ...

_ONE = fmpq_poly([1])
# Reading the clock for every new formula would cost a tenth of a sweep's time.
_TIME_TO_CHECK = cycle([True, *[False] * 31])


def polynomial(coefficients: Sequence[int]) -> Polynomial:
    return fmpq_poly(list(coefficients))


def coefficients_of(given: Polynomial) -> Coefficients:
    """Those of a positive multiple that has whole ones."""
    return tuple(map(int, given.numer().coeffs()))


def value_at(given: Polynomial, point: Fraction) -> Fraction:
    value = given(fmpq(point.numerator, point.denominator))
    return Fraction(int(value.p), int(value.q))


def sign_of(number: Any) -> int:
    return int(number > 0) - int(number < 0)


def _comparison(holds: Callable[[int, int], bool]) -> Callable[[Formula, object], bool]:
    def compare(one: Formula, other: object) -> bool:
        difference: Any = one.__sub__(other)
        return difference if difference is NotImplemented else holds(difference.sign(), 0)

    return compare


class Formula(Symbolic):
    """A rational function, top / bottom, in lowest terms and with `bottom` monic. It is immutable.

    Whether two formulas are equal depends on where the parameter is: p and 1 - p are equal at 1/2.
    So `==` asks the `Order` in force. That order may also note the question, since a gap must end
    where the answer changes.

    A set or a dictionary calls `==` only on keys with the same hash. If p and 1 - p had different
    hashes, it would keep them apart without asking, which is wrong at 1/2. So every formula has
    the hash 0.
    """

    __slots__ = ("bottom", "top")
    denominator = 1

    def __init__(self, top: Polynomial, bottom: Polynomial = _ONE) -> None:
        clock = order_in_force().clock if next(_TIME_TO_CHECK) else None
        if clock is not None:
            clock.check()
        if bottom is not _ONE:
            common = top.gcd(bottom)
            if common.degree() > 0:
                top, bottom = top // common, bottom // common
            lead = bottom[bottom.degree()]
            if lead != 1:
                top, bottom = top / lead, bottom / lead
            bottom = bottom if bottom.degree() else _ONE
        self.top, self.bottom = top, bottom

    @staticmethod
    def of(number: object) -> Formula:
        """A rational number or a formula, as a formula."""
        formula = _as_formula(number)
        if formula is None:
            raise TypeError(f"a {type(number).__name__} is no rational number or formula")
        return formula

    @classmethod
    def from_coefficients(cls, top: Sequence[int], bottom: Sequence[int]) -> Formula:
        if not any(bottom):
            raise ZeroDivisionError("a formula divides by zero")
        return cls(polynomial(top), polynomial(bottom))

    def coefficients(self) -> tuple[Coefficients, Coefficients]:
        """Of the numerator and the denominator, in the least integers."""
        factor = self.top.denom() * self.bottom.denom() // self.top.denom().gcd(self.bottom.denom())
        return coefficients_of(self.top * factor), coefficients_of(self.bottom * factor)

    @property
    def degree(self) -> int:
        return int(max(self.top.degree(), self.bottom.degree()))

    def at(self, point: Fraction) -> Fraction:
        return value_at(self.top, point) / value_at(self.bottom, point)

    def simplified_at(self, point: Point) -> Formula:
        """The polynomial of least degree that equals it there, unless it has a pole there."""
        vanishing = (
            point.polynomial if isinstance(point, Root) else (-point.numerator, point.denominator)
        )
        common, inverse, _ = self.bottom.xgcd(polynomial(vanishing))
        return self if common.degree() else Formula(self.top * inverse % polynomial(vanishing))

    def sign(self) -> int:
        return _sign(self.top) * (1 if self.bottom is _ONE else _sign(self.bottom))

    def is_finite(self) -> bool:
        return _sign(self.bottom) != 0

    def __add__(self, number: object) -> Formula:
        other = _as_formula(number)
        if other is None:
            return NotImplemented
        if self.bottom is other.bottom or self.bottom == other.bottom:
            return Formula(self.top + other.top, self.bottom)
        return Formula(
            self.top * other.bottom + other.top * self.bottom, self.bottom * other.bottom
        )

    def __neg__(self) -> Formula:
        opposite = Formula(-self.top)
        opposite.bottom = self.bottom
        return opposite

    def __sub__(self, number: object) -> Formula:
        other = _as_formula(number)
        return NotImplemented if other is None else self + -other

    def __rsub__(self, number: object) -> Formula:
        return (-self).__add__(number)

    def __mul__(self, number: object) -> Formula:
        if type(number) is int and number == 1:
            return self
        other = _as_formula(number)
        if other is None:
            return NotImplemented
        if self.bottom is _ONE is other.bottom:
            return Formula(self.top * other.top)
        return Formula(self.top * other.top, self.bottom * other.bottom)

    def __truediv__(self, number: object) -> Formula:
        if type(number) is int and number == 1:
            return self
        other = _as_formula(number)
        if other is None:
            return NotImplemented
        if not other:
            raise ZeroDivisionError("a formula divides by zero")
        return Formula(self.top * other.bottom, self.bottom * other.top)

    def __rtruediv__(self, number: object) -> Formula:
        other = _as_formula(number)
        return NotImplemented if other is None else other / self

    def __pow__(self, exponent: int) -> Formula:
        return Formula(self.top**exponent, self.bottom**exponent)

    def __abs__(self) -> Formula:
        return -self if self.sign() < 0 else self

    def __bool__(self) -> bool:
        degree = self.top.degree()
        if degree <= 0:
            return bool(degree == 0)  # The degree of 0 is -1.
        order = order_in_force()
        return order.is_generic or order.sign(self.top) != 0

    def __eq__(self, number: object) -> bool:
        if type(number) is int and not number:
            return not self
        other = _as_formula(number)
        if other is None:
            return False
        if self.top == other.top and self.bottom == other.bottom:
            return True
        return not (order_in_force().is_generic or self - other)

    def __hash__(self) -> int:
        return 0

    __radd__, __rmul__ = __add__, __mul__
    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)

    # In a field, every number is whole.

    @property
    def numerator(self) -> Formula:
        return self

    def __floor__(self) -> Formula:
        return self

    def __mod__(self, other: object) -> int:
        return 0

    def bit_length(self) -> int:
        return 0

    __floordiv__, __rfloordiv__, __rmod__, __ceil__ = __truediv__, __rtruediv__, __mod__, __floor__

    def __reduce__(self) -> tuple[object, ...]:
        return Formula.from_coefficients, self.coefficients()

    def text(self, parameter: str) -> str:
        if not re.fullmatch(r"[\w\\{}']+", parameter):
            parameter = f"({parameter})"

        def term(size: int, power: int) -> str:
            if power == 0:
                return number_text(size)
            powered = parameter if power == 1 else f"{parameter}^{power}"
            return powered if size == 1 else f"{number_text(size)}*{powered}"

        top, bottom = (spelled(each, term) for each in self.coefficients())
        if bottom == "1":
            return top
        above = f"({top})" if " " in top else top
        below = f"({bottom})" if " " in bottom or "*" in bottom else bottom
        return f"{above}/{below}"

    def __repr__(self) -> str:
        return self.text(order_in_force().parameter)


def _as_formula(number: object) -> Formula | None:
    if type(number) is Formula:
        return number
    if type(number) is Fraction:
        return Formula(fmpq_poly([number.numerator], number.denominator))
    if type(number) is int or isinstance(number, Integral):
        return Formula(fmpq_poly([int(number)]))
    return None


def _sign(given: Polynomial) -> int:
    return sign_of(given[0]) if given.degree() <= 0 else order_in_force().sign(given)


def spelled(coefficients: Coefficients, term: Callable[[int, int], str]) -> str:
    """A polynomial as a sum, where `term` writes a coefficient's size with its power."""
    terms = [
        f"{'-' if coefficient < 0 else '+'} {term(abs(coefficient), power)}"
        for power, coefficient in reversed(list(enumerate(coefficients)))
        if coefficient
    ]
    if terms and terms[0][0] == "-" and terms[-1][0] == "+":
        terms.reverse()
    text = " ".join(terms) or "+ 0"
    return text[2:] if text[0] == "+" else f"-{text[2:]}"
