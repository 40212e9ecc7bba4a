"""What holds a user's table, and how it is listed, frozen and rounded.

Lists and arrays are read by position, with one axis for each `Axis`, in `itertools.product` order.
A Series, a DataFrame or a structured array is frozen as `Labelled`, which `layouts` reads by label.
Both libraries are known by their attributes. Nothing is rounded unless the user calls `rounded`.
"""

from __future__ import annotations

import copy
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import product
from numbers import Real
from typing import Any, TypeGuard

from ..errors import InputError, read_count
from ..frozen import FrozenMap, Label
from ..grid import Grid, require_table_fits
from ..labels import field_names, is_frame, is_pandas, known_size, none_if_empty
from ..limits import DEEPEST, limit
from ..numbers import exact_or_float, listed
from ..text import brief, label_text, listing

IsLabel = Callable[[object], bool]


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

    @staticmethod
    def of(grid: Grid, i: int, *more_names: str) -> Axis:
        agent, noun = grid.agents[i], grid.noun
        title, one = f"{noun}s of {brief(agent)}", f"{noun} of agent {brief(agent)}"
        return Axis(title, one, (agent, *more_names), grid.numbers[i], grid.agents)

    @staticmethod
    def of_grid(grid: Grid) -> list[Axis]:
        return [Axis.of(grid, i) for i in range(len(grid.agents))]

    @staticmethod
    def named(noun: str, numbers: FrozenMap[int]) -> Axis:
        """That of the agents, of the outcomes, or of everyone's types."""
        return Axis(f"{noun}s", noun, (noun,), numbers)


def printed(label: object) -> Label:
    """The number that it spells, or else its text without spaces."""
    if type(label) is int or label is None:
        return label
    if isinstance(label, str | Real | Decimal) and not isinstance(label, bool):
        with suppress(InputError):
            return exact_or_float(label)
    text = brief(label) if isinstance(label, tuple) else label_text(label)
    return "".join(unicodedata.normalize("NFC", text).split())


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def is_word(cell: object) -> TypeGuard[str]:
    return isinstance(cell, str) and isinstance(printed(cell), str)


def is_labelled(given: object) -> bool:
    """Whether it is read by label."""
    has_fields = bool(field_names(given)) and getattr(given, "ndim", 0) == 1
    return isinstance(given, Labelled) or is_pandas(given) or has_fields


def is_array(given: object) -> bool:
    """Whether it is read by position."""
    if isinstance(given, (list, tuple, range)):
        return True
    return hasattr(given, "tolist") and bool(getattr(given, "shape", ())) and not is_labelled(given)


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


def by_position(given: object, axes: Sequence[Axis], what: str, is_label: IsLabel) -> list[object]:
    """The entries of an array. A tuple inside it is an axis unless `is_label` claims it."""
    sizes = tuple(len(axis.numbers) for axis in axes)
    level = [given]
    for depth in range(len(axes)):
        for place, row in zip(product(*map(range, sizes[:depth])), level, strict=True):
            shape = shape_of(row, is_label) if not depth or _is_axis(row, is_label) else ()
            if shape != sizes[depth:]:
                ragged = f"is ragged: the part at {list(place)} has shape {shape}"
                found = f"{ragged}, not {sizes[depth:]}" if depth else f"has shape {shape}"
                titles = listing((axis.title for axis in axes), len(axes))
                raise InputError(
                    f"{what} must have shape {sizes}, but {found}. Give an axis for each of: "
                    f"{titles}; or give a mapping or a callable"
                )
        level = [item for row in level for item in plain_items(row)]
    return level


def _is_axis(item: object, is_label: IsLabel) -> bool:
    return is_array(item) and not (isinstance(item, tuple) and is_label(item))


