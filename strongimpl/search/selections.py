"""Choice sets: find a selection that some mechanism keeps to, or refute all.

Try the obvious selections, then narrow the sets until the centre of what is left will do. Lies that
nothing stops must be harmless, which rules outcomes out of the states that they report.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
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
from ..model.lottery import Choice, is_random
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
from ..proofs.rows import Multiplier, Narrow
from .alarms import alarms
from .cells import indistinguishable_types
from .contests import contest_at
from .deletions import deletions
from .fines import fines
from .mixed import constant_choice
from .obstacles import first_proof
from .partitions import cell_numbers, is_finest, joined, on_cells
from .payments.regions import depths_used
from .payments.solver import Found
from .problem import Method, Problem, weak_refutation
from .programs.lies import interim_losses
from .programs.truthful import has_cuts
from .programs.unknowns import Point
from .pure import by_offsets, by_small_payments, is_long_without_bets
from .quiet import QuietSearch
from .splitting import Dead, Divide, Path, Solved, split_search
from .wagers import wagers, wagers_before_a_long_search

# Past this many states, an explanation looks only for what pure equilibria force.
_FEW_STATES = 64
# The search for sure selections solves _EFFORT / (number of states) programs, within these bounds.
_EFFORT, _FEWEST_PROGRAMS, _MOST_PROGRAMS = 4000, 2, 100
# How many sure selections near the centre are tried before the random ones.
_MOST_SURE = 6
# How many of them get the slow methods too, once a yes with lotteries is known.
_MOST_SLOW_TRIES = 3


class Forced(NamedTuple):
    """Pairs (state, outcome) that no selection can draw, for these lies or else for these rows."""

    pairs: list[tuple[int, int]]
    lies: Unstopped | None = None
    multipliers: tuple[Multiplier, ...] = ()


def _examine(problem: Problem, path: Path) -> Solved[Found] | Divide | Dead:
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
        step = None if question.bounded_everywhere else _examine(problem, path)
        if not (isinstance(step, Divide) and isinstance(step.split, Narrow) and step.above):
            return found
        path.append((step.split, False))
        excluded = regions.unknowns.ruled_out(path)
        if removed := sorted((k, x) for k, x in possible if chances[k][x] in excluded):
            found.append(Forced(removed, step.above.nodes[0]))
            possible -= set(removed)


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
_QUICK: dict[Concept, list[Method]] = {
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
_SLOW: dict[Concept, list[Method]] = {
    Concept.PURE: [wagers],
    Concept.MIXED: _DELETIONS,
    Concept.RATIONALIZABLE: _DELETIONS,
}


def select(problem: Problem) -> Proof:
    """The verdict on choice sets from which some selection is weakly implementable."""
    question, search = problem.question, _SelectionSearch(problem)
    if question.concept.mixes and len(problem.views) == 1:
        alone = select(problem.asking(concept=Concept.PURE))
        if isinstance(alone, Selected) and isinstance(alone.proof, PureYes):
            return replace(alone, proof=Unmixed(alone.proof))
    proof = search.run()
    if isinstance(proof, Selected) and _draws_lots(proof) and not problem.verdict_only:
        sure = search.without_lotteries()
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


class _SelectionSearch:
    """The sets narrow for at most `most_rounds`."""

    def __init__(self, problem: Problem, most_rounds: int | None = None) -> None:
        self.problem, self.most_rounds = problem, most_rounds
        self.quick, self.slow = _QUICK[problem.question.concept], _SLOW[problem.question.concept]
        # By selection, the methods that were asked. And why they last passed.
        self.asked: dict[tuple[Choice, ...], list[Method]] = {}
        self.obstacles: Undecided | None = None

    def run(self) -> Proof:
        if found := self.first(_by_priority(self.problem), self.quick):
            return found
        return self.beyond_pure() if self.problem.question.concept.mixes else self.in_pure_play()

    def first(self, selections: Iterable[Instance], methods: Sequence[Method]) -> Selected | None:
        """The methods' yes for one selection. Their no says nothing of the others."""
        for selection in selections:
            asked = self.asked.setdefault(selection.choices, [])
            new = [method for method in methods if method not in asked]
            asked += new
            given = replace(self.problem, instance=selection)
            is_allowed = given.question.lotteries or not selection.is_random
            if new and is_allowed and not weak_refutation(given):
                try:
                    if isinstance(proof := first_proof(new, given), Yes):
                        return self._selected(selection, proof)
                except Undecided as obstacles:
                    self.obstacles = obstacles
        return None

    def without_lotteries(self) -> Selected | None:
        """A yes for a sure selection, by a bounded search where one with lotteries is known."""
        problem = self.problem
        if problem.question.concept.mixes:
            candidates = sure_candidates(problem)
            found = self.first(islice(candidates, _MOST_SLOW_TRIES), self.quick + self.slow)
            return found or self.first(candidates, self.quick)
        if problem.instance.is_random:
            return self.first(_sure_selections(problem, []), self.quick)
        with suppress(Undecided):
            sure = _SelectionSearch(problem.asking(lotteries=False), _programs_allowed(problem))
            if isinstance(proof := sure.run(), Selected):
                return proof
        return None

    def in_pure_play(self) -> PaymentRefutation | Selected:
        problem = self.problem
        if isinstance(found := self._narrowed(problem), PaymentRefutation):
            return found
        selection = problem.payments.regions.selection(found.point)
        try:
            problem.payments.require_within_bounds(found.proof)
        except Undecided as unfit:
            # Another selection may do without flags, and wagers may fit within the bounds.
            direct = _SelectionSearch(problem.asking(direct=True), self.most_rounds).in_pure_play()
            if isinstance(direct, Selected):
                return direct
            wagered = self.first(chain(sure_candidates(problem), [selection]), self.slow)
            if proof := wagered or self.first([selection], [fines]):
                return proof
            try:
                return self._selected(selection, contest_at(problem, found))
            except Undecided as obstacles:
                raise Undecided(f"{unfit}; {obstacles}") from None
        is_worth_a_look = selection.is_random and not selection.is_symbolic
        nearby = islice(_sure_selections(problem, found.path), _MOST_SURE)
        sure = is_worth_a_look and self.first(nearby, self.quick)
        return sure or self._selected(selection, found.proof)

    def beyond_pure(self) -> Proof:
        problem = self.problem
        if refuted := indistinguishable_types(problem):
            return refuted
        for version in _versions(problem):
            if isinstance(found := self._narrowed(version), PaymentRefutation):
                return found if version is problem else OnCells(problem.cells, found)
            nearby = islice(_sure_selections(version, found.path), _MOST_SURE)
            own = chain(nearby, _central_selections(version, found.path, found.point))
            on_types = own if version is problem else map(partial(_on_types, problem), own)
            if proof := self.first(on_types, self.quick):
                return proof
        obstacles = self.obstacles
        tried = [problem.instance.completed(enumerate(choices)) for choices in self.asked]
        if proof := self.first(chain(tried, _sure_selections(problem, [])), self.quick + self.slow):
            return proof
        reason = "no rule here proves a yes for the selections that were tried, or a no for all"
        raise Undecided(f"{reason}. For one of them, {obstacles}" if obstacles else reason)

    def _narrowed(self, version: Problem) -> PaymentRefutation | Found:
        rounds = count()

        def round_at(path: Path) -> Solved[Found] | Divide | Dead:
            if next(rounds) == self.most_rounds:
                raise Undecided("the search for a selection was cut short")
            return _examine(version, path)

        result = split_search(round_at)
        return PaymentRefutation(result.nodes) if isinstance(result, Dead) else result.answer

    def _selected(self, selection: Instance, proof: Yes) -> Selected:
        states = sorted(self.problem.question.open_states(self.problem.instance))
        return Selected(tuple((state, selection.choices[state]) for state in states), proof)


