"""Selections that are worth a try, and the methods that can say yes for one."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain

from ...model.beliefs import viewpoints
from ...model.errors import Undecided
from ...model.instance import Instance
from ...model.question import Concept
from ...proofs.certificate import Proof, Selected, Yes
from ...proofs.flags import Elimination
from ...proofs.offsets import Blocking
from ...proofs.rows import Fix
from .. import deletions as simple
from .. import mixed as mixing
from .. import pure
from ..alarms import alarms
from ..partitions import Partition, is_finest, joined
from ..problem import Method, Problem, first_proof
from ..programs.lies import interim_losses
from ..programs.unknowns import Path, Point
from ..splitting import Dead

# The search for sure selections solves _EFFORT / (number of states) programs, within these bounds.
_EFFORT, _FEWEST_PROGRAMS, _MOST_PROGRAMS = 4000, 2, 100


def _at_the_centre(problem: Problem) -> Blocking | Elimination | None:
    payments = problem.payments
    if payments.unknowns.chances or pure.is_long_without_bets(problem):
        return None
    point = payments.regions.centre([])
    if isinstance(point, Dead) or isinstance(found := payments.search_at(point), tuple):
        return None
    payments.require_within_bounds(found)
    return found


def _exactly(method: Method) -> Method:
    """The method, asked for the selection itself. A bounded search goes further without sets."""

    def ask(problem: Problem) -> Proof | None:
        return method(replace(problem, instance=problem.instance.without_sets()))

    return ask


_DELETIONS: list[Method] = [_exactly(simple.deletions), simple.deletions]
QUICK: dict[Concept, list[Method]] = {
    Concept.PURE: [
        pure.by_offsets,
        _exactly(pure.by_small_payments),
        pure.by_small_payments,
        mixing.wagers_before_a_long_search,
        _at_the_centre,
    ],
    Concept.MIXED: [mixing.constant_choice, mixing.wagers, alarms],
    Concept.RATIONALIZABLE: [mixing.constant_choice, alarms],
}
SLOW: dict[Concept, list[Method]] = {
    Concept.PURE: [mixing.wagers],
    Concept.MIXED: _DELETIONS,
    Concept.RATIONALIZABLE: _DELETIONS,
}


def every_method(concept: Concept) -> list[Method]:
    return QUICK[concept] + SLOW[concept]


def programs_allowed(problem: Problem) -> int:
    return min(_MOST_PROGRAMS, max(_FEWEST_PROGRAMS, _EFFORT // problem.instance.grid.size))


def proof_for(problem: Problem, selection: Instance, methods: Sequence[Method]) -> Selected | None:
    """The methods' yes for one selection. Their no says nothing of the others."""
    if selection.is_random and not problem.question.lotteries:
        return None
    given = replace(problem, instance=selection)
    with suppress(Undecided):
        if pure.negative_cycle(given) or pure.clashing_rows(given):
            return None
        if isinstance(proof := first_proof(methods, given), Yes):
            return selected(problem, selection, proof)
    return None


def why_not(problem: Problem, selections: Iterable[Instance]) -> Undecided | None:
    """Why the quick methods pass on the first of the selections that is weakly implementable."""
    for selection in selections:
        given = replace(problem, instance=selection)
        is_allowed = problem.question.lotteries or not selection.is_random
        if is_allowed and not (pure.negative_cycle(given) or pure.clashing_rows(given)):
            try:
                first_proof(QUICK[problem.question.concept], given)
            except Undecided as obstacles:
                return obstacles
    return None


def selected(problem: Problem, selection: Instance, proof: Yes) -> Selected:
    states = sorted(problem.question.open_states(problem.instance))
    return Selected(tuple((state, selection.choices[state]) for state in states), proof)


def by_priority(problem: Problem) -> Iterator[Instance]:
    """One outcome throughout, if one suits every state. Then the earliest, and the latest."""
    instance = problem.instance
    watched = instance.watched_states(problem.question.on_support)
    for x in problem.clock.pacing(instance.drawable(watched[0])):
        if all(instance.accepts(state, x) for state in watched):
            yield instance.completed((state, x) for state in range(instance.grid.size))
    ends: list[Callable[[Sequence[int]], int]] = [min, max]
    for end in ends:
        yield instance.completed((state, end(outcomes)) for state, outcomes in instance.sets)


def sure_selections(problem: Problem, path: Path) -> Iterator[Instance]:
    """A bounded search of the region, by rounding its centre all at once or else state by state."""
    regions, waiting = problem.payments.regions, [list(path)]
    programs = programs_allowed(problem)
    while waiting and (programs := programs - 1) >= 0:
        if isinstance(point := regions.centre(path := waiting.pop()), Dead):
            continue
        fixes: list[Fix] = regions.roundings(point)
        if not fixes:
            yield regions.selection(point)
            continue
        waiting += [[*path, (fixes[0], holds)] for holds in (False, True)]
        waiting += [[*path, *((fix, True) for fix in fixes)]] * (len(fixes) > 1)


def sure_candidates(problem: Problem) -> Iterator[Instance]:
    """Those by priority, then the others, each once."""
    seen = set()
    for selection in chain(by_priority(problem), sure_selections(problem, [])):
        if selection.choices not in seen:
            seen.add(selection.choices)
            yield selection


def central_selections(problem: Problem, path: Path, centre: Point) -> Iterator[Instance]:
    """Alarms need types to be treated alike if nothing tells them apart, or if they are tied."""
    regions, pools = problem.payments.regions, problem.cells
    point = centre if is_finest(pools) else regions.pooled_centre(path, pools)
    while not isinstance(point, Dead):
        yield regions.selection(point)
        if (coarser := _with_ties(problem, point, pools)) == pools:
            break
        point = regions.pooled_centre(path, pools := coarser)
    yield regions.selection(centre)


def _with_ties(problem: Problem, point: Point, pools: Partition) -> Partition:
    regions, coarser = problem.payments.regions, list(pools)
    views, payments = viewpoints(regions.selection(point)), regions.unknowns.payments_at(point)
    for view, t, losses, _ in interim_losses(views, payments, problem.clock):
        tied = tuple(s if loss else t for s, loss in enumerate(losses))
        coarser[view.agent] = joined(coarser[view.agent], tied)
    return tuple(coarser)
