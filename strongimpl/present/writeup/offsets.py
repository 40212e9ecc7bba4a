"""A no over the offsets is a no over the payments, whose offsets are their expectations."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

from ...model.field import ratio
from ...proofs.offsets import Average, Cycle, OffsetRefutation, Split
from ...proofs.payments import Survivor
from ...proofs.rows import Cut, Farkas, Motzkin, Multiplier
from ...search.programs.unknowns import Unknowns

Splits = Sequence[tuple[int, Split, bool]]  # each with its position, and whether above it


def over_payments(unknowns: Unknowns, proof: OffsetRefutation) -> list[Any]:
    nodes: list[Any] = []
    waiting: list[Splits] = [()]
    for position, node in enumerate(proof.nodes):
        path = waiting.pop()
        if isinstance(node, Split):
            nodes.append(Cut(position, _difference(unknowns, node), -node.bound))
            waiting += [(*path, (position, node, above)) for above in (False, True)]
        elif isinstance(node, Cycle):
            around = [(Fraction(1), node.types + node.types[:1])]
            nodes.append(Farkas(_along(unknowns, node.agent, around, path)))
        else:
            trees = tuple(
                tuple(tuple(_argument(unknowns, i, step, path) for step in tree) for tree in own)
                for i, own in enumerate(node.unblocked)
            )
            nodes.append(Survivor(node.reports, node.state, trees))
    return nodes


def _difference(unknowns: Unknowns, split: Split) -> tuple[tuple[int, Fraction], ...]:
    view, first = unknowns.views[split.agent], split.agent * unknowns.instance.grid.size
    return tuple(
        (first + view.states[t][u], ratio(sign * weight, view.mass[t]))
        for t, sign in ((split.high, 1), (split.low, -1))
        for u, weight in view.support(t)
    )


def _argument(unknowns: Unknowns, agent: int, node: Any, splits: Splits) -> Any:
    if not isinstance(node, Average):
        return node
    shares = [Fraction(weight, sum(node.weights)) for weight in node.weights]
    weights = [Fraction(0)] * unknowns.instance.grid.sizes[agent]
    for share, path in zip(shares, node.paths, strict=True):
        weights[path[-1]] += share
    paths = list(zip(shares, node.paths, strict=True))
    return Motzkin(tuple(weights), _along(unknowns, agent, paths, splits))


def _along(
    unknowns: Unknowns, agent: int, paths: Sequence[tuple[Fraction, Sequence[int]]], splits: Splits
) -> tuple[Multiplier, ...]:
    """For each step from t to s, the row that bounds c(s) − c(t) most tightly."""
    view = unknowns.views[agent]
    weights: dict[tuple[str, tuple[int, ...]], Fraction] = defaultdict(Fraction)
    for weight, path in paths:
        for t, s in (pair for pair in pairwise(path) if pair[0] != pair[1]):
            rows: list[tuple[Fraction, bool, str, tuple[int, ...]]] = [
                (view.worth(t, t) - view.worth(t, s), True, "incentive", (agent, t, s))
            ]
            for position, split, above in splits:
                ends = (split.high, split.low) if above else (split.low, split.high)
                if (split.agent, *ends) == (agent, t, s):
                    rows.append(
                        (-split.bound if above else split.bound, not above, "cut", (position,))
                    )
            weights[min(rows)[2:]] += weight
    return tuple(Multiplier(kind, index, weight) for (kind, index), weight in weights.items())
