"""A no is a tree whose leaves cover every case (docs/proof-rules.md, "Trees")."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ..model.limits import Clock
from .checks import require

# The way down to a node: each node above it, with the branch that was taken there.
Path = tuple[tuple[Any, Any], ...]


def leaves(
    nodes: Sequence[Any], branches: Callable[[Any], Sequence[Any]], clock: Clock
) -> Iterator[tuple[Any, Path]]:
    """Each leaf of a whole tree in preorder, with its path.

    `branches(node)` checks an inner node and names its branches in order. A leaf has none.
    """
    unvisited: list[Path] = [()]
    for node in nodes:
        clock.tick()
        require(unvisited, "nodes follow the end of a tree")
        path = unvisited.pop()
        below = branches(node)
        unvisited += [(*path, (node, branch)) for branch in reversed(below)]
        if not below:
            yield node, path
    require(not unvisited, "the branches do not cover every case")
