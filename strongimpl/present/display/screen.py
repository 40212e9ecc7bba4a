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


def _text_table(table: Table) -> str:
    cells = [list(map(_plain, table.header)), *(list(map(_plain, row)) for row in table.rows)]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    lines = [_plain(table.title)] * bool(table.title)
    for row in cells:
        padded = (
            " " * (width - _width(cell)) + cell if right else cell + " " * (width - _width(cell))
            for cell, width, right in zip(row, widths, table.numeric, strict=True)
        )
        lines.append(("  " + "  ".join(padded)).rstrip())
    return "\n".join(lines + [f"  {table.left_out}"] * bool(table.left_out))


def text_blocks(blocks: Sequence[Block]) -> str:
    return "\n".join(
        "\n" * isinstance(b, Heading) + _plain(b) if isinstance(b, str) else _text_table(b)
        for b in blocks
    )


def _html_table(table: Table) -> str:
    def row(cells: Sequence[Cell], tag: str) -> str:
        aligned = (
            f'<{tag} style="text-align:{"right" if right else "left"};'
            f'padding:0.15em 0.7em;white-space:nowrap">'
            f"{html.escape(_plain(cell))}</{tag}>"
            for cell, right in zip(cells, table.numeric, strict=True)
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
