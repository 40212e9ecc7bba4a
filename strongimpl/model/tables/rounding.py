"""Rounding, which happens only when the user asks for it by name."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from itertools import count, product
from typing import Any

from ..errors import InputError, read_count
from ..grid import field_names, is_frame, is_pandas, none_if_empty
from ..limits import DEEPEST, limit
from ..numbers import exact_or_float
from ..text import brief
from .arrays import is_array, is_labelled, plain_items
from .layouts import is_word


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
        items = list(map(part, count(), plain_items(given)))
        return tuple(items) if isinstance(given, tuple) else items
    if callable(given):
        return lambda *arguments: part(arguments, given(*arguments))
    try:
        return Fraction(round(exact_or_float(given), digits))
    except InputError as error:
        place = "".join(f"[{brief(key)}]" for key in path)
        where = f"rounded, at {place}" if path else "rounded"
        raise type(error)(f"{where}: {error}") from None
