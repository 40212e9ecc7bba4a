"""Nested lists, numpy arrays and pandas objects as flat tables, in `itertools.product` order.

Lists and arrays are read by position, with one axis for each `Axis`. A Series, a DataFrame or a
structured array is frozen here, and `reading` reads it by label. Both libraries are known by their
attributes.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from ..errors import InputError
from ..frozen import FrozenMap, Label
from ..grid import Grid, field_names, is_frame, is_pandas, known_size, none_if_empty
from ..limits import DEEPEST
from ..numbers import listed
from ..text import brief, listing

IsLabel = Callable[[object], bool]


def no_label(_: object) -> bool:
    return False


@dataclass(frozen=True)
class Axis:
    """`names` are those by which a level claims this axis, and `numbers` its labels.

    `strangers` are names that no level of the table may have.
    """

    title: str
    noun: str
    names: tuple[Label, ...]
    numbers: FrozenMap[int]
    strangers: tuple[Label, ...] = ()


def axis_of(grid: Grid, i: int, *more_names: str) -> Axis:
    agent, noun = grid.agents[i], grid.noun
    title, one = f"{noun}s of {brief(agent)}", f"{noun} of agent {brief(agent)}"
    return Axis(title, one, (agent, *more_names), grid.numbers[i], grid.agents)


def axes_of(grid: Grid) -> list[Axis]:
    return [axis_of(grid, i) for i in range(len(grid.agents))]


def agent_axis(grid: Grid) -> Axis:
    return Axis("agents", "agent", ("agent",), grid.agent_numbers)


def outcome_axis(outcomes: FrozenMap[int]) -> Axis:
    return Axis("outcomes", "outcome", ("outcome",), outcomes)


def is_labelled(given: object) -> bool:
    """Whether it is read by label."""
    has_fields = bool(field_names(given)) and getattr(given, "ndim", 0) == 1
    return isinstance(given, Labelled) or is_pandas(given) or has_fields


def is_array(given: object) -> bool:
    """Whether it is read by position."""
    has_axes = hasattr(given, "tolist") and bool(getattr(given, "shape", ()))
    return isinstance(given, list | tuple | range) or (has_axes and not is_labelled(given))


def plain_items(array: Any) -> Sequence[Any]:
    """The items along the first axis, as Python's own types where those hold the same number."""
    if names := field_names(array):
        raise InputError(
            f"the names {brief(names)} would be lost in a table that is read by position; "
            "give a DataFrame, or plain tuples"
        )
    if isinstance(array, list | tuple | range):
        return array
    # numpy lists a time in nanoseconds as a bare integer.
    is_time = getattr(getattr(array, "dtype", None), "kind", "") in ("m", "M")
    return list(array) if is_time else listed(array)


def by_position(
    given: object, axes: Sequence[Axis], what: str, is_label: IsLabel = no_label
) -> list[object]:
    """The entries of an array. A tuple inside it is an axis unless `is_label` claims it."""
    sizes = tuple(len(axis.numbers) for axis in axes)

    def wrong_shape(found: str) -> InputError:
        titles = listing((axis.title for axis in axes), len(axes))
        return InputError(
            f"{what} must have shape {sizes}, but {found}. Give an axis for each of: {titles}; "
            "or give a mapping or a callable"
        )

    shape = shape_of(given, is_label)
    if shape != sizes:
        raise wrong_shape(f"has shape {shape}")
    level = [given]
    for depth, size in enumerate(sizes):
        for place, row in zip(product(*map(range, sizes[:depth])), level, strict=True):
            is_axis = not depth or _is_axis(row, is_label)
            if not is_axis or _length(row) != size:
                found = shape_of(row, is_label) if is_axis else ()
                raise wrong_shape(
                    f"is ragged: the part at {list(place)} has shape {found}, not {sizes[depth:]}"
                )
        level = [item for row in level for item in plain_items(row)]
    return level


def _is_axis(item: object, is_label: IsLabel) -> bool:
    return is_array(item) and not (isinstance(item, tuple) and is_label(item))


def _length(array: object) -> int:
    return int(array.shape[0]) if hasattr(array, "shape") else known_size(array)


def shape_of(array: Any, is_label: IsLabel) -> tuple[int, ...]:
    """The shape, if every item is like the first."""
    shape: list[int] = []
    while (not shape or _is_axis(array, is_label)) and len(shape) < DEEPEST:
        own = tuple(array.shape) if hasattr(array, "shape") else (_length(array),)
        shape += own
        if 0 in own:
            break
        array = array[(0,) * len(own)] if hasattr(array, "shape") else array[0]
    return tuple(shape)


@dataclass(frozen=True)
class Side:
    """An index, or a DataFrame's columns: the names of its levels, and a label for each line."""

    names: tuple[Label, ...]
    labels: tuple[Label, ...]


@dataclass(frozen=True, repr=False)
class Labelled:
    """What a table with labels holds, with None for empty. A Series has one side and column."""

    sides: tuple[Side, ...]
    columns: tuple[tuple[Label, ...], ...]

    @classmethod
    def of(cls, given: Any) -> Labelled:
        if isinstance(given, Labelled):
            return given
        if names := field_names(given):
            sides = (Side((None,), (None,) * len(given)), Side((None,), names))
            return cls(sides, tuple(_with_nones(given[name]) for name in names))
        lines = [given.index, given.columns] if is_frame(given) else [given.index]
        columns = [column for _, column in given.items()] if is_frame(given) else [given]
        return cls(
            tuple(Side(tuple(side.names), _with_nones(side)) for side in lines),
            tuple(map(_with_nones, columns)),
        )

    @property
    def levels(self) -> int:
        return sum(len(side.names) for side in self.sides)

    def __repr__(self) -> str:
        kind = "Series" if len(self.sides) == 1 else "DataFrame"
        return f"a {kind} of shape {tuple(len(side.labels) for side in self.sides)}"


def _with_nones(line: Any) -> tuple[Label, ...]:
    if getattr(line, "nlevels", 1) > 1:
        return tuple([tuple(map(none_if_empty, key)) for key in line])
    return tuple(map(none_if_empty, plain_items(line)))
