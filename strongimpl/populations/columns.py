"""Linear programs over mixtures of columns, of which only a few are ever written down.

At each place the allocation is a mixture of columns, and the other variables are free. We solve the
dual, whose unknowns are the weights on the rows, so that a new column is a new row and each solve
starts from the last. Its weights then ask each place for a better column, until there is none.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from ..lp import Form, Infeasible, Optimal, Program
from ..model.limits import Clock
from ..model.question import INFEASIBLE, OPTIMAL, UNBOUNDED
from .proof import Scores
from .rows import Row, Terms, Variable, value_of
from .rules import combined
from .tallies import Draw


class Column(NamedTuple):
    """The totals of a rule of scores, or of the population's own rule, or of a draw at a tally."""

    place: int
    totals: Terms
    scores: Scores | None = None
    draw: Draw = ()


@dataclass
class Solution:
    """A part that the status does not need is empty.

    Attributes:
        mixture: The columns that are used, with their probabilities at their places.
        values: The value of each variable.
        weights: The rows that prove the optimum, or that there is no solution.
        ray: The free variables' direction in which the objective grows without end.
    """

    status: str
    value: Fraction | None = None
    mixture: Sequence[tuple[Column, Fraction]] = ()
    values: Terms = field(default_factory=dict)
    weights: Sequence[tuple[Row, Fraction]] = ()
    ray: Terms = field(default_factory=dict)

    def breaks(self, row: Row) -> bool:
        if self.status == UNBOUNDED:
            return value_of(row.terms, self.ray) < 0
        return self.status == OPTIMAL and not row.holds_at(self.values)


@dataclass
class Master:
    """One program.

    Attributes:
        rows: The rows so far.
        columns: The columns so far, at least one for each place.
        best: For a place and the coefficients of its totals, a best column.
        scales: By place, its probability. It keeps the weights on its rows near 1.
        bounds: Each bound on the objective that is proved joins this list.
    """

    rows: list[Row]
    columns: list[Column]
    best: Callable[[int, Terms], Column]
    scales: Mapping[int, Fraction]
    bounds: list[Fraction]
    clock: Clock

    def maximize(self, objective: Terms, waiting: Sequence[Row] = ()) -> Solution:
        """The rows that are `waiting` join the others only when a solution breaks them."""
        found = self._maximize_under_rows(objective)
        while broken := list(filter(found.breaks, self.clock.pacing(waiting))):
            self.rows += broken
            found = self._maximize_under_rows(objective)
        if found.status != UNBOUNDED:
            return found
        feasible = self.maximize({}, waiting)
        if feasible.status == INFEASIBLE:
            return feasible
        return replace(found, mixture=feasible.mixture, values=feasible.values)

    def _maximize_under_rows(self, objective: Terms) -> Solution:
        dual = _Dual(self.rows, self.scales, objective, self.clock)
        better = self.columns
        while better:
            for column in better:
                dual.cover(column)
            found = dual.program.maximize(dual.cost)
            if isinstance(found, Infeasible):
                return Solution(UNBOUNDED, ray=dual.free_values(found.weights))
            # If the columns so far cannot meet the rows, the ray's weights ask for one that helps.
            point, aim = (found.point, objective) if isinstance(found, Optimal) else (found.ray, {})
            weights, better = dual.weights(point), []
            bound = sum((weight * row.constant for row, weight in weights), Fraction(0))
            for place, terms in weighted_sum(aim, weights, self.scales).items():
                self.clock.tick()
                column = self.best(place, terms)
                worth = value_of(terms, column.totals)
                bound += worth
                if worth > self.scales[place] * point[dual.ceilings[place]]:
                    better.append(column)
            if aim:
                self.bounds.append(bound)
            self.columns += better
        if not isinstance(found, Optimal):
            return Solution(INFEASIBLE, weights=weights)
        used = [(column, found.duals[k]) for k, column in dual.columns.items() if k in found.duals]
        values = combined((chance, column.totals) for column, chance in used)
        values |= dual.free_values(found.duals)
        return Solution(OPTIMAL, -found.value, used, values, weights)


def weighted_sum(
    aim: Terms, weights: Iterable[tuple[Row, Fraction]], places: Iterable[int]
) -> dict[int, Terms]:
    """The aim plus the weighted rows, at each of these places. Any other's terms have cancelled."""
    parts: dict[int, Terms] = {place: {} for place in places}
    total = combined([(1, aim), *((weight, row.terms) for row, weight in weights)])
    for variable, coefficient in total.items():
        parts[variable[0]][variable] = coefficient
    return parts


class _Dual:
    """Minimise the rows' weighted constants plus a ceiling for each place.

    The weights must cancel each free variable, and a ceiling must cover each column of its place.
    """

    def __init__(
        self, rows: Sequence[Row], scales: Mapping[int, Fraction], objective: Terms, clock: Clock
    ) -> None:
        self.program, self.scales, self.clock = Program(clock), scales, clock
        self.rows = [(row, scales.get(row.place, Fraction(1))) for row in rows]
        uses: dict[Variable, dict[int, Fraction]] = defaultdict(dict)
        cost = {}
        for row, scale in self.rows:
            clock.check()
            (k,) = self.program.variables(1, low=None if row.is_equation else 0)
            cost[k] = -scale * row.constant
            for variable, coefficient in row.terms.items():
                uses[variable][k] = scale * coefficient
        self.ceilings = dict(zip(scales, self.program.variables(len(scales)), strict=True))
        self.cost = Form.of(cost | {k: -scales[place] for place, k in self.ceilings.items()})
        self.coefficient = cache(lambda own: Form.of(uses[own], objective.get(own, 0)))
        self.free: dict[int, Variable] = {}
        for place, item in dict.fromkeys([*uses, *objective]):
            if len(item) == 2 or place not in scales:
                self.free[self.program.require(self.coefficient((place, item)), "==")] = place, item
        self.columns: dict[int, Column] = {}

    def cover(self, column: Column) -> None:
        self.clock.check()
        ceiling = self.scales[column.place], Form({self.ceilings[column.place]: 1})
        worth = ((-total, self.coefficient(variable)) for variable, total in column.totals.items())
        self.columns[self.program.require(Form.sum([ceiling, *worth]))] = column

    def weights(self, point: Sequence[Fraction]) -> list[tuple[Row, Fraction]]:
        pairs = zip(self.rows, point, strict=False)
        return [(row, scale * weight) for (row, scale), weight in pairs if weight]

    def free_values(self, duals: Mapping[int, Fraction]) -> Terms:
        return {variable: -duals[k] for k, variable in self.free.items() if k in duals}
