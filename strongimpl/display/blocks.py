"""What a layout is made of: paragraphs and tables."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice

from ..model.lottery import Lottery
from ..model.text import count

Cell = str | Fraction | Lottery


@dataclass(frozen=True)
class Extent:
    """The most of a table that is shown. `None` keeps every column."""

    rows: int
    columns: int | None

    def halved(self) -> Extent:
        return Extent(self.rows // 2 or 1, self.columns)


@dataclass(frozen=True)
class Table:
    """The first `keys` columns say which row is which. `stacked` heads break at their colon."""

    title: str
    header: list[str]
    rows: list[list[Cell]]
    left_out: str
    keys: int
    stacked: bool = False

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
    title: str,
    header: Sequence[str],
    rows: Iterable[Iterable[Cell]],
    total: int,
    most: Extent,
    keys: int = 1,
) -> Table:
    """Only the rows and columns that are shown are ever computed."""
    heads = list(header[: most.columns])
    shown = [list(islice(row, len(heads))) for row in islice(rows, min(total, most.rows))]
    missing = [(total - len(shown), "more row"), (len(header) - len(heads), "more column")]
    note = " and ".join(count(*part) for part in missing if part[0] > 0)
    return Table(title, heads, shown, note and f"... {note}", min(keys, len(heads)))
