"""Variables for a direct mechanism that keep its rows short (docs/design-theory.md).

An expectation that many rows share is named by a variable. An agent whose belief does not depend
on her type has one payment a report, unless a constraint looks at single states. Under ex post
participation her utility is the variable, so that the constraint is a bound.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cache

from ...lp import Form, Program
from ...model.beliefs import Viewpoint
from ...model.constraints import Budget, Constraint, ExPostIncentives, Participation, PaymentBounds
from ...model.instance import Instance
from ...model.limits import Clock
from ...model.lottery import Choice, chances_of
from ...model.numbers import Exact
from ..forms import Unknowns
from .factors import Factors, factorize

Payments = tuple[tuple[Fraction, ...], ...]
# Of a viewpoint, a report and integer weights: the weighted sum of something that it brings.
Total = Callable[[Viewpoint, int, Sequence[int]], Form]

# Expectations are named if there are at most this many a report, and fewer than half the types.
_MOST_FACTORS = 12
# The truthful utility is named once it has this many terms.
_LONG = 16


def looks_at_states(constraint: Constraint, agent: object) -> bool:
    """Whether it depends on more than each type's expected payment, for the agent so labelled."""
    if isinstance(constraint, Budget):
        return not constraint.ex_ante
    if isinstance(constraint, PaymentBounds):
        return constraint.binds(agent)
    return isinstance(constraint, ExPostIncentives) or constraint.ex_post


class CompactUnknowns(Unknowns):
    """Makes its own variables in `program`, so it serves truthful opponents only."""

    def __init__(
        self,
        instance: Instance,
        open_states: Iterable[int],
        constraints: Sequence[Constraint],
        clock: Clock,
    ) -> None:
        super().__init__(instance)
        self.clock, self.program = clock, Program(clock)
        self.chances = {state: self._new_lottery() for state in open_states}
        self.by_report = [
            len(view.classes) == 1 and not any(looks_at_states(c, view.label) for c in constraints)
            for view in self.views
        ]
        self._by_utility = any(isinstance(c, Participation) and c.ex_post for c in constraints)
        self._paid = [self._new_payments(view) for view in self.views]
        self._names: dict[object, Form] = {}
        self._weights = cache(self._weights_by_type)

    def _new_lottery(self) -> range:
        self.clock.tick()
        chances = self.program.variables(len(self.instance.outcomes), low=0)
        self.program.require(Form(dict.fromkeys(chances, 1), -1), "==")
        return chances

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
        if self._by_utility and states[0] in self.chances:
            return variable - self.valuation(agent, states[0], states[0])
        return variable

    def payment(self, agent: int, state: int) -> Form:
        return self._paid[agent][state]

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
            return [(Fraction(1, unit), total(view, s, rows[t]))]
        parts: list[tuple[Exact, Form]] = []
        for j, (weight, basic) in enumerate(zip(factors.weights[t], factors.basis, strict=True)):
            mass = sum(map(abs, basic))

            def average(basic: list[int] = basic, mass: int = mass) -> Form:
                return total(view, s, basic) * Fraction(1, mass)

            parts.append((weight * mass / unit, self._named((view, total, s, j), average)))
        return parts

    def _weights_by_type(
        self, view: Viewpoint, total: Total
    ) -> tuple[Sequence[Sequence[int]], Factors | None]:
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
        return rows, factorize(rows, min(_MOST_FACTORS, len(rows) // 2), self.clock)

    def _total_payment(self, view: Viewpoint, s: int, weights: Sequence[int]) -> Form:
        paid = self._paid[view.agent]
        if self.by_report[view.agent]:
            return paid[view.states[s][0]] * sum(weights)
        return Form.sum(zip(weights, map(paid.__getitem__, view.states[s]), strict=True))

    def _total_value(self, view: Viewpoint, s: int, weights: Sequence[int]) -> Form:
        return self.on_outcomes(view.states[s], weights)

    def on_outcomes(self, states: Iterable[int], weights: Sequence[int]) -> Form:
        """Σ weight × chance, with a weight for each of these states and then each outcome."""
        width = len(self.instance.outcomes)
        terms: dict[int, int] = {}
        given: Exact = 0
        for start, state in zip(range(0, len(weights), width), states, strict=True):
            if state in self.chances:
                terms.update(zip(self.chances[state], weights[start : start + width], strict=True))
            else:
                draw = chances_of(self.instance.choices[state])
                given += sum([p * weights[start + x] for x, p in draw])
        return Form(terms) + Form.of({}, given) if given else Form(terms)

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

    def payments_at(self, point: Sequence[Fraction]) -> Payments:
        tables = []
        for paid in self._paid:
            self.clock.tick()
            amounts = {key: form.at(point) for key, form in {id(f): f for f in paid}.items()}
            tables.append(tuple([amounts[id(form)] for form in paid]))
        return tuple(tables)

    def all_choices_at(self, point: Sequence[Fraction]) -> tuple[Choice, ...]:
        """The outcome in every state, open or not."""
        chosen, given = self.choices_at(point), self.instance.choices
        return tuple([chosen[k] if k in chosen else given[k] for k in range(len(self._paid[0]))])
