"""Among the optimal mechanisms, one with few lotteries and the least payments.

The effort is counted in linear programs and not in seconds, so every run gives the same answer.
"""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from ...games.direct import Outlay, least_payments
from ...games.direct.expected import is_independent
from ...games.direct.unknowns import Payments
from ...lp import Infeasible, Optimal
from ...model.certificates import Fix
from ...model.constraints import ExPostIncentives
from ...model.design import DesignProof
from ...model.lottery import Choice
from ..splitting import Dead, Divide, Path, Solved, split_search
from .problem import Point, Problem

# Each way to shed lotteries may solve _EFFORT / (number of chances) programs, up to _MOST_SOLVES.
_EFFORT = 4000
_MOST_SOLVES = 150
_FEWEST_SOLVES = 4
# Beyond this many payments, a step that would cost as much as the optimum did is left out.
_MOST_PAYMENTS = 500


def tidy(problem: Problem, proof: DesignProof, best: Point) -> DesignProof:
    """The proof with a tidy mechanism, whose value is that of the point `best`."""
    instance = problem.instance
    is_large = len(instance.agents) * instance.grid.size > _MOST_PAYMENTS
    is_correlated = not is_independent(instance)
    if problem.unknowns.chances and not (is_large and is_correlated):
        best = min(problem.ties_by_order(best), best, key=lambda at: len(problem.roundings(at)))
    if problem.roundings(best):
        best = _Rounding(problem, best).sure() or _Rounding(problem, best).surer()
    choices = problem.unknowns.all_choices_at(best)
    is_pressed = all(problem.payment_weights)
    if (
        is_large
        and is_pressed
        and (is_correlated or ExPostIncentives() in problem.question.constraints)
    ):
        return replace(proof, choices=choices, payments=problem.payments_at(best))
    return replace(proof, choices=choices, payments=_least_payments(problem, choices, best))


def _least_payments(problem: Problem, choices: tuple[Choice, ...], best: Point) -> Payments:
    instance, weights = problem.instance, problem.payment_weights
    constraints = problem.question.constraints
    keep = Outlay(weights, problem.objective.at(best) - problem.on_outcomes.at(best))
    payments = least_payments(instance.with_choices(choices), constraints, problem.clock, keep)
    assert payments is not None
    return payments


class _Rounding:
    """A search among the optima, which finds nothing more once its effort is spent."""

    def __init__(self, problem: Problem, best: Point) -> None:
        self._problem, self._best = problem, best
        self._value: Fraction = problem.objective.at(best)
        chances = len(problem.unknowns.chances) * len(problem.instance.outcomes)
        solves = min(_MOST_SOLVES, _EFFORT // chances)
        self._solves_left = solves if solves >= _FEWEST_SOLVES else 0

    def sure(self) -> Point | None:
        """An optimum without any lottery."""
        if self._problem.step and self._value % self._problem.step:
            return None
        found = split_search(self._examine)
        return found.answer if isinstance(found, Solved) else None

    def surer(self) -> Point:
        """An optimum in which one state after another was made sure, where that cost nothing."""
        best, tried = self._best, set()
        while self._solves_left:
            fix = next((f for f in self._problem.roundings(best) if f not in tried), None)
            if fix is None:
                break
            tried.add(fix)
            choices = self._problem.unknowns.choices_at(best).items()
            sure = [Fix(state, choice) for state, choice in choices if isinstance(choice, int)]
            best = self._optimum([(each, True) for each in (*sure, fix)]) or best
        return best

    def _examine(self, path: Path) -> Solved[Point] | Divide | Dead:
        point = self._optimum(path) if path else self._best
        if point is None:
            return Dead((), frozenset(range(len(path)) if self._solves_left else ()))
        roundings = self._problem.roundings(point)
        return Divide(roundings[0]) if roundings else Solved(point)

    def _optimum(self, path: Path) -> Point | None:
        if not self._solves_left:
            return None
        self._solves_left -= 1
        for result in self._problem.relaxations(self._problem.objective, path):
            if not isinstance(result, Optimal) or result.value < self._value:
                return None
        assert not isinstance(result, Infeasible)
        return result.point
