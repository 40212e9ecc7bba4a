"""Exact integer arrays, sets as the bits of an integer, and long passes that heed the clock.

An array is int64 only where a bound on every value it will hold is known to fit.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.field import is_formula
from ...model.limits import Clock

Array = NDArray[Any]
INT64_BOUND = 2**62
# The entries that an array operation may touch between two ticks of the clock.
_BLOCK = 1 << 20


def by_blocks(operation: Callable[[Array], Array], array: Array, clock: Clock) -> Array:
    """`operation(array)`, for an operation that treats each row by itself."""
    if array.size <= _BLOCK:
        return operation(array)
    blocks = np.array_split(array, min(len(array), 1 + array.size // _BLOCK))
    return np.concatenate([operation(block) for block in clock.pacing(blocks, every=1)])


def holding(array: Array, bound: int) -> Array:
    """The array, in a type that is exact for all values up to `bound` in size."""
    fits = not is_formula(bound) and bound < INT64_BOUND
    return array.astype(np.int64 if fits else object, copy=False)


def largest(array: Array) -> int:
    ends = (array.max(), array.min()) if array.size else (0,)
    return max(abs(end if is_formula(end) else int(end)) for end in ends)


def from_integers(values: Collection[object], clock: Clock) -> Array:
    try:
        return np.fromiter(clock.pacing(values, _BLOCK), np.int64, len(values))
    except OverflowError:
        return np.fromiter(clock.pacing(values, _BLOCK), object, len(values))


def number_rows(rows: Array, clock: Clock) -> list[int]:
    """Equal rows get equal numbers, counted from 0 in order of appearance."""
    numbers: dict[object, int] = {}
    # The bytes of an array of Python integers are only their addresses.
    keys = map(tuple if rows.dtype == object else np.ndarray.tobytes, clock.pacing(rows))
    return [numbers.setdefault(key, len(numbers)) for key in keys]


def mask_of(booleans: Array) -> int:
    """The set of the positions that are true."""
    return int.from_bytes(np.packbits(booleans, bitorder="little").tobytes(), "little")


def booleans_of(mask: int, size: int) -> Array:
    """The inverse of `mask_of`."""
    packed = np.frombuffer(mask.to_bytes((size + 7) // 8, "little"), dtype=np.uint8)
    return np.unpackbits(packed, count=size, bitorder="little").astype(bool)


def bits(mask: int) -> Iterator[int]:
    """The elements of a set, least first."""
    while mask:
        low = mask & -mask
        yield low.bit_length() - 1
        mask ^= low


def lowest(mask: int) -> int:
    return (mask & -mask).bit_length() - 1
