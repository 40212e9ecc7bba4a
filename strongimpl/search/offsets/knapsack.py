"""Condition (B) as a knapsack: is there an h with slack[t] + Σ_u gain[t, u, h(u)] > 0 for all t?

That sum is row t's *margin*. The linear relaxation is a zero-sum game between the rows and the
maps h, solved by column generation. It ends with one of three things:

- an h whose margins are all positive;
- weights on the rows under which no h has a positive average, which refutes lotteries too;
- a mixture of maps whose margins are all positive. For a sure h, the search then branches on h(u).
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ...model.limits import Clock, require_within
from ...proofs.cases import Case
from .integers import Array, holding, largest

RowWeights = dict[int, int]


@dataclass(frozen=True)
class Refutation:
    """A tree in preorder, with weights at its leaves. `Case.others` is a cell u of `gain`."""

    nodes: list[Case | RowWeights]


@dataclass(frozen=True)
class Mixture:
    """Maps h with weights. No one of them makes every margin positive, but their average does."""

    maps: list[list[int]]
    weights: list[int]

    def by_cell(self) -> list[Counter[int]]:
        """For each u, the weight on each outcome."""
        cells: list[Counter[int]] = [Counter() for _ in self.maps[0]]
        for h, weight in zip(self.maps, self.weights, strict=True):
            for cell, outcome in zip(cells, h, strict=True):
                cell[outcome] += weight
        return cells


def solve_knapsack(
    gain: Array, slack: Sequence[int], clock: Clock, branch: bool = True
) -> list[int] | Refutation | Mixture:
    """An h, or a refutation. Without `branch`, a mixture where branching would be needed."""
    bound = gain.shape[1] * largest(gain) + max(map(abs, slack)) + 1
    gain, slacks = holding(gain, bound), holding(np.array(slack, dtype=object), bound)
    nodes: list[Case | RowWeights] = []
    pending: list[dict[int, int]] = [{}]
    while pending:
        fixed = pending.pop()
        result = _relax(gain, slacks, bound, fixed, clock)
        if isinstance(result, dict):
            nodes.append(result)
            continue
        if isinstance(result, list) or not branch:
            return result
        case = _most_contested(result, gain.shape[2])
        nodes.append(case)
        require_within("proof_steps", len(nodes), "nodes of the certificate")
        pending += [{**fixed, case.others: x} for x in reversed(case.outcomes)]
    return Refutation(nodes)


def _relax(
    gain: Array, slack: Array, bound: int, fixed: dict[int, int], clock: Clock
) -> list[int] | RowWeights | Mixture:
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
        rows, weighted_bound = list(weights), bound * sum(weights.values())
        factors = holding(np.array(list(weights.values()), dtype=object), weighted_bound)
        h = np.tensordot(factors, holding(gain[rows], weighted_bound), axes=1).argmax(axis=1)
        h[fixed_cells] = fixed_outcomes
        margins = (gain[:, cells, h].sum(axis=1) + slack).tolist()
        if min(margins) > 0:
            return list(h.tolist())
        if sum(weight * margins[row] for row, weight in weights.items()) <= 0:
            return weights
        maps.append(h.tolist())
        columns.append(margins)
        weights, map_weights, positive = _matrix_game(columns, clock)
        if positive:
            return Mixture(maps, map_weights)


def _most_contested(mixture: Mixture, width: int) -> Case:
    """Branch where the mixture's maps agree least, likeliest outcome first."""
    weights = mixture.by_cell()
    u = min(range(len(weights)), key=lambda u: max(weights[u].values()))
    return Case(u, tuple(sorted(range(width), key=lambda x: -weights[u][x])))


def _matrix_game(columns: list[list[int]], clock: Clock) -> tuple[RowWeights, list[int], bool]:
    """Weights on the rows that minimise the best column, the columns' reply, and value > 0.

    Once every entry is shifted to be positive, the game is the program max Σ y subject to
    column · y ≤ 1, whose optimum is 1 / value. The simplex method solves it with integer pivoting
    and Bland's rule. It is apart from `lp`, so that the two pure methods share no solver.
    """
    shift = 1 - min(map(min, columns))
    size, count = len(columns[0]), len(columns)
    # Each line holds the y, the slack variables and the right side, all times `determinant`.
    tableau = [
        [entry + shift for entry in column] + [int(j == k) for j in range(count)] + [1]
        for k, column in enumerate(columns)
    ]
    tableau.append([-1] * size + [0] * (count + 1))
    basis, determinant = list(range(size, size + count)), 1
    while (entering := next((j for j, c in enumerate(tableau[-1][:-1]) if c < 0), -1)) >= 0:
        clock.tick()
        _, _, leaving = min(
            (Fraction(line[-1], line[entering]), basis[k], k)
            for k, line in enumerate(tableau[:-1])
            if line[entering] > 0
        )
        pivot_line = tableau[leaving]
        pivot = pivot_line[entering]
        for k, line in enumerate(tableau):
            if k != leaving:
                pairs, factor = zip(line, pivot_line, strict=True), line[entering]
                tableau[k] = [(a * pivot - factor * b) // determinant for a, b in pairs]
        basis[leaving], determinant = entering, pivot
    objective = tableau[-1]
    weights = {j: tableau[k][-1] for k, j in enumerate(basis) if j < size and tableau[k][-1]}
    common = math.gcd(*weights.values())
    positive = determinant > shift * objective[-1]
    return {j: weight // common for j, weight in weights.items()}, objective[size:-1], positive
