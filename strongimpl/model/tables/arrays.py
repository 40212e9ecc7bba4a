"""Nested lists, numpy arrays and pandas objects as flat tables, in `itertools.product` order.

Lists and arrays are read by position, with one axis for each `Axis`. A Series or a DataFrame is
frozen here, and `layouts` reads it by label. Both libraries are known by their attributes.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from ..errors import InputError
from ..frozen import FrozenMap
from ..grid import Grid, known_size, none_if_empty
from ..limits import DEEPEST
from ..text import brief, listing


@dataclass(frozen=True)
class Axis:
    """`names` are those by which a pandas level claims this axis, and `numbers` its labels."""

    title: str
    noun: str
    names: tuple[Any, ...]
    numbers: FrozenMap[int]


def axis_of(grid: Grid, i: int, *more_names: str) -> Axis:
    agent = grid.agents[i]
    noun = f"{grid.noun} of agent {brief(agent)}"
    return Axis(f"{grid.noun}s of {brief(agent)}", noun, (agent, *more_names), grid.numbers[i])


def axes_of(grid: Grid) -> list[Axis]:
    return [axis_of(grid, i) for i in range(len(grid.agents))]


def agent_axis(grid: Grid) -> Axis:
    return Axis("agents", "agent", ("agent",), grid.agent_numbers)


def outcome_axis(outcomes: FrozenMap[int]) -> Axis:
    return Axis("outcomes", "outcome", ("outcome",), outcomes)


def is_pandas(given: object) -> bool:
    return hasattr(type(given), "iloc")


def is_frame(given: object) -> bool:
    return is_pandas(given) and hasattr(type(given), "columns")


def is_array(given: object) -> bool:
    """Whether it is read by position."""
    if isinstance(given, list | tuple | range):
        return True
    return hasattr(given, "tolist") and bool(getattr(given, "shape", ())) and not is_pandas(given)


def plain_items(array: Any) -> Sequence[Any]:
    """The items along the first axis, as Python's own types where those hold the same number."""
    if isinstance(array, list | tuple | range):
        return array
    if hasattr(type(array), "getA"):  # Each row of a numpy matrix is a matrix again.
        array = array.getA()
    dtype: Any = getattr(array, "dtype", None)
    if hasattr(array, "to_numpy"):  # pandas wraps numpy's types in its own.
        dtype = getattr(dtype, "numpy_dtype", array.to_numpy().dtype)
    kind = getattr(dtype, "kind", "")
    if kind and len(array.shape) > 1:
        return list(array)
    items: list[Any] = array.tolist()
    if kind == "f" and dtype.itemsize != 8:
        # Widening a float32 would turn a typed 0.1 into 0.10000000149011612.
        return [dtype.type(item) if type(item) is float else item for item in items]
    if kind in ("m", "M"):  # numpy lists a time in nanoseconds as a bare integer.
        return [array[k] if type(item) is int else item for k, item in enumerate(items)]
    return items


def by_position(
    given: Any, axes: Sequence[Axis], what: str, is_label: Callable[[Any], bool]
) -> list[Any]:
    """The entries of an array. A tuple inside it is an axis unless `is_label` claims it."""
    sizes = tuple(len(axis.numbers) for axis in axes)
    is_axis = partial(_is_axis, is_label)

    def wrong_shape(found: str) -> InputError:
        titles = listing((axis.title for axis in axes), len(axes))
        return InputError(
            f"{what} must have shape {sizes}, but {found}. Give an axis for each of: {titles}; "
            "or give a mapping or a callable"
        )

    shape = _leading_shape(given, is_axis)
    if shape != sizes:
        raise wrong_shape(f"has shape {shape}")
    level = [given]
    for depth, size in enumerate(sizes):
        for position, row in enumerate(level):
            if (depth and not is_axis(row)) or _length(row) != size:
                place = "".join(f"[{k}]" for k in _cell_at(position, sizes[:depth]))
                found = _leading_shape(row, is_axis) if is_axis(row) else ()
                raise wrong_shape(
                    f"is ragged: the part at {place} has shape {found}, not {sizes[depth:]}"
                )
        level = [item for row in level for item in plain_items(row)]
    return level


