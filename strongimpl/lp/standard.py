"""The standard form that every solver here takes, and its bases.

Maximise cost·x subject to low ≤ (x, Ax) ≤ high, all in integers. The entries of (x, Ax) are the
*variables*: first the `width` columns, then the activity of each row.

A *basis* pairs some tight rows with as many basic columns, so that their submatrix is invertible.
The other columns and the tight rows' activities are *nonbasic*. Each rests at a bound, or at 0 if
it has none, and together they fix the rest.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import NamedTuple, Protocol

Sparse = dict[int, int]


class StandardForm(NamedTuple):
    width: int
    rows: list[Sparse]
    cost: Sparse
    low: list[int | None]
    high: list[int | None]


class Basis(NamedTuple):
    """A guess at a basis. It may be stale or singular: whoever takes it keeps what works."""

    columns: frozenset[int] = frozenset()
    tight: frozenset[int] = frozenset()
    raised: frozenset[int] = frozenset()
    """The nonbasic columns that rest at their upper bound."""

    @classmethod
    def of(cls, width: int, nonbasic: Collection[int], raised: Iterable[int]) -> Basis:
        """From the nonbasic variables, and those of them that rest at their upper bound."""
        return cls(
            frozenset(range(width)).difference(nonbasic),
            frozenset([v - width for v in nonbasic if v >= width]),
            frozenset([v for v in raised if v < width]),
        )


class Dictionary(Protocol):
    """Every variable as a linear function of the nonbasic ones.

    Results are integers with their positive common denominator.
    """

    nonbasic: list[int]

    def evaluate(self, nonbasic_values: Sparse) -> tuple[list[int], int]:
        """The value of every variable. A nonbasic one that is left out is 0."""

    def express(self, function: Sparse) -> tuple[Sparse, int]:
        """A linear function of any variables, as one of the nonbasic variables."""

    def pivot(self, entering: int, leaving: int) -> None:
        """Exchange a nonbasic variable for a basic one that depends on it."""
