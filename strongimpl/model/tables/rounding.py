"""Rounding, which happens only when the user asks for it by name."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from itertools import count
from typing import Any

from ..counts import read_count
from ..errors import InputError
from ..limits import DEEPEST, limit
from ..numbers import exact_or_float
from ..text import brief
from .arrays import Labelled, is_array, is_frame, is_pandas, plain_items
from .labels import is_word


def rounded(numbers: Any, digits: int) -> Any:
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


def _rounded(given: Any, digits: int, path: tuple[Any, ...]) -> Any:
    if len(path) > DEEPEST:
        raise InputError(f"rounded: the numbers are nested more than {DEEPEST} deep")

    def part(key: object, item: object) -> Any:
        return _rounded(item, digits, (*path, key))

    if isinstance(given, Mapping):
        return {key: part(key, item) for key, item in given.items()}
    if is_frame(given):
        return given.apply(lambda column: part(column.name, column))
    if is_pandas(given):
        # Blanks and words are left for the table's reader: a column may hold labels.
        cells = zip(given.index, Labelled.of(given).columns[0], strict=True)
        items = [c if c is None or is_word(c) else part(key, c) for key, c in cells]
        return type(given)(items, index=given.index, name=given.name, dtype=object)
    if is_array(given):
        items = list(map(part, count(), plain_items(given)))
        if hasattr(given, "astype"):
            array = given.astype(object)
            array[...] = items
            return array
        return tuple(items) if isinstance(given, tuple) else items
    if callable(given):
        return lambda *arguments: part(arguments, given(*arguments))
    try:
        return Fraction(round(exact_or_float(given), digits))
    except InputError as error:
        place = "".join(f"[{brief(key)}]" for key in path)
        raise type(error)(f"rounded{place and ', at '}{place}: {error}") from None
