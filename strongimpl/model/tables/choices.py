"""Reading a social choice function: from the user's table or callable, or as the efficient one."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any

from ..errors import InputError
from ..frozen import FrozenMap
from ..grid import Grid
from ..labels import none_if_empty
from ..lottery import Choice, OneOf, choice_from, holds_chances, numbered, read_outcome
from ..numbers import require_quick_products
from ..text import brief, suggestion
from .arrays import Axis, Labelled, by_position, is_array, is_blank, is_labelled, is_word, shape_of
from .layouts import EMPTY_HINT, Cells, by_label, label_finder
from .tabulate import tabulate

_TIES = ("first", "random", "any")
_LEFT_OUT = object()


@dataclass(frozen=True)
class Efficient:
    ties: str = "any"


def efficient(ties: str = "any") -> Efficient:
    """The choice of the outcome with the greatest total value in each state.

    Args:
        ties: `"any"` accepts each of the best outcomes, as `OneOf` does. `"first"` takes the one
            that is listed first, and `"random"` draws uniformly among them.
    """
    if not isinstance(ties, str) or ties not in _TIES:
        hint = suggestion(ties, _TIES)
        raise InputError(f'ties must be "first", "random" or "any", not {brief(ties)}{hint}')
    return Efficient(ties)


def efficient_choices(
    rule: Efficient, values: Sequence[Sequence[int]], scales: Sequence[int], width: int
) -> tuple[Choice | frozenset[int], ...]:
    common = math.lcm(*scales)
    # An addition costs as much as a product with one machine word.
    require_quick_products(sum(map(len, values)), common, 2**30, "the total value")
    scaled = []
    for table, scale in zip(values, scales, strict=True):
        factor, nonzero = common // scale, len(table) - table.count(0)
        if factor > 1:
            require_quick_products(nonzero, max(map(abs, table)), factor, "the total value")
        scaled.append(table if factor == 1 else map(factor.__mul__, table))
    # One state at a time, since the totals of long numbers could fill the memory.
    welfare = map(sum, zip(*scaled, strict=True))
    rows = zip(*[welfare] * width, strict=True)
    if rule.ties == "first":
        return tuple([row.index(max(row)) for row in rows])

    @cache
    def among(tied: tuple[int, ...]) -> Choice | frozenset[int]:
        if rule.ties == "any":
            return frozenset(tied)
        return choice_from((x, Fraction(1, len(tied))) for x in tied)

    def among_best(row: Sequence[int]) -> Choice | frozenset[int]:
        best = max(row)
        return among(tuple([x for x, total in enumerate(row) if total == best]))

    return tuple(map(among_best, rows))


def read_choice(
    choice: object, grid: Grid, outcomes: FrozenMap[int], weights: Sequence[int]
) -> tuple[tuple[Choice | frozenset[int], ...], tuple[int, ...]]:
    """The choice in each state, and the states left out, where the first outcome stands in."""
    chosen: list[Choice | frozenset[int]] = []
    left_out = []

    def where(state: int) -> str:
        return f"choice at state {brief(grid.labels(state))}"

    for state, given in enumerate(_entries(choice, grid, outcomes)):
        if given is _LEFT_OUT:
            if weights[state]:
                hint = f". {EMPTY_HINT}" if is_labelled(choice) else ""
                raise InputError(
                    f"choice: the entry for {brief(grid.labels(state))} is missing or empty; "
                    f"only states of probability 0 may be left out{hint}"
                )
            left_out.append(state)
            chosen.append(0)
        elif (number := outcomes.find(none_if_empty(given))) is not None:
            chosen.append(number)
        else:
            outcome = read_outcome(given, where(state)) if holds_chances(given) else given
            try:
                chosen.append(numbered_choice(outcome, outcomes))
            except InputError as error:
                raise InputError(f"{where(state)}: {error}") from None
    return tuple(chosen), tuple(left_out)


def numbered_choice(given: object, outcomes: FrozenMap[int]) -> Choice | frozenset[int]:
    if isinstance(given, OneOf):
        return frozenset(outcomes[label] for label in given.outcomes)
    if type(given).__name__ == "AllOf" and outcomes.find(given) is None:
        raise InputError(
            "AllOf is for an Environment; an instance can accept several outcomes, with OneOf"
        )
    if isinstance(given, Set) and outcomes.find(given) is None:
        raise InputError(
            f"the set {brief(given)} is not an outcome; to accept any of its members, "
            "write OneOf(*outcomes)"
        )
    return numbered(given, outcomes)


def _entries(choice: object, grid: Grid, outcomes: FrozenMap[int]) -> Iterable[object]:
    """What is given for each state. A table with an axis of outcomes gives their probabilities."""
    if not (is_labelled(choice) or is_array(choice)):
        return tabulate(choice, grid, "choice", grid.locate, default=_LEFT_OUT)
    sure = Axis.of_grid(grid)
    random = [*sure, Axis.named("outcome", outcomes)]
    if is_labelled(choice):
        table = Labelled.of(choice)
        is_sure = all(is_word(x) or is_blank(x) for column in table.columns for x in column)
        shapes = [sure] if is_sure else [random, sure]
        return _by_state(by_label(table, "choice", *shapes), grid, outcomes)

    def is_outcome(label: object) -> bool:
        return outcomes.find(label) is not None

    # One more axis could also be the parts of an outcome that is a tuple.
    has_tuples = any(isinstance(label, tuple) for label in outcomes)
    if has_tuples or len(shape_of(choice, is_outcome)) != len(random):
        return by_position(choice, sure, "choice", is_outcome)
    flat, width = by_position(choice, random, "choice", is_outcome), len(outcomes)
    rows = (zip(outcomes, flat[k : k + width], strict=True) for k in range(0, len(flat), width))
    return [{x: p for x, p in row if p is not None} or _LEFT_OUT for row in rows]


def _by_state(cells: Cells, grid: Grid, outcomes: FrozenMap[int]) -> list[object]:
    agents, labels, find = len(grid.agents), tuple(outcomes), label_finder(outcomes)
    entries: dict[int, Any] = {}
    for cell, entry in cells.items():
        state = grid.flatten(cell[:agents])
        if len(cell) == agents and (x := find(entry)) is not None:
            entries[state] = labels[x]
        elif len(cell) == agents and not is_blank(entry):
            entries[state] = entry
        elif not is_blank(entry):
            entries.setdefault(state, {})[labels[cell[-1]]] = entry
    return [entries.get(state, _LEFT_OUT) for state in range(grid.size)]
