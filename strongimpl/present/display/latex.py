"""Blocks as LaTeX, with each table cut into parts that fit a page of `article` at 10 points.

Widths are estimated in points, from the usual width of each kind of character.
"""

from __future__ import annotations

import math
import re
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import replace
from fractions import Fraction
from itertools import chain, groupby
from string import Formatter

from ...model.text import number_text, visible
from .blocks import Block, Cell, Heading, Math, Sentence, Table, Value

# The LaTeX, in text mode, of each mark in use. See `notation.py`.
MARKS: ContextVar[Mapping[str, str] | None] = ContextVar("strongimpl_marks", default=None)
_BREAK = r"\hfil\allowbreak\hfilneg{}"  # The line may end here, and need not be full.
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
    "\u200b": _BREAK,
    "…": r"\ldots{}",
    "−": r"\ensuremath{-}",
    "×": r"\ensuremath{\times}",
    "→": r"\ensuremath{\to}",
    "≤": r"\ensuremath{\le}",
    "≥": r"\ensuremath{\ge}",
    "∞": r"\ensuremath{\infty}",
}
_GREEK = (
    "αalpha βbeta γgamma δdelta εepsilon ζzeta ηeta θtheta ιiota κkappa λlambda μmu νnu ξxi πpi "
    "ρrho σsigma τtau υupsilon φphi χchi ψpsi ωomega ΓGamma ΔDelta ΘTheta ΛLambda ΞXi ΠPi ΣSigma "
    "ΦPhi ΨPsi ΩOmega"
)
GREEK = {entry[0]: entry[1:] for entry in _GREEK.split()}
_MATH = {
    **{letter: "\\" + name for letter, name in GREEK.items()},
    **{chr(0x2080 + digit): f"{{}}_{digit}" for digit in range(10)},
}
# Runs of characters that pdfTeX cannot set without more packages.
_BEYOND_PDFTEX = re.compile(r"([^\x00-\x7f\u200b…−×→≤≥∞À-ÏÑ-ÖØ-Ýß-ïñ-öø-ýÿ]+)")
# The symbols that plain strings, such as the model's own phrases, spell in ASCII.
_SPELLED = {
    r"\.\.\.": "…",
    r"(?<![^ (\[])-(?=\d)|(?<= )-(?= \d)": "−",
    r"(?<=\d) x (?=\d|…|revenue|the )": " × ",
    " -> ": " → ",
    " <= ": " ≤ ",
    " >= ": " ≥ ",
}
# The notation of a formula, as `sentence` describes it.
_SYMBOL_OR_WORDS = re.compile(r"[*|]|\b1\[|[<>!]=| ?[A-Za-z]{2,}(?: [A-Za-z]{2,})* ?")
_SYMBOLS = {"*": "cdot ", "|": "mid ", "1[": "mathbf{1}[", "<=": "le ", ">=": "ge ", "!=": "ne "}
_SYMBOLS |= {word: f"{word} " for word in re.findall("[A-Za-z]+", f"sum max min {_GREEK}")}
# The most characters that are never broken, in a cell or a formula and in a paragraph.
_SHORT_RUN, _LONG_RUN = 20, 40
_PAGE_WIDTH = 340
_PAGE_LINES = 42
_COLUMN_GAP = 12
# A wider column wraps its cells.
_WIDEST_COLUMN = 95


def escape(text: str) -> str:
    """Text that compiles on every engine, with the author's symbols for their marks."""
    marks = MARKS.get() or {}
    runs = ("".join(run) for _, run in groupby(text, lambda c: c in marks))
    return "".join(
        "".join(map(marks.get, run, run)) if run[0] in marks else _escaped(run) for run in runs
    )


def _escaped(text: str) -> str:
    """Unicode engines get the characters themselves."""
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


def _breakable(text: str, longest: int, mark: str) -> str:
    """A longer run without a space, such as a huge number, gets a mark every few characters."""
    return re.sub(
        rf"\S{{{longest + 1},}}", lambda run: mark.join(re.findall(".{1,4}", run[0])), text
    )


def breakable_number(digits: str) -> str:
    """In math mode."""
    return _breakable(digits, _SHORT_RUN, _BREAK)


def _words(text: str, longest: int) -> str:
    text = visible(text)
    for spelling, symbol in _SPELLED.items():
        text = re.sub(spelling, symbol, text)
    return escape(_breakable(text, longest, "\u200b"))


def _symbol_or_words(found: re.Match[str]) -> str:
    symbol = _SYMBOLS.get(found[0].strip())
    return rf"\{symbol}" if symbol else rf"\textrm{{{found[0]}}}"


def in_formula(value: Value) -> str:
    """A value in math mode."""
    if isinstance(value, Math):
        return value.latex
    if isinstance(value, Sentence):
        parts = enumerate(_parts(value))
        return "".join(part if k % 2 else rf"\textrm{{{part}}}" for k, part in parts if part)
    if isinstance(value, str):  # No line breaks within `\textrm`, so a long text takes several.
        runs = re.findall(rf".{{1,{_SHORT_RUN}}}", value, re.DOTALL)
        return _BREAK.join(rf"\textrm{{{_words(run, _SHORT_RUN)}}}" for run in runs)
    if value.denominator == 1 or len(number_text(value)) > _SHORT_RUN:
        return breakable_number(number_text(value))
    sign = "-" if value < 0 else ""
    return rf"{sign}\frac{{{abs(value.numerator)}}}{{{value.denominator}}}"


