"""Partitions of each agent's types: cells, pools, and the parts that a test tells apart.

A partition names, for each agent and type, the first type of its block.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence

from ..model.alarms import outlook
from ..model.beliefs import Viewpoint
from ..model.certificates import Indices
from ..model.errors import Undecided
from ..model.field import gcd
from ..model.limits import Clock
from ..model.text import name
from .wording import who

Partition = tuple[Indices, ...]
# What a type expects of the others' blocks.
Trait = Callable[[Viewpoint, int, Partition], Hashable]


def stable_cells(views: Sequence[Viewpoint], clock: Clock) -> Partition:
    """The coarsest stable partition. No finite mechanism tells apart two types of one cell."""
    return _refined(views, _whole(views), _belief_and_preferences, clock)


def likely_pools(views: Sequence[Viewpoint], cells: Partition, clock: Clock) -> Iterator[Partition]:
    """Blocks with one row of f and one belief about the others' blocks: fine ones, then coarse."""
    rows = tuple(_by_key(view.rows) for view in views)
    merged = _split(views, rows, cells, _belief, clock)
    yield merged
    if (coarsest := _refined(views, rows, _belief, clock)) != merged:
        yield coarsest


def stages_of_test(
    views: Sequence[Viewpoint], pools: Partition, clock: Clock
) -> tuple[Partition, ...]:
    """The parts after each stage. Raises `Undecided` unless they reach the pools."""
    stages = [_whole(views)]
    while stages[-1] != pools:
        split = _split(views, stages[-1], stages[-1], _belief_and_preferences, clock)
        stages.append(tuple(map(joined, split, pools)))
        if stages[-1] == stages[-2]:
            view, t, first = next(
                (view, t, first)
                for view, parts, own in zip(views, stages[-1], pools, strict=True)
                for t, first in enumerate(parts)
                if own[t] != own[first]
            )
            raise Undecided(f"no test tells {who(view, first)} from type {name(view.types[t])}")
    return tuple(stages[1:])


def is_finest(partition: Partition) -> bool:
    return all(len(set(own)) == len(own) for own in partition)


def _whole(views: Sequence[Viewpoint]) -> Partition:
    return tuple((0,) * len(view.types) for view in views)


def _by_key(keys: Iterable[Hashable]) -> Indices:
    first_with: dict[Hashable, int] = {}
    return tuple([first_with.setdefault(key, t) for t, key in enumerate(keys)])


def _refined(
    views: Sequence[Viewpoint], blocks: Partition, trait: Trait, clock: Clock
) -> Partition:
    while (finer := _split(views, blocks, blocks, trait, clock)) != blocks:
        blocks = finer
    return blocks


def _split(
    views: Sequence[Viewpoint], blocks: Partition, seen: Partition, trait: Trait, clock: Clock
) -> Partition:
    """Split each block by what its types expect of the others' blocks in `seen`."""

    def key(view: Viewpoint, t: int) -> Hashable:
        clock.tick()
        own = blocks[view.agent]
        return own[t], trait(view, t, seen) if own.count(own[t]) > 1 else None

    return tuple(_by_key(key(view, t) for t in range(len(view.types))) for view in views)


def joined(parts: Indices, pools: Indices) -> Indices:
    """The finest partition that is coarser than both."""
    blocks = list(parts)
    for t, first in enumerate(pools):
        kept, dropped = sorted((blocks[t], blocks[first]))
        if kept != dropped:
            blocks = [kept if part == dropped else part for part in blocks]
    return tuple(blocks)


def _belief_and_preferences(view: Viewpoint, t: int, seen: Partition) -> Hashable:
    return _in_lowest_terms(outlook(view, t, seen))


def _belief(view: Viewpoint, t: int, seen: Partition) -> Hashable:
    return _in_lowest_terms({key: row[:1] for key, row in outlook(view, t, seen).items()})


def _in_lowest_terms(totals: dict[int, list[int]]) -> Hashable:
    common = gcd(
        sum(row[0] for row in totals.values()), *(total for row in totals.values() for total in row)
    )
    return frozenset((key, *(total // common for total in row)) for key, row in totals.items())
