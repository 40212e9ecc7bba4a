"""Tuples of labels, one an agent, numbered in `itertools.product` order."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import accumulate, product
from typing import Any

from .errors import InputError, InputTooLarge
from .frozen import FrozenMap, State
from .labels import REQUIRED, field_names, known_size, look_up, numbering, read_labels
from .limits import limit, require_within
from .text import brief, count


def require_table_fits(sizes: Iterable[int], entries_per_cell: int) -> int:
    """The entries of a table with these axes, refused as soon as they are seen to be too many."""
    entries = entries_per_cell
    for size in sizes:
        if entries > limit("table_entries") ** 3:  # The exact figure would be slow and idle.
            require_within("table_entries", entries, "table entries, at least", InputTooLarge)
        entries *= size
    require_within("table_entries", entries, "table entries", InputTooLarge)
    return entries


def read_axes(given: object, noun: str, entries_per_cell: int) -> FrozenMap[tuple[Any, ...]]:
    """Read agent → labels, refusing first if the tables over them would be too large."""
    if not isinstance(given, Mapping) or not given:
        raise InputError(f"{noun}s must map at least one agent to her {noun}s, not {brief(given)}")
    entries = require_table_fits(map(known_size, given.values()), len(given) * entries_per_cell)
    axes = {}
    for agent in read_labels(list(given), "agents"):
        # An iterator's length shows only as it is read, so read no more than there is room for.
        without_her = max(1, entries // max(1, known_size(given[agent])))
        room = limit("table_entries") // without_her
        axes[agent] = read_labels(given[agent], f"{noun}s of agent {brief(agent)}", room)
        entries = without_her * len(axes[agent])
    return FrozenMap(axes.items())


class Grid:
    """The states of an instance (`noun` "type") or the bid profiles of a mechanism ("bid")."""

    def __init__(self, axes: Mapping[Any, tuple[Any, ...]], noun: str) -> None:
        self.agents = tuple(axes)
        self.axes = tuple(axes.values())
        self.noun = noun
        self.cell_noun = "state" if noun == "type" else "bid profile"

    # These three wait to be asked, since a contest's bids can be located but not counted.

    @cached_property
    def sizes(self) -> tuple[int, ...]:
        return tuple(map(known_size, self.axes))

    @cached_property
    def size(self) -> int:
        return math.prod(self.sizes)

    @cached_property
    def strides(self) -> tuple[int, ...]:
        return tuple(accumulate(reversed(self.sizes), operator.mul, initial=1))[-2::-1]

    def __iter__(self) -> Iterator[State]:
        return product(*self.axes)

    @cached_property
    def agent_numbers(self) -> FrozenMap[int]:
        return numbering(self.agents, "agent")

    @cached_property
    def numbers(self) -> tuple[FrozenMap[int], ...]:
        return tuple(
            numbering(axis, f"{self.noun} of agent {brief(agent)}")
            for agent, axis in zip(self.agents, self.axes, strict=True)
        )

    def locate(self, cell: object) -> tuple[int, ...]:
        """The position of each label of `cell` on its axis."""
        if not isinstance(cell, tuple | list) or len(cell) != len(self.axes):
            raise InputError(
                f"a {self.cell_noun} is a tuple of {count(len(self.axes), self.noun)}, "
                f"such as {brief(tuple(axis[0] for axis in self.axes))}, not {brief(cell)}"
            )
        if type(cell) is not tuple:
            for field, agent in zip(field_names(cell), self.agents, strict=False):
                if field != agent and field in self.agent_numbers:
                    raise InputError(f"{brief(cell)} must have the order {brief(self.agents)}")
        return tuple([axis[label] for axis, label in zip(self.numbers, cell, strict=True)])

    def flatten(self, positions: Iterable[int]) -> int:
        return sum([k * stride for k, stride in zip(positions, self.strides, strict=True)])

    def index(self, cell: object) -> int:
        return self.flatten(self.locate(cell))

    def positions(self, index: int) -> tuple[int, ...]:
        return tuple([index // s % k for s, k in zip(self.strides, self.sizes, strict=True)])

    def labels(self, index: int) -> State:
        return tuple(axis[k] for axis, k in zip(self.axes, self.positions(index), strict=True))

    def others(self, agent: int) -> Grid:
        """The grid without one agent's axis."""
        axes = dict(zip(self.agents, self.axes, strict=True))
        del axes[self.agents[agent]]
        return Grid(axes, self.noun)

    def slices(self, agent: int) -> list[list[int]]:
        """`slices(i)[t][u]` is the cell where agent i has label t and the others have cell u."""
        stride = self.strides[agent]
        starts = range(0, self.size, stride * self.sizes[agent])
        first = [start + k for start in starts for k in range(stride)]
        return [[cell + t * stride for cell in first] for t in range(self.sizes[agent])]

    def images(self, maps: Sequence[Sequence[int]]) -> list[int]:
        """For each tuple of arguments of the agents' `maps`, in order, the cell it goes to."""
        cells = [0]
        for positions, stride in zip(maps, self.strides, strict=True):
            cells = [cell + k * stride for cell in cells for k in positions]
        return cells


def by_agent(given: object, grid: Grid, what: str, default: object = REQUIRED) -> list[Any]:
    if not isinstance(given, Mapping):
        raise InputError(f"{what} must be a mapping with an entry an agent, not {brief(given)}")
    return look_up(given, grid.agents, what, grid.agent_numbers.__getitem__, default)


def by_type(given: Mapping[Any, Any], grid: Grid, agent: int, what: str) -> list[Any]:
    return look_up(given, grid.axes[agent], what, grid.numbers[agent].__getitem__)
