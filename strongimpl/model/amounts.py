"""The numbers in a constraint or an objective, and how a sentence gives a table of them.

Such an *amount* may hold a parameter. Users and certificates then see a sympy expression. The
methods and the checks get a formula, or at one value a Fraction, by `with_parameter`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from fractions import Fraction
from functools import partial
from hashlib import sha256
from typing import Any, TypeVar

from .errors import InputError
from .field import Converting, keeping_a_parameter, order_in_force, ordered_by
from .instance import Instance
from .numbers import exact
from .text import FEW, brief, figure, raw_text, room

Amount = Any  # a Fraction, a sympy expression or a formula
Convert = Callable[[Amount], Amount]
Same = TypeVar("Same", bound="Amounts")


def read_amount(value: object, where: str) -> Amount:
    """As `exact`, but it keeps a symbol."""
    with keeping_a_parameter():
        return exact(value, where)


def refusing_a_parameter() -> AbstractContextManager[None]:
    """For reading a question, unless a family is reading it."""
    return ordered_by(order_in_force())


class Amounts:
    """A constraint or an objective, whose constructor reads its numbers by the order in force."""

    def at(self: Same, value: object) -> Same:
        """The same, with a rational value in place of the parameter, as in `Family.at`."""
        with ordered_by(None):
            point = exact(value, "the value of the parameter")
        return self.with_parameter(partial(_substituted, point, set()))

    def with_parameter(self: Same, convert: Convert) -> Same:
        """The same, where each number that holds the parameter is converted."""
        record: Any = self
        with ordered_by(Converting(convert)):
            converted: Same = replace(record, **self._converted_parts(convert))
        return converted

    def fitted(self: Same, instance: Instance) -> Same:
        """The same, once every label in it is found in the instance, with a table for any code."""
        return self

    def _converted_parts(self, convert: Convert) -> dict[str, object]:
        """The fields that the constructor does not look into."""
        return {}

    def _store(self, **checked: object) -> None:
        """For the constructor of a frozen dataclass: keep its arguments as they were read."""
        vars(self).update(checked)


class Bounded(Amounts):
    """A constraint that holds something between two amounts. None leaves that side open."""

    low: Amount
    high: Amount

    def _store_bounds(self, low: object, high: object, owner: str) -> None:
        """It comes last in a constructor, since its refusal shows the whole constraint."""
        for side, bound in (("low", low), ("high", high)):
            vars(self)[side] = None if bound is None else read_amount(bound, f"{owner} {side}")
        if low is not None and high is not None:
            where = order_in_force().where_negative(self.high - self.low)
            if where is not None:
                raise InputError(f"{self!r}: low is above high{where}")

    def _sides(self) -> list[tuple[str, int, Amount]]:
        """The name of each closed side, the sign that makes it a floor, and its bound."""
        sides = (("low", 1, self.low), ("high", -1, self.high))
        return [(side, sign, bound) for side, sign, bound in sides if bound is not None]

    def _bounds_text(self) -> str:
        if self.low is not None and raw_text(self.low) == raw_text(self.high):
            return f"exactly {figure(self.low)}"
        words = {"low": "at least", "high": "at most"}
        return " and ".join(f"{words[side]} {figure(bound)}" for side, _, bound in self._sides())


def _substituted(point: Fraction, symbols: set[object], expression: Amount) -> Fraction:
    """`symbols` collects those that were met."""
    symbols |= expression.free_symbols
    if len(symbols) > 1:
        found = " and ".join(sorted(map(figure, symbols)))
        raise InputError(f"only one symbol can be the parameter, but there are {found}")
    # sympy would round a product with a float.
    typed = {atom: exact(atom, "a coefficient") for atom in expression.atoms() if atom.is_Float}
    number = expression.xreplace(typed).subs(*symbols, point)
    if not number.is_finite:
        raise InputError(f"{brief(expression)} has a pole at {figure(point)}")
    return exact(number, f"{brief(expression)} at {figure(point)}")


def amounts_text(amounts: Sequence[tuple[str, Amount]], others_have_0: bool = False) -> str:
    """Such as "1 for Ann, 2 for Bob, otherwise 0". Each amount comes with whom it is for.

    Numbers are compared as text, since to compare formulas is a question to the order in force.
    """
    listed = [(place, n) for place, n in amounts if raw_text(n) != "0"]
    if not listed:
        return "always 0"
    most = room(FEW)
    text = ", ".join(f"{figure(n)} for {place}" for place, n in listed[:most])
    rest = [n for _, n in listed[most:]]
    if rest:
        text += f", {len(rest):,} more{_extent(rest)}"
    if others_have_0 or len(listed) < len(amounts):
        text += ", otherwise 0"
    if rest:
        text += checksum([f"{raw_text(n)} for {place}" for place, n in listed])
    return text


def _extent(numbers: Sequence[Amount]) -> str:
    if not all(type(number) is Fraction for number in numbers):
        return ""
    low, high = min(numbers), max(numbers)
    return f" of {figure(low)}" if low == high else f" from {figure(low)} to {figure(high)}"


def checksum(items: Sequence[str]) -> str:
    """What tells apart two lists that are too long to print. Their order does not count."""
    return f"; checksum {sha256(ascii(sorted(items)).encode()).hexdigest()[:12]}"
