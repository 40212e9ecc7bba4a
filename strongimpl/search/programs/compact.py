"""The variables of the truthful program, chosen to keep its rows short.

An agent's types weigh what a report brings by the rows of a matrix. If its rank is low, each basic
row's expectation becomes a variable. With one belief and private values, those are the expected
payment and the interim allocation.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, reduce

from ...lp import Form, Program
from ...model.beliefs import Viewpoint
from ...model.conditions import Condition, Quantity, Scope
from ...model.field import gcd, ratio
from ...model.instance import Instance
from ...model.limits import Clock
from ...model.numbers import Exact
from ...model.question import OpenStates
from .unknowns import Payments, Point, Unknowns

Weights = Sequence[int]

# Expectations are named if there are at most this many a report, and fewer than half the types.
_MOST_FACTORS, _FEWEST_TYPES = 12, 4
# The truthful utility is named once it has this many terms.
_LONG = 16
# The entries between two ticks, as they grow to many times the length of the input.
_FEW = 16


class ProgramUnknowns(Unknowns):
    """The variables in a `program`, with one more for each expectation that rows share.

    Unless they are `in_full`, they are fewer and numbered in their own way, so they serve against
    truthful opponents only. An agent with one belief then has one payment a report, unless a
    condition looks at single states. Under ex post participation her utility is the variable, so
    that the constraint is a bound.
    """

    def __init__(
        self,
        instance: Instance,
        open_states: OpenStates,
        conditions: Sequence[Condition],
        clock: Clock,
        in_full: bool = False,
    ) -> None:
        super().__init__(instance, open_states)
        self.conditions, self.clock, self.in_full = conditions, clock, in_full
        self.program = Program(clock)
        self._named: dict[tuple[Viewpoint, bool, int, int], Form] = {}
        self._weights = cache(self._weights_and_basis)
        if in_full:
            self.program.variables(self.dimension)
        else:
            self.chances = {k: self.program.variables(len(instance.outcomes)) for k in self.chances}
            self._paid = [self._new_payments(view) for view in self.views]
        for chances in clock.pacing(self.chances.values()):
            for chance in chances:
                self.program.set_bounds(chance, 0, None)
            self.program.require_sum_of_1(chances)

    def pays_by_report(self, view: Viewpoint) -> bool:
        by_state = self.in_full or any(c.looks_at_states(view.agent) for c in self.conditions)
        return len(view.classes) == 1 and not by_state

    def _new_payments(self, view: Viewpoint) -> list[Form]:
        ex_post = [c for c in self.conditions if c.scope is Scope.EX_POST and not c.deters_lies]
        by_utility = Quantity.utility(self.instance, view.agent) in [c.quantity for c in ex_post]
        by_report, paid = self.pays_by_report(view), {}
        for states in self.clock.pacing(view.states, every=1):
            if by_report:
                paid.update(dict.fromkeys(states, self.new_payment(view, states)))
                continue
            for state in states:
                paid[state] = self.new_payment(view, [state])
                if by_utility and state in self.chances:
                    paid[state] -= self.valuation(view.agent, state, state)
        return [paid[state] for state in range(len(paid))]

    def new_payment(self, view: Viewpoint, states: Sequence[int]) -> Form:
        """The one payment that she gets in these states, in new variables."""
        return Form({self.program.variables(1)[0]: 1})

    def payment(self, agent: int, state: int) -> Form:
        return super().payment(agent, state) if self.in_full else self._paid[agent][state]

    def payments_at(self, point: Point) -> Payments:
        if self.in_full:
            return super().payments_at(point)
        tables = []
        for paid in self.clock.pacing(self._paid, every=1):
            amounts = {key: form.at(point) for key, form in {id(f): f for f in paid}.items()}
            tables.append(tuple([amounts[id(form)] for form in paid]))
        return tuple(tables)

    def interim(self, agent: int, t: int, s: int) -> Form:
        view = self.views[agent]
        parts = self._expectation(view, t, s, of_values=False)
        if self.chances:
            parts += self._expectation(view, t, s, of_values=True)
        else:
            parts.append((view.worth(t, s), Form({}, 1)))
        utility = Form.sum(parts)
        return self._name(utility) if s == t and len(utility.terms) >= _LONG else utility

    def _expectation(
        self, view: Viewpoint, t: int, s: int, of_values: bool
    ) -> list[tuple[Exact, Form]]:
        """What type t expects of report s, in values or in payments, as pairs (weight, form)."""
        states = view.states[s]
        if not of_values and self.pays_by_report(view):
            return [(1, self.payment(view.agent, states[0]))]

        def total(weights: Weights) -> Form:
            if of_values:
                return self.on_outcomes(states, weights)
            paid = (self.payment(view.agent, state) for state in states)
            return Form.sum(zip(weights, paid, strict=True))

        rows, basis = self._weights(view, of_values)
        unit = view.mass[t] * (view.scale if of_values else 1)
        if basis is None:
            return [(ratio(1, unit), total(rows[t]))]
        parts: list[tuple[Exact, Form]] = []
        for pivot, basic in basis.items():
            key, mass = (view, of_values, s, pivot), sum(map(abs, basic))
            if key not in self._named:
                mean = total(basic) * ratio(1, mass)
                self._named[key] = self._name(mean) if len(mean.terms) > 1 else mean
            parts.append((ratio(rows[t][pivot] * mass, basic[pivot] * unit), self._named[key]))
        return parts

    def _weights_and_basis(
        self, view: Viewpoint, of_values: bool
    ) -> tuple[Sequence[Weights], dict[int, Weights] | None]:
        """Each type's weights on the payments against each u, or on the chances of each (u, x)."""
        rows: list[Weights] = list(view.beliefs)
        if of_values:
            table, width = view.table, view.width
            for t, states in enumerate(view.states):
                event = zip(states, view.beliefs[t], strict=True)
                rows[t] = [
                    w * value for k, w in event for value in table[k * width : (k + 1) * width]
                ]
        if len(rows) < _FEWEST_TYPES:
            return rows, None
        return rows, _echelon(rows, min(_MOST_FACTORS, len(rows) // 2), self.clock)

    def _name(self, form: Form) -> Form:
        """A new variable that equals the form."""
        (name,) = self.program.variables(1)
        self.program.require(Form({**form.terms, name: -form.unit}, form.constant), "==")
        return Form({name: 1})


def _echelon(rows: Sequence[Weights], most: int, clock: Clock) -> dict[int, Weights] | None:
    """Each basic row by its pivot, at which the others have 0. `None` if there are over `most`."""
    basis: dict[int, Weights] = {}
    for rest in clock.pacing(rows, every=1):
        for pivot, basic in basis.items():
            rest = _eliminate(rest, basic, pivot, clock)
        if any(rest):
            if len(basis) == most:
                return None
            column = rest.index(max(rest, key=abs))
            basis = {j: _eliminate(basic, rest, column, clock) for j, basic in basis.items()}
            basis[column] = rest
    return basis


def _eliminate(row: Weights, basic: Weights, pivot: int, clock: Clock) -> Weights:
    """A multiple of the row, less one of `basic`, that has 0 at the pivot."""
    if not row[pivot]:
        return row
    keep, take = basic[pivot], row[pivot]
    rest = [keep * a - take * b for a, b in zip(clock.pacing(row, _FEW), basic, strict=True)]
    common = reduce(gcd, filter(None, clock.pacing(rest, _FEW)), 0)
    return [a // common for a in clock.pacing(rest, _FEW)] if common > 1 else rest
