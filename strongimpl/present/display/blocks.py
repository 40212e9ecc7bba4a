"""What a layout is made of: paragraphs, which may hold formulas, and tables."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice

from ...model.lottery import Lottery, OneOf
from ...model.text import count, label_text, listing, name, number_text, short_number, titled

Cell = str | Fraction
Value = str | int | Fraction


class Sentence(str):
    """Plain text that remembers how `sentence` made it, so that LaTeX can set its formulas."""

    template: str
    values: dict[str, Value]


class Math(str):
    """Plain text that has a form of its own in LaTeX's math mode."""

    latex: str


def math(text: str, latex: str) -> Math:
    made = Math(text)
    made.latex = latex
    return made


class Heading(str):
    """The title of what follows. `text` may be a sentence."""

    def __init__(self, text: str) -> None:
        self.text = text


def sentence(template: str, /, **values: Value) -> Sentence:
    """`template.format(**values)`, in which whatever stands between dollar signs is a formula.

        sentence("{who} receives ${stake} * (1[{whom} reports r] - q(r))$.", who=..., ...)

    A formula is written as the text should show it, in ASCII. LaTeX gets symbols for `*`, `|`,
    `1[`, `<=`, `>=`, `!=`, `sum`, `max`, `min` and the names of Greek letters, and sets any other
    word upright. A value is a number, `math`, another sentence, or text that is never read as a
    formula. So a user's label must be a value, and no part of the template.
    """
    plain = {key: v if isinstance(v, str) else short_number(v) for key, v in values.items()}
    made = Sentence(template.replace("$", "").format_map(plain))
    made.template, made.values = template, values
    return made


@dataclass(frozen=True)
class Extent:
    """How much is shown. Whatever is cut leaves a mark.

    Attributes:
        rows: The most rows of a table, and items of a list or a lottery.
        columns: The most columns of a table. `None` keeps them all.
        on_screen: Lists are shorter still, and long labels and numbers are cut too.
    """

    rows: int
    columns: int | None
    on_screen: bool = False

    def items(self, on_screen: int) -> int:
        return on_screen if self.on_screen else self.rows

    def listing(
        self, items: Iterable[str], total: int, on_screen: int = 6, separator: str = ", "
    ) -> str:
        return listing(items, total, min(total, self.items(on_screen)), separator)

    def number(self, number: int | Fraction) -> str:
        return short_number(number) if self.on_screen else number_text(number)

    def name(self, label: object) -> str:
        """A label, a lottery or a choice set."""
        if isinstance(label, OneOf):
            return f"one of {self.listing(map(self.name, label.outcomes), len(label.outcomes))}"
        if isinstance(label, Lottery):
            parts = (f"{self.name(x)} ({self.number(p)})" for x, p in label.items())
            return self.listing(parts, len(label.chances), separator=" or ")
        return name(label) if self.on_screen else label_text(label)

    def titled(self, noun: str, label: object) -> str:
        return titled(noun, label).removesuffix(name(label)) + self.name(label)

    def agent(self, label: object) -> str:
        return self.titled("agent", label)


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
