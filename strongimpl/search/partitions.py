"""Partitions of each agent's types into cells, pools and parts, and the instance on cells."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import chain

from ..mechanisms.alarms import outlook
from ..model.beliefs import Viewpoint
from ..model.errors import Undecided
from ..model.field import gcd, ratio
from ..model.frozen import FrozenMap
from ..model.grid import Grid
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.lottery import Choice, chances_of
from ..model.numbers import over_common_denominator
from ..model.text import name
from ..proofs.cases import Indices
from .obstacles import who

Partition = tuple[Indices, ...]
Wanted = Choice | frozenset[int]


def stable_cells(views: Sequence[Viewpoint], clock: Clock) -> Partition:
    """The coarsest stable partition. No finite mechanism tells apart two types of one cell."""
    return _refined(views, _whole(views), clock, by_values=True)


def likely_pools(views: Sequence[Viewpoint], cells: Partition, clock: Clock) -> Iterator[Partition]:
    """Blocks with one row of f and one belief about the others' blocks: fine ones, then coarse."""
    rows = tuple(_by_key(view.rows) for view in views)
    merged = _split(views, rows, cells, clock, by_values=False)
    yield merged
    if (coarsest := _refined(views, rows, clock, by_values=False)) != merged:
        yield coarsest


def stages_of_test(
    views: Sequence[Viewpoint], pools: Partition, clock: Clock
) -> tuple[Partition, ...]:
    """The parts after each stage. Raises `Undecided` unless they reach the pools."""
    stages = [_whole(views)]
    while stages[-1] != pools:
        split = _split(views, stages[-1], stages[-1], clock, by_values=True)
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
    views: Sequence[Viewpoint], blocks: Partition, clock: Clock, by_values: bool
) -> Partition:
    while (finer := _split(views, blocks, blocks, clock, by_values)) != blocks:
        blocks = finer
    return blocks


def _split(
    views: Sequence[Viewpoint], blocks: Partition, seen: Partition, clock: Clock, by_values: bool
) -> Partition:
    """Split blocks by their types' beliefs about the others' blocks in `seen`.

    With `by_values`, their preferences against each profile of those blocks count too.
    """

    def key(view: Viewpoint, t: int) -> Hashable:
        clock.tick()
        own = blocks[view.agent]
        if own.count(own[t]) == 1:
            return own[t]
        totals = {u: row if by_values else row[:1] for u, row in outlook(view, t, seen).items()}
        common = gcd(view.mass[t], *chain.from_iterable(totals.values()))
        return own[t], frozenset((u, *(x // common for x in row)) for u, row in totals.items())

    return tuple(_by_key(key(view, t) for t in range(len(view.types))) for view in views)


def joined(parts: Indices, pools: Indices) -> Indices:
    """The finest partition that is coarser than both."""
    blocks = list(parts)
    for t, first in enumerate(pools):
        kept, dropped = sorted((blocks[t], blocks[first]))
        if kept != dropped:
            blocks = [kept if part == dropped else part for part in blocks]
    return tuple(blocks)


def cell_numbers(cells: Sequence[Indices]) -> list[list[int]]:
    """By agent and type, the position of her cell among the agent's cells."""
    return [list(map(sorted(set(own)).index, own)) for own in cells]


def on_cells(instance: Instance, cells: Sequence[Indices], on_support: bool) -> Instance:
    """A cell has its first type's label, and a profile of cells the mean values of its states."""
    firsts = [sorted(set(own)) for own in cells]
    by_agent = zip(instance.types.items(), firsts, strict=True)
    types = FrozenMap((agent, tuple(labels[t] for t in own)) for (agent, labels), own in by_agent)
    grid, width = Grid(types, "type"), len(instance.outcomes)
    merged = grid.images(cell_numbers(cells))
    weights, totals = [0] * grid.size, [[0] * (grid.size * width) for _ in cells]
    counted: list[list[int]] = [[] for _ in weights]
    for state, (profile, weight) in enumerate(zip(merged, instance.weights, strict=True)):
        weights[profile] += weight
        if weight or not on_support:
            counted[profile].append(state)
        for total, table in zip(totals, instance.values, strict=True):
            for x in range(width):
                total[profile * width + x] += weight * table[state * width + x]
    tables = (
        over_common_denominator(
            [ratio(v, scale * (weights[k // width] or 1)) for k, v in enumerate(total)]
        )
        for total, scale in zip(totals, instance.scales, strict=True)
    )
    values, scales = zip(*tables, strict=True)
    first_in = {profile: state for state, profile in reversed(list(enumerate(merged)))}
    chosen = (_suiting(instance, states or [first_in[k]]) for k, states in enumerate(counted))
    bare = Instance(instance.agents, types, instance.outcomes, tuple(weights), values, scales, ())
    return bare.with_choices(chosen)


def acceptable(instance: Instance, state: int) -> Wanted:
    return (
        frozenset(instance.set_at[state]) if state in instance.set_at else instance.choices[state]
    )


def shared_choice(one: Wanted, other: Wanted) -> Wanted | None:
    """What both accept, if anything."""
    if isinstance(one, frozenset) and isinstance(other, frozenset):
        return one & other or None
    if isinstance(one, frozenset):
        return shared_choice(other, one)
    if isinstance(other, frozenset):
        return one if other.issuperset(x for x, _ in chances_of(one)) else None
    return one if one == other else None


def _suiting(instance: Instance, states: Sequence[int]) -> Wanted:
    """The first single choice, or else what the sets share. `Indistinguishable` covers clashes."""
    wanted = [acceptable(instance, state) for state in states]
    sets = [each for each in wanted if isinstance(each, frozenset)]
    if len(sets) < len(wanted):
        return next(each for each in wanted if not isinstance(each, frozenset))
    return frozenset.intersection(*sets) or sets[0]
