"""Reading a social choice function: from the user's table or callable, or as the efficient one."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import chain

from ..errors import InputError
from ..frozen import FrozenMap
from ..grid import Grid
from ..lottery import Choice, choice_from, holds_chances, numbered, read_outcome
from ..text import brief, suggestion
from .arrays import Labelled, axes_of, axis_count, is_array, is_labelled, outcome_axis
from .tabulate import tabulate

_TIES = ("first", "random")
_LEFT_OUT = object()


@dataclass(frozen=True)
class Efficient:
    ties: str = "first"


def efficient(ties: str = "first") -> Efficient:
    """The choice of the outcome with the greatest total value in each state.

    Args:
        ties: `"first"` takes the earliest of the best outcomes. `"random"` draws uniformly among
            them.
    """
    if not isinstance(ties, str) or ties not in _TIES:
        hint = suggestion(ties, _TIES)
        raise InputError(f'ties must be "first" or "random", not {brief(ties)}{hint}')
    return Efficient(ties)


def efficient_choices(
    rule: Efficient, values: Sequence[Sequence[int]], scales: Sequence[int], width: int
) -> tuple[Choice, ...]:
    common = math.lcm(*scales)
    scaled = [
        table if scale == common else [value * (common // scale) for value in table]
        for table, scale in zip(values, scales, strict=True)
    ]
    welfare = list(map(sum, zip(*scaled, strict=True)))
    rows = (welfare[start : start + width] for start in range(0, len(welfare), width))
    if rule.ties == "first":
        return tuple([row.index(max(row)) for row in rows])

    @cache
    def uniform(tied: tuple[int, ...]) -> Choice:
        return choice_from((x, Fraction(1, len(tied))) for x in tied)

    def among_best(row: list[int]) -> Choice:
        best = max(row)
        return uniform(tuple([x for x, total in enumerate(row) if total == best]))

    return tuple(map(among_best, rows))


def read_choice(
    choice: object, grid: Grid, outcomes: FrozenMap[int], weights: Sequence[int]
) -> tuple[tuple[Choice, ...], tuple[int, ...]]:
    """The choice in each state, and the states left out, where the first outcome stands in."""
    chosen: list[Choice] = []
    left_out = []

    def where(state: int) -> str:
        return f"choice at state {brief(grid.labels(state))}"

    for state, given in enumerate(_entries(choice, grid, outcomes)):
        if given is _LEFT_OUT:
            if weights[state]:
                raise InputError(
                    f"choice: the entry for {brief(grid.labels(state))} is missing; "
                    "only states of probability 0 may be left out"
                )
            left_out.append(state)
            chosen.append(0)
        elif (number := outcomes.find(given)) is not None:
            chosen.append(number)
        else:
            outcome = read_outcome(given, where(state)) if holds_chances(given) else given
            try:
                chosen.append(numbered(outcome, outcomes))
            except InputError as error:
                raise InputError(f"{where(state)}: {error}") from None
    return tuple(chosen), tuple(left_out)


def _entries(choice: object, grid: Grid, outcomes: FrozenMap[int]) -> list[object]:
    """What is given for each state. A table with an axis of outcomes gives their probabilities."""

    def is_outcome(label: object) -> bool:
        return outcomes.find(label) is not None

    if is_labelled(choice):
        choice = Labelled.of(choice)
    is_table = is_array(choice) or is_labelled(choice)
    # One more axis could also be the parts of a tuple: an outcome in an array, a type in an index.
    labels = chain(*grid.axes) if is_labelled(choice) else outcomes
    if (
        not is_table
        or axis_count(choice, is_outcome) != len(grid.agents) + 1
        or any(isinstance(label, tuple) for label in labels)
    ):
        return tabulate(choice, grid, "choice", grid.locate, default=_LEFT_OUT, is_label=is_outcome)
    axes = [*axes_of(grid), outcome_axis(outcomes)]
    flat = tabulate(choice, (), "choice", grid.locate, default=None, axes=lambda: axes)
    rows = (flat[start : start + len(outcomes)] for start in range(0, len(flat), len(outcomes)))
    return [
        {x: p for x, p in zip(outcomes, row, strict=True) if p is not None} or _LEFT_OUT
        for row in rows
    ]
