"""What a deception that survives at the centre of a region says about the rest of the region.

Test (B) with each c(t) − c(s) at its supremum. If no flag passes, the deception survives
throughout, and the region is a leaf of a no. Otherwise the centre violates one of that flag's
inequalities c(t) − c(s) > b, and the region is split on it.

Sure flags are finitely many, so the splitting ends.

If flags may randomise it never begins. Playing h with chance ε and f_s otherwise multiplies all of
(B) but σ(t, s) by ε, so only the t with σ(t, s) = 0 stand in a flag's way. At the centre those are
fewest, and so whatever is blocked anywhere is blocked there.
"""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

from ...mechanisms.mechanism import Strategies
from ...model.lottery import Choice
from ...proofs.cases import Case
from ...proofs.offsets import Average, Deception, Split
from ..splitting import Dead, Divide
from .deceptions import changed_state, flag_problems
from .flag_problems import FlagProblem
from .knapsack import Refutation
from .regions import OffsetRegion, Offsets
from .tables import BeliefClass, Tables

Tree = tuple[Case | Average, ...]


def refute_or_split(
    tables: Tables,
    survivor: Strategies,
    regions: Mapping[BeliefClass, OffsetRegion],
    centres: Mapping[BeliefClass, Offsets],
) -> Divide | Dead:
    """A split on a flag that blocks `survivor` somewhere, or the proof that none does."""
    trees: list[list[Tree]] = [[] for _ in survivor]
    splits_used: set[int] = set()
    for problem in flag_problems(tables, survivor):
        if problem.is_unblockable():
            trees[problem.agent.index].append((Average((1,), ((problem.report,),)),))
            continue
        region = regions[problem.report_class]
        result = problem.solve(problem.slack_at(region))
        if isinstance(result, list):
            return Divide(_most_violated(problem, result, centres[problem.report_class]))
        assert result is not None
        trees[problem.agent.index].append(_as_tree(problem, result, region, splits_used))
    state = changed_state(tables, survivor)
    assert state is not None
    leaf = Deception(survivor, state, tuple(map(tuple, trees)))
    return Dead((leaf,), frozenset(splits_used))


def _most_violated(problem: FlagProblem, h: list[Choice], centre: Offsets) -> Split:
    """The inequality of (B) with the least margin at the centre, as c(t) − c(s) > bound.

    It reads net gain + W_t(f_t) − W_t(f_s) + c(t) − c(s) > 0, and only c depends on the offsets.
    """
    theirs, s, slack = problem.report_class, problem.report, problem.slack_at(centre)
    margins = problem.margins(h, slack)
    member = margins.index(min(margins))
    net_gain = Fraction(margins[member] - slack[member], problem.per_class_unit)
    truth_over_s = int(theirs.lengths[member, theirs.vertex_of(s)])
    bound = -(net_gain + truth_over_s) / theirs.units_per_money
    return Split(theirs.agent.index, theirs.types[member], s, bound)


def _as_tree(
    problem: FlagProblem, refutation: Refutation, region: OffsetRegion, splits_used: set[int]
) -> Tree:
    """The knapsack's refutation in the certificate's terms. Adds to `splits_used`."""
    support, types = problem.report_class.support, problem.report_class.types
    tree: list[Case | Average] = []
    for node in refutation.nodes:
        if isinstance(node, Case):
            tree.append(Case(int(support[node.others]), node.outcomes))
        else:
            paths = tuple(
                region.path(problem.report, types[member], splits_used) for member in node
            )
            tree.append(Average(tuple(node.values()), paths))
    return tuple(tree)
