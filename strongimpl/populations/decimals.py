"""Long exact numbers, as a reader can take them in."""

from __future__ import annotations

from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from fractions import Fraction

from ..model.text import name, number_text

_DIGITS = Context(prec=6, Emin=MIN_EMIN, Emax=MAX_EMAX)
_SHORT, _READABLE = 10**4, 10**18  # Fractions with smaller terms need no decimal; fit in a line.


def decimal(number: Fraction) -> str:
    """Six digits. What is almost certain does not pass for 1."""
    rounded = _DIGITS.divide(Decimal(number.numerator), number.denominator).normalize(_DIGITS)
    if rounded == 1 and number < 1:
        return f"1 - {decimal(1 - number)}"
    return f"{rounded:f}" if 1 <= abs(rounded) < 10**6 else f"{rounded:g}"


def is_short(number: Fraction) -> bool:
    return number.denominator < _SHORT and abs(number.numerator) < _READABLE


def amount(number: Fraction) -> str:
    """A long number as a decimal too, and a very long one as a decimal alone."""
    if is_short(number):
        return number_text(number)
    if max(abs(number.numerator), number.denominator) < _READABLE:
        return f"{number_text(number)} (about {decimal(number)})"
    return f"about {decimal(number)}"


def claimed(value: object) -> str:
    """A certificate's value, which may not be a number until it is checked."""
    return amount(value) if type(value) is Fraction else name(value)


def summary(status: object, value: object) -> str:
    """What a design claims, in a few words."""
    return name(status) if value is None else f"{name(status)} with value {claimed(value)}"
