"""Exact integer arrays, sets as the bits of an integer, and long passes that heed the clock.

An array is int64 only where a bound on every value it will hold is known to fit.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.field import is_formula
from ...model.limits import Clock

Array = NDArray[Any]
INT64_BOUND = 2**62
# The entries that an array operation may touch between two ticks of the clock.
_BLOCK = 1 << 20


def _blocks(array: Array, clock: Clock, entries: int = _BLOCK) -> Iterator[Array]:
    """Runs of the array's rows, each with about so many entries and a tick before it."""
    rows = max(1, entries * len(array) // array.size)
    for start in range(0, len(array), rows):
        clock.tick()
        yield array[start : start + rows]


def by_blocks(operation: Callable[[Array], Array], array: Array, clock: Clock) -> Array:
    """`operation(array)`, for an operation that treats each row by itself."""
    if array.size <= _BLOCK:
        return operation(array)
    result, done = np.empty(0), 0
    for block in map(operation, _blocks(array, clock)):
        if not done:
            result = np.empty((len(array), *block.shape[1:]), dtype=block.dtype)
        result[done : done + len(block)] = block
        done += len(block)
    return result


def listed(array: Array, clock: Clock) -> list[Any]:
    """`array.tolist()`."""
    rows = []
    for block in _blocks(array, clock, _BLOCK // 16):
        rows += block.tolist()
    return rows


def holding(array: Array, bound: int) -> Array:
    """The array, in a type that is exact for all values up to `bound` in size."""
    fits = not is_formula(bound) and bound < INT64_BOUND
    return array.astype(np.int64 if fits else object, copy=False)


def largest(array: Array) -> int:
    ends = (array.max(), array.min()) if array.size else (0,)
    return max(abs(end if is_formula(end) else int(end)) for end in ends)


def from_integers(values: Sequence[int], clock: Clock) -> Array:
    array = np.empty(len(values), dtype=np.int64)
    for start in range(0, len(values), _BLOCK):
        clock.tick()
        block = values[start : start + _BLOCK]
        try:
            array[start : start + _BLOCK] = np.fromiter(block, np.int64, len(block))
        except OverflowError:
            array = array.astype(object)
            array[start : start + _BLOCK] = block
    return array


def number_rows(rows: Array, clock: Clock) -> list[int]:
    """Equal rows get equal numbers, counted from 0 in order of appearance."""
    numbers: dict[object, int] = {}
    numbered = []
    for block in _blocks(rows, clock, _BLOCK // 16):
        # The bytes of an array of Python integers are only their addresses.
        keys = (
            map(tuple, block.tolist()) if rows.dtype == object else map(np.ndarray.tobytes, block)
        )
        numbered += [numbers.setdefault(key, len(numbers)) for key in keys]
    return numbered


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
