"""Exact integer arrays, and sets as the bits of an integer.

An array is int64 only where a bound on every value it will hold is known to fit.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.limits import Clock

Array = NDArray[Any]
_INT64_BOUND = 2**62
_CHUNK = 1 << 20


def holding(array: Array, bound: int) -> Array:
    """The array, in a type that is exact for all values up to `bound` in size."""
    return array.astype(np.int64 if bound < _INT64_BOUND else object, copy=False)


def largest(array: Array) -> int:
    return max(int(array.max()), -int(array.min())) if array.size else 0


def from_integers(values: Sequence[int], clock: Clock) -> Array:
    array = np.empty(len(values), dtype=np.int64)
    for start in range(0, len(values), _CHUNK):
        clock.tick()
        chunk = values[start : start + _CHUNK]
        try:
            array[start : start + _CHUNK] = chunk
        except OverflowError:
            array = array.astype(object)
            array[start : start + _CHUNK] = chunk
    return array


def number_rows(rows: Array) -> list[int]:
    """Equal rows get equal numbers, counted from 0 in order of appearance."""
    numbers: dict[object, int] = {}
    keys = map(tuple, rows.tolist()) if rows.dtype == object else (row.tobytes() for row in rows)
    return [numbers.setdefault(key, len(numbers)) for key in keys]


def mask_of(flags: Array) -> int:
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def flags_of(mask: int, size: int) -> Array:
    packed = np.frombuffer(mask.to_bytes((size + 7) // 8, "little"), dtype=np.uint8)
    return np.unpackbits(packed, count=size, bitorder="little").astype(bool)


def bits(mask: int) -> Iterator[int]:
    while mask:
        low = mask & -mask
        yield low.bit_length() - 1
        mask ^= low


def lowest(mask: int) -> int:
    return (mask & -mask).bit_length() - 1


def closure(successors: list[int], clock: Clock) -> list[int]:
    """Everything reachable from each node of a graph, itself included."""
    reach = [mask | 1 << node for node, mask in enumerate(successors)]
    for node in range(len(reach)):
        bit, onward = 1 << node, reach[node]
        if onward != bit:
            clock.tick()
            reach = [mask | onward if mask & bit else mask for mask in reach]
    return reach
