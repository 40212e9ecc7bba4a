"""Theorem A: deciding by offsets, consistent deceptions and blocking flags.

f is strongly implementable iff some incentive compatible offsets c block every bad consistent
deception α. The notation is the theorem's. Each file defines the words that it adds.

    solver     the entry point: try the centre of a region of offsets, then split the region
    regions    regions of offsets, and the cycles of the incentive graph
    search     at given c, the backtracking search for a bad consistent α that no flag blocks
    symmetry   each type's first set of reports, from the prior alone (Lemma C)
    propagate  removing the reports that consistency rules out
    images     the states that a state can be reported as, and the reports that a flag rules out
    blocking   condition (B), for one type and for a whole α
    knapsack   the h that meets (B), or the proof that none does
    symbolic   the same answers for an instance that depends on a parameter

`tables` holds the instance as integer arrays. `integers` and `paths` know no game theory.
"""

from .solver import OffsetMethod

__all__ = ["OffsetMethod"]