def _programs_allowed(problem: Problem) -> int:
    return min(_MOST_PROGRAMS, max(_FEWEST_PROGRAMS, _EFFORT // problem.instance.grid.size))


def _by_priority(problem: Problem) -> Iterator[Instance]:
    """One outcome throughout, if one suits every state. Then the earliest, and the latest."""
    instance = problem.instance
    watched = instance.watched_states(problem.question.on_support)
    for x in problem.clock.pacing(instance.drawable(watched[0])):
        if all(instance.accepts(state, x) for state in watched):
            yield instance.completed((state, x) for state in range(instance.grid.size))
    for end in (0, -1):
        yield instance.completed((state, outcomes[end]) for state, outcomes in instance.sets)


def _sure_selections(problem: Problem, path: Path) -> Iterator[Instance]:
    """A bounded search of the region, by rounding its centre all at once or else state by state."""
    regions, waiting = problem.payments.regions, [list(path)]
    programs = _programs_allowed(problem)
    while waiting and programs:
        path, programs = waiting.pop(), programs - 1
        if isinstance(point := regions.centre(path), Dead):
            continue
        fixes = regions.roundings(point)
        if not fixes:
            yield regions.selection(point)
            continue
        waiting += [[*path, (fixes[0], holds)] for holds in (False, True)]
        if len(fixes) > 1:
            waiting.append([*path, *((fix, True) for fix in fixes)])


def sure_candidates(problem: Problem) -> Iterator[Instance]:
    """Those by priority, then the others, each once."""
    seen = set()
    for selection in chain(_by_priority(problem), _sure_selections(problem, [])):
        if selection.choices not in seen:
            seen.add(selection.choices)
            yield selection


def _central_selections(problem: Problem, path: Path, centre: Point) -> Iterator[Instance]:
    """Alarms need types to be treated alike if nothing tells them apart, or if they are tied."""
    regions, pools = problem.payments.regions, problem.cells
    point = centre if is_finest(pools) else regions.pooled_centre(path, pools)
    while not isinstance(point, Dead):
        selection = regions.selection(point)
        yield selection
        coarser, payments = list(pools), regions.unknowns.payments_at(point)
        for view, t, losses, _ in interim_losses(viewpoints(selection), payments, problem.clock):
            tied = tuple(s if loss else t for s, loss in enumerate(losses))
            coarser[view.agent] = joined(coarser[view.agent], tied)
        if tuple(coarser) == pools:
            break
        pools = tuple(coarser)
        point = regions.pooled_centre(path, pools)
    yield regions.selection(centre)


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
