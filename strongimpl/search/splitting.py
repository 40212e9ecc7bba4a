"""Depth-first search over a region that is split in two again and again, without recursion."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from ..model.limits import require_within

Answer = TypeVar("Answer")


@dataclass(frozen=True)
class Solved(Generic[Answer]):
    answer: Answer


@dataclass(frozen=True)
class Divide:
    """Examine the side above `split`, then the side below. `above` may settle the first."""

    split: Any
    above: Dead | None = None


@dataclass(frozen=True)
class Dead:
    """The region holds no solution. `nodes` prove it from the splits at the depths in `uses`."""

    nodes: tuple[Any, ...]
    uses: frozenset[int]


Path = Sequence[tuple[Any, bool]]


def split_search(
    examine: Callable[[Path], Solved[Answer] | Divide | Dead],
) -> Solved[Answer] | Dead:
    """The first solution found, or a tree of splits in preorder whose every leaf is dead."""
    path: list[tuple[Any, bool]] = []
    proofs_above: list[Dead] = []
    while True:
        result = examine(path)
        if isinstance(result, Solved):
            return result
        if isinstance(result, Divide):
            path.append((result.split, True))
            if result.above is None:
                continue
            result = result.above
        while path:
            split, above = path.pop()
            depth = len(path)
            first = None if above else proofs_above.pop()
            if depth not in result.uses:
                continue  # The proof never used this split, so it covers both sides.
            if first is None:
                proofs_above.append(result)
                path.append((split, False))
                break
            result = Dead(
                (split, *first.nodes, *result.nodes), (first.uses | result.uses) - {depth}
            )
            require_within("proof_steps", len(result.nodes), "nodes of the certificate")
        else:
            return result
