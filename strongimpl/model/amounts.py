"""The numbers in a constraint or an objective, and how a sentence gives a table of them.

Numbers are compared here as text. To compare formulas would be a question to the order in force.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from hashlib import sha256
from typing import Any

from .text import label_text, name, room

FEW = 6


def amounts_text(amounts: Sequence[tuple[str, Any]], others_have_0: bool = False) -> str:
    """Such as "1 for Ann, 2 for Bob, otherwise 0". Each amount comes with whom it is for."""
    listed = [(place, n) for place, n in amounts if label_text(n) != "0"]
    if not listed:
        return "always 0"
    most = room(FEW)
    text = ", ".join(f"{name(n)} for {place}" for place, n in listed[:most])
    if rest := [n for _, n in listed[most:]]:
        text += f", {len(rest):,} more{_extent(rest)}"
    if others_have_0 or len(listed) < len(amounts):
        text += ", otherwise 0"
    return text + (
        checksum([f"{label_text(n)} for {place}" for place, n in listed]) if rest else ""
    )


def _extent(numbers: Sequence[Any]) -> str:
    if not all(type(number) is Fraction for number in numbers):
        return ""
    low, high = min(numbers), max(numbers)
    return f" of {name(low)}" if low == high else f" from {name(low)} to {name(high)}"


def checksum(items: Sequence[str]) -> str:
    """What tells apart two lists that are too long to print. Their order does not count."""
    return f"; checksum {sha256(ascii(sorted(items)).encode()).hexdigest()[:12]}"
