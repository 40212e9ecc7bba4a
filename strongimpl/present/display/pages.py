"""Cutting a table into parts that each fit a page of LaTeX's `article` class, at 10 points.

Widths are estimated in points, from the usual width of each kind of character.
"""

from __future__ import annotations

import textwrap
import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import groupby

from ...model.text import number_text
from .blocks import Cell, Table

_PAGE_WIDTH = 340
_PAGE_LINES = 42
_COLUMN_GAP = 12
# A wider column wraps its cells.
WIDEST_COLUMN = 95


def _text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else number_text(cell)


def _character_width(character: str) -> float:
    if not character.isascii():
        # pdfLaTeX spells a character that it lacks as a code point.
        return 8 if unicodedata.name(character, "").startswith(("LATIN", "GREEK")) else 46
    if character in " iljft.,:;'()[]!":
        return 3.6
    if character in "MW":
        return 10.3
    return 8 if character.isupper() or character in "mw%&#@+-=<>" else 5.3


def _width(cell: Cell) -> float:
    return sum(map(_character_width, _text(cell)))


def stacked_width(head: str) -> float:
    """The width of a head such as "agent: outcome" when it is set on two lines."""
    return max(map(_width, head.replace(": ", ":\n", 1).split("\n")))


def column_widths(table: Table) -> list[float]:
    """Each column's width if none of its cells wraps."""
    head_width = stacked_width if table.stacked else _width
    columns = zip(table.header, *table.rows, strict=True)
    return [max([head_width(head), *map(_width, cells)]) for head, *cells in columns]


def pages(table: Table) -> list[Table]:
    """Parts that hold every cell between them. Each repeats the key columns and the header."""
    if sum(width + _COLUMN_GAP for width in column_widths(table)) > _PAGE_WIDTH:
        table = replace(table, stacked=True)
    bare = replace(table, title="", left_out="")
    parts = [part for strip in _strips(bare) for part in _by_rows(strip)]
    parts[0] = replace(parts[0], title=table.title)
    parts[-1] = replace(parts[-1], left_out=table.left_out)
    return parts


def _strips(table: Table) -> Iterator[Table]:
    widths = [min(width, WIDEST_COLUMN) + _COLUMN_GAP for width in column_widths(table)]
    room = _PAGE_WIDTH - sum(widths[: table.keys])
    if sum(widths) > _PAGE_WIDTH and room < max(widths[table.keys :], default=0):
        # The keys leave no room beside them, so a row's number stands for them.
        rows = [[Fraction(k), *row] for k, row in enumerate(table.rows, 1)]
        yield from _strips(replace(table, header=["row", *table.header], rows=rows, keys=1))
        return
    groups: list[list[int]] = [[]]
    # Columns whose heads share the part before the colon stay together where they can.
    others = range(table.keys, len(widths))
    for _, members in groupby(others, lambda k: table.header[k].partition(": ")[0]):
        family = list(members)
        fits = sum(widths[k] for k in family) <= room
        for columns in [family] if fits else [[k] for k in family]:
            if groups[-1] and sum(widths[k] for k in groups[-1] + columns) > room:
                groups.append([])
            groups[-1] += columns
    for group in groups:
        columns = [*range(table.keys), *group]
        rows = [[row[k] for k in columns] for row in table.rows]
        yield replace(table, header=[table.header[k] for k in columns], rows=rows)


def _lines(cell: Cell) -> list[str]:
    """About how the cell wraps."""
    text, width = _text(cell), _width(cell)
    if width <= WIDEST_COLUMN:
        return [text]
    return textwrap.wrap(text, int(len(text) * WIDEST_COLUMN / width), drop_whitespace=False)


def _by_rows(table: Table) -> Iterator[Table]:
    room = _PAGE_LINES - max(2, *(len(_lines(head)) for head in table.header))
    rows: list[list[Cell]] = []
    used = 0
    for row in table.rows:
        for piece, height in _pieces(row, max(room, 1)):
            if rows and used + height > room:
                yield replace(table, rows=rows)
                rows, used = [], 0
            rows.append(piece)
            used += height
    yield replace(table, rows=rows)


def _pieces(row: list[Cell], room: int) -> Iterator[tuple[list[Cell], int]]:
    """The row with its height. One that would run off the page goes on in further rows."""
    cells = list(map(_lines, row))
    height = max(map(len, cells))
    for start in range(0, height, room):
        piece: list[Cell] = ["".join(lines[start : start + room]) for lines in cells]
        yield row if height <= room else piece, min(room, height - start)
