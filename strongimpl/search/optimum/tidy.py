"""Among the optimal mechanisms, one with few lotteries and the least payments.

The effort is counted in linear programs and not in seconds, so every run gives the same answer.
"""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from ...lp import Infeasible, Optimal
from ...model.conditions import Condition, Quantity, Scope
from ...proofs.optimum import DesignProof
from ...proofs.rows import Fix
from ..programs.expected import is_independent
from ..programs.least import least_payments
from ..programs.rows import asks_ex_post_incentives
from ..programs.unknowns import Point
from ..splitting import Dead, Divide, Path, Solved, split_search
from .problem import DesignProgram

# Each way to shed lotteries may solve _EFFORT / (number of chances) programs, up to _MOST_SOLVES.
_EFFORT = 4000
_MOST_SOLVES = 150
_FEWEST_SOLVES = 4
# Beyond this many payments, a step that would cost as much as the optimum did is left out.
_MOST_PAYMENTS = 500


def tidy(problem: DesignProgram, proof: DesignProof, best: Point) -> DesignProof:
    """The proof with a tidy mechanism, whose value is that of the point `best`."""
    instance = problem.instance
    is_large = len(instance.agents) * instance.grid.size > _MOST_PAYMENTS
    is_correlated = not is_independent(instance)
    if problem.unknowns.chances and not (is_large and is_correlated):
        best = min(problem.ties_by_order(best), best, key=lambda at: len(problem.roundings(at)))
    if problem.roundings(best):
        best = _Rounding(problem, best).sure() or _Rounding(problem, best).surer()
    choices = problem.unknowns.all_choices_at(best)
    weighs_every_payment = len(problem.quantity.payments) == len(instance.agents)
    has_rows_by_state = is_correlated or asks_ex_post_incentives(problem.conditions)
    if is_large and weighs_every_payment and has_rows_by_state:
        return replace(proof, choices=choices, payments=problem.truthful.payments_at(best))
    outlay, amount = Quantity(problem.quantity.payments), problem.outlay.at(best)
    as_good = Condition("outlay", (), Scope.EX_ANTE, outlay, "", amount, is_equation=True)
    conditions = [*problem.conditions, as_good]
    payments = least_payments(instance.with_choices(choices), conditions, problem.clock)
    assert payments is not None
    return replace(proof, choices=choices, payments=payments)


class _Rounding:
    """A search among the optima, which finds nothing more once its effort is spent."""

    def __init__(self, problem: DesignProgram, best: Point) -> None:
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
        for result in self._problem.truthful.along(path).relaxations(self._problem.objective):
            if not isinstance(result, Optimal) or result.value < self._value:
                return None
        assert not isinstance(result, Infeasible)
        return result.point
