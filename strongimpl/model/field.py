"""Arithmetic that also works over another ordered field, such as that of `formulas`.

A number of such a field stands in for both `int` and `Fraction`. It is its own numerator over the
denominator 1, it divides every other, and it is its own floor. So code that keeps integers over one
denominator runs unchanged, if it takes these three functions in place of the standard ones.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from fractions import Fraction
from typing import Any

from .errors import InputError
from .limits import Clock
from .text import brief


class Order(ABC):
    """Says where the parameter is, and so which formulas are positive.

    Attributes:
        parameter: Its name, for printing.
        is_generic: Only the polynomial 0 vanishes here, and nobody needs to hear of the others.
        sample: A rational number nearby, at which to guess.
        trusts_sample: Whether a method may return, unchecked, steps that it found at the sample.
        clock: That of the work, which every step of arithmetic on formulas consults. Loops that
            are paced for integers take a hundred times as long over formulas.
    """

    parameter = "p"
    is_generic = False
    sample = Fraction(0)
    trusts_sample = False
    clock: Clock | None = None

    @abstractmethod
    def sign(self, polynomial: Any) -> int:
        """Of a polynomial that is not constant."""

    def at_sample(self, number: Any) -> Any:
        return number.at(self.sample) if is_formula(number) else number

    def read(self, value: Any) -> Any:
        """A formula or a sympy expression, as a number."""
        return read_no_parameter(value) if hasattr(value, "free_symbols") else value

    def where_negative(self, number: Any) -> str | None:
        """If the number is negative, the words that say where."""
        return "" if number < 0 else None

    def where_zero(self, number: Any) -> str | None:
        """If a formula is 0 at some value that matters, the words that say where."""
        return None


ORDER: ContextVar[Order | None] = ContextVar("strongimpl_order", default=None)


@contextmanager
def ordered_by(order: Order | None) -> Iterator[None]:
    token = ORDER.set(order)
    try:
        yield
    finally:
        ORDER.reset(token)


def is_formula(number: object) -> bool:
    """Without importing the class, which would load its polynomials."""
    return type(number).__module__ == "strongimpl.model.parameter.formulas"


def holds_symbol(value: object) -> bool:
    """Whether it is one of sympy's expressions, and no constant."""
    return bool(getattr(value, "free_symbols", None))


def read_no_parameter(value: object) -> Any:
    raise InputError(
        f"{brief(value)} is not a rational number. To vary a parameter, use Family.build with "
        "decide_over or design_over. A family, a constraint or an objective takes one value of it "
        "by .at(value)"
    )


def ratio(top: Any, bottom: Any = None) -> Fraction:
    try:
        return Fraction(top, bottom)
    except TypeError:
        quotient: Fraction = top if bottom is None else top / bottom
        return quotient


def gcd(*numbers: int) -> int:
    """In another field, it is the size of the first number that is not 0."""
    try:
        return math.gcd(*numbers)
    except TypeError:
        return abs(next(filter(None, numbers), 0)) * _one(numbers)


def lcm(*numbers: int) -> int:
    try:
        return math.lcm(*numbers)
    except TypeError:
        return _one(numbers)


def _one(numbers: tuple[Any, ...]) -> int:
    """The other field's 1, so that what is divided by it, or into it, is divided exactly."""
    one: int = next(number for number in numbers if not isinstance(number, int)) ** 0
    return one
