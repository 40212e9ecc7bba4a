"""The variables of the truthful program, chosen to keep its rows short.

An agent's types weigh what a report brings by the rows of a matrix. If its rank is low, each basic
row's expectation becomes a variable. With one belief and private values, those are the expected
payment and the interim allocation.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from ...lp import Form, Program
from ...model.beliefs import Viewpoint
from ...model.conditions import Condition, Quantity, Scope
from ...model.field import gcd, ratio
from ...model.instance import Instance
from ...model.limits import Clock
from ...model.numbers import Exact
from ...model.question import OpenStates
from .unknowns import Payments, Point, Unknowns

# Of a viewpoint, a report and integer weights: the weighted sum of something that it brings.
Total = Callable[[Viewpoint, int, Sequence[int]], Form]

# Expectations are named if there are at most this many a report, and fewer than half the types.
_MOST_FACTORS, _FEWEST_TYPES = 12, 4
# The truthful utility is named once it has this many terms.
_LONG = 16


class NamedUnknowns(Unknowns):
    """The usual variables, in a `program`, and one more for each expectation that rows share."""

    def __init__(self, instance: Instance, open_states: OpenStates, clock: Clock) -> None:
        super().__init__(instance, open_states)
        self.clock, self.program = clock, Program(clock)
        self._names: dict[object, Form] = {}
        self._weights = cache(self._weights_by_type)
        self._make_variables()
        for chances in self.chances.values():
            clock.tick()
            for chance in chances:
                self.program.set_bounds(chance, 0, None)
            self.program.require(Form(dict.fromkeys(chances, 1), -1), "==")

    def _make_variables(self) -> None:
        self.program.variables(self.dimension)

    def interim(self, agent: int, t: int, s: int) -> Form:
        view = self.views[agent]
        if s == t:
            return self._named((agent, t), lambda: self._utility(view, t, t), _LONG)
        return self._utility(view, t, s)

    def _utility(self, view: Viewpoint, t: int, s: int) -> Form:
        parts = self._expectation(view, t, s, self._total_payment, view.mass[t])
        if self.chances:
            parts += self._expectation(view, t, s, self._total_value, view.mass[t] * view.scale)
        else:
            parts.append((view.worth(t, s), Form({}, 1)))
        return Form.sum(parts)

    def _expectation(
        self, view: Viewpoint, t: int, s: int, total: Total, unit: int
    ) -> list[tuple[Exact, Form]]:
        """Type t's weighted `total` of report s, over `unit`, as pairs (weight, form)."""
        rows, factors = self._weights(view, total)
        if factors is None:
            return [(ratio(1, unit), total(view, s, rows[t]))]
        parts: list[tuple[Exact, Form]] = []
        for j, (weight, basic) in enumerate(zip(factors.weights[t], factors.basis, strict=True)):
            mass = sum(map(abs, basic))

            def average(basic: list[int] = basic, mass: int = mass) -> Form:
                return total(view, s, basic) * ratio(1, mass)

            parts.append((weight * mass / unit, self._named((view, total, s, j), average)))
        return parts

    def _weights_by_type(
        self, view: Viewpoint, total: Total
    ) -> tuple[Sequence[Sequence[int]], LowRank | None]:
        """Each type's weights on the payments against each u, or on the chances of each (u, x)."""
        rows: Sequence[Sequence[int]] = view.beliefs
        if total == self._total_value:
            table, width = view.table, view.width
            rows = [
                [
                    weight * value
                    for weight, state in zip(belief, states, strict=True)
                    for value in table[state * width : (state + 1) * width]
                ]
                for belief, states in zip(view.beliefs, view.states, strict=True)
            ]
        if len(rows) < _FEWEST_TYPES:
            return rows, None
        return rows, factorize(rows, min(_MOST_FACTORS, len(rows) // 2), self.clock)

    def _total_payment(self, view: Viewpoint, s: int, weights: Sequence[int]) -> Form:
        paid = (self.payment(view.agent, state) for state in view.states[s])
        return Form.sum(zip(weights, paid, strict=True))

    def _total_value(self, view: Viewpoint, s: int, weights: Sequence[int]) -> Form:
        return self.on_outcomes(view.states[s], weights)

    def _named(self, key: object, make: Callable[[], Form], long: int = 2) -> Form:
        """A variable that equals the form, if that has `long` terms or more."""
        if key not in self._names:
            form = make()
            if len(form.terms) >= long:
                (name,) = self.program.variables(1)
                self.program.require(Form({**form.terms, name: -form.unit}, form.constant), "==")
                form = Form({name: 1})
            self._names[key] = form
        return self._names[key]


class CompactUnknowns(NamedUnknowns):
    """Fewer variables, numbered in their own way, so they serve against truthful opponents only.

    An agent whose belief does not depend on her type has one payment a report, unless a condition
    looks at single states. Under ex post participation her utility is the variable, so that the
    constraint is a bound.
    """

    def __init__(
        self,
        instance: Instance,
        open_states: OpenStates,
        conditions: Sequence[Condition],
        clock: Clock,
    ) -> None:
        self.conditions = conditions
        super().__init__(instance, open_states, clock)

    def _make_variables(self) -> None:
        instance, conditions = self.instance, self.conditions
        self.chances = {k: self.program.variables(len(instance.outcomes)) for k in self.chances}
        self.by_report = [
            len(view.classes) == 1 and not any(c.looks_at_states(view.agent) for c in conditions)
            for view in self.views
        ]
        by_state = [
            c.quantity for c in conditions if c.scope is Scope.EX_POST and not c.deters_lies
        ]
        self._by_utility = [Quantity.utility(instance, v.agent) in by_state for v in self.views]
        self._paid = [self._new_payments(view) for view in self.views]

    def _new_payments(self, view: Viewpoint) -> list[Form]:
        paid = {}
        for states in view.states:
            self.clock.tick()
            if self.by_report[view.agent]:
                paid.update(dict.fromkeys(states, self.new_payment(view.agent, states)))
            else:
                paid.update({state: self.new_payment(view.agent, [state]) for state in states})
        return [paid[state] for state in range(len(paid))]

    def new_payment(self, agent: int, states: Sequence[int]) -> Form:
        """The one payment that she gets in these states, in new variables."""
        variable = Form({self.program.variables(1)[0]: 1})
        if self._by_utility[agent] and states[0] in self.chances:
            return variable - self.valuation(agent, states[0], states[0])
        return variable

    def payment(self, agent: int, state: int) -> Form:
        return self._paid[agent][state]

    def _total_payment(self, view: Viewpoint, s: int, weights: Sequence[int]) -> Form:
        if self.by_report[view.agent]:
            return self.payment(view.agent, view.states[s][0]) * sum(weights)
        return super()._total_payment(view, s, weights)

    def payments_at(self, point: Point) -> Payments:
        tables = []
        for paid in self._paid:
            self.clock.tick()
            amounts = {key: form.at(point) for key, form in {id(f): f for f in paid}.items()}
            tables.append(tuple([amounts[id(form)] for form in paid]))
        return tuple(tables)


_FEW = 16  # The entries between two ticks, as they grow to many times the length of the input.


class LowRank(NamedTuple):
    """Row t is Σ_j weights[t][j] · basis[j]."""

    basis: list[list[int]]
    weights: list[list[Fraction]]


def factorize(rows: Sequence[Sequence[int]], most: int, clock: Clock) -> LowRank | None:
    """The factors from the reduced echelon form, or `None` if the rank is above `most`."""
    basis: dict[int, list[int]] = {}  # by pivot, the column in which the other basic rows have 0
    for row in rows:
        clock.tick()
        rest = list(row)
        for pivot, basic in basis.items():
            rest = _eliminate(rest, basic, pivot, clock)
        if any(rest):
            if len(basis) == most:
                return None
            column = rest.index(max(rest, key=abs))
            basis = {j: _eliminate(basic, rest, column, clock) for j, basic in basis.items()}
            basis[column] = rest
    weights = [
        [ratio(row[j], basic[j]) for j, basic in basis.items()]
        for row in clock.pacing(rows, every=1)
    ]
    return LowRank(list(basis.values()), weights)


def _eliminate(row: list[int], basic: list[int], pivot: int, clock: Clock) -> list[int]:
    """A multiple of the row, less one of `basic`, that has 0 at the pivot."""
    if not row[pivot]:
        return row
    keep, take = basic[pivot], row[pivot]
    rest = [keep * a - take * b for a, b in zip(clock.pacing(row, _FEW), basic, strict=True)]
    common = 0
    for start in clock.pacing(range(0, len(rest), _FEW), every=1):
        common = gcd(common, *rest[start : start + _FEW])
    return [a // common for a in clock.pacing(rest, _FEW)] if common > 1 else rest
