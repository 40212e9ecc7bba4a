"""Try the obvious selections, then narrow the sets until the centre of what is left will do."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice

from ...construct.cells import on_cells
from ...model.certificates import OnCells, PaymentRefutation, Proof, PureYes, Selected, Unmixed
from ...model.errors import Undecided
from ...model.instance import Instance
from ...model.question import Concept
from ..mixed.solver import indistinguishable_types
from ..partitions import is_finest
from ..payments.solver import Found
from ..problem import Method, Problem
from ..splitting import Dead, split_search
from .candidates import (
    QUICK,
    SLOW,
    by_priority,
    central_selections,
    proof_for,
    selected,
    sure_selections,
)
from .narrowing import examine

# How many sure selections are tried against mixed play, where each try costs more.
_MOST_SURE = 6


def select(problem: Problem) -> Proof:
    """The verdict on choice sets from which some selection is weakly implementable."""
    question = problem.question
    if len(problem.views) == 1 and question.concept.mixes:
        alone = select(replace(problem, question=replace(question, concept=Concept.PURE)))
        if isinstance(alone, Selected) and isinstance(alone.proof, PureYes):
            return replace(alone, proof=Unmixed(alone.proof))
    if found := _first(problem, by_priority(problem), QUICK[question.concept]):
        return found
    return _beyond_pure(problem) if question.concept.mixes else _in_pure_strategies(problem)


def _narrowed(problem: Problem) -> PaymentRefutation | Found:
    result = split_search(partial(examine, problem))
    return PaymentRefutation(result.nodes) if isinstance(result, Dead) else result.answer


def _in_pure_strategies(problem: Problem) -> PaymentRefutation | Selected:
    if isinstance(found := _narrowed(problem), PaymentRefutation):
        return found
    selection, quick = problem.payments.regions.selection(found.point), QUICK[Concept.PURE]
    try:
        problem.payments.require_within_bounds(found.proof)
    except Undecided:
        # Another selection may do without flags, and wagers may fit within the bounds.
        directly = replace(problem, question=replace(problem.question, direct=True))
        if isinstance(proof := _in_pure_strategies(directly), Selected):
            return proof
        tried = chain(by_priority(problem), [selection])
        if wagered := _first(problem, tried, SLOW[Concept.PURE]):
            return wagered
        raise
    # Over a range only the verdict is shown, so a lottery will do.
    is_worth_a_look = selection.is_random and not selection.is_symbolic
    sure = is_worth_a_look and _first(problem, sure_selections(problem, found.path), quick)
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
    raise Undecided(
        "no lie that nothing stops rules out every selection, and no rule here proves a yes for "
        "those that were tried"
    )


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