def _in_text(value: Value, longest: int = _LONG_RUN) -> str:
    """A value in text mode."""
    if isinstance(value, Sentence):
        return "$".join(_parts(value))
    if isinstance(value, Math):
        return f"${value.latex}$"
    return _words(value, longest) if isinstance(value, str) else f"${in_formula(value)}$"


def _parts(sentence: Sentence) -> Iterator[str]:
    """Its words and its formulas in turn, words first."""
    for k, part in enumerate(sentence.template.split("$")):
        typeset, latex = in_formula if k % 2 else _in_text, ""
        for own, field, _, _ in Formatter().parse(part):
            latex += _SYMBOL_OR_WORDS.sub(_symbol_or_words, own) if k % 2 else _in_text(own)
            if field:
                value = typeset(sentence.values[field])
                latex += f"{{{value}}}" if own.endswith(("_", "^")) else value
        yield latex


def _cell(cell: Cell) -> str:
    if isinstance(cell, Fraction):
        return f"${breakable_number(number_text(cell))}$"
    return _in_text(cell, _SHORT_RUN)


def _paragraph(text: str) -> str:
    if isinstance(text, Heading):
        text = text.text
        latex = rf"\medskip\noindent\textbf{{{_in_text(text)}}}\nopagebreak"
    else:
        latex = r"\noindent " + re.sub("^- ", r"$\\bullet$ ", _in_text(text))
    # A formula has few places to break, so the spaces around it must give more.
    return rf"{{\sloppy{latex}\par}}" if isinstance(text, Sentence) else latex


def _tabular(table: Table) -> str:
    widths = _column_widths(table)

    def wrapped(cell: Cell, column: int) -> str:
        if widths[column] <= _WIDEST_COLUMN:
            return _cell(cell)
        return rf"\parbox[t]{{{_WIDEST_COLUMN}pt}}{{\raggedright\strut {_cell(cell)}\strut}}"

    def head(text: str, column: int) -> str:
        if not (table.stacked and ": " in text and widths[column] <= _WIDEST_COLUMN):
            return wrapped(text, column)
        width = math.ceil(_stacked_width(text))
        return rf"\parbox[b]{{{width}pt}}{{\raggedleft\strut {_cell(text)}\strut}}"

    def line(cells: Iterable[str]) -> str:
        return " & ".join(cells) + r" \\"

    header = line(map(head, table.header, range(len(widths))))
    rows = [line(map(wrapped, row, range(len(widths)))) for row in table.rows]
    if table.left_out:
        rows.append(rf"\multicolumn{{{len(table.header)}}}{{l}}{{{_in_text(table.left_out)}}} \\")
    columns = "".join("r" if right else "l" for right in table.numeric)
    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", header, r"\hline", *rows, r"\hline"]
    body = "\n".join([r"\begin{center}", *lines, r"\end{tabular}", r"\end{center}"])
    return f"{_paragraph(table.title)}\n{body}" if table.title else body


def latex_blocks(blocks: Sequence[Block]) -> str:
    parts = ([_paragraph(b)] if isinstance(b, str) else map(_tabular, _pages(b)) for b in blocks)
    return "\n\n".join(chain.from_iterable(parts)) + "\n"


def _text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else number_text(cell)


def _character_width(character: str) -> float:
    symbol = (MARKS.get() or {}).get(character)
    if symbol is not None:  # A command counts as one letter.
        return 7 * len(re.findall(r"\\[A-Za-z]+|[^${}_^]", symbol))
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


def _stacked_width(head: str) -> float:
    """The width of a head such as "agent: outcome" when it is set on two lines."""
    return max(map(_width, head.replace(": ", ":\n", 1).split("\n")))


def _column_widths(table: Table) -> list[float]:
    """Each column's width if none of its cells wraps."""
    head_width = _stacked_width if table.stacked else _width
    columns = zip(table.header, *table.rows, strict=True)
    return [max([head_width(head), *map(_width, cells)]) for head, *cells in columns]


def _pages(table: Table) -> list[Table]:
    """Parts that hold every cell between them. Each repeats the key columns and the header."""
    if sum(width + _COLUMN_GAP for width in _column_widths(table)) > _PAGE_WIDTH:
        table = replace(table, stacked=True)
    bare = replace(table, title="", left_out="")
    parts = [part for strip in _strips(bare) for part in _by_rows(strip)]
    parts[0] = replace(parts[0], title=table.title)
    parts[-1] = replace(parts[-1], left_out=table.left_out)
    return parts


def _strips(table: Table) -> Iterator[Table]:
    widths = [min(width, _WIDEST_COLUMN) + _COLUMN_GAP for width in _column_widths(table)]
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
    if width <= _WIDEST_COLUMN:
        return [text]
    return textwrap.wrap(text, int(len(text) * _WIDEST_COLUMN / width), drop_whitespace=False)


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
