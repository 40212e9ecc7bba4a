"""A design question as a linear program, in which the outcomes of some states can be ruled out."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction

from ...games.direct import CompactUnknowns, TruthfulProgram
from ...games.direct.expected import budgets_in_expectation, on_budgets_by_state, shared_out
from ...games.direct.program import Result
from ...games.direct.unknowns import Payments
from ...lp import Form, Optimal
from ...model.certificates import Fix, Multiplier
from ...model.design import DesignQuestion
from ...model.instance import Instance
from ...model.limits import Clock, require_within
from ...model.objective import Goal, goal_of
from ..splitting import Path

Point = tuple[Fraction, ...]

# How little the order of the outcomes weighs beside the objective, when it is to break ties.
_NUDGE = Fraction(1, 2**20)


def program_size(instance: Instance, question: DesignQuestion) -> int:
    """The terms of every type's utility from every report, were they all written out."""
    grid, width = instance.grid, len(instance.outcomes)
    return (grid.size + len(question.open_states(instance)) * width) * sum(grid.sizes)


class Problem:
    """The objective is `on_outcomes` + Σ_i payment_weights[i] · E[P_i].

    Attributes:
        step: Without lotteries, the objective is a multiple of it. It is 0 if
            nothing of the kind is known.
    """

    def __init__(self, instance: Instance, question: DesignQuestion, clock: Clock) -> None:
        size = program_size(instance, question)
        require_within("table_entries", size, "coefficients of the design's linear program")
        self.instance, self.question, self.clock = instance, question, clock
        self._eased = budgets_in_expectation(instance, question.constraints)
        self.unknowns = CompactUnknowns(
            instance, question.open_states(instance), self._eased, clock
        )
        self._truthful = TruthfulProgram(self.unknowns, self._eased)
        self._excluded: set[int] = set()
        goal = goal_of(instance, question.maximize)
        gains, unit = _expected_gains(instance, goal)
        on_outcomes = self.unknowns.on_outcomes(range(instance.grid.size), gains)
        self.on_outcomes = on_outcomes * Fraction(1, unit)
        self.payment_weights = [weight - goal.revenue for weight in goal.utilities]
        self.objective = self.on_outcomes + self.unknowns.expected_outlay(self.payment_weights)
        self.step = Fraction(0 if any(self.payment_weights) else math.gcd(*gains), unit)
        self._magnitude = _magnitude(instance, goal)

    def relaxations(self, objective: Form, path: Path) -> Iterator[Result]:
        """As `TruthfulProgram.relaxations`, on the given side of each `Fix`."""
        excluded = {chance for side in path for chance in self.unknowns.ruled_out(*side)}
        for chance in excluded ^ self._excluded:
            self.unknowns.program.set_bounds(chance, 0, 0 if chance in excluded else None)
        self._excluded = excluded
        return self._truthful.relaxations(objective)

    def ties_by_order(self, best: Point) -> Point:
        """A point as good as the relaxed optimum `best` that favours the earlier outcomes.

        A fixed priority settles most ties without a lottery, and draws straight borders.
        """
        instance, width = self.instance, len(self.instance.outcomes)
        ranks = [(weight or 1) * x for weight in instance.weights for x in range(width)]
        lateness = self.unknowns.on_outcomes(range(instance.grid.size), ranks)
        nudge = _NUDGE * self._magnitude / (instance.total_weight * width)
        *_, found = self.relaxations(self.objective - lateness * nudge, [])
        assert isinstance(found, Optimal)
        return found.point if self.objective.at(found.point) == self.objective.at(best) else best

    def roundings(self, point: Point) -> list[Fix]:
        """Each outcome that a lottery at the point may draw, the likeliest first."""
        drawn = [
            (p, Fix(state, x))
            for state, choice in self.unknowns.choices_at(point).items()
            if not isinstance(choice, int)
            for x, p in choice
        ]
        return [fix for _, fix in sorted(drawn, key=lambda pair: -pair[0])]

    def payments_at(self, point: Point) -> Payments:
        """The payments of a point or a ray, meeting the budget as it was asked."""
        payments = self.unknowns.payments_at(point)
        if self._eased == self.question.constraints:
            return payments
        return shared_out(self.instance, payments)

    def multipliers(self, weights: Mapping[int, Fraction]) -> tuple[Multiplier, ...]:
        on_rows = self._truthful.multipliers(weights)
        return tuple(on_budgets_by_state(self.instance, self.question.constraints, on_rows))


def _magnitude(instance: Instance, goal: Goal) -> Fraction:
    """Roughly how much one outcome can matter to the objective."""
    weight = max(map(abs, (goal.revenue, *goal.utilities)))
    value = max(map(instance.largest_value, range(len(instance.agents))))
    return max(weight * value, Fraction(max(map(abs, goal.values)), goal.scale)) or Fraction(1)


def _expected_gains(instance: Instance, goal: Goal) -> tuple[list[int], int]:
    """What each outcome in each state adds to the objective, as integers over a unit."""
    factors = [w / scale for w, scale in zip(goal.utilities, instance.scales, strict=True)]
    unit = math.lcm(goal.scale, *(factor.denominator for factor in factors))
    totals = [value * (unit // goal.scale) for value in goal.values]
    for factor, table in zip(factors, instance.values, strict=True):
        if whole := int(factor * unit):
            totals = [total + whole * value for total, value in zip(totals, table, strict=True)]
    width = len(instance.outcomes)
    gains = [total * instance.weights[k // width] for k, total in enumerate(totals)]
    return gains, unit * instance.total_weight
