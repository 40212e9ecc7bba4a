"""Tallies and allocations by position, and how to count them. Share 0 is nothing."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

from ..model.errors import InputTooLarge
from ..model.limits import require_within
from ..model.numbers import BITS_PER_ENTRY, over_common_denominator

Counts = tuple[int, ...]
Tally = tuple[Counts, ...]  # by group and type
Assignment = tuple[Counts, ...]  # of one group, by type and share
Deal = tuple[int, tuple[Assignment, ...]]  # an allocation: the outcome, and each group's assignment
Draw = tuple[tuple[Deal, Fraction], ...]  # a lottery over allocations
ByType = tuple[tuple[Fraction, ...], ...]  # by group and type
ByShare = tuple[ByType, ...]  # by group, type and share

# A count is given up at this size, as the exact figure would be slow and idle.
_COUNTLESS = 10**60


def splits(total: int, parts: int) -> Iterator[Counts]:
    """Each way to write `total` as a sum of so many counts, in lexicographic order."""
    counts = [0] * (parts - 1) + [total]
    while True:
        yield tuple(counts)
        last = next((k for k in range(parts - 1, 0, -1) if counts[k]), 0)
        if not last:
            return
        rest, counts[last] = counts[last] - 1, 0
        counts[last - 1] += 1
        counts[-1] = rest


def arrangements(counts: Sequence[int]) -> int:
    """The multinomial coefficient."""
    ways, placed = 1, 0
    for count in counts:
        placed += count
        ways *= math.comb(placed, count)
    return ways


def require_few_tallies(members: Sequence[int], sizes: Sequence[int]) -> int:
    """The number of tallies of groups with so many members and types."""
    tallies = 1
    for n, k in zip(members, sizes, strict=True):
        few, many = sorted((n, k - 1))
        for step in range(1, few + 1):
            tallies = tallies * (many + step) // step
            if tallies > _COUNTLESS:
                require_within("tallies", tallies, "tallies, at least", InputTooLarge)
    require_within("tallies", tallies, "tallies", InputTooLarge)
    return tallies


def require_short_probabilities(tallies: int, members: Sequence[int], priors: ByType) -> None:
    """A tally's probability grows longer with each member."""
    scales = (over_common_denominator(prior)[1] for prior in priors)
    bits = sum(n * (scale - 1).bit_length() for n, scale in zip(members, scales, strict=True))
    what = f"{BITS_PER_ENTRY}-bit entries of the tallies' probabilities"
    require_within("table_entries", tallies * (bits // BITS_PER_ENTRY), what, InputTooLarge)


def merged(lottery: Iterable[tuple[Deal, Fraction]]) -> Draw:
    """In its one spelling: each allocation once, in order."""
    chances: dict[Deal, Fraction] = {}
    for deal, chance in lottery:
        chances[deal] = chances.get(deal, 0) + chance
    return tuple(sorted(chances.items()))


def moved(tally: Tally, group: int, old: int, new: int) -> Tally:
    """The tally after one member of the group reports `new` in place of `old`."""
    counts = list(tally[group])
    counts[old] -= 1
    counts[new] += 1
    return (*tally[:group], tuple(counts), *tally[group + 1 :])