def _is_axis(is_label: Callable[[Any], bool], item: object) -> bool:
    return is_array(item) and not (isinstance(item, tuple) and is_label(item))


def _length(array: Any) -> int:
    return int(array.shape[0]) if hasattr(array, "shape") else known_size(array)


def _leading_shape(array: Any, is_axis: Callable[[Any], bool]) -> tuple[int, ...]:
    """The shape, if every item is like the first."""
    shape: list[int] = []
    while (not shape or is_axis(array)) and len(shape) < DEEPEST:
        own = tuple(array.shape) if hasattr(array, "shape") else (_length(array),)
        shape += own
        if 0 in own:
            break
        array = array[(0,) * len(own)] if hasattr(array, "shape") else array[0]
    return tuple(shape)


def _cell_at(position: int, sizes: Sequence[int]) -> list[int]:
    cell = []
    for size in reversed(sizes):
        position, k = divmod(position, size)
        cell.append(k)
    return cell[::-1]


@dataclass(frozen=True)
class Side:
    """An index, or a DataFrame's columns: the names of its levels, and a label for each line."""

    names: tuple[Any, ...]
    labels: tuple[Any, ...]

    def readings(self) -> Iterator[tuple[Sequence[Any], Sequence[tuple[Any, ...]]]]:
        """Level names and keys. Tuples may be a label a level, or each one label.

        A level with a single label, such as the heading "p" of a lone column, may be no axis.
        """
        keys: Sequence[Any] = self.labels
        names: Sequence[Any] = self.names
        readings: list[tuple[Sequence[Any], Sequence[tuple[Any, ...]]]] = []
        if keys and all(isinstance(key, tuple) and len(key) == len(keys[0]) for key in keys):
            readings.append((names if len(names) == len(keys[0]) else [None] * len(keys[0]), keys))
        readings.append((names if len(names) == 1 else [None], [(key,) for key in keys]))
        yield from readings
        names, keys = readings[0]
        varied = [k for k in range(len(names)) if len({key[k] for key in keys}) > 1]
        if len(varied) < len(names):
            yield [names[k] for k in varied], [tuple([key[k] for k in varied]) for key in keys]


@dataclass(frozen=True, repr=False)
class Labelled:
    """What a Series or a DataFrame holds, with None for empty. A Series has one side and column."""

    sides: tuple[Side, ...]
    columns: tuple[tuple[Any, ...], ...]

    @classmethod
    def of(cls, given: Any) -> Labelled:
        if isinstance(given, Labelled):
            return given
        sides = [given.index, given.columns] if is_frame(given) else [given.index]
        columns = [column for _, column in given.items()] if is_frame(given) else [given]
        return cls(
            tuple(Side(tuple(side.names), _with_nones(side)) for side in sides),
            tuple(map(_with_nones, columns)),
        )

    @property
    def levels(self) -> int:
        return sum(len(side.names) for side in self.sides)

    def __repr__(self) -> str:
        kind = "Series" if len(self.sides) == 1 else "DataFrame"
        return f"a {kind} of shape {tuple(len(side.labels) for side in self.sides)}"


def _with_nones(line: Any) -> tuple[Any, ...]:
    if getattr(line, "nlevels", 1) > 1:
        return tuple([tuple(map(none_if_empty, key)) for key in line])
    return tuple(map(none_if_empty, plain_items(line)))


def is_labelled(given: object) -> bool:
    """Whether it is read by label."""
    return isinstance(given, Labelled) or is_pandas(given)


def axis_count(array: Any, is_label: Callable[[Any], bool]) -> int:
    return len(_leading_shape(array, partial(_is_axis, is_label)))
