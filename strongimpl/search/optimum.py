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
from ..model.constraints import conditions_by_constraint, conditions_of
from ..model.field import ratio
from ..model.instance import Instance
from ..model.limits import Clock, require_within
from ..model.objective import Objective, goal_of
from ..model.question import INFEASIBLE, OPTIMAL, UNBOUNDED, DesignQuestion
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
# Each way to shed lotteries solves _EFFORT / (number of chances) programs, within these bounds.
_EFFORT, _FEWEST_SOLVES, _MOST_SOLVES = 4000, 4, 150
# Beyond this many payments, a step that would cost as much as the optimum did is left out.
_MOST_PAYMENTS = 500


@dataclass
class Bounds:
    """What is proved so far: some mechanism reaches `lower`, and none exceeds `upper`."""

    lower: Fraction | None = None
    upper: Fraction | None = None


def when_truthful(
    instance: Instance, question: DesignQuestion, clock: Clock, bounds: Bounds, tidy: bool = True
) -> tuple[str, DesignProof]:
    """The status and the proof of the optimum when all tell the truth. `bounds` follows it."""
    conditions = conditions_of(instance, question.constraints)
    program = DesignProgram(instance, question, conditions, clock)
    proof = program.run(bounds)
    if proof.ray:
        return UNBOUNDED, proof
    if program.best is None:
        return INFEASIBLE, _small_conflict(instance, question, clock, proof) if tidy else proof
    return OPTIMAL, (program.tidy if tidy else program.with_mechanism)(proof, program.best)


def _small_conflict(
    instance: Instance, question: DesignQuestion, clock: Clock, proof: DesignProof
) -> DesignProof:
    """Leave out each constraint in turn, for good if no lottery can then meet the rest."""
    if len(proof.nodes) > 1:
        return proof  # Each trial could take a search of its own.
    question = replace(question, maximize=Objective(), lotteries=True)
    needed = conditions_by_constraint(instance, question.constraints)
    for constraint in question.constraints:
        trial = {other: own for other, own in needed.items() if other != constraint}
        program = DesignProgram(instance, question, sum(trial.values(), []), clock)
        found = program.run(Bounds())
        if program.best is None:
            needed, proof = trial, found
    return proof


