"""The one door through which numbers enter. Ties decide verdicts, so nothing is rounded."""

from __future__ import annotations

import copyreg
import numbers
import operator
import re
import sys
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any

from .errors import InputError, InputTooLarge
from .field import holds_symbol, is_formula, lcm, order_in_force, ratio
from .limits import limit, require_within
from .text import brief, short_number

Exact = int | Fraction

_DECIMAL = re.compile(r"([+-]?)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d+))?", re.ASCII)
_RATIO = re.compile(r"([+-]?\d+)\s*/\s*(\d+)", re.ASCII)
_TRUSTED_DIGITS = 12  # A float with more significant digits was probably computed, not typed.
BITS_PER_ENTRY = 512

if sys.version_info < (3, 11):
    # Python 3.10 pickles a Fraction as text, which fails past the int-to-str limit.
    copyreg.pickle(Fraction, lambda number: (Fraction, (number.numerator, number.denominator)))


def exact(value: object, where: str) -> Fraction:
    """`value` as a Fraction, or an `InputError` that begins with `where`."""
    return ratio(exact_all([value], lambda _: where)[0])


def exact_or_float(value: object) -> Fraction:
    """As `exact`, but any finite float passes, as the shortest decimal that gives it."""
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Rational):
        value = repr(float(value))
    return Fraction(_convert(value))


def exact_all(values: Iterable[object], where: Callable[[int], str]) -> list[Exact]:
    """Convert each value as it comes. `where` describes a position, for an error."""
    converted: list[Exact] = []
    for value in values:
        try:
            converted.append(value if type(value) is int else _convert(value))
        except InputError as error:
            raise type(error)(f"{where(len(converted))}: {error}") from None
    return converted


def _convert(value: Any) -> Exact:
    if type(value) is Fraction and type(value.numerator) is type(value.denominator) is int:
        return value
    # A subclass may print as anything, so each value is spelled by its base class.
    if isinstance(value, str):
        return _from_text(str.__str__(value))
    if isinstance(value, Decimal):
        return _from_text(Decimal.__str__(value))
    if isinstance(value, float):
        return _from_float(float.__repr__(value))
    if is_formula(value) or holds_symbol(value):
        number: Exact = order_in_force().read(value)
        return number
    if getattr(getattr(value, "dtype", None), "kind", "") == "m":  # numpy calls it an integer.
        raise InputError(f"{brief(value)} is a duration, not a number")
    try:
        if hasattr(value, "denominator"):  # FLINT's rationals are no `numbers.Rational`.
            # int() matters: a numpy integer inside a Fraction overflows silently.
            return Fraction(*(int(operator.index(n)) for n in (value.numerator, value.denominator)))
        if isinstance(value, numbers.Real):
            return _from_other_float(value)
        if getattr(value, "shape", None) == () and not getattr(value, "mask", False):
            if value.dtype.kind == "b":
                return int(value)
            if value.dtype.kind in "iuf":
                return _convert(value[()])
    except (TypeError, AttributeError, ArithmeticError):
        pass  # It claims to be a number, and does not behave as one.
    raise InputError(f"{brief(value)} is not a rational number")


def _from_other_float(value: Any) -> Fraction:
    """A float of numpy, sympy or mpmath, by its value: its printed form may hide digits."""
    double = float(value)
    is_typed_long_double = getattr(value, "itemsize", 8) > 8 and type(value)(repr(double)) == value
    if (value < double or value > double) and not is_typed_long_double:
        raise InputError(
            f"the {type(value).__name__} {brief(value)} equals no Python float, and may be "
            "rounded. Pass a Fraction or a string"
        )
    number = _from_float(repr(double))
    # np.float16(0.1) is 0.0999755859375, which is short enough to pass for typed.
    fewer = _significant_digits(repr(double)) - 2
    if is_narrow(value) and fewer > 0 and type(value)(f"{double:.{fewer}g}") == value:
        raise InputError(
            f"the {type(value).__name__} {double!r} looks rounded, and ties decide verdicts. "
            "Pass a Fraction or a string, or use strongimpl.rounded"
        )
    return number


def is_narrow(numbers: object) -> bool:
    """Whether a number, an array or a Series holds floats with fewer digits than Python's."""
    dtype = getattr(numbers, "dtype", None)
    return getattr(dtype, "kind", "") == "f" and getattr(dtype, "itemsize", 8) < 8


def listed(array: Any) -> list[Any]:
    """`array.tolist()`, but a narrow float keeps its type, by which we tell if it was rounded."""

    def narrowed(item: object) -> object:
        if isinstance(item, list):
            return list(map(narrowed, item))
        return array.dtype.type(item) if isinstance(item, float) else item

    return list(map(narrowed, array.tolist()) if is_narrow(array) else array.tolist())


