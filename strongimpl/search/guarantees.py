"""The optimum when all tell the truth, and a mechanism in which every equilibrium reaches it.

Within a tolerance, a little value is given up for strict incentives, and the rest is guaranteed.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice
from typing import cast

from ..lp import Feasible
from ..model.conditions import Condition, Quantity, Requirement, Scope
from ..model.constraints import Constraint, conditions_of
from ..model.errors import Undecided
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.lottery import Choice, is_random
from ..model.objective import Goal, goal_of
from ..model.question import INFEASIBLE, OPTIMAL, UNBOUNDED, Concept, DesignQuestion
from ..model.text import short_number
from ..proofs.alarms import Alarms
from ..proofs.audits import Audits
from ..proofs.certificate import Proof
from ..proofs.deletions import Deletions
from ..proofs.mixed import Unmixed
from ..proofs.offsets import Blocking
from ..proofs.optimum import DesignProof
from ..proofs.wagers import FairWagers, Frequencies, TokenWagers
from .alarms import alarms
from .deletions import direct_as_it_stands
from .obstacles import failing_as, first_proof
from .optimum import Bounds, BranchAndBound, DesignProgram, small_conflict, tidy
from .problem import Problem
from .programs.truthful import TruthfulProgram
from .programs.unknowns import Unknowns
from .selections import sure_candidates
from .valuations import require_private
from .verdicts import strong_proof
from .wagers import WagerSearch


@dataclass(frozen=True)
class Optimum:
    """The `proof` of an optimum, and the `problem` of implementing its choice function."""

    problem: Problem
    goal: Goal
    proof: DesignProof
    value: Fraction

    @property
    def counts_payments(self) -> bool:
        return bool(Quantity.of(self.problem.instance, self.goal).payments)

    @property
    def may_wager(self) -> bool:
        """Wagers discipline equilibria, and not rationalizable play."""
        return self.problem.question.concept is Concept.MIXED

    def guaranteed_by(self, found: Proof) -> DesignProof:
        """With the mechanism of any proof that f is implementable, and so with its payments."""
        if isinstance(found, Audits):
            return replace(self.proof, guarantee=found)
        if isinstance(found, Alarms):
            return replace(self.proof, payments=found.terms.payments, guarantee=found)
        if isinstance(found, TokenWagers | FairWagers | Deletions):
            return replace(self.proof, payments=found.payments, guarantee=found)
        if not isinstance(found, Unmixed):
            raise Undecided(
                "the optimal choice function is not "
                f"implementable{self.problem.question.concept.words}"
            )
        inner = found.proof
        # Without a table of payments, a single agent's offsets are her payments.
        payments = inner.payments or cast(Blocking, inner).offsets
        return replace(self.proof, payments=payments, guarantee=found)


def with_wagers(optimum: Optimum) -> DesignProof | None:
    search = WagerSearch(
        optimum.problem, optimum.proof.payments, keep_payments=optimum.counts_payments
    )
    found = search.simplest() if optimum.may_wager else search.unmixed()
    return None if found is None else optimum.guaranteed_by(found)


def with_true_frequencies(optimum: Optimum) -> DesignProof | None:
    """With independent private values, fair wagers keep the value even if f may change."""
    if not optimum.may_wager:
        return None
    problem, payments = optimum.problem, optimum.proof.payments
    guarantee = Frequencies(payments, WagerSearch(problem, payments).fair_stakes())
    with failing_as("fair wagers"):
        require_private(problem.views, problem.clock)
        values, width = optimum.goal.values, len(problem.instance.outcomes)
        rows = (values[start : start + width] for start in range(0, len(values), width))
        if len({tuple([value - row[0] for value in row]) for row in rows}) > 1:
            raise Undecided("the designer's own value depends on the state")
    return replace(optimum.proof, guarantee=guarantee)


def with_strict_payments(optimum: Optimum) -> DesignProof:
    """Other payments may be as good, and leave no type indifferent."""
    return _guaranteed(optimum, optimum.proof.choices, _reaching(optimum, optimum.value))


def nearly_optimal(
    instance: Instance, question: DesignQuestion, optimum: Optimum, bound: Fraction
) -> tuple[Fraction, DesignProof]:
    """The value that is guaranteed, and its proof."""
    enough, obstacle = _reaching(optimum, bound - (question.within or 0)), None
    for choices in _choices_to_try(instance, question, optimum, enough):
        try:
            proof = _guaranteed(optimum, choices, enough)
        except Undecided as error:
            obstacle = error
            continue
        unknowns = Unknowns(instance.with_choices(choices))
        value = unknowns.expectation(enough.quantity, list(enumerate(instance.weights)))
        return value.at(unknowns.point_of(proof.payments, choices)), proof
    raise Undecided(f"no rule here guarantees a value within the tolerance: {obstacle}")


def _guaranteed(optimum: Optimum, choices: tuple[Choice, ...], enough: Condition) -> DesignProof:
    """By the direct mechanism in which every lie loses that can, or else by alarms."""
    problem = replace(optimum.problem, instance=optimum.problem.instance.with_choices(choices))
    conditions = [*problem.conditions, enough]
    truthful = TruthfulProgram.compact(problem.instance, {}, conditions, problem.clock)
    centre = truthful.centre()
    assert isinstance(centre, Feasible)
    direct = direct_as_it_stands(
        problem, truthful.payments_at(centre.point), optimum.counts_payments
    )
    return replace(optimum.guaranteed_by(direct or alarms(problem, [enough])), choices=choices)


def _reaching(optimum: Optimum, value: Fraction) -> Condition:
    quantity = Quantity.of(optimum.problem.instance, optimum.goal)
    return Condition("objective", (), Scope.EX_ANTE, quantity, "the objective", value)


def _choices_to_try(
    instance: Instance, question: DesignQuestion, optimum: Optimum, enough: Condition
) -> Iterator[tuple[Choice, ...]]:
    """The optimal ones. Then some under which lies lose, and last some that draw every outcome."""
    yield optimum.proof.choices
    if question.lotteries and (open_states := question.open_states(instance)):
        conditions = [*optimum.problem.conditions, enough]
        truthful = TruthfulProgram.compact(instance, open_states, conditions, optimum.problem.clock)
        for kinds in (("incentive",), ("incentive", "chance")):
            found = truthful.centre(kinds)
            assert isinstance(found, Feasible)
            yield truthful.unknowns.all_choices_at(found.point)


# How many other optimal choice functions are tried for a guarantee.
_MOST_SELECTIONS = 24
_FEW_STATES = 16


def when_truthful(
    instance: Instance, question: DesignQuestion, clock: Clock, bounds: Bounds
) -> tuple[str, DesignProof]:
    """The status and the proof of the optimum when all tell the truth. `bounds` follows it."""
    conditions = conditions_of(instance, question.constraints)
    program = DesignProgram(instance, question, conditions, clock)
    search = BranchAndBound(program, bounds)
    proof = search.run()
    if proof.ray:
        return UNBOUNDED, proof
    if search.best is None:
        return INFEASIBLE, small_conflict(program, proof)
    return OPTIMAL, tidy(program, proof, search.best)


def in_every_equilibrium(
    instance: Instance, question: DesignQuestion, clock: Clock, bounds: Bounds
) -> tuple[str, DesignProof]:
    """Agents who mix make lotteries of their own, so only the bound for lotteries holds."""
    status, proof = when_truthful(instance, replace(question, lotteries=True), clock, bounds)
    if not question.lotteries and any(map(is_random, proof.choices)):
        reached = Bounds()
        sure_status, sure = when_truthful(instance, question, clock, reached)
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
        _, proof = when_truthful(selection, replace(question, keep_choice=True), clock, reached)
        if reached.lower == optimum.value and proof.choices != optimum.proof.choices:
            problem = Problem(selection, asked, clock)
            proof = replace(proof, nodes=optimum.proof.nodes)
            with suppress(Undecided):
                return first_proof(_GUARANTEES, replace(optimum, problem=problem, proof=proof))
    return None


def value_under(
    instance: Instance, question: DesignQuestion, clock: Clock, constraints: tuple[Constraint, ...]
) -> str:
    """In words, what the question gives under other constraints."""
    bounds = Bounds()
    other = replace(question, constraints=constraints)
    with clock.binding():
        status, _ = in_every_equilibrium(instance, other, clock, bounds)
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