class DesignProgram:
    """The objective is the expectation of `quantity`.

    Attributes:
        step: Without lotteries, the objective is a multiple of it. It is 0 if nothing of the kind
            is known.
        best: The best feasible mechanism found so far, if the objective is bounded.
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
        self.instance, self.conditions, self.lotteries = instance, conditions, question.lotteries
        self.truthful = TruthfulProgram.compact(instance, open_states, conditions, clock)
        self.unknowns = self.truthful.unknowns
        self.goal = goal_of(instance, question.maximize)
        self.quantity = Quantity.of(instance, self.goal)
        self.objective = self.unknowns.expectation(self.quantity, list(enumerate(instance.weights)))
        self.step = self.quantity.step(instance)
        self.best: Point | None = None
        self._ray: Point | None = None
        self._ceilings: list[Fraction] = []  # of each region on the way to the current one

    def run(self, bounds: Bounds) -> DesignProof:
        """The ray and its starting point, or else the tree. It keeps `bounds` up to date."""
        found = split_search(lambda path: self._examine(path, bounds))
        if isinstance(found, Dead):
            bounds.upper = bounds.lower
            return DesignProof(nodes=found.nodes)
        assert self._ray is not None
        return self.with_mechanism(
            DesignProof(ray=self.truthful.payments_at(self._ray)), found.answer
        )

    def with_mechanism(self, proof: DesignProof, point: Point) -> DesignProof:
        choices = self.unknowns.all_choices_at(point)
        return replace(proof, choices=choices, payments=self.truthful.payments_at(point))

    def _examine(self, path: Path, bounds: Bounds) -> Solved[Point] | Divide | Dead:
        multipliers, whole_path = self.truthful.multipliers, frozenset(range(len(path)))
        objective = self.objective if self._ray is None else Form({})
        for result in self.truthful.along(path).relaxations(objective):
            if isinstance(result, Optimal) and self._ray is None:
                ceiling = self._note_ceiling(path, result.value, bounds)
                if bounds.lower is not None and ceiling <= bounds.lower:
                    return Dead((Ceiling(multipliers(result.duals)),), whole_path)
        if isinstance(result, Infeasible):
            return Dead((Farkas(multipliers(result.weights)),), whole_path)
        if isinstance(result, Unbounded):
            self._ray = result.ray
        point: Point = result.point
        if not self.lotteries and not path and self._ray is None and self._roundings(point):
            point = self._ties_by_order(point)
        if not self.lotteries and (roundings := self._roundings(point)):
            return Divide(roundings[0])
        if self._ray is not None:
            return Solved(point)
        assert isinstance(result, Optimal)
        self.best, bounds.lower = point, result.value
        return Dead((Ceiling(multipliers(result.duals)),), whole_path)

    def _note_ceiling(self, path: Path, ceiling: Fraction, bounds: Bounds) -> Fraction:
        """Round it down. What is left to search lies here, or beside a first branch above."""
        if self.step and not self.lotteries:
            ceiling -= ceiling % self.step
        self._ceilings[len(path) :] = [ceiling]
        waiting = [self._ceilings[depth] for depth, (_, first) in enumerate(path) if first]
        reached = [] if bounds.lower is None else [bounds.lower]
        bounds.upper = max([ceiling, *waiting, *reached])
        return ceiling

    def _roundings(self, point: Point) -> list[Fix]:
        """Each outcome that a lottery at the point may draw, the likeliest first."""
        drawn = [
            (p, Fix(state, x))
            for state, choice in self.unknowns.choices_at(point).items()
            if not isinstance(choice, int)
            for x, p in choice
        ]
        return [fix for _, fix in sorted(drawn, key=lambda pair: -pair[0])]

    def _ties_by_order(self, best: Point) -> Point:
        """A point as good as the relaxed optimum `best` that favours the earlier outcomes.

        A fixed priority settles most ties without a lottery, and draws straight borders.
        """
        instance, goal, width = self.instance, self.goal, len(self.instance.outcomes)
        ranks = [(weight or 1) * x for weight in instance.weights for x in range(width)]
        lateness = self.unknowns.on_outcomes(range(instance.grid.size), ranks)
        # Roughly how much one outcome can matter to the objective.
        weight = max(map(abs, (goal.revenue, *goal.utilities)))
        value = max(map(instance.largest_value, range(len(instance.agents))))
        magnitude = max(weight * value, ratio(max(map(abs, goal.values)), goal.scale)) or 1
        nudge = _NUDGE * magnitude / (instance.total_weight * width)
        found = self.truthful.along([]).maximize(self.objective - lateness * nudge)
        assert isinstance(found, Optimal)
        return found.point if self.objective.at(found.point) == self.objective.at(best) else best

    def tidy(self, proof: DesignProof, best: Point) -> DesignProof:
        """The proof with a tidy mechanism, whose value is that of the point `best`."""
        instance, outlay = self.instance, Quantity(self.quantity.payments)
        is_large = len(instance.agents) * instance.grid.size > _MOST_PAYMENTS
        is_correlated = not is_independent(instance)
        if self.unknowns.chances and not (is_large and is_correlated):
            best = min(self._ties_by_order(best), best, key=lambda at: len(self._roundings(at)))
        if self._roundings(best):
            chances = len(self.unknowns.chances) * len(instance.outcomes)
            if (solves := min(_MOST_SOLVES, _EFFORT // chances)) >= _FEWEST_SOLVES:
                best = self._sure(best, solves) or self._surer(best, solves)
        has_rows_by_state = is_correlated or asks_ex_post_incentives(self.conditions)
        if is_large and has_rows_by_state and len(outlay.payments) == len(instance.agents):
            return self.with_mechanism(proof, best)
        amount = self.unknowns.expectation(outlay, list(enumerate(instance.weights))).at(best)
        as_good = Condition("outlay", (), Scope.EX_ANTE, outlay, "", amount, is_equation=True)
        chosen = instance.with_choices(self.unknowns.all_choices_at(best))
        payments = least_payments(chosen, [*self.conditions, as_good], self.truthful.clock)
        assert payments is not None
        return replace(proof, choices=chosen.choices, payments=payments)

    def _sure(self, best: Point, solves: int) -> Point | None:
        """An optimum without any lottery, if a short depth-first search finds one."""
        if self.step and self.objective.at(best) % self.step:
            return None
        waiting: list[Path] = [[(self._roundings(best)[0], holds)] for holds in (False, True)]
        while waiting and solves:
            path, solves = waiting.pop(), solves - 1
            if point := self._as_good(best, path):
                if not (roundings := self._roundings(point)):
                    return point
                waiting += [[*path, (roundings[0], holds)] for holds in (False, True)]
        return None

    def _surer(self, best: Point, solves: int) -> Point:
        """An optimum in which one state after another was made sure, where that cost nothing."""
        tried: set[Fix] = set()
        while len(tried) < solves and (new := [f for f in self._roundings(best) if f not in tried]):
            tried.add(new[0])
            choices = self.unknowns.choices_at(best).items()
            sure = [Fix(state, choice) for state, choice in choices if isinstance(choice, int)]
            best = self._as_good(best, [(fix, True) for fix in (*sure, new[0])]) or best
        return best

    def _as_good(self, best: Point, path: Path) -> Point | None:
        for result in self.truthful.along(path).relaxations(self.objective):
            if not isinstance(result, Optimal) or result.value < self.objective.at(best):
                return None
        assert isinstance(result, Optimal)
        return result.point