def shape_of(array: Any, is_label: IsLabel) -> tuple[int, ...]:
    """The shape, if every item is like the first."""
    shape: list[int] = []
    while (not shape or _is_axis(array, is_label)) and len(shape) < DEEPEST:
        own = array.shape if hasattr(array, "shape") else [known_size(array)]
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

    def __repr__(self) -> str:
        kind = "Series" if len(self.sides) == 1 else "DataFrame"
        return f"a {kind} of shape {tuple(len(side.labels) for side in self.sides)}"


def _with_nones(line: Any) -> tuple[Label, ...]:
    if getattr(line, "nlevels", 1) > 1:
        return tuple([tuple(map(none_if_empty, key)) for key in line])
    return tuple(map(none_if_empty, plain_items(line)))


def snapshot(given: object, depth: int = 0) -> object:
    """A copy that later changes to the caller's table do not reach."""
    if type(given) in (int, float):  # Nearly all calls end here.
        return given
    if depth > DEEPEST:
        raise InputError(f"a table is nested more than {DEEPEST} deep")
    if isinstance(given, Mapping) and not hasattr(given, "__missing__"):
        return FrozenMap((key, snapshot(value, depth + 1)) for key, value in given.items())
    if is_labelled(given):
        return copy.copy(given)
    if is_array(given):
        require_table_fits(getattr(given, "shape", [known_size(given)]), 1)
        return tuple([snapshot(item, depth + 1) for item in plain_items(given)])
    return copy.copy(given) if isinstance(given, Mapping) else given


def rounded(numbers: object, digits: int) -> Any:
    """Round to `digits` decimal places, so that computed floats can be input.

    Ties decide verdicts, and rounding makes and breaks ties: the answer is about the rounded
    numbers. A rounded prior may need `normalized`. Halves go to the even digit.

    Args:
        numbers: A number; a list, array, mapping, Series or DataFrame of them; or a callable.
        digits: How many decimal places to keep.

    Returns:
        The same kind of thing, holding Fractions.
    """
    return _rounded(numbers, read_count(digits, "digits", 0, limit("digits")), ())


def _rounded(given: Any, digits: int, path: tuple[object, ...]) -> object:
    if len(path) > DEEPEST:
        raise InputError(f"rounded: the numbers are nested more than {DEEPEST} deep")

    def part(key: object, item: object) -> object:
        return _rounded(item, digits, (*path, key))

    def cell(key: object, item: object) -> object:
        """Blanks and words are left for the table's reader: a column may hold labels."""
        return item if none_if_empty(item) is None or is_word(item) else part(key, item)

    if isinstance(given, Mapping):
        table = {key: part(key, item) for key, item in given.items()}
        default = getattr(given, "default_factory", None)
        return defaultdict(lambda: part("default", default()), table) if default else table
    if is_frame(given):
        return given.apply(lambda column: part(column.name, column))
    if is_pandas(given):
        items = list(map(cell, given.index, given.tolist()))
        return type(given)(items, index=given.index, name=given.name, dtype=object)
    if is_labelled(given):
        records = given.astype([(name, object) for name in field_names(given)])
        for name in field_names(given):
            records[name] = [cell(name, item) for item in plain_items(given[name])]
        return records
    if hasattr(given, "get_loc"):  # A pandas Index, which cannot be assigned to.
        return given.map(lambda item: part(item, item))
    if is_array(given) and hasattr(given, "astype"):
        array = given.astype(object)
        for index in product(*map(range, given.shape)):
            array[index] = _rounded(given[index], digits, (*path, *index))
        return array
    if is_array(given):
        items = [part(k, item) for k, item in enumerate(plain_items(given))]
        return tuple(items) if isinstance(given, tuple) else items
    if callable(given):
        return lambda *arguments: part(arguments, given(*arguments))
    try:
        return Fraction(round(exact_or_float(given), digits))
    except InputError as error:
        place = "".join(f"[{brief(key)}]" for key in path)
        where = f"rounded, at {place}" if path else "rounded"
        raise type(error)(f"{where}: {error}") from None
