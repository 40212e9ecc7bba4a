"""Cycles of types. A *harmful* one has length zero, and two types with different rows of f.

At offsets in the relative interior, σ(t, s) = 0 only on cycles of length zero. So one tie between
different rows is enough to find a harmful cycle, and the other ties lead back to its start.
"""

from __future__ import annotations

import numpy as np

from ...proofs.offsets import Cycle
from .integers import fewest_steps, mask_of
from .regions import Offsets
from .tables import BeliefClass


def cycle_through(belief_class: BeliefClass, vertices: list[int]) -> Cycle:
    """The cycle of types that has the length of this cycle in the incentive graph."""
    edges = zip(vertices, vertices[1:] + vertices[:1], strict=True)
    types = tuple(belief_class.binding_type(a, b) for a, b in edges)
    return Cycle(belief_class.agent.index, types)


def first_tie(offsets: Offsets) -> tuple[int, int] | None:
    """A member, and a vertex other than her own that she would lose nothing by reporting."""
    tied = offsets.slack == 0
    tied[np.arange(len(tied)), offsets.belief_class.vertices] = False
    return divmod(int(tied.argmax()), tied.shape[1]) if tied.any() else None


def harmful_cycle(centre: Offsets) -> Cycle | None:
    """A simple harmful cycle of the class, given offsets in the relative interior."""
    belief_class, agent = centre.belief_class, centre.belief_class.agent

    def ties_from(vertex: int) -> int:
        return mask_of((centre.slack[belief_class.members_at[vertex]] == 0).any(axis=0))

    if tie := first_tie(centre):
        member, vertex = tie
        way_back = fewest_steps(
            ties_from, vertex, belief_class.vertices[member], agent.tables.clock
        )
        return cycle_through(belief_class, way_back)
    if not agent.tables.on_support:
        # The types at a vertex may still differ against a u to which they give probability 0.
        for members in belief_class.members_at:
            first, *others = (belief_class.types[member] for member in members)
            for other in others:
                if agent.row_numbers[other] != agent.row_numbers[first]:
                    return Cycle(agent.index, (first, other))
    return None
