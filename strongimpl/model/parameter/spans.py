"""An interval of the parameter, and the points and gaps that it is cut into."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from ..frozen import Record
from ..text import figure


@dataclass(frozen=True, repr=False, slots=True)
class Root(Record):
    """The one root between `low` and `high` of the polynomial with these coefficients of 1, p, …"""

    polynomial: tuple[int, ...]
    low: Fraction
    high: Fraction


Point = Fraction | Root


class Segment(NamedTuple):
    """A point, which is both its ends, or an open gap. `None` is no end."""

    low: Point | None
    high: Point | None
    is_point: bool


@dataclass(frozen=True)
class Span:
    """An interval with rational ends. `None` is no end."""

    low: Fraction | None
    high: Fraction | None
    has_low: bool = False
    has_high: bool = False

    def __contains__(self, value: Fraction) -> bool:
        above = self.low is None or self.low < value or (self.has_low and self.low == value)
        below = self.high is None or value < self.high or (self.has_high and self.high == value)
        return above and below

    @property
    def inner(self) -> Fraction:
        """A value between the ends."""
        if self.low is None:
            return Fraction(0) if self.high is None else self.high - 1
        return self.low + 1 if self.high is None else (self.low + self.high) / 2

    def cut(self, points: Sequence[Point]) -> list[Segment]:
        """The segments that these inner points leave, from left to right."""
        segments = [Segment(self.low, self.low, True)] if self.has_low else []
        for low, high in pairwise([self.low, *points, self.high]):
            segments += [Segment(low, high, False), Segment(high, high, True)]
        return segments if self.has_high else segments[:-1]

    def __str__(self) -> str:
        low = "-oo" if self.low is None else figure(self.low)
        high = "oo" if self.high is None else figure(self.high)
        return f"{'[' if self.has_low else '('}{low}, {high}{']' if self.has_high else ')'}"
