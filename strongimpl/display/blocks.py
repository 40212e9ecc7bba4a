"""What a layout is made of: paragraphs and tables."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice

from ..model.text import count

Cell = str | Fraction
_MOST_COLUMNS = 12


@dataclass(frozen=True)
class Table:
    title: str
    header: list[str]
    rows: list[list[Cell]]
    left_out: str

    @property
    def lines(self) -> list[Sequence[Cell]]:
        return [self.header, *self.rows]

    @property
    def numeric(self) -> list[bool]:
        return [
            all(isinstance(row[k], Fraction) for row in self.rows) for k in range(len(self.header))
        ]


Block = str | Table


def table(
    title: str, header: Sequence[str], rows: Iterable[Iterable[Cell]], total: int, most: int
) -> Table:
    """Only the rows and columns that are shown are ever computed."""
    shown = [list(islice(row, _MOST_COLUMNS)) for row in islice(rows, most)]
    missing = [(total - len(shown), "more row"), (len(header) - _MOST_COLUMNS, "more column")]
    note = " and ".join(count(*part) for part in missing if part[0] > 0)
    return Table(title, list(header[:_MOST_COLUMNS]), shown, note and f"... {note}")
