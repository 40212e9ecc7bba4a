"""Choice sets: find a selection that some mechanism keeps to, or refute all.

Try the obvious selections, then narrow the sets until the centre of what is left will do. Lies that
nothing stops must be harmless, which rules outcomes out of the states that they report.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain, count, islice
from typing import NamedTuple, cast

from ..games.game import Domains
from ..lp import Form, Optimal
from ..model.beliefs import viewpoints
from ..model.errors import Undecided
from ..model.instance import Instance
from ..model.lottery import is_random
from ..model.question import Concept, Question
from ..proofs.cells import OnCells
from ..proofs.certificate import Proof, Selected, Yes, is_contest
from ..proofs.contests import Contest, Options
from ..proofs.fines import Fined
from ..proofs.flags import Elimination, PureYes
from ..proofs.mixed import Unmixed
from ..proofs.offsets import Blocking
from ..proofs.payments import PaymentRefutation, Unstopped
from ..proofs.quiet import QuietMixing, QuietSets
from ..proofs.rows import Fix, Multiplier, Narrow
from .alarms import alarms
from .cells import indistinguishable_types
from .contests import contest_at
from .deletions import deletions
from .fines import fines
from .mixed import constant_choice
from .obstacles import first_proof
from .partitions import Partition, cell_numbers, is_finest, joined, on_cells
from .payments.regions import depths_used
from .payments.solver import Found
from .problem import Method, Problem
from .programs.lies import interim_losses
from .programs.truthful import has_cuts
from .programs.unknowns import Point
from .pure import by_offsets, by_small_payments, is_long_without_bets
from .quiet.refutations import QuietSearch
from .splitting import Dead, Divide, Path, Solved, split_search
from .wagers import wagers, wagers_before_a_long_search
from .weak import weak_refutation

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


# The search for sure selections solves _EFFORT / (number of states) programs, within these bounds.
_EFFORT, _FEWEST_PROGRAMS, _MOST_PROGRAMS = 4000, 2, 100


def _at_the_centre(problem: Problem) -> Blocking | Elimination | None:
    payments = problem.payments
    if payments.unknowns.chances or is_long_without_bets(problem):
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


_DELETIONS: list[Method] = [_exactly(deletions), deletions]
QUICK: dict[Concept, list[Method]] = {
    Concept.PURE: [
        by_offsets,
        _exactly(by_small_payments),
        by_small_payments,
        wagers_before_a_long_search,
        _at_the_centre,
    ],
    Concept.MIXED: [constant_choice, wagers, alarms],
    Concept.RATIONALIZABLE: [constant_choice, alarms],
}
SLOW: dict[Concept, list[Method]] = {
    Concept.PURE: [wagers],
    Concept.MIXED: _DELETIONS,
    Concept.RATIONALIZABLE: _DELETIONS,
}


def every_method(concept: Concept) -> list[Method]:
    return QUICK[concept] + SLOW[concept]


def programs_allowed(problem: Problem) -> int:
    return min(_MOST_PROGRAMS, max(_FEWEST_PROGRAMS, _EFFORT // problem.instance.grid.size))


def _verdict_on(problem: Problem, selection: Instance, methods: Sequence[Method]) -> Proof | None:
    """The methods' verdict, if the selection is allowed and is weakly implementable."""
    given = replace(problem, instance=selection)
    if (selection.is_random and not problem.question.lotteries) or weak_refutation(given):
        return None
    return first_proof(methods, given)


def proof_for(problem: Problem, selection: Instance, methods: Sequence[Method]) -> Selected | None:
    """The methods' yes for one selection. Their no says nothing of the others."""
    with suppress(Undecided):
        if isinstance(proof := _verdict_on(problem, selection, methods), Yes):
            return selected(problem, selection, proof)
    return None


def why_not(problem: Problem, selections: Iterable[Instance]) -> Undecided | None:
    """Why the quick methods pass on the first of the selections that is weakly implementable."""
    try:
        for selection in selections:
            _verdict_on(problem, selection, QUICK[problem.question.concept])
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
        if len(fixes) > 1:
            waiting.append([*path, *((fix, True) for fix in fixes)])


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


# How many sure selections near the centre are tried before the random ones.
_MOST_SURE = 6
# How many of them get the slow methods too, once a yes with lotteries is known.
_MOST_SLOW_TRIES = 3


def select(problem: Problem) -> Proof:
    """The verdict on choice sets from which some selection is weakly implementable."""
    question = problem.question
    if question.concept.mixes and len(problem.views) == 1:
        alone = select(problem.asking(concept=Concept.PURE))
        if isinstance(alone, Selected) and isinstance(alone.proof, PureYes):
            return replace(alone, proof=Unmixed(alone.proof))
    proof: Proof | None = _first(problem, by_priority(problem), QUICK[question.concept])
    if proof is None:
        proof = _beyond_pure(problem) if question.concept.mixes else _in_pure_strategies(problem)
    if isinstance(proof, Selected) and _draws_lots(proof) and not problem.verdict_only:
        sure = _without_lotteries(problem)
        # A finite mechanism comes before a sure one.
        return sure if sure and is_contest(sure) <= is_contest(proof) else proof
    return proof


def as_proved(problem: Problem, proof: Proof) -> Question:
    """Choice sets allow lotteries by default, but a yes that draws none needs no such leave."""
    question = problem.question
    if question.concept.mixes or problem.instance.is_random or not isinstance(proof, Selected):
        return question
    return replace(question, lotteries=_draws_lots(proof))


