"""Try the obvious selections, then narrow the sets until the centre of what is left will do."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain, count, islice

from ...model.errors import Undecided
from ...model.instance import Instance
from ...model.lottery import is_random
from ...model.question import Concept, Question
from ...proofs.cells import OnCells
from ...proofs.certificate import Proof, Selected
from ...proofs.flags import Elimination, PureYes
from ...proofs.mixed import Unmixed
from ...proofs.offsets import Blocking
from ...proofs.payments import PaymentRefutation
from ..mixed import indistinguishable_types
from ..partitions import is_finest, on_cells
from ..payments.solver import Found
from ..problem import Method, Problem
from ..splitting import Dead, Divide, Path, Solved, split_search
from .candidates import (
    QUICK,
    SLOW,
    by_priority,
    central_selections,
    every_method,
    programs_allowed,
    proof_for,
    selected,
    sure_candidates,
    sure_selections,
    why_not,
)
from .narrowing import examine

# How many sure selections near the centre are tried before the random ones.
_MOST_SURE = 6


def select(problem: Problem) -> Proof:
    """The verdict on choice sets from which some selection is weakly implementable."""
    question = problem.question
    if question.concept.mixes and len(problem.views) == 1:
        alone = select(replace(problem, question=replace(question, concept=Concept.PURE)))
        if isinstance(alone, Selected) and isinstance(alone.proof, PureYes):
            return replace(alone, proof=Unmixed(alone.proof))
    proof: Proof | None = _first(problem, by_priority(problem), QUICK[question.concept])
    if proof is None:
        proof = _beyond_pure(problem) if question.concept.mixes else _in_pure_strategies(problem)
    # Over a range only the verdict is shown, so a lottery will do.
    if isinstance(proof, Selected) and _draws_lots(proof) and not problem.instance.is_symbolic:
        return _without_lotteries(problem) or proof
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
    if isinstance(inner := proof.proof, Blocking):
        choices += [choice for flag in inner.flags for _, choice in flag.changes]
    elif isinstance(inner, Elimination):
        choices += [choice for own in inner.flags for flag in own for choice in flag.outcomes]
    return any(map(is_random, choices))


def _without_lotteries(problem: Problem) -> Selected | None:
    """A yes for a sure selection, by a bounded search where one with lotteries is known."""
    question = problem.question
    if question.concept.mixes:
        return _first(problem, sure_candidates(problem), every_method(question.concept))
    if problem.instance.is_random:
        return _first(problem, sure_selections(problem, []), QUICK[Concept.PURE])
    sure = replace(problem, question=replace(question, lotteries=False))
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
    except Undecided:
        # Another selection may do without flags, and wagers may fit within the bounds.
        directly = replace(problem, question=replace(problem.question, direct=True))
        if isinstance(proof := _in_pure_strategies(directly, most_rounds), Selected):
            return proof
        tried = chain(sure_candidates(problem), [selection])
        if wagered := _first(problem, tried, SLOW[Concept.PURE]):
            return wagered
        raise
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
    firsts = [sorted(set(own)) for own in problem.cells]
    numbers = [list(map(own.index, cell)) for own, cell in zip(firsts, problem.cells, strict=True)]
    merged = on_cells.grid.images(numbers)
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
