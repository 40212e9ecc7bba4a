"""`design`: the optimum when all tell the truth, and then its guarantee in every equilibrium."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import islice
from typing import Any, cast

from ..model.constraints import Constraint, conditions_of
from ..model.design_question import INFEASIBLE, OPTIMAL, UNBOUNDED, DesignQuestion
from ..model.errors import LimitExceeded, Undecided
from ..model.frozen import require_type
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.lottery import is_random
from ..model.objective import Objective, goal_of
from ..model.requirement import Requirement
from ..model.text import short_number
from ..proofs.optimum import DesignCertificate, DesignProof
from ..search.advice import without_everywhere
from ..search.deletions import direct_as_it_stands
from ..search.guarantees import (
    Optimum,
    nearly_optimal,
    with_strict_payments,
    with_true_frequencies,
    with_wagers,
)
from ..search.optimum.conflict import small_conflict
from ..search.optimum.problem import DesignProgram
from ..search.optimum.search import Bounds, BranchAndBound
from ..search.optimum.tidy import tidy
from ..search.problem import Problem, first_proof
from ..search.selections.candidates import sure_candidates
from .answers import Design, trusted
from .deciding import strong_proof
from .progress import progress_bar

# How many other optimal choice functions are tried for a guarantee.
_MOST_SELECTIONS = 24
_FEW_STATES = 16


def design(
    instance: Instance,
    *,
    maximize: str | Objective,
    constraints: Iterable[Constraint] = (),
    lotteries: bool = True,
    keep_choice: bool = False,
    mixed: bool = False,
    rationalizable: bool = False,
    within: Any = None,
    time_limit: float | None = None,
    progress: bool = False,
) -> Design:
    """Find the best mechanism in which the truth is an equilibrium, exactly and with a proof.

    It is deterministic. Among the optima it prefers few lotteries and small payments.

    Args:
        instance: The environment. Its choice function, if any, matters only to `keep_choice`.
        maximize: `"revenue"`, `"welfare"` (the sum of the valuations) or an `Objective`.
        constraints: Such as `Participation()`, without which revenue has no bound.
        lotteries: Whether the mechanism may randomise. If not, the time can grow exponentially.
        keep_choice: Keep the instance's choice function, and choose only the payments.
        mixed: Ask that every equilibrium, pure or mixed, reach the value.
        rationalizable: Ask that all rationalizable bids reach it.
        within: With either, how far the `value` that is guaranteed may fall short of the optimum,
            which is then `bound`. An optimum leaves types indifferent, so it often takes some.
        time_limit: Seconds after which to give up.
        progress: Show a progress bar if the work is long.

    Raises:
        Undecided: With `mixed` or `rationalizable`, if no rule here guarantees the value.
        LimitExceeded: When a limit is reached. Its `lower_bound` and `upper_bound` hold what was
            proved of the optimum by then.
    """
    require_type(instance, Instance, "instance")
    question = DesignQuestion.read(
        instance,
        maximize=maximize,
        constraints=constraints,
        lotteries=lotteries,
        keep_choice=keep_choice,
        mixed=mixed,
        rationalizable=rationalizable,
        within=within,
    )
    bounds = Bounds()
    with progress_bar(progress, "designing", " steps") as advance:
        solve = _in_every_equilibrium if question.concept.mixes else _when_truthful
        clock = Clock(time_limit, advance)
        try:
            with clock.binding():
                status, proof = solve(instance, question, clock, bounds)
        except LimitExceeded as error:
            if question.concept.mixes:
                bounds.lower = None  # It was reached by the truthful equilibrium alone.
            _add_bounds(error, bounds)
            if isinstance(error, Undecided):
                answer = partial(_value_under, instance, question, clock)
                advice = without_everywhere(question.constraints, answer)
                error.args = (". ".join([str(error), *advice]),)
            raise
    bound = bounds.upper if status == OPTIMAL and bounds.upper != bounds.lower else None
    certificate = DesignCertificate(status, bounds.lower, proof, question, bound)
    return trusted(Design.of(instance, certificate))


def _when_truthful(
    instance: Instance, question: DesignQuestion, clock: Clock, bounds: Bounds
) -> tuple[str, DesignProof]:
    conditions = conditions_of(instance, question.constraints)
    program = DesignProgram(instance, question, conditions, clock)
    search = BranchAndBound(program, bounds)
    proof = search.run()
    if proof.ray:
        return UNBOUNDED, proof
    if search.best is None:
        return INFEASIBLE, small_conflict(program, proof)
    return OPTIMAL, tidy(program, proof, search.best)


def _in_every_equilibrium(
    instance: Instance, question: DesignQuestion, clock: Clock, bounds: Bounds
) -> tuple[str, DesignProof]:
    """Agents who mix make lotteries of their own, so only the bound for lotteries holds."""
    status, proof = _when_truthful(instance, replace(question, lotteries=True), clock, bounds)
    if not question.lotteries and any(map(is_random, proof.choices)):
        reached = Bounds()
        sure_status, sure = _when_truthful(instance, question, clock, reached)
        shortfall = (bounds.lower or 0) - (reached.lower or 0)
        if sure_status != status or shortfall > (question.within or 0):
            raise Undecided(
                "no direct mechanism without lotteries does as well as one with them, but agents "
                "who mix can make lotteries of their own. Leave out lotteries=False, or "
                f"{question.concept.name.lower()}=True"
            )
        proof, bounds.lower = replace(sure, nodes=proof.nodes), reached.lower
    if bounds.lower is None:
        return status, proof
    problem = Problem(instance.with_choices(proof.choices), question.as_decision, clock)
    optimum = Optimum(problem, goal_of(instance, question.maximize), proof, bounds.lower)
    try:
        return status, first_proof(_GUARANTEES, optimum)
    except Undecided as obstacles:
        if other := _with_another_selection(instance, question, optimum):
            return status, other
        if not question.within:
            raise Undecided(
                f"no rule here guarantees the optimum {question.concept.play}: {obstacles}. Pass "
                "within=... to guarantee a little less, or ask about the truthful equilibrium alone"
            ) from None
    bounds.lower, proof = nearly_optimal(instance, question, optimum, cast(Fraction, bounds.upper))
    return status, proof


def _with_another_selection(
    instance: Instance, question: DesignQuestion, optimum: Optimum
) -> DesignProof | None:
    """Several choice functions may be optimal, and a guarantee for any will do."""
    if not question.keep_choice:
        # A tolerance has a search of its own. Where payments count, the search seldom helps.
        if question.within or (optimum.counts_payments and instance.grid.size > _FEW_STATES):
            return None
        anything = frozenset(range(len(instance.outcomes)))
        instance = instance.with_choices([anything] * instance.grid.size)
    if not instance.sets:
        return None
    clock, asked = optimum.problem.clock, question.as_decision
    as_good = (*question.constraints, Requirement(question.maximize, low=optimum.value))
    candidates = sure_candidates(Problem(instance, replace(asked, constraints=as_good), clock))
    for found in islice(candidates, _MOST_SELECTIONS):
        selection, reached = found.without_sets(), Bounds()
        _, proof = _when_truthful(selection, replace(question, keep_choice=True), clock, reached)
        if reached.lower == optimum.value and proof.choices != optimum.proof.choices:
            problem = Problem(selection, asked, clock)
            proof = replace(proof, nodes=optimum.proof.nodes)
            with suppress(Undecided):
                return first_proof(_GUARANTEES, replace(optimum, problem=problem, proof=proof))
    return None


def _value_under(
    instance: Instance, question: DesignQuestion, clock: Clock, constraints: tuple[Constraint, ...]
) -> str:
    """In words, what the question gives under other constraints."""
    bounds = Bounds()
    other = replace(question, constraints=constraints)
    with clock.binding():
        status, _ = _in_every_equilibrium(instance, other, clock, bounds)
    if bounds.lower is None:
        return f"the design is {status}"
    return f"the value {short_number(bounds.lower)} is guaranteed"


def _with_any_payments(optimum: Optimum) -> DesignProof | None:
    """If the objective ignores payments, any mechanism that implements f will do."""
    return None if optimum.counts_payments else optimum.guaranteed_by(strong_proof(optimum.problem))


def _as_it_stands(optimum: Optimum) -> DesignProof | None:
    """The optimal direct mechanism, if deleting its bids leaves only those that reach the value."""
    found = direct_as_it_stands(optimum.problem, optimum.proof.payments, optimum.counts_payments)
    return None if found is None else optimum.guaranteed_by(found)


_GUARANTEES = [
    _with_any_payments,
    with_wagers,
    with_true_frequencies,
    _as_it_stands,
    with_strict_payments,
]


def _add_bounds(error: LimitExceeded, bounds: Bounds) -> None:
    error.lower_bound, error.upper_bound = bounds.lower, bounds.upper
    sides = (("some mechanism reaches", bounds.lower), ("no mechanism exceeds", bounds.upper))
    proved = [f"{words} {short_number(bound)}" for words, bound in sides if bound is not None]
    if proved:
        error.args = (f"{error}. Proved so far: {', and '.join(proved)}",)
