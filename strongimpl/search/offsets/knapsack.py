"""Condition (B) as a knapsack: is there an h with slack[t] + Σ_u gain[t, u, h(u)] > 0 for all t?

That sum is row t's *margin*. The linear relaxation is a zero-sum game between the rows and the
maps h, solved by column generation. It ends with one of three things:

- an h whose margins are all positive;
- weights on the rows under which no h has a positive average, which refutes lotteries too;
- a mixture of maps whose margins are all positive. For a sure h, the search then branches on h(u).
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ...lp import Form, Optimal, Program
from ...model.limits import Clock, require_within
from ...model.numbers import Exact, over_common_denominator
from ...proofs.cases import Case
from .integers import Array, holding, largest

RowWeights = dict[int, int]
# A tree in preorder, with weights at its leaves. `Case.others` is a cell u of `gain`.
Refutation = tuple[Case | RowWeights, ...]
# By cell, the positive chances of its outcomes.
Mixture = list[dict[int, Exact]]


def is_sure(h: Mixture) -> bool:
    return all(len(chances) == 1 for chances in h)


def solve_knapsack(
    gain: Array, slack: Sequence[int], clock: Clock, branch: bool = True
) -> Mixture | Refutation:
    """A sure h, or a refutation. Without `branch`, a mixed h where branching would be needed."""
    bound = gain.shape[1] * largest(gain) + max(map(abs, slack)) + 1
    gain, slacks = holding(gain, bound), holding(np.array(slack, dtype=object), bound)
    nodes: list[Case | RowWeights] = []
    pending: list[dict[int, int]] = [{}]
    while pending:
        fixed = pending.pop()
        found = _relax(gain, slacks, bound, fixed, clock)
        if isinstance(found, dict):
            nodes.append(found)
            continue
        if is_sure(found) or not branch:
            return found
        case = _most_contested(found, gain.shape[2])
        nodes.append(case)
        require_within("proof_steps", len(nodes), "nodes of the certificate")
        pending += [{**fixed, case.others: x} for x in reversed(case.outcomes)]
    return tuple(nodes)


def _most_contested(h: Mixture, width: int) -> Case:
    """Branch where the mixture is least sure, likeliest outcome first."""
    u = min(range(len(h)), key=lambda u: max(h[u].values()))
    return Case(u, tuple(sorted(range(width), key=lambda x: -h[u].get(x, 0))))


def _relax(
    gain: Array, slack: Array, bound: int, fixed: dict[int, int], clock: Clock
) -> Mixture | RowWeights:
    """The relaxation over the maps with h(u) = fixed[u]. No margin exceeds `bound` in size."""
    cells = np.arange(gain.shape[1])
    fixed_cells, fixed_outcomes = list(fixed), list(fixed.values())
    # Start with all weight on the row that is hardest to make positive.
    best = gain.max(axis=2)
    best[:, fixed_cells] = gain[:, fixed_cells, fixed_outcomes]
    weights = {int((best.sum(axis=1) + slack).argmin()): 1}
    maps: list[list[int]] = []
    columns: list[list[int]] = []
    while True:
        clock.tick()
        # The best reply to the weights is found cell by cell.
        weighted = holding(gain[list(weights)], bound * sum(weights.values()))
        factors = np.array(list(weights.values()), dtype=weighted.dtype)
        h = np.tensordot(factors, weighted, axes=1).argmax(axis=1)
        h[fixed_cells] = fixed_outcomes
        margins = (gain[:, cells, h].sum(axis=1) + slack).tolist()
        if min(margins) > 0:
            return [{x: 1} for x in h.tolist()]
        if sum(weight * margins[row] for row, weight in weights.items()) <= 0:
            return weights
        maps.append(h.tolist())
        columns.append(margins)
        game = _best_mixture(columns, clock)
        if game.value > 0:
            return _mixed(maps, game.point[:-1])
        duals = {row: dual for row, dual in game.duals.items() if row < len(slack)}
        weights = dict(zip(duals, over_common_denominator([*duals.values()])[0], strict=True))


def _best_mixture(columns: list[list[int]], clock: Clock) -> Optimal:
    """The chances of the columns that make the least margin greatest. The duals weigh the rows."""
    program = Program(clock)
    chances = program.variables(len(columns), low=0)
    (least,) = program.variables(1)
    for margins in zip(*columns, strict=True):
        program.require(Form({**dict(enumerate(margins)), least: -1}))
    program.require_sum_of_1(chances)
    best = program.maximize(Form({least: 1}))
    assert isinstance(best, Optimal)
    return best


def _mixed(maps: list[list[int]], chances: Sequence[Fraction]) -> Mixture:
    cells: Mixture = [defaultdict(Fraction) for _ in maps[0]]
    for h, chance in zip(maps, chances, strict=True):
        if chance:
            for cell, outcome in zip(cells, h, strict=True):
                cell[outcome] += chance
    return cells
