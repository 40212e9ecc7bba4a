"""What lets the same methods run on rational numbers, and on formulas in a parameter p.

The formulas, which are rational functions of p, are an ordered field once we say where p is: just
to the right of 1/2, say, where 2p − 1 is positive. An `Order` says that. Python's `<` takes no
third argument, so the order is kept in the context variable `ORDER`, which `ordered_by` sets.

For speed, the methods keep a table as integers over one denominator. Formulas need no such care,
since any one that is not 0 divides any other. So a formula passes for an integer: it is its own
numerator over the denominator 1, and its `//` divides exactly. Only `Fraction`, `math.gcd` and
`math.lcm` refuse it, so code that may meet formulas calls `ratio`, `gcd` and `lcm` from here.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import AbstractContextManager
from contextvars import ContextVar
from fractions import Fraction
from typing import Any, NoReturn

from .errors import InputError
from .limits import Clock
from .text import brief, holding


class Symbolic:
    """The base of `Formula`, by which one is recognised without loading FLINT's polynomials."""

    __slots__ = ()


class Order(ABC):
    """Says where the parameter is, and so which formulas are positive.

    Attributes:
        parameter: Its name, for printing.
        is_generic: Whether a formula is 0 only if it is identically 0, so that `==` and `bool`
            need not ask for its `sign`.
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
        """A formula's value at `sample`. Any other number is returned as it is."""
        return number.at(self.sample) if is_formula(number) else number

    def read(self, value: object) -> Any:
        """A formula or a sympy expression, as a number."""
        return _refuse(value) if hasattr(value, "free_symbols") else value

    def where_negative(self, number: Any) -> str | None:
        """If the number is negative, the words that say where, which may be "". Otherwise None."""
        return "" if number < 0 else None

    def where_zero(self, number: object) -> str | None:
        """If a formula is 0 at some value that matters, the words that say where."""
        return None


class Converting(Order):
    """The parameter is nowhere, so signs stay open. Each number that holds it is converted."""

    is_generic = True

    def __init__(self, convert: Callable[[Any], Any]) -> None:
        self._convert = convert

    def read(self, value: object) -> Any:
        return self._convert(value)

    def sign(self, polynomial: object) -> int:
        raise TypeError("formulas compare only at a given value of their parameter")

    def where_negative(self, number: object) -> str | None:
        return "" if isinstance(number, (int, Fraction)) and number < 0 else None


def _refuse(value: object) -> NoReturn:
    raise InputError(
        f"{brief(value)} is not a rational number. To vary a parameter, use Family.build with "
        "decide_over or design_over. A family, a constraint or an objective takes one value of it "
        "by .at(value)"
    )


def _keep(value: object) -> object:
    """Only a family can tell whether it is a formula in its parameter."""
    if not getattr(value, "is_scalar", False):  # such as a comparison, a set or a matrix
        raise InputError(f"{brief(value)} is not a number")
    return value


ORDER: ContextVar[Order | None] = ContextVar("strongimpl_order", default=None)
_REFUSING = Converting(_refuse)


def ordered_by(order: Order | None) -> AbstractContextManager[None]:
    """Inside the block formulas compare by this order. With None, they cannot be compared."""
    return holding(ORDER, order)


def order_in_force() -> Order:
    """Where none was set, it refuses any parameter."""
    return ORDER.get() or _REFUSING


def keeping_a_parameter() -> AbstractContextManager[None]:
    """For a constructor, which cannot know whether a family will ask."""
    return ordered_by(ORDER.get() or Converting(_keep))


def is_formula(number: object) -> bool:
    return isinstance(number, Symbolic)


def holds_symbol(value: object) -> bool:
    """Whether it is one of sympy's expressions, and no constant."""
    return bool(getattr(value, "free_symbols", None))


def ratio(top: Any, bottom: Any = None) -> Fraction:
    """top / bottom, exactly. It is a formula if either is one."""
    try:
        return Fraction(top, bottom)
    except TypeError:
        quotient: Fraction = top if bottom is None else top / bottom
        return quotient


def gcd(*numbers: int) -> int:
    """A common divisor, by which to bring numbers to lowest terms.

    Among formulas any divisor would do. We take the size of the first that is not 0, so that two
    rows which are positive multiples of each other come out equal, as rows of integers do.
    """
    try:
        return math.gcd(*numbers)
    except TypeError:
        first = next(filter(None, numbers), 0)
        return abs(first) * _one_as_formula(numbers)


def lcm(*numbers: int) -> int:
    """A common multiple. Among formulas 1 will do, since each of them divides it."""
    try:
        return math.lcm(*numbers)
    except TypeError:
        return _one_as_formula(numbers)


def _one_as_formula(numbers: tuple[Any, ...]) -> int:
    """With the integer 1, a later `1 // 2` would round. With the formula 1 it gives a half."""
    formula = next(number for number in numbers if not isinstance(number, int))
    one: int = formula**0
    return one
