"""Deciding by offsets, consistent deceptions and blocking flags (docs/theory.md, Theorem A).

f is strongly implementable iff some incentive compatible offsets c block every bad consistent
deception α. The notation is that of docs/theory.md. Each file defines the words that it adds.

Choosing c:
    solver        the entry point: try the centre of a region of offsets, then split the region
    regions       regions of offsets, as shortest paths in the incentive graph
    splits        a surviving α either rules out its whole region or says where to split it
    cycles        the negative and the harmful cycles of the incentive graph

At given c, looking for a bad consistent α that no flag blocks:
    search        the plan: quick tests first, then one goal for each set of components
    backtracking  depth-first search for one goal
    restarts      when to stop and try another approach
    variables     one variable for each type, whose domain is a set of reports
    symmetry      the first domains, from the components and colours of the prior (Lemma C)
    images        the states that a state can be reported as
    propagate     removing the reports that consistency rules out
    blocking      removing the reports that a flag rules out

Condition (B):
    deceptions    whether a complete α is bad, and whether it is blocked
    flag_problems (B) for one type and her report, as a table of gains
    knapsack      the h that meets (B), or the proof that none does

Data, and textbook algorithms:
    tables        the instance as integer arrays, and the units of those integers
    choices       lotteries in those arrays
    integers      exact arrays and bit sets
    paths         difference constraints
    matching      bipartite matching and flow
"""

from .solver import OffsetMethod

__all__ = ["OffsetMethod"]
