"""A design question as an objective over the truthful program."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from ...lp import Optimal
from ...model.conditions import Condition, Quantity
from ...model.design_question import DesignQuestion
from ...model.field import ratio
from ...model.instance import Instance
from ...model.limits import Clock, require_within
from ...model.objective import goal_of
from ...proofs.rows import Fix
from ..programs.truthful import TruthfulProgram
from ..programs.unknowns import Point

# How little the order of the outcomes weighs beside the objective, when it is to break ties.
_NUDGE = Fraction(1, 2**20)


class DesignProgram:
    """The objective is the expectation of `quantity`, and `outlay` is its part in the payments.

    Attributes:
        step: Without lotteries, the objective is a multiple of it. It is 0 if nothing of the kind
            is known.
    """

    def __init__(
        self,
        instance: Instance,
        question: DesignQuestion,
        conditions: Sequence[Condition],
        clock: Clock,
    ) -> None:
        grid, open_states = instance.grid, question.open_states(instance)
        # The terms of every type's utility from every report, were they all written out.
        size = (grid.size + len(open_states) * len(instance.outcomes)) * sum(grid.sizes)
        require_within("table_entries", size, "coefficients of the design's linear program")
        self.instance, self.question = instance, question
        self.conditions, self.clock = conditions, clock
        self.truthful = TruthfulProgram.compact(instance, open_states, conditions, clock)
        self.unknowns = self.truthful.unknowns
        self.goal = goal_of(instance, question.maximize)
        self.quantity = quantity = Quantity.of(instance, self.goal)
        prior = list(enumerate(instance.weights))
        self.objective = self.unknowns.expectation(quantity, prior)
        self.outlay = self.unknowns.expectation(Quantity(quantity.payments), prior)
        self.step = quantity.step(instance)

    def ties_by_order(self, best: Point) -> Point:
        """A point as good as the relaxed optimum `best` that favours the earlier outcomes.

        A fixed priority settles most ties without a lottery, and draws straight borders.
        """
        instance, width = self.instance, len(self.instance.outcomes)
        ranks = [(weight or 1) * x for weight in instance.weights for x in range(width)]
        lateness = self.unknowns.on_outcomes(range(instance.grid.size), ranks)
        nudge = _NUDGE * self._magnitude() / (instance.total_weight * width)
        found = self.truthful.along([]).maximize(self.objective - lateness * nudge)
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

    def _magnitude(self) -> Fraction:
        """Roughly how much one outcome can matter to the objective."""
        instance, goal = self.instance, self.goal
        weight = max(map(abs, (goal.revenue, *goal.utilities)))
        value = max(map(instance.largest_value, range(len(instance.agents))))
        return max(weight * value, ratio(max(map(abs, goal.values)), goal.scale)) or Fraction(1)
