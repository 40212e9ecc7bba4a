"""Design within a tolerance: give up a little value for strict incentives, then sound alarms."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from ...lp import Feasible
from ...model.conditions import Condition, Quantity, Scope
from ...model.design import DesignProof, DesignQuestion
from ...model.errors import Undecided
from ...model.instance import Instance
from ...model.lottery import Choice
from ...programs.truthful import TruthfulProgram
from ...programs.unknowns import Unknowns
from ..mixed.optimum import Optimum
from .alarms import alarms


def with_alarms(optimum: Optimum) -> DesignProof:
    """Other payments may be as good, and leave no type indifferent."""
    return optimum.guaranteed_by(alarms(optimum.problem, [_reaching(optimum, optimum.value)]))


def nearly_optimal(
    instance: Instance, question: DesignQuestion, optimum: Optimum, bound: Fraction
) -> tuple[Fraction, DesignProof]:
    """The value that is guaranteed, and its proof."""
    enough = _reaching(optimum, bound - (question.within or 0))
    obstacle = None
    for choices in _choices_to_try(instance, question, optimum, enough):
        problem = replace(optimum.problem, instance=instance.with_choices(choices))
        try:
            found = alarms(problem, [enough])
        except Undecided as error:
            obstacle = error
            continue
        unknowns, payments = Unknowns(problem.instance), found.terms.payments
        value = unknowns.expectation(enough.quantity, list(enumerate(instance.weights)))
        proof = replace(optimum.proof, choices=choices, payments=payments, guarantee=found)
        return value.at(unknowns.point_of(payments, choices)), proof
    raise Undecided(f"even within the tolerance, {obstacle}")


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
