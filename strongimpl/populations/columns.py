"""Linear programs over mixtures of columns, of which only a few are ever written down.

At each *place* the chances are a mixture of columns, and the other variables are free. We solve the
dual, whose unknowns are the weights on the rows, so that a new column is a new row and each solve
starts from the last. Its weights then ask each place for a better column, until there is none.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Generic, NamedTuple, TypeVar

from ..lp import Form, Infeasible, Optimal, Program
from ..model.limits import Clock
from ..model.question import INFEASIBLE, OPTIMAL, UNBOUNDED
from .rows import PAID, Row, Terms, Variable, combined, value_of

Choice = TypeVar("Choice")


class Column(NamedTuple):
    place: int
    values: Terms
    number: int  # The position of what it stands for, in `Master.choices`.


@dataclass
class Solution(Generic[Choice]):
    """A part that the status does not need is empty.

    Attributes:
        mixtures: By place, what the columns stand for, with their probabilities.
        values: The value of each variable.
        weights: The rows that prove the optimum, or that there is no solution.
        ray: The free variables' direction in which the objective grows without end.
    """

    status: str
    value: Fraction | None = None
    mixtures: Mapping[int, list[tuple[Choice, Fraction]]] = field(default_factory=dict)
    values: Terms = field(default_factory=dict)
    weights: list[tuple[Row, Fraction]] = field(default_factory=list)
    ray: Terms = field(default_factory=dict)


class Master(Generic[Choice]):
    """One program, with the columns found so far.

    Args:
        best: For a place and the coefficients of its chances, a best choice and its chances.
        scales: By place, its probability. It keeps the weights on its rows near 1.
        rows: The rows to start with.
        waiting: Rows that join them only when a solution breaks them.
        on_bound: Told of each bound on the objective that is proved.
    """

    def __init__(
        self,
        best: Callable[[int, Terms], tuple[Choice, Terms]],
        scales: Mapping[int, Fraction],
        rows: Sequence[Row],
        waiting: Sequence[Row],
        clock: Clock,
        on_bound: Callable[[Fraction], None],
    ) -> None:
        self.best, self.scales, self.clock, self.on_bound = best, scales, clock, on_bound
        self.rows, self.waiting = list(rows), list(waiting)
        self.columns: list[Column] = []
        self.choices: list[Choice] = []

    def add(self, place: int, choice: Choice, values: Terms) -> Column:
        self.columns.append(Column(place, values, len(self.choices)))
        self.choices.append(choice)
        return self.columns[-1]

    def maximize(self, objective: Terms) -> Solution[Choice]:
        """Each place must have a column by now."""
        while True:
            found = self._maximize_under_rows(objective)
            waiting = self.clock.pacing(self.waiting)
            if found.status == UNBOUNDED:
                broken = [value_of(row.terms, found.ray) < 0 for row in waiting]
            elif found.status == OPTIMAL:
                broken = [not row.holds_at(found.values) for row in waiting]
            if found.status == INFEASIBLE or not any(broken):
                break
            self.rows += [
                row for row, is_broken in zip(self.waiting, broken, strict=True) if is_broken
            ]
            self.waiting = [
                row for row, is_broken in zip(self.waiting, broken, strict=True) if not is_broken
            ]
        if found.status != UNBOUNDED:
            return found
        feasible = self.maximize({})
        if feasible.status == INFEASIBLE:
            return feasible
        return Solution(UNBOUNDED, None, feasible.mixtures, feasible.values, [], found.ray)

    def _maximize_under_rows(self, objective: Terms) -> Solution[Choice]:
        dual = _Dual(self.rows, self.scales, objective, self.clock)
        for column in self.columns:
            dual.cover(column)
        while True:
            found = dual.program.maximize(dual.cost)
            if isinstance(found, Infeasible):
                return Solution(UNBOUNDED, ray=dual.free_values(found.weights))
            # If the columns so far cannot meet the rows, the ray's weights ask for one that helps.
            point, aim = (found.point, objective) if isinstance(found, Optimal) else (found.ray, {})
            weights = dual.weights(point)
            priced = self._price(combined([(1, aim), *((w, row.terms) for row, w in weights)]))
            if aim:
                constant = sum(w * row.constant for row, w in weights)
                self.on_bound(sum((worth for *_, worth in priced), Fraction(constant)))
            better = [own for own in priced if own[-1] > dual.ceiling(point, own[0])]
            if not better:
                break
            for place, choice, values, _ in better:
                dual.cover(self.add(place, choice, values))
        if not isinstance(found, Optimal):
            return Solution(INFEASIBLE, weights=weights)
        used = [(column, found.duals[k]) for k, column in dual.columns.items() if k in found.duals]
        mixtures = defaultdict(list)
        for column, chance in used:
            mixtures[column.place].append((self.choices[column.number], chance))
        values = combined((chance, column.values) for column, chance in used)
        values |= dual.free_values(found.duals)
        return Solution(OPTIMAL, -found.value, mixtures, values, weights)

    def _price(self, terms: Terms) -> list[tuple[int, Choice, Terms, Fraction]]:
        priced = []
        for place, own in by_place(terms, self.scales).items():
            self.clock.tick()
            choice, values = self.best(place, own)
            priced.append((place, choice, values, value_of(own, values)))
        return priced


def by_place(terms: Terms, places: Iterable[int]) -> dict[int, Terms]:
    """The terms of each of these places. Those of any other have cancelled."""
    parts: dict[int, Terms] = {place: {} for place in places}
    for variable, coefficient in terms.items():
        parts[variable[0]][variable] = coefficient
    return parts


class _Dual:
    """Minimise the rows' weighted constants plus a ceiling for each place.

    The weights must cancel each free variable, and a ceiling must cover each column of its place.
    """

    def __init__(
        self, rows: Sequence[Row], scales: Mapping[int, Fraction], objective: Terms, clock: Clock
    ) -> None:
        self.rows, self.scales, self.objective, self.clock = rows, scales, objective, clock
        self.program = Program(clock)
        self.row_scales = [scales.get(row.place, Fraction(1)) for row in rows]
        self.uses: dict[Variable, dict[int, Fraction]] = defaultdict(dict)
        cost = {}
        for row, scale in zip(rows, self.row_scales, strict=True):
            clock.check()
            (k,) = self.program.variables(1, low=None if row.is_equation else 0)
            cost[k] = -scale * row.constant
            for variable, coefficient in row.terms.items():
                self.uses[variable][k] = scale * coefficient
        self.ceilings = dict(zip(scales, self.program.variables(len(scales)), strict=True))
        self.cost = Form.of(cost | {k: -scales[place] for place, k in self.ceilings.items()})
        self.free = {
            self.program.require(
                Form.of(self.uses[variable], objective.get(variable, 0)), "=="
            ): variable
            for variable in dict.fromkeys([*self.uses, *objective])
            if variable[3] == PAID or variable[0] not in scales
        }
        self.columns: dict[int, Column] = {}
        self._forms: dict[Variable, Form] = {}

    def cover(self, column: Column) -> None:
        self.clock.check()
        for variable in column.values.keys() - self._forms.keys():
            self._forms[variable] = Form.of(self.uses[variable], self.objective.get(variable, 0))
        ceiling = self.scales[column.place], Form({self.ceilings[column.place]: 1})
        worth = ((-value, self._forms[variable]) for variable, value in column.values.items())
        self.columns[self.program.require(Form.sum([ceiling, *worth]))] = column

    def ceiling(self, point: Sequence[Fraction], place: int) -> Fraction:
        return self.scales[place] * point[self.ceilings[place]]

    def weights(self, point: Sequence[Fraction]) -> list[tuple[Row, Fraction]]:
        scaled = zip(self.rows, self.row_scales, point, strict=False)
        return [(row, scale * weight) for row, scale, weight in scaled if weight]

    def free_values(self, duals: Mapping[int, Fraction]) -> Terms:
        return {variable: -duals[k] for k, variable in self.free.items() if k in duals}
