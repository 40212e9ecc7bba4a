"""Design within a tolerance: give up a little value for strict incentives, and guarantee that."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from ..lp import Feasible
from ..model.conditions import Condition, Quantity, Scope
from ..model.design import DesignProof, DesignQuestion
from ..model.errors import Undecided
from ..model.instance import Instance
from ..model.lottery import Choice
from ..programs.truthful import TruthfulProgram
from ..programs.unknowns import Unknowns
from .mixed.optimum import Optimum
from .quiet.alarms import alarms
from .simple import direct_as_it_stands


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
