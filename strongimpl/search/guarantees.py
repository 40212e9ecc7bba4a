"""The optimum when all tell the truth, and a mechanism in which every equilibrium reaches it.

Within a tolerance, a little value is given up for strict incentives, and the rest is guaranteed.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import cast

from ..lp import Feasible
from ..model.conditions import Condition, Quantity, Requirement, Scope
from ..model.constraints import Constraint
from ..model.errors import Undecided
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.lottery import Choice, is_random
from ..model.objective import goal_of
from ..model.question import Concept, DesignQuestion
from ..model.text import short_number
from ..proofs.alarms import Alarms
from ..proofs.audits import Audits
from ..proofs.certificate import MixedYes, Proof
from ..proofs.mixed import Unmixed
from ..proofs.offsets import Blocking
from ..proofs.optimum import DesignProof
from ..proofs.wagers import Frequencies
from .alarms import alarms
from .deletions import direct_as_it_stands
from .obstacles import failing_as, first_proof
from .optimum import Bounds, when_truthful
from .problem import Problem
from .programs.truthful import TruthfulProgram
from .programs.unknowns import Payments, Unknowns
from .selections import sure_candidates
from .valuations import require_private
from .verdicts import strong_proof
from .wagers import WagerSearch

# How many other optimal choice functions are tried, and up to how many states if payments count.
_MOST_SELECTIONS, _FEW_STATES = 24, 16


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
    optimum = _Optimum(instance, question, clock, proof, bounds.lower)
    try:
        return status, first_proof(_GUARANTEES, optimum)
    except Undecided as obstacles:
        if other := _with_another_selection(optimum):
            return status, other
        if not question.within:
            raise Undecided(
                f"no rule here guarantees the optimum {question.concept.play}: {obstacles}. Pass "
                "within=... to guarantee a little less, or ask about the truthful equilibrium alone"
            ) from None
    bounds.lower, proof = _nearly(optimum, cast(Fraction, bounds.upper) - question.within)
    return status, proof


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


@dataclass(frozen=True)
class _Optimum:
    """The `proof` of a mechanism that reaches `value` when all tell the truth."""

    instance: Instance
    question: DesignQuestion
    clock: Clock
    proof: DesignProof
    value: Fraction

    @cached_property
    def problem(self) -> Problem:
        """That of implementing its choice function."""
        chosen = self.instance.with_choices(self.proof.choices)
        return Problem(chosen, self.question.as_decision, self.clock)

    @cached_property
    def quantity(self) -> Quantity:
        return Quantity.of(self.instance, goal_of(self.instance, self.question.maximize))

    @property
    def counts_payments(self) -> bool:
        return bool(self.quantity.payments)

    @property
    def reached(self) -> Condition:
        return Condition("objective", (), Scope.EX_ANTE, self.quantity, "the objective", self.value)

    def guaranteed_by(self, found: Proof) -> DesignProof:
        """With the mechanism of any proof that f is implementable, and so with its payments."""
        if not isinstance(found, MixedYes | Unmixed):
            words = self.question.concept.words
            raise Undecided(f"the optimal choice function is not implementable{words}")
        if isinstance(found, Audits):
            payments = self.proof.payments
        elif isinstance(found, Unmixed):  # Without a table, a single agent is paid her offsets.
            payments = found.proof.payments or cast(Blocking, found.proof).offsets
        else:
            payments = found.terms.payments if isinstance(found, Alarms) else found.payments
        return replace(self.proof, payments=payments, guarantee=found)


def _with_any_payments(optimum: _Optimum) -> DesignProof | None:
    """If the objective ignores payments, any mechanism that implements f will do."""
    return None if optimum.counts_payments else optimum.guaranteed_by(strong_proof(optimum.problem))


def _with_wagers(optimum: _Optimum) -> DesignProof | None:
    """Wagers discipline equilibria, and not rationalizable play."""
    problem, payments = optimum.problem, optimum.proof.payments
    search = WagerSearch(problem, payments, keep_payments=optimum.counts_payments)
    found = search.simplest() if optimum.question.concept is Concept.MIXED else search.unmixed()
    return None if found is None else optimum.guaranteed_by(found)


def _with_true_frequencies(optimum: _Optimum) -> DesignProof | None:
    """With independent private values, fair wagers keep the value even if f may change."""
    if optimum.question.concept is not Concept.MIXED:
        return None
    problem, payments = optimum.problem, optimum.proof.payments
    guarantee = Frequencies(payments, WagerSearch(problem, payments).fair_stakes())
    with failing_as("fair wagers"):
        require_private(problem.views, problem.clock)
        values = goal_of(optimum.instance, optimum.question.maximize).values
        width = len(problem.instance.outcomes)
        rows = (values[start : start + width] for start in range(0, len(values), width))
        if len({tuple([value - row[0] for value in row]) for row in rows}) > 1:
            raise Undecided("the designer's own value depends on the state")
    return replace(optimum.proof, guarantee=guarantee)


def _as_it_stands(optimum: _Optimum, payments: Payments = ()) -> DesignProof | None:
    """The direct mechanism, if deleting its bids leaves only those that reach the value."""
    payments = payments or optimum.proof.payments
    found = direct_as_it_stands(optimum.problem, payments, optimum.counts_payments)
    return None if found is None else optimum.guaranteed_by(found)


def _with_strict_payments(optimum: _Optimum) -> DesignProof:
    """Other payments may be as good, and make every lie lose that can. Alarms come second."""
    problem, reached = optimum.problem, optimum.reached
    conditions = [*problem.conditions, reached]
    truthful = TruthfulProgram.compact(problem.instance, {}, conditions, problem.clock)
    centre = truthful.centre()
    assert isinstance(centre, Feasible)
    direct = _as_it_stands(optimum, truthful.payments_at(centre.point))
    return direct or optimum.guaranteed_by(alarms(problem, [reached]))


_GUARANTEES = [
    _with_any_payments,
    _with_wagers,
    _with_true_frequencies,
    _as_it_stands,
    _with_strict_payments,
]


def _with_another_selection(optimum: _Optimum) -> DesignProof | None:
    """Several choice functions may be optimal, and a guarantee for any will do."""
    instance, question, clock = optimum.instance, optimum.question, optimum.clock
    if not question.keep_choice:
        # A tolerance has a search of its own. Where payments count, the search seldom helps.
        if question.within or (optimum.counts_payments and instance.grid.size > _FEW_STATES):
            return None
        anything = frozenset(range(len(instance.outcomes)))
        instance = instance.with_choices([anything] * instance.grid.size)
    if not instance.sets:
        return None
    as_good = (*question.constraints, Requirement(question.maximize, low=optimum.value))
    among_optima = Problem(instance, replace(question.as_decision, constraints=as_good), clock)
    for found in islice(sure_candidates(among_optima), _MOST_SELECTIONS):
        selection, reached = found.without_sets(), Bounds()
        _, proof = when_truthful(selection, replace(question, keep_choice=True), clock, reached)
        if reached.lower == optimum.value and proof.choices != optimum.proof.choices:
            with suppress(Undecided):
                proof = replace(proof, nodes=optimum.proof.nodes)
                return first_proof(_GUARANTEES, replace(optimum, proof=proof))
    return None


def _nearly(optimum: _Optimum, enough: Fraction) -> tuple[Fraction, DesignProof]:
    """A value of at least `enough` that is guaranteed, and its proof."""
    optimum = replace(optimum, value=enough)
    for choices in _choices_to_try(optimum):
        candidate = replace(optimum, proof=replace(optimum.proof, choices=choices))
        try:
            proof = _with_strict_payments(candidate)
        except Undecided as error:
            obstacle = error
            continue
        unknowns = Unknowns(candidate.problem.instance)
        value = unknowns.expectation(optimum.quantity, list(enumerate(optimum.instance.weights)))
        return value.at(unknowns.point_of(proof.payments, choices)), proof
    raise Undecided(f"no rule here guarantees a value within the tolerance: {obstacle}")


def _choices_to_try(optimum: _Optimum) -> Iterator[tuple[Choice, ...]]:
    """The optimal ones. Then some under which lies lose, and last some that draw every outcome."""
    yield optimum.proof.choices
    instance, question = optimum.instance, optimum.question
    if question.lotteries and (open_states := question.open_states(instance)):
        conditions = [*optimum.problem.conditions, optimum.reached]
        truthful = TruthfulProgram.compact(instance, open_states, conditions, optimum.clock)
        for kinds in (("incentive",), ("incentive", "chance")):
            found = truthful.centre(kinds)
            assert isinstance(found, Feasible)
            yield truthful.unknowns.all_choices_at(found.point)
