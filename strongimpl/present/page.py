"""The blocks of a full proof so far. Nothing on a page is ever cut.

Sentences are put together as plain strings. A number or a formula in one is *marked*: it carries
its LaTeX along, between two control characters that no label can show.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeAlias

from ..model.field import is_formula
from ..model.limits import limit
from ..model.parameter.spans import Point
from ..model.text import number_text, short_number
from .display.blocks import Block, Extent, Heading, Sentence, Table, math, sentence
from .display.latex import in_formula
from .phrases import Words

if TYPE_CHECKING:
    from ..model.parameter.formulas import Formula

Number: TypeAlias = "int | Fraction | Formula"

# A line holds about this many characters, or cells of a table.
_CHARACTERS, _CELLS = 100, 10


def marked(text: str, latex: str) -> str:
    return f"\a{text}\b{latex}\a"


def formula(text: str) -> str:
    """Marks a formula, in the notation of `sentence`."""
    made = _unmarked(f"${text}$", has_dollars=True)
    return marked(made, in_formula(made))


def _unmarked(text: str, has_dollars: bool = False) -> Sentence:
    """With `has_dollars`, those enclose formulas, so the text may hold no label."""
    template, values = "", {}
    for k, piece in enumerate(text.split("\a")):
        values[f"piece{k}"] = math(*piece.split("\b")) if k % 2 else piece
        template += piece if has_dollars and not k % 2 else f"{{piece{k}}}"
    return sentence(template, **values)


class TooLong(Exception):
    """The proof has more lines than the limit `proof_lines`."""


class Page(Words):
    """Whoever brings in an instance makes it the page's `instance`.

    With a `parameter`, numbers may be formulas in it, which are simplified `at` any point.
    """

    def __init__(self, parameter: object = None, at: Point | None = None) -> None:
        self.parameter, self._at = parameter, at
        self.blocks: list[Block] = []
        self.stated: set[str] = set()
        self.lines_left = limit("proof_lines")
        self.most = Extent(rows=self.lines_left, columns=None)

    def require_room(self, lines: int) -> None:
        if lines > self.lines_left:
            raise TooLong

    def add(self, *blocks: Block) -> None:
        for block in blocks:
            if isinstance(block, Table):
                lines = 1 + (len(block.rows) + 1) * -(-len(block.header) // _CELLS)
            else:
                lines = 1 + len(block) // _CHARACTERS
            self.require_room(lines)
            self.lines_left -= lines
            self.blocks.append(block)

    def heading(self, text: str) -> None:
        self.add(Heading(text))

    def say(self, text: str) -> None:
        self.add(_unmarked(text))

    def say_with_formulas(self, text: str) -> None:
        self.add(_unmarked(text, has_dollars=True))

    def say_once(self, text: str) -> None:
        """State a theorem or a notation, unless the page has. Dollar signs enclose formulas."""
        statement = _unmarked(text, has_dollars=True)
        if statement not in self.stated:
            self.stated.add(statement)
            self.add(statement)

    def reworded(self, text: str, **values: str) -> str:
        """A rule with its numbers as this page shows them, or other `values` in their place."""
        if not isinstance(text, Sentence):
            return text
        shown = {key: self.shown(value) for key, value in text.values.items()}
        return sentence(text.template, **shown | values)

    def some(self, items: Iterable[str], most: int = 4, separator: str = ", ") -> str:
        return separator.join(items)

    def number(self, number: Number) -> str:
        shown = self.shown(number)
        return marked(str(shown), in_formula(shown))

    def equals(self, letter: str, number: Number) -> str:
        return formula(f"{letter} = {self.number(number)}")

    def shown(self, value: Any) -> Any:
        """A cell of a table. Text stays as it is, and a number keeps every digit."""
        if isinstance(value, str):
            return value
        if is_formula(value) and self._at is not None:
            value = value.simplified_at(self._at)
        if is_formula(value) and value.degree:
            from .display import parameters

            return parameters.formula(value, self.parameter)
        number = value.at(Fraction(0)) if is_formula(value) else Fraction(value)
        is_short = short_number(number) == number_text(number)
        return number if is_short else math(number_text(number), in_formula(number))

    def table(
        self, title: str, header: Sequence[str], rows: Iterable[Iterable[object]], keys: int = 1
    ) -> None:
        """A table with no rows is left out."""
        cells = []
        for row in rows:
            cells.append(list(map(self.shown, row)))
            self.require_room(len(cells) * -(-len(header) // _CELLS))
        if cells:
            self.add(Table(_unmarked(title), list(header), cells, "", keys))

    def by_state(self, title: str, entry: Callable[[int], object]) -> None:
        """With two agents, one's types are the rows and the other's the columns."""
        grid = self.instance.grid
        if len(grid.sizes) != 2 or min(grid.sizes) == 1:
            rows = ([self.state(k), entry(k)] for k in range(grid.size))
            self.table(f"{title}:", ["state", title.removeprefix("The ")], rows)
            return
        rows = ([self.type(0, t), *map(entry, states)] for t, states in enumerate(grid.slices(0)))
        title += f", by the type of {self.agent(0)} (rows) and of {self.agent(1)} (columns):"
        self.table(title, ["", *map(self.name, grid.axes[1])], rows)


def within_limit(
    claim: str, attempts: Iterable[Callable[[Page], None]], parameter: object = None
) -> list[Block]:
    """The first proof that is short enough."""
    for write in attempts:
        page = Page(parameter)
        try:
            page.add(claim)
            write(page)
            return page.blocks
        except TooLong:
            continue
    return [
        claim,
        f"The full proof is longer than {limit('proof_lines'):,} lines, so none of it is printed. "
        'Keep its certificate with strongimpl.save(answer.certificate, "certificate.json"), which '
        "strongimpl.verify checks at any length. Or raise the limit with "
        "strongimpl.limits(proof_lines=...).",
    ]
