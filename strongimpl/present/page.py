"""The one vocabulary of an account: `Words` for a summary, and a `Page` for a full proof.

Sentences are put together as plain strings. A number or a formula in one is *marked*: it carries
its LaTeX along, between two control characters that no label can show.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import TYPE_CHECKING, Any, TypeAlias

from ..model.beliefs import Viewpoint
from ..model.constraints import Constraint, PaymentBounds
from ..model.field import is_formula
from ..model.instance import Instance
from ..model.limits import limit
from ..model.lottery import Choice
from ..model.parameter.spans import Point
from ..model.text import count, listing, number_text, room, short_number
from .display.blocks import Block, Extent, Heading, Sentence, Table, math, sentence
from .display.latex import in_formula

if TYPE_CHECKING:
    from ..model.parameter.formulas import Formula

Number: TypeAlias = "int | Fraction | Formula"
Fines: TypeAlias = "Callable[[Page, Point | None, Point | None], str]"

# The pages of the documentation that prove the theorems.
PURE, MIXED, ALARMS = "Pure equilibria", "Mixed equilibria", "Quiet reports and alarms"
# A line holds about this many characters, or cells of a table.
_CHARACTERS, _CELLS = 100, 10
_LONG = 10**29  # From here on, a display would cut the digits of a plain number.


class Words:
    """Names the parts of an instance. It cuts long labels, numbers and lists; a `Page` does not."""

    most = Extent(rows=6, columns=None, on_screen=True)

    def __init__(self, instance: Instance) -> None:
        self.instance = instance

    def number(self, number: int | Fraction) -> str:
        return short_number(number)

    def some(self, items: Iterable[str], most: int = 4, separator: str = ", ") -> str:
        listed = list(dict.fromkeys(items))
        return listing(listed, len(listed), most, separator)

    def name(self, label: object) -> str:
        return self.most.name(label)

    def agent(self, agent: int) -> str:
        return self.most.agent(self.instance.agents[agent])

    def type(self, agent: int, t: int) -> str:
        return self.name(self.instance.grid.axes[agent][t])

    def types(self, agent: int, types: Iterable[int], separator: str = ", ") -> str:
        return self.some((self.type(agent, t) for t in types), 8, separator)

    def who(self, agent: int, t: int) -> str:
        return f"{self.agent(agent)} of type {self.type(agent, t)}"

    def state(self, state: int) -> str:
        return self._labels(self.instance.grid.labels(state))

    def states(self, states: Sequence[int]) -> str:
        return f"{'states' if len(states) > 1 else 'state'} {self.some(map(self.state, states))}"

    def others(self, view: Viewpoint, u: int) -> str:
        return self._labels(view.others.labels(u))

    def _labels(self, labels: tuple[object, ...]) -> str:
        """A state, or the others' reports, of which a lone agent has none."""
        return self.name(labels[0] if len(labels) == 1 else labels or "nothing")

    def outcome(self, choice: Choice) -> str:
        return self.name(self.instance.outcome_of(choice))

    def outcomes(self) -> list[str]:
        return list(map(self.name, self.instance.outcomes))

    def wanted(self, state: int) -> str:
        return self.name(self.instance.wanted(state))

    def transfer(self, payment: Fraction) -> str:
        """A payment to an agent, with the sign put into the verb."""
        if payment == 0:
            return "pays nothing"
        return f"{'receives' if payment > 0 else 'pays'} {self.number(abs(payment))}"

    def gains(self, agent: int, t: int, s: int, gain: Fraction) -> str:
        change = (
            f"{'gains' if gain > 0 else 'loses'} {self.number(abs(gain)) if gain else 'nothing'}"
        )
        return f"{self.who(agent, t)} {change} by reporting {self.type(agent, s)}"

    def cycle(self, agent: int, types: Sequence[int]) -> str:
        path = f"{self.types(agent, types, ' -> ')} -> {self.type(agent, types[0])}"
        return f"types {path} of {self.agent(agent)}"

    def groups(self, partition: Sequence[Sequence[int]]) -> str:
        """The types that share a cell, given the number of each type's cell, by agent."""
        groups = []
        for agent, cells in enumerate(partition):
            for cell in sorted(set(cells)):
                members = [t for t, own in enumerate(cells) if own == cell]
                if len(members) > 1:
                    groups.append(f"{self.types(agent, members, ' and ')} of {self.agent(agent)}")
        return self.some(groups, 3, "; ")

    def misreported(self, state: int, image: int) -> str:
        return (
            f"State {self.state(state)} may then be reported as {self.state(image)}, which gives "
            f"{self.wanted(image)} instead of {self.wanted(state)}."
        )


def cited(result: str, page: str) -> str:
    return f"{result} (proved in the strongimpl documentation: {page})"


def has_no_money(instance: Instance, constraints: Iterable[Constraint]) -> bool:
    """Whether every payment is 0 at all bids. An account then leaves the payments out."""
    bounds = (c for c in constraints if isinstance(c, PaymentBounds))
    zeros = [c for c in bounds if c.everywhere and c.low == 0 == c.high]
    return all(any(c.binds(agent) for c in zeros) for agent in instance.agents)


def bullets(items: Iterable[str], most: int, noun: str) -> list[str]:
    """A list cut short, which says how many more of the `noun` there are."""
    lines = [f"- {item}" for item in dict.fromkeys(items)]
    hidden = len(lines) - room(most)
    return [*lines[: room(most)], f"- and {count(hidden, f'more {noun}')}"] if hidden > 0 else lines


def around(cycle: Sequence[int]) -> list[tuple[int, int]]:
    """Each type with the next one."""
    return list(pairwise([*cycle, cycle[0]]))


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
    Then `fines` may tell, on another page, numbers for F and R that serve between two points.
    """

    def __init__(self, parameter: object = None, at: Point | None = None) -> None:
        self.parameter, self._at = parameter, at
        self.blocks: list[Block] = []
        self.stated: set[str] = set()
        self.fines: Fines | None = None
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

    def rules(self, heading: str, rules: Iterable[str], **letters: str) -> None:
        """A section that opens with the rules of some bids. `letters` may stand for numbers."""
        self.heading(heading)
        for rule in rules:
            if isinstance(rule, Sentence):
                shown = {key: self.shown(value) for key, value in rule.values.items()}
                rule = sentence(rule.template, **shown | letters)
            self.add(rule)
        if self.parameter is not None:  # The rules change less often than what follows.
            self.heading("Why these bids work")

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
        if max(abs(number.numerator), number.denominator) < _LONG:
            return number
        return math(number_text(number), in_formula(number))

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
