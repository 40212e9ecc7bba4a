"""The blocks of a full proof so far. Nothing on a page is ever cut."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeAlias

from ..model.beliefs import Viewpoint
from ..model.field import is_formula
from ..model.instance import Instance
from ..model.limits import limit
from ..model.lottery import Choice
from ..model.parameter.spans import Point
from ..model.text import number_text, short_number
from .display.blocks import Block, Extent, Heading, Sentence, Table, math, sentence
from .display.latex import in_formula

if TYPE_CHECKING:
    from ..model.parameter.formulas import Formula

Entry: TypeAlias = "str | int | Fraction | Formula"

# A line holds about this many characters, or cells of a table.
_CHARACTERS, _CELLS = 100, 10


class TooLong(Exception):
    """The proof has more lines than the limit `proof_lines`."""


class Page:
    """With a `parameter`, numbers may be formulas in it, which are simplified `at` any point."""

    def __init__(self, parameter: object = None, at: Point | None = None) -> None:
        self._at = at
        self.blocks: list[Block] = []
        self.lines_left, self.parameter = limit("proof_lines"), parameter
        self.most = Extent(rows=self.lines_left, columns=None)
        self.name = self.most.name
        self.general: set[str] = set()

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

    def say(self, template: str, /, **values: Entry) -> None:
        self.add(self.phrase(template, **values))

    def say_once(self, template: str, /, **values: Entry) -> None:
        """State a theorem or a notation, unless the page has done so."""
        statement = self.phrase(template, **values)
        if statement not in self.general:
            self.general.add(statement)
            self.add(statement)

    def phrase(self, template: str, /, **values: Entry) -> str:
        return sentence(template, **{key: self.shown(value) for key, value in values.items()})

    def reworded(self, text: str, **values: Entry) -> str:
        """A sentence with its numbers as this page shows them, or other `values` in their place."""
        return (
            self.phrase(text.template, **text.values | values)
            if isinstance(text, Sentence)
            else text
        )

    def joined(self, parts: Iterable[Entry], separator: str = ", ") -> str:
        named = {f"part{k}": part for k, part in enumerate(parts)}
        return self.phrase(separator.join(f"{{{key}}}" for key in named), **named)

    def shown(self, value: Any) -> Any:
        """Text stays as it is, and a number keeps every digit."""
        if isinstance(value, str):
            return value
        if is_formula(value) and self._at is not None:
            value = value.simplified_at(self._at)
        if is_formula(value) and value.degree:
            from .display.parameters import formula

            return formula(value, self.parameter)
        number = value.at(Fraction(0)) if is_formula(value) else Fraction(value)
        is_short = short_number(number) == number_text(number)
        return number if is_short else math(number_text(number), in_formula(number))

    def table(
        self, title: str, header: Sequence[str], rows: Iterable[Iterable[object]], keys: int = 1
    ) -> None:
        cells = []
        for row in rows:
            cells.append(list(map(self.shown, row)))
            self.require_room(len(cells) * -(-len(header) // _CELLS))
        self.add(Table(title, list(header), cells, "", keys))

    def by_state(self, title: str, instance: Instance, entry: Callable[[int], Entry]) -> None:
        """With two agents, one's types are the rows and the other's the columns."""
        grid = instance.grid
        if len(grid.sizes) != 2 or min(grid.sizes) == 1:
            rows = ([self.state(instance, k), entry(k)] for k in range(grid.size))
            self.table(f"{title}:", ["state", title.removeprefix("The ")], rows)
            return
        first, second = map(self.most.agent, grid.agents)
        by_type = zip(grid.axes[0], grid.slices(0), strict=True)
        rows = ([self.name(t), *map(entry, states)] for t, states in by_type)
        title += f", by the type of {first} (rows) and of {second} (columns):"
        self.table(title, ["", *map(self.name, grid.axes[1])], rows)

    def agent(self, instance: Instance, agent: int) -> str:
        return self.most.agent(instance.agents[agent])

    def type(self, instance: Instance, agent: int, t: int) -> str:
        return self.name(instance.grid.axes[agent][t])

    def who(self, instance: Instance, agent: int, t: int) -> str:
        return f"{self.agent(instance, agent)} of type {self.type(instance, agent, t)}"

    def state(self, instance: Instance, state: int) -> str:
        return self.labels(instance.grid.labels(state))

    def labels(self, labels: tuple[object, ...]) -> str:
        """A state, or the others' reports, of which a lone agent has none."""
        return self.name(labels[0] if len(labels) == 1 else labels or "nothing")

    def others(self, view: Viewpoint, u: int) -> str:
        return self.labels(view.others.labels(u))

    def outcome(self, instance: Instance, choice: Choice) -> str:
        return self.name(instance.outcome_of(choice))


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
