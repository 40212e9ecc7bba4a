"""Lies that nothing stops must be harmless, which rules outcomes out of the states they report."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple, cast

from ...games.game import Domains
from ...lp import Form, Optimal
from ...model.question import Concept
from ...proofs.payments import Unstopped
from ...proofs.quiet import QuietMixing, QuietSets
from ...proofs.rows import Multiplier, Narrow
from ..payments.regions import depths_used
from ..payments.solver import Found
from ..problem import Problem
from ..programs.truthful import has_cuts
from ..programs.unknowns import Point
from ..quiet.refutations import QuietSearch
from ..splitting import Dead, Divide, Path, Solved

# Past this many states, an explanation looks only for what pure equilibria force.
_FEW_STATES = 64


class Forced(NamedTuple):
    """Pairs (state, outcome) that no selection can draw, for these lies or else for these rows."""

    pairs: list[tuple[int, int]]
    lies: Unstopped | None = None
    multipliers: tuple[Multiplier, ...] = ()


def examine(problem: Problem, path: Path) -> Solved[Found] | Divide | Dead:
    """One round. Beyond pure strategies, `Solved` means only that no more can be ruled out."""
    step = problem.payments.examine(path)
    if not isinstance(step, Solved) or not problem.question.concept.mixes or has_cuts(path):
        return step
    search = QuietSearch(problem, path)
    if (leaf := search.run()) is None:
        return step
    wrong = problem.payments.regions.wrong_pairs(
        search.wrong_reports(_reports_in(leaf, problem)), search.instance
    )
    leaf = replace(leaf, state=wrong[0][0], image=wrong[0][1])
    return problem.payments.make_harmless(
        leaf, wrong, step.answer.point, path, depths_used(path, ())
    )


def _reports_in(leaf: QuietSets | QuietMixing, problem: Problem) -> Domains:
    if isinstance(leaf, QuietMixing):
        return [[tuple(dict(mixture)) for mixture in own] for own in leaf.strategies]
    domains: Domains = [[(t,) for t in range(size)] for size in problem.instance.grid.sizes]
    for lie in leaf.lies:
        domains[lie.agent][lie.type] += (lie.report,)
    return domains


def forced_ties(problem: Problem) -> list[Forced]:
    """Of a yes: why outcomes are ruled out, in turn, as far as that takes no case distinction."""
    problem = problem.asking(lotteries=True)
    if problem.instance.grid.size > _FEW_STATES:
        problem = problem.asking(concept=Concept.PURE, direct=False)
    question = problem.question
    regions, path, found = problem.payments.regions, list[tuple[Narrow, bool]](), list[Forced]()
    watched = problem.instance.watched_states(question.on_support)
    possible = {(k, x) for k in watched for x in problem.instance.set_at.get(k, ())}
    chances = regions.unknowns.chances
    while True:
        point = cast(Point, regions.centre(path))
        if unused := sorted((k, x) for k, x in possible if not point[chances[k][x]]):
            region = regions.compact(path)
            most = region.maximize(Form.sum((1, region.unknowns.chance(*pair)) for pair in unused))
            assert isinstance(most, Optimal) and not most.value
            found.append(Forced(unused, None, region.multipliers(most.duals)))
            possible -= set(unused)
        step = None if question.bounded_everywhere else examine(problem, path)
        if not (isinstance(step, Divide) and isinstance(step.split, Narrow) and step.above):
            return found
        path.append((step.split, False))
        excluded = regions.unknowns.ruled_out(path)
        if removed := sorted((k, x) for k, x in possible if chances[k][x] in excluded):
            found.append(Forced(removed, step.above.nodes[0]))
            possible -= set(removed)
