"""A population by position: its tallies, their probabilities, and the allocations at them.

Share 0 is nothing. A *place* is the position of a tally, or `OVERALL` for the expectation.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import combinations_with_replacement, product
from operator import sub
from typing import Any, TypeVar

from ..model.frozen import FrozenMap
from ..model.limits import Clock

Entry = TypeVar("Entry")
Counts = tuple[int, ...]
Tally = tuple[Counts, ...]  # by group and type
Assignment = tuple[Counts, ...]  # of one group, by type and share
Deal = tuple[int, tuple[Assignment, ...]]  # an allocation: the outcome, and each group's assignment
Draw = tuple[tuple[Deal, Fraction], ...]  # a lottery over allocations
ByType = tuple[tuple[Fraction, ...], ...]  # by group and type
ByShare = tuple[ByType, ...]  # by group, type and share
Item = tuple[int, ...]  # an outcome (x,), a payment (group, type), or a share (group, type, share)
Amounts = dict[Item, Fraction]
OVERALL = -1


@dataclass(frozen=True, repr=False)
class Groups:
    """A `Population` without its choice."""

    groups: tuple[Any, ...]
    members: FrozenMap[int]
    types: FrozenMap[tuple[Any, ...]]
    outcomes: tuple[Any, ...]
    shares: FrozenMap[tuple[Any, ...]]
    priors: ByType
    values: ByShare
    handouts: tuple[tuple[Counts, ...], ...]  # by outcome, group and share, nothing included

    @cached_property
    def headcounts(self) -> Counts:
        return tuple(self.members[group] for group in self.groups)

    @cached_property
    def cells(self) -> tuple[tuple[int, int], ...]:
        """Each pair of a group and one of its types."""
        return tuple((g, t) for g, prior in enumerate(self.priors) for t in range(len(prior)))

    @cached_property
    def tally_count(self) -> int:
        return math.prod(map(self.split_count, range(len(self.groups))))

    def split_count(self, g: int) -> int:
        """The number of tallies of one group."""
        return math.comb(self.headcounts[g] + len(self.priors[g]) - 1, self.headcounts[g])

    def each_tally(self) -> Iterator[Tally]:
        first, *others = map(splits, self.headcounts, map(len, self.priors))
        rests = list(product(*others))
        return ((own, *rest) for own in first for rest in rests)

    @cached_property
    def all_tallies(self) -> list[Tally]:
        clock, tallies = Clock(), []
        for tally in self.each_tally():
            clock.check()
            tallies.append(tally)
        return tallies

    @cached_property
    def positions(self) -> dict[Tally, int]:
        return {tally: place for place, tally in enumerate(Clock().pacing(self.all_tallies))}

    @cached_property
    def probabilities(self) -> list[Fraction]:
        return list(map(self.probability_at, Clock().pacing(self.all_tallies)))

    def probability_at(self, tally: Tally) -> Fraction:
        top, bottom = math.prod(map(arrangements, tally)), 1
        for g, t in self.cells:
            top *= self.priors[g][t].numerator ** tally[g][t]
            bottom *= self.priors[g][t].denominator ** tally[g][t]
        return Fraction(top, bottom)

    @cached_property
    def expected(self) -> Amounts:
        """How many members of each type there are on average."""
        return {(g, t): self.headcounts[g] * self.priors[g][t] for g, t in self.cells}

    def present(self, place: int) -> Amounts:
        """How many members there are of each type that has any."""
        if place == OVERALL:
            return self.expected
        tally = self.all_tallies[place]
        return {(g, t): Fraction(tally[g][t]) for g, t in self.cells if tally[g][t]}

    def by_type(self, entry: Callable[[int, int], Entry]) -> tuple[tuple[Entry, ...], ...]:
        priors = enumerate(self.priors)
        return tuple(tuple(entry(g, t) for t in range(len(prior))) for g, prior in priors)

    def by_share(self, entry: Callable[[int, int, int], Fraction]) -> ByShare:
        sizes = [len(own) for own in self.shares.values()]
        return self.by_type(lambda g, t: tuple(entry(g, t, a) for a in range(sizes[g])))

    def labelled(self, table: Iterable[Iterable[Entry | None]]) -> FrozenMap[FrozenMap[Entry]]:
        """`{group: {type: entry}}`, without the entries that are `None`."""
        by_group = []
        for (group, types), row in zip(self.types.items(), table, strict=True):
            pairs = ((t, entry) for t, entry in zip(types, row, strict=True) if entry is not None)
            by_group.append((group, FrozenMap(pairs, "type")))
        return FrozenMap(by_group, "group")


def splits(total: int, parts: int) -> Iterator[Counts]:
    """Each way to write `total` as a sum of so many counts, in lexicographic order."""
    for cuts in combinations_with_replacement(range(total + 1) if parts > 1 else (), parts - 1):
        yield tuple(map(sub, (*cuts, total), (0, *cuts)))


def arrangements(counts: Sequence[int]) -> int:
    """The multinomial coefficient."""
    ways, placed = 1, 0
    for count in counts:
        placed += count
        ways *= math.comb(placed, count)
    return ways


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
