"""Making every equilibrium reach an optimum (docs/mixed-theory.md, "Optimal design").

Design within a tolerance: give up a little value for strict incentives, and guarantee that.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import cast

from ..lp import Feasible
from ..model.conditions import Condition, Quantity, Scope
from ..model.design_question import DesignQuestion
from ..model.errors import Undecided
from ..model.instance import Instance
from ..model.lottery import Choice
from ..model.objective import Goal
from ..model.question import Concept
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
from .problem import Problem, failing_as
from .programs.truthful import TruthfulProgram
from .programs.unknowns import Unknowns
from .valuations import require_private
from .wagers.choosing import Ladder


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
    ladder = Ladder(optimum.problem, optimum.proof.payments, keep_payments=optimum.counts_payments)
    found = ladder.climb() if optimum.may_wager else ladder.unmixed()
    return None if found is None else optimum.guaranteed_by(found)


def with_true_frequencies(optimum: Optimum) -> DesignProof | None:
    """With independent private values, fair wagers keep the value even if f may change."""
    if not optimum.may_wager:
        return None
    problem, payments = optimum.problem, optimum.proof.payments
    guarantee = Frequencies(payments, Ladder(problem, payments).fair_stakes())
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
