"""The instance whose types are the cells of a stable partition."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from ..model.certificates import Indices
from ..model.frozen import FrozenMap
from ..model.grid import Grid
from ..model.instance import Instance
from ..model.numbers import over_common_denominator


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
    choices = dict(zip(merged[::-1], instance.choices[::-1], strict=True))
    for state, (profile, weight) in reversed(
        list(enumerate(zip(merged, instance.weights, strict=True)))
    ):
        weights[profile] += weight
        if weight and on_support:
            choices[profile] = instance.choices[state]
        for total, table in zip(totals, instance.values, strict=True):
            for x in range(width):
                total[profile * width + x] += weight * table[state * width + x]
    tables = (
        over_common_denominator(
            [Fraction(v, scale * (weights[k // width] or 1)) for k, v in enumerate(total)]
        )
        for total, scale in zip(totals, instance.scales, strict=True)
    )
    values, scales = zip(*tables, strict=True)
    chosen = tuple(choices[profile] for profile in range(grid.size))
    return Instance(
        instance.agents, types, instance.outcomes, tuple(weights), values, scales, chosen
    )
