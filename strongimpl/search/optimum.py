"""The best direct mechanism, by branch and bound over the outcome in each state.

With lotteries, the root is the whole tree. A leaf's multipliers show that no mechanism there is
feasible, or beats the best one found so far. Only the payments can be unbounded, so a ray of the
root serves any feasible mechanism.

Among the optima, `tidy` picks one with few lotteries and the least payments. Its effort is counted
in linear programs and not in seconds, so every run gives the same answer.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from ..lp import Form, Infeasible, Optimal, Unbounded
from ..model.conditions import Condition, Quantity, Scope
from ..model.constraints import conditions_by_constraint
from ..model.field import ratio
from ..model.instance import Instance
from ..model.limits import Clock, require_within
from ..model.objective import Objective, goal_of
from ..model.question import DesignQuestion
from ..proofs.optimum import Ceiling, DesignProof
from ..proofs.rows import Farkas, Fix
from .programs.expected import is_independent
from .programs.least import least_payments
from .programs.rows import asks_ex_post_incentives
from .programs.truthful import TruthfulProgram
from .programs.unknowns import Point
from .splitting import Dead, Divide, Path, Solved, split_search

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


@dataclass
class Bounds:
    """What is proved so far: some mechanism reaches `lower`, and none exceeds `upper`."""

    lower: Fraction | None = None
    upper: Fraction | None = None


class BranchAndBound:
    """One run of the search, which keeps `bounds` up to date.

    Attributes:
        best: The best feasible mechanism found so far, if the objective is bounded.
    """

    def __init__(self, problem: DesignProgram, bounds: Bounds) -> None:
        self.problem, self.bounds = problem, bounds
        self.best: Point | None = None
        self._ray: Point | None = None
        self._ceilings: list[Fraction] = []  # of each region on the way to the current one

    def run(self) -> DesignProof:
        """The ray and its starting point, or else the tree. `tidy` adds the best mechanism."""
        problem, found = self.problem, split_search(self._examine)
        if isinstance(found, Dead):
            self.bounds.upper = self.bounds.lower
            return DesignProof(nodes=found.nodes)
        assert self._ray is not None
        choices = problem.unknowns.all_choices_at(found.answer)
        return DesignProof(
            choices,
            problem.truthful.payments_at(found.answer),
            problem.truthful.payments_at(self._ray),
        )

    def _examine(self, path: Path) -> Solved[Point] | Divide | Dead:
        problem, whole_path = self.problem, frozenset(range(len(path)))
        objective = problem.objective if self._ray is None else Form({})
        for result in problem.truthful.along(path).relaxations(objective):
            if isinstance(result, Optimal) and self._ray is None:
                ceiling = self._rounded_down(result.value)
                self._note_ceiling(path, ceiling)
                if self.bounds.lower is not None and ceiling <= self.bounds.lower:
                    return Dead((Ceiling(problem.truthful.multipliers(result.duals)),), whole_path)
        if isinstance(result, Infeasible):
            return Dead((Farkas(problem.truthful.multipliers(result.weights)),), whole_path)
        if isinstance(result, Unbounded):
            self._ray = result.ray
        point: Point = result.point
        must_be_sure = not problem.question.lotteries
        if must_be_sure and not path and self._ray is None and problem.roundings(point):
            point = problem.ties_by_order(point)
        if must_be_sure and (roundings := problem.roundings(point)):
            return Divide(roundings[0])
        if self._ray is not None:
            return Solved(point)
        assert isinstance(result, Optimal)
        self.best, self.bounds.lower = point, result.value
        return Dead((Ceiling(problem.truthful.multipliers(result.duals)),), whole_path)

    def _rounded_down(self, ceiling: Fraction) -> Fraction:
        step = 0 if self.problem.question.lotteries else self.problem.step
        return ceiling - ceiling % step if step else ceiling

    def _note_ceiling(self, path: Path, ceiling: Fraction) -> None:
        """What is left to search lies in this region, or beside a first branch above it."""
        self._ceilings[len(path) :] = [ceiling]
        waiting = [self._ceilings[depth] for depth, (_, first) in enumerate(path) if first]
        reached = [] if self.bounds.lower is None else [self.bounds.lower]
        self.bounds.upper = max([ceiling, *waiting, *reached])


def small_conflict(problem: DesignProgram, proof: DesignProof) -> DesignProof:
    """Leave out each constraint in turn, for good if no lottery can then meet the rest."""
    if len(proof.nodes) > 1:
        return proof  # Each trial could take a search of its own.
    instance = problem.instance
    question = replace(problem.question, maximize=Objective(), lotteries=True)
    needed = conditions_by_constraint(instance, question.constraints)
    for constraint in question.constraints:
        trial = {other: own for other, own in needed.items() if other != constraint}
        conditions: list[Condition] = sum(trial.values(), [])
        search = BranchAndBound(
            DesignProgram(instance, question, conditions, problem.clock), Bounds()
        )
        found = search.run()
        if search.best is None:
            needed, proof = trial, found
    return proof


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
