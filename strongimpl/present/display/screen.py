"""Blocks as aligned text, and as HTML for notebooks."""

from __future__ import annotations

import html
import unicodedata
from collections.abc import Sequence
from fractions import Fraction

from ...model.text import short_number, visible
from .blocks import Block, Cell, Heading, Table


def _plain(cell: Cell) -> str:
    return short_number(cell) if isinstance(cell, Fraction) else visible(cell)


def _width(text: str) -> int:
    """Columns in a terminal."""
    return sum(
        0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1
        for c in text
    )


def _padded(text: str, width: int, is_number: bool) -> str:
    padding = " " * (width - _width(text))
    return padding + text if is_number else text + padding


def _text_table(table: Table) -> str:
    rows = [list(map(_plain, table.header)), *(list(map(_plain, row)) for row in table.rows)]
    widths, numeric = (
        [max(map(_width, column)) for column in zip(*rows, strict=True)],
        table.numeric,
    )
    rows.insert(1, ["-" * width for width in widths])
    lines = ["  " + "  ".join(map(_padded, row, widths, numeric)) for row in rows]
    if table.left_out:
        lines.append(f"  {table.left_out}")
    body = "\n".join(map(str.rstrip, lines))
    return f"{_plain(table.title)}\n{body}" if table.title else body


def _text_block(block: Block) -> str:
    if isinstance(block, Table):
        return _text_table(block)
    return f"\n{_plain(block)}" if isinstance(block, Heading) else _plain(block)


def text_blocks(blocks: Sequence[Block]) -> str:
    return "\n".join(map(_text_block, blocks))


def _html_table(table: Table) -> str:
    sides = ["right" if is_number else "left" for is_number in table.numeric]

    def row(cells: Sequence[Cell], tag: str) -> str:
        aligned = (
            f'<{tag} style="text-align:{side};padding:0.15em 0.7em;white-space:nowrap">'
            f"{html.escape(_plain(cell))}</{tag}>"
            for cell, side in zip(cells, sides, strict=True)
        )
        return f"<tr>{''.join(aligned)}</tr>"

    body = "".join(row(cells, "td") for cells in table.rows)
    return (
        f"{_paragraph(table.title)}<table><thead>{row(table.header, 'th')}</thead>"
        f"<tbody>{body}</tbody></table>{_paragraph(table.left_out) if table.left_out else ''}"
    )


def _paragraph(text: str) -> str:
    if isinstance(text, Heading):
        return f'<p style="margin:1em 0 0.2em"><b>{html.escape(_plain(text))}</b></p>'
    if text.startswith("- "):
        return f'<ul style="margin:0.2em 0"><li>{html.escape(_plain(text[2:]))}</li></ul>'
    return f'<p style="margin:0.5em 0 0.2em">{html.escape(_plain(text))}</p>'


def html_blocks(blocks: Sequence[Block]) -> str:
    inner = "".join(_paragraph(b) if isinstance(b, str) else _html_table(b) for b in blocks)
    # The classes keep MathJax from reading dollar signs in labels as mathematics.
    return f'<div class="strongimpl tex2jax_ignore mathjax_ignore">{inner}</div>'


class Text(str):
    """Plain text, which a notebook shows as HTML."""

    html: str

    @classmethod
    def of(cls, blocks: Sequence[Block]) -> Text:
        made = cls(text_blocks(blocks))
        made.html = html_blocks(blocks)
        return made

    def _repr_html_(self) -> str:
        return self.html
