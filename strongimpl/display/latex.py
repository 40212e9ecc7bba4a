"""Blocks as LaTeX."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import chain

from .blocks import Block, Cell, Table
from .pages import WIDEST_COLUMN, cell_text, column_widths, pages, stacked_width

_ESCAPES = {
    **{c: "\\" + c for c in "&%$#_{}"},
    **{c: "{" + c + "}" for c in "[]*"},  # After \\ these would be read as its options.
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    "…": r"\ldots{}",
    "×": r"\ensuremath{\times}",
    "→": r"\ensuremath{\to}",
    "∞": r"\ensuremath{\infty}",
}
_GREEK = (
    "αalpha βbeta γgamma δdelta εepsilon ζzeta ηeta θtheta ιiota κkappa λlambda μmu νnu ξxi πpi "
    "ρrho σsigma τtau υupsilon φphi χchi ψpsi ωomega ΓGamma ΔDelta ΘTheta ΛLambda ΞXi ΠPi ΣSigma "
    "ΦPhi ΨPsi ΩOmega"
)
_MATH = {
    **{entry[0]: "\\" + entry[1:] for entry in _GREEK.split()},
    **{chr(0x2080 + digit): f"{{}}_{digit}" for digit in range(10)},
}
# Runs of characters that pdfTeX cannot set without more packages.
_BEYOND_PDFTEX = re.compile(r"([^\x00-\x7f…×→∞À-ÏÑ-ÖØ-Ýß-ïñ-öø-ýÿ]+)")
_LONGEST_WORD = 20


def escape(text: str) -> str:
    """Text that compiles on every engine. Unicode engines get the characters themselves."""
    text = "".join(" " if unicodedata.category(c) in ("Cc", "Cs") else c for c in text)
    parts = _BEYOND_PDFTEX.split(text)
    for k, part in enumerate(parts):
        if k % 2:
            spelled = (
                rf"\ensuremath{{{_MATH[c]}}}" if c in _MATH else f"(U+{ord(c):04X})" for c in part
            )
            parts[k] = rf"{{\ifdefined\Uchar {part}\else {''.join(spelled)}\fi}}"
        else:
            parts[k] = "".join(_ESCAPES.get(c, c) for c in part)
    return "".join(parts)


def _typeset(text: str) -> str:
    """`escape`, with proper symbols for those that our text spells in ASCII."""
    text = re.sub(r"(?<=\d) x (?=[\d.])", " × ", text)
    return escape(text.replace("...", "…").replace(" -> ", " → "))


def _cell(cell: Cell) -> str:
    """A long run without a space, such as a huge number, may break every few characters."""
    text = cell_text(cell)
    pieces = [text]
    if any(len(word) > _LONGEST_WORD for word in text.split()):
        pieces = [text[start : start + 4] for start in range(0, len(text), 4)]
    if isinstance(cell, Fraction):
        return "$" + r"\allowbreak ".join(pieces) + "$"
    return r"\allowbreak{}".join(map(escape, pieces))


def _paragraph(text: str) -> str:
    bullet = text.startswith("- ")
    return r"\noindent " + r"$\bullet$ " * bullet + _typeset(text[2 * bullet :])


def _tabular(table: Table) -> str:
    widths = column_widths(table)

    def wrapped(cell: Cell, column: int) -> str:
        if widths[column] <= WIDEST_COLUMN:
            return _cell(cell)
        return rf"\parbox[t]{{{WIDEST_COLUMN}pt}}{{\raggedright\strut {_cell(cell)}\strut}}"

    def head(text: str, column: int) -> str:
        if not (table.stacked and ": " in text and widths[column] <= WIDEST_COLUMN):
            return wrapped(text, column)
        width = math.ceil(stacked_width(text))
        return rf"\parbox[b]{{{width}pt}}{{\raggedleft\strut {_cell(text)}\strut}}"

    def line(cells: Iterable[str]) -> str:
        return " & ".join(cells) + r" \\"

    header = line(map(head, table.header, range(len(widths))))
    rows = [line(map(wrapped, row, range(len(widths)))) for row in table.rows]
    if table.left_out:
        rows.append(rf"\multicolumn{{{len(table.header)}}}{{l}}{{{_typeset(table.left_out)}}} \\")
    columns = "".join("r" if right else "l" for right in table.numeric)
    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", header, r"\hline", *rows, r"\hline"]
    body = "\n".join([r"\begin{center}", *lines, r"\end{tabular}", r"\end{center}"])
    return f"{_paragraph(table.title)}\n{body}" if table.title else body


def latex_blocks(blocks: Sequence[Block]) -> str:
    parts = ([_paragraph(b)] if isinstance(b, str) else map(_tabular, pages(b)) for b in blocks)
    return "\n\n".join(chain.from_iterable(parts)) + "\n"
