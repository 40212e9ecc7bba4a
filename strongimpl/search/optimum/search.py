"""Branch and bound over the outcome in each state. With lotteries, the root is the whole tree.

A leaf's multipliers show that no mechanism there is feasible, or beats the best one found so far.
Only the payments can be unbounded, so a ray of the root serves any feasible mechanism.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from ...lp import Form, Infeasible, Optimal, Unbounded
from ...proofs.optimum import Ceiling, DesignProof
from ...proofs.rows import Farkas
from ..programs.unknowns import Point
from ..splitting import Dead, Divide, Path, Solved, split_search
from .problem import DesignProgram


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
