"""Condition (B) as a knapsack: is there an h with slack[t] + Σ_u gain[t, u, h(u)] > 0 for all t?

A weighted average of the rows that no h makes positive refutes it. The weights come from the
linear relaxation, by column generation; where that is not enough, the search branches on h(u).
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...model.certificates import Case
from ...model.limits import Clock, require_within
from .integers import Array, holding, largest


@dataclass(frozen=True)
class Refutation:
    """A tree in preorder. A leaf maps rows to weights; `Case.others` is a column of `gain`."""

    nodes: list[Case | dict[int, int]]


@dataclass(frozen=True)
class Mixture:
    """Maps h with weights. No one of them makes every row positive, but their average does."""

    maps: list[list[int]]
    weights: list[int]

    def votes(self) -> list[Counter[int]]:
        """By u, the weight on each outcome."""
        votes: list[Counter[int]] = [Counter() for _ in self.maps[0]]
        for h, weight in zip(self.maps, self.weights, strict=True):
            for vote, outcome in zip(votes, h, strict=True):
                vote[outcome] += weight
        return votes


def solve_knapsack(
    gain: Array, slack: Sequence[int], clock: Clock, branch: bool = True
) -> list[int] | Refutation | Mixture:
    """An h, or a refutation. Without `branch`, a mixture where branching would be needed."""
    bound = gain.shape[1] * largest(gain) + max(map(abs, slack)) + 1
    gain, start = holding(gain, bound), holding(np.array(slack, dtype=object), bound)
    nodes: list[Case | dict[int, int]] = []
    pending: list[dict[int, int]] = [{}]
    while pending:
        fixed = pending.pop()
        result = _relax(gain, start, bound, fixed, clock)
        if isinstance(result, list):
            return result
        if isinstance(result, dict):
            nodes.append(result)
            continue
        if not branch:
            return result
        case = _most_contested(result, gain.shape[2])
        nodes.append(case)
        require_within("proof_steps", len(nodes), "nodes of the certificate")
        pending += [{**fixed, case.others: x} for x in reversed(case.outcomes)]
    return Refutation(nodes)


def _relax(
    gain: Array, slack: Array, bound: int, fixed: dict[int, int], clock: Clock
) -> list[int] | dict[int, int] | Mixture:
    cells = np.arange(gain.shape[1])
    places, outcomes = list(fixed), list(fixed.values())
    best = gain.max(axis=2)
    best[:, places] = gain[:, places, outcomes]
    weights = {int((best.sum(axis=1) + slack).argmin()): 1}
    tried: list[list[int]] = []
    columns: list[list[int]] = []
    while True:
        clock.tick()
        rows, wide = list(weights), bound * sum(weights.values())
        factors = holding(np.array(list(weights.values()), dtype=object), wide)
        h = np.tensordot(factors, holding(gain[rows], wide), axes=1).argmax(axis=1)
        h[places] = outcomes
        column = (gain[:, cells, h].sum(axis=1) + slack).tolist()
        if min(column) > 0:
            return list(h.tolist())
        if sum(weight * column[row] for row, weight in weights.items()) <= 0:
            return weights
        tried.append(h.tolist())
        columns.append(column)
        weights, mixture, positive = _matrix_game(columns, clock)
        if positive:
            return Mixture(tried, mixture)


def _most_contested(mixture: Mixture, width: int) -> Case:
    """Branch where the mixture of flags agrees least, likeliest outcome first."""
    votes = mixture.votes()
    u = min(range(len(votes)), key=lambda u: max(votes[u].values()))
    return Case(u, tuple(sorted(range(width), key=lambda x: -votes[u][x])))


def _matrix_game(columns: list[list[int]], clock: Clock) -> tuple[dict[int, int], list[int], bool]:
    """Weights on the rows that minimise the best column, the columns' reply, and value > 0.

    The simplex method with integer pivoting and Bland's rule. It only proposes: the caller and
    the verifier check the weights. The exact LP library is kept for the second decision procedure.
    """
    shift = 1 - min(map(min, columns))
    size, count = len(columns[0]), len(columns)
    table = [
        [entry + shift for entry in column] + [int(j == k) for j in range(count)] + [1]
        for k, column in enumerate(columns)
    ]
    table.append([-1] * size + [0] * (count + 1))
    basis, determinant = list(range(size, size + count)), 1
    while (entering := next((j for j, c in enumerate(table[-1][:-1]) if c < 0), -1)) >= 0:
        clock.tick()
        leaving = -1
        for k in sorted(range(count), key=basis.__getitem__):
            row, old = table[k], table[leaving]
            if row[entering] > 0 and (
                leaving < 0 or row[-1] * old[entering] < old[-1] * row[entering]
            ):
                leaving = k
        pivot_row = table[leaving]
        pivot = pivot_row[entering]
        table = [
            row
            if row is pivot_row
            else [
                (a * pivot - row[entering] * b) // determinant
                for a, b in zip(row, pivot_row, strict=True)
            ]
            for row in table
        ]
        basis[leaving], determinant = entering, pivot
    weights = {j: table[k][-1] for k, j in enumerate(basis) if j < size and table[k][-1]}
    common = math.gcd(*weights.values())
    positive = determinant > shift * table[-1][-1]
    return {j: weight // common for j, weight in weights.items()}, table[-1][size:-1], positive
