"""Harmful cycles: cycles of length zero on which two types have different rows of f.

At offsets in the relative interior, σ(t, s) = 0 only on cycles of length zero. So one tie between
different rows is enough to find such a cycle, and the other ties lead back to its start.
"""

from __future__ import annotations

import numpy as np

from ...model.certificates import Cycle
from .integers import bits, mask_of
from .regions import Offsets
from .tables import Peers


def cycle_through(peers: Peers, nodes: list[int]) -> Cycle:
    """The cycle of types that has the length of this cycle of nodes."""
    edges = zip(nodes, nodes[1:] + nodes[:1], strict=True)
    return Cycle(peers.agent.index, tuple(peers.binding_type(a, b) for a, b in edges))


def first_tie(offsets: Offsets) -> tuple[int, int] | None:
    """A member and a node other than her own, which she would lose nothing by reporting."""
    tied = offsets.slack == 0
    tied[np.arange(len(tied)), offsets.peers.node] = False
    return divmod(int(tied.argmax()), tied.shape[1]) if tied.any() else None


def harmful_cycle(centre: Offsets) -> Cycle | None:
    """A simple harmful cycle of the class, given offsets in the relative interior."""
    peers = centre.peers
    if tie := first_tie(centre):
        member, node = tie
        return cycle_through(peers, _path_of_ties(centre, node, peers.node[member]))
    if not peers.agent.tables.on_support:
        # The types of a node may still differ against a u to which they give probability 0.
        row_numbers = peers.agent.row_numbers
        for members in peers.node_members:
            first, *others = (peers.members[k] for k in members)
            for other in others:
                if row_numbers[other] != row_numbers[first]:
                    return Cycle(peers.agent.index, (first, other))
    return None


def _path_of_ties(centre: Offsets, start: int, end: int) -> list[int]:
    """The fewest nodes that lead from `start` to `end` along edges with no slack."""
    peers = centre.peers
    queue, seen = [start], 1 << start
    parent: dict[int, int] = {}
    for node in queue:
        peers.agent.tables.clock.tick()
        fresh = mask_of((centre.slack[peers.node_members[node]] == 0).any(axis=0)) & ~seen
        seen |= fresh
        parent.update(dict.fromkeys(bits(fresh), node))
        queue += bits(fresh)
        if end in parent:
            break
    path = [end]
    while path[-1] != start:
        path.append(parent[path[-1]])
    return path[::-1]
