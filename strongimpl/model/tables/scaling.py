"""Putting a table over one denominator, unless its numbers are too long to do that quickly.

Effort is counted beforehand, in products of two numbers of `BITS_PER_ENTRY` bits.
"""

from __future__ import annotations

from collections.abc import Sequence

from ..errors import InputTooLarge
from ..limits import require_within
from ..numbers import BITS_PER_ENTRY, Exact, over_common_denominator


def _require_quick(bit_products: float, what: str) -> None:
    steps = int(bit_products) // BITS_PER_ENTRY**2
    counted = f"{what} has too many long numbers; products to put them over one denominator"
    require_within("long_products", steps, counted, InputTooLarge)


def require_quick_products(amount: int, first: int, second: int, what: str) -> None:
    """Refuse `amount` products of numbers as long as these two, if they would be slow."""
    short, long = sorted([first.bit_length(), second.bit_length()])
    # Past some 2,000 bits Python multiplies by Karatsuba's method.
    _require_quick(amount * long * min(short, 2048 * (short / 2048) ** 0.585), what)


def scaled(numbers: Sequence[Exact], what: str) -> tuple[tuple[int, ...], int]:
    """`over_common_denominator`. Each entry costs its own length times what the scale adds."""
    if all(type(number) is int for number in numbers):
        return over_common_denominator(numbers)
    bottoms = [number.denominator.bit_length() for number in numbers]
    lengths = [max(n.numerator.bit_length(), d) for n, d in zip(numbers, bottoms, strict=True)]
    total, saved = sum(lengths), sum(map(int.__mul__, lengths, bottoms))
    return over_common_denominator(
        numbers, lambda scale: _require_quick(total * scale.bit_length() - saved, what)
    )
