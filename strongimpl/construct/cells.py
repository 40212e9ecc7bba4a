"""The instance whose types are the cells of a stable partition."""

from __future__ import annotations

from collections.abc import Sequence

from ..model.certificates import Indices
from ..model.field import ratio
from ..model.frozen import FrozenMap
from ..model.grid import Grid
from ..model.instance import Instance
from ..model.lottery import Choice, chances_of
from ..model.numbers import over_common_denominator

Wanted = Choice | frozenset[int]


def on_cells(instance: Instance, cells: Sequence[Indices], on_support: bool) -> Instance:
    """A cell has its first type's label, and a profile of cells the mean values of its states."""
    firsts = [sorted(set(own)) for own in cells]
    by_agent = zip(instance.types.items(), firsts, strict=True)
    types = FrozenMap((agent, tuple(labels[t] for t in own)) for (agent, labels), own in by_agent)
    grid, width = Grid(types, "type"), len(instance.outcomes)
    merged = grid.images(
        [list(map(own.index, cell)) for own, cell in zip(firsts, cells, strict=True)]
    )
    weights, totals = [0] * grid.size, [[0] * (grid.size * width) for _ in cells]
    counted: list[list[int]] = [[] for _ in weights]
    for state, (profile, weight) in enumerate(zip(merged, instance.weights, strict=True)):
        weights[profile] += weight
        counted[profile] += [state] * bool(weight or not on_support)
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