def _from_text(text: str) -> Fraction:
    spelled = text.strip().replace("\N{MINUS SIGN}", "-")
    divisor = 100 if spelled.endswith("%") else 1
    spelled = spelled.removesuffix("%").rstrip()
    if quotient := _RATIO.fullmatch(spelled):
        top, bottom = (read_integer(part) for part in quotient.groups())
        if bottom == 0:
            raise InputError(f"{brief(text)} divides by zero")
        return Fraction(top, bottom * divisor)
    decimal = _DECIMAL.fullmatch(spelled)
    if not decimal or not (decimal[2] or decimal[3]):
        hint = "; use a point for decimals, and no thousands separator" if "," in text else ""
        raise InputError(f"{brief(text)} is not a rational number{hint}")
    sign, whole, decimals, exponent = decimal.groups("")
    shift = read_integer(exponent or "0") - len(decimals)
    digits = len(whole + decimals)
    spelled_digits = digits + shift if shift > 0 else max(digits, -shift)
    require_within("digits", spelled_digits, f"digits of {brief(text)}", InputTooLarge)
    top = read_integer(sign + whole + decimals)
    return Fraction(top * 10 ** max(shift, 0), divisor * 10 ** max(-shift, 0))


def read_integer(text: str) -> int:
    """`int(text)`, bounded by our limit on digits instead of Python's."""
    if len(text) > limit("digits"):
        require_within("digits", len(text.lstrip("+-")), "digits of a number", InputTooLarge)
    return int(text) if len(text) < 600 else int(Decimal(text))


@lru_cache(maxsize=4096)
def _from_float(shortest: str) -> Fraction:
    value = _from_text(shortest)
    if _significant_digits(shortest) <= _TRUSTED_DIGITS:
        return value
    guess = value.limit_denominator(10**4)
    close = abs(guess - value) <= max(abs(value), Fraction(1, 100)) / 10 ** (_TRUSTED_DIGITS + 1)
    meant = f'; did you mean "{short_number(guess)}"?' if close else "."
    raise InputError(
        f"the float {shortest} looks rounded, and ties decide verdicts{meant} "
        "Pass a Fraction or a string, or use strongimpl.rounded"
    )


def _significant_digits(decimal: str) -> int:
    return len(re.sub(r"\D", "", decimal.lower().partition("e")[0]).strip("0"))


def looks_rounded(decimal: str) -> bool:
    """Whether a decimal is too long to trust as a float, and is just what some double prints."""
    digits = _significant_digits(decimal)
    if digits <= _TRUSTED_DIGITS:
        return False
    double = float(decimal)
    return Decimal(decimal) in (Decimal(repr(double)), Decimal(f"{double:.{digits}g}"))


def over_common_denominator(
    values: Sequence[Exact], check: Callable[[int], None] = lambda _: None
) -> tuple[tuple[int, ...], int]:
    """The numerators over the least common denominator, and that. `check` sees it as it grows."""
    scale = 1
    for denominator in {value.denominator for value in values}:
        scale = lcm(scale, denominator)
        check(scale)
        require_within(
            "table_entries",
            len(values) * (scale.bit_length() // BITS_PER_ENTRY),
            f"{BITS_PER_ENTRY}-bit entries of a table over its common denominator",
            InputTooLarge,
        )
    return tuple([value.numerator * (scale // value.denominator) for value in values]), scale


def scaled(numbers: Sequence[Exact], what: str) -> tuple[tuple[int, ...], int]:
    """`over_common_denominator` for input, which is refused if that would be slow.

    Each entry costs its own length times what the scale adds.
    """
    whole = [number for number in numbers if type(number) is int]
    if len(whole) == len(numbers):
        return tuple(whole), 1
    bottoms = [number.denominator.bit_length() for number in numbers]
    lengths = [max(n.numerator.bit_length(), d) for n, d in zip(numbers, bottoms, strict=True)]
    total, saved = sum(lengths), sum(map(int.__mul__, lengths, bottoms))
    return over_common_denominator(
        numbers, lambda scale: _require_quick(total * scale.bit_length() - saved, what)
    )


def require_quick_products(amount: int, first: int, second: int, what: str) -> None:
    """Refuse `amount` products of numbers as long as these two, if they would be slow."""
    short, long = sorted([first.bit_length(), second.bit_length()])
    # Past some 2,000 bits Python multiplies by Karatsuba's method.
    _require_quick(amount * long * min(short, 2048 * (short / 2048) ** 0.585), what)


def _require_quick(bit_products: float, what: str) -> None:
    """The limit counts products of two numbers of `BITS_PER_ENTRY` bits."""
    steps = int(bit_products) // BITS_PER_ENTRY**2
    counted = f"{what} has too many long numbers; products to put them over one denominator"
    require_within("long_products", steps, counted, InputTooLarge)