def _draws_lots(proof: Selected) -> bool:
    """Whether the selection is random, or a flag against pure equilibria."""
    choices = [choice for _, choice in proof.choices]
    if isinstance(inner := proof.proof, Contest):
        return isinstance(inner.terms, Options) or _draws_lots(replace(proof, proof=inner.witness))
    if isinstance(inner, Fined):
        return _draws_lots(replace(proof, proof=inner.proof))
    if isinstance(inner, Blocking):
        choices += [choice for flag in inner.flags for _, choice in flag.changes]
    elif isinstance(inner, Elimination):
        choices += [choice for own in inner.flags for flag in own for choice in flag.outcomes]
    return any(map(is_random, choices))


def _without_lotteries(problem: Problem) -> Selected | None:
    """A yes for a sure selection, by a bounded search where one with lotteries is known."""
    question = problem.question
    if question.concept.mixes:
        candidates = sure_candidates(problem)
        likeliest = islice(candidates, _MOST_SLOW_TRIES)
        found = _first(problem, likeliest, every_method(question.concept))
        return found or _first(problem, candidates, QUICK[question.concept])
    if problem.instance.is_random:
        return _first(problem, sure_selections(problem, []), QUICK[Concept.PURE])
    sure = problem.asking(lotteries=False)
    if found := _first(sure, by_priority(sure), QUICK[Concept.PURE]):
        return found
    with suppress(Undecided):
        if isinstance(proof := _in_pure_strategies(sure, programs_allowed(sure)), Selected):
            return proof
    return None


def _narrowed(problem: Problem, most_rounds: int | None = None) -> PaymentRefutation | Found:
    rounds = count()

    def round_at(path: Path) -> Solved[Found] | Divide | Dead:
        if next(rounds) == most_rounds:
            raise Undecided("the search for a selection was cut short")
        return examine(problem, path)

    result = split_search(round_at)
    return PaymentRefutation(result.nodes) if isinstance(result, Dead) else result.answer


def _in_pure_strategies(
    problem: Problem, most_rounds: int | None = None
) -> PaymentRefutation | Selected:
    if isinstance(found := _narrowed(problem, most_rounds), PaymentRefutation):
        return found
    selection, quick = problem.payments.regions.selection(found.point), QUICK[Concept.PURE]
    try:
        problem.payments.require_within_bounds(found.proof)
    except Undecided as unfit:
        # Another selection may do without flags, and wagers may fit within the bounds.
        directly = problem.asking(direct=True)
        if isinstance(proof := _in_pure_strategies(directly, most_rounds), Selected):
            return proof
        tried = chain(sure_candidates(problem), [selection])
        if wagered := _first(problem, tried, SLOW[Concept.PURE]):
            return wagered
        if fined := proof_for(problem, selection, [fines]):
            return fined
        try:
            return selected(problem, selection, contest_at(problem, found))
        except Undecided as obstacles:
            raise Undecided(f"{unfit}; {obstacles}") from None
    is_worth_a_look = selection.is_random and not selection.is_symbolic
    nearby = islice(sure_selections(problem, found.path), _MOST_SURE)
    sure = is_worth_a_look and _first(problem, nearby, quick)
    return sure or selected(problem, selection, found.proof)


def _beyond_pure(problem: Problem) -> Proof:
    if refuted := indistinguishable_types(problem):
        return refuted
    concept, tried = problem.question.concept, list(by_priority(problem))
    for version in _versions(problem):
        if isinstance(found := _narrowed(version), PaymentRefutation):
            return found if version is problem else OnCells(problem.cells, found)
        own = chain(
            islice(sure_selections(version, found.path), _MOST_SURE),
            central_selections(version, found.path, found.point),
        )
        for selection in own if version is problem else map(partial(_on_types, problem), own):
            if selection not in tried:
                tried.append(selection)
                if proof := proof_for(problem, selection, QUICK[concept]):
                    return proof
    if proof := _first(problem, tried, SLOW[concept]):
        return proof
    untried = (each for each in sure_selections(problem, []) if each not in tried)
    if proof := _first(problem, untried, every_method(concept)):
        return proof
    reason = "no rule here proves a yes for the selections that were tried, or a no for all"
    obstacles = why_not(problem, reversed(tried))
    raise Undecided(f"{reason}. For one of them, {obstacles}" if obstacles else reason)


def _versions(problem: Problem) -> Iterator[Problem]:
    """The question itself, and that on cells without constraints, which is the sharper if free."""
    question, is_coarser = problem.question, not is_finest(problem.cells)
    free = replace(question, constraints=(), direct=False)
    if free != question or not is_coarser:
        yield problem
    if free != question or is_coarser:
        merged = on_cells(problem.instance, problem.cells, question.on_support)
        yield Problem(merged, free, problem.clock)


def _on_types(problem: Problem, on_cells: Instance) -> Instance:
    """A selection on cells, as one on the types."""
    merged = on_cells.grid.images(cell_numbers(problem.cells))
    states = problem.question.open_states(problem.instance)
    return problem.instance.completed((k, on_cells.choices[merged[k]]) for k in states)


def _first(
    problem: Problem, selections: Iterable[Instance], methods: Sequence[Method]
) -> Selected | None:
    seen = set()
    for selection in selections:
        if selection.choices not in seen and (proof := proof_for(problem, selection, methods)):
            return proof
        seen.add(selection.choices)
    return None
