"""What a deception that survives at the centre of a region says about the rest of the region.

Test (B) with each c(t) − c(s) at its supremum. If no flag passes, the deception survives
throughout, and the region is a leaf of a no. Otherwise the centre violates one of that flag's
inequalities c(t) − c(s) > b, and the region is split on it.

Sure flags are finitely many, so splits on them end. But the offsets at which some *lottery* blocks
a deception form a general polyhedron, and splits can close in on a slanted face of it for ever.
"""

from __future__ import annotations

from collections.abc import Mapping

from ...model.certificates import Average, Case, Deception, Split
from ..splitting import Dead, Divide
from .deceptions import Strategies, changed_state, lies_of
from .knapsack import Refutation
from .lies import Lie
from .regions import Offsets, Region
from .tables import BeliefClass, Tables

_SPLITS_ON_MIXTURES = 32

Tree = tuple[Case | Average, ...]


class SplittingStalled(Exception):
    """The allowance of splits on mixtures is spent, and the question is still open."""


class Splitter:
    def __init__(self, tables: Tables) -> None:
        self.tables = tables
        self.splits_on_mixtures = 0

    def refute_or_split(
        self,
        survivor: Strategies,
        regions: Mapping[BeliefClass, Region],
        centres: Mapping[BeliefClass, Offsets],
    ) -> Divide | Dead:
        """A split on a flag that blocks `survivor` somewhere, or the proof that none does."""
        trees: list[list[Tree]] = [[] for _ in survivor]
        splits_used: set[int] = set()
        on_mixture: Split | None = None
        for lie in lies_of(self.tables, survivor):
            if lie.is_unblockable():
                trees[lie.agent.index].append((Average((1,), ((lie.report,),)),))
                continue
            region, centre = regions[lie.report_class], centres[lie.report_class]
            result = lie.solve(lie.greatest_slack(region))
            assert result is not None
            if isinstance(result, Refutation):
                trees[lie.agent.index].append(_as_tree(lie, result, region, splits_used))
            elif lie.is_mixture(result):
                on_mixture = on_mixture or lie.split(result, centre)
            else:
                return Divide(lie.split(result, centre))
        if on_mixture:
            if self.splits_on_mixtures == _SPLITS_ON_MIXTURES:
                raise SplittingStalled
            self.splits_on_mixtures += 1
            return Divide(on_mixture)
        state = changed_state(self.tables, survivor)
        assert state is not None
        leaf = Deception(survivor, state, tuple(map(tuple, trees)))
        return Dead((leaf,), frozenset(splits_used))


def _as_tree(lie: Lie, refutation: Refutation, region: Region, splits_used: set[int]) -> Tree:
    """The knapsack's refutation in the certificate's terms. Adds to `splits_used`."""
    support, types = lie.report_class.support, lie.report_class.types
    tree: list[Case | Average] = []
    for node in refutation.nodes:
        if isinstance(node, Case):
            tree.append(Case(int(support[node.others]), node.outcomes))
        else:
            paths = tuple(region.path(lie.report, types[member], splits_used) for member in node)
            tree.append(Average(tuple(node.values()), paths))
    return tuple(tree)
