"""The linear rows that every feasible direct mechanism meets, and the greatest value of a sum.

Variable agent·|Θ| + state is a payment. At an *open* state the outcome is an unknown too, and
variable n·|Θ| + state·|X| + x is the chance of x there. f is read at the other states alone, so
with every state open none is needed. All work is linear in the nonzeros of the rows that are cited.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from ..model.beliefs import Viewpoint
from ..model.field import lcm, ratio
from ..model.numbers import Exact
from ..model.question import OpenStates
from ..model.text import brief
from ..proofs.rows import Multiplier
from .checks import refuse, require, require_types
from .demands import Demand, Event, Quantity
from .setting import Setting

ONE = -1  # the variable that stands for the constant 1


class Part(NamedTuple):
    """factor × Σ coefficient × variable. Keeping the factor apart keeps the rest in integers."""

    factor: Exact
    terms: Sequence[tuple[int, Exact]]  # (variable, coefficient)


Form = list[Part]  # the sum of its parts, in money
# The others' types v, their reports u, and the probability of both times the type's mass.
Faced = Sequence[tuple[int, int, Exact]]


def times(factor: Exact, form: Form) -> Form:
    return [Part(factor * part.factor, part.terms) for part in form]


def truth_of_others(view: Viewpoint, t: int) -> Faced:
    return [(v, v, weight) for v, weight in view.support(t)]


class Rows:
    def __init__(self, setting: Setting, open_states: OpenStates) -> None:
        self.setting, self.open_states, self.clock = setting, open_states, setting.clock
        self.instance, self.views, self.demands = setting.instance, setting.views, setting.demands
        self._size, self._width = self.instance.grid.size, len(self.instance.outcomes)
        self._is_dense = self.instance.is_symbolic  # A formula may be 0 at one value alone.
        self._first_chance = len(self.views) * self._size
        self._demands: dict[tuple[str, tuple[int, ...]], list[Demand]] = defaultdict(list)
        for demand in self.demands.all:
            self._demands[demand.kind, demand.key].append(demand)
        self._equations = {demand.kind for demand in self.demands.all if demand.relation == "=="}

    # Variables, and forms in them.

    def payment(self, agent: int, state: int) -> int:
        return agent * self._size + state

    def chance(self, state: int, outcome: int) -> int:
        return self._first_chance + state * self._width + outcome

    def is_variable(self, variable: int) -> bool:
        state = (variable - self._first_chance) // self._width
        return 0 <= variable < self._first_chance or state in self.open_states

    def utility(self, view: Viewpoint, t: int, report: int, faced: Faced | None = None) -> Form:
        """What type t expects from a report, by default when the others are truthful."""
        self.clock.tick()
        terms: list[tuple[int, Exact]] = []
        for v, u, weight in truth_of_others(view, t) if faced is None else faced:
            image = view.states[report][u]
            terms.append((self.payment(view.agent, image), weight * view.scale))
            terms += self._value_terms(view.table, view.states[t][v], image, weight)
        return [Part(ratio(1, view.mass[t] * view.scale), terms)]

    def mean(self, quantity: Quantity, event: Event) -> Form:
        """Its expectation over the event, under the truth."""
        terms: list[tuple[int, Exact]] = []
        for agent, share in quantity.payments.items():
            terms += [(self.payment(agent, state), share * weight) for state, weight in event]
        for state, weight in event if quantity.values else ():
            terms += self._value_terms(quantity.values, state, state, weight)
        return [Part(ratio(1, quantity.scale * sum([weight for _, weight in event])), terms)]

    def _value_terms(
        self, table: Sequence[int], state: int, image: int, weight: Exact
    ) -> list[tuple[int, Exact]]:
        """`weight` × the value in `state` of the outcome at `image`."""
        values = table[state * self._width : (state + 1) * self._width]
        if image in self.open_states:
            first = self.chance(image, 0)
            return [(first + x, weight * v) for x, v in enumerate(values) if self._is_dense or v]
        choice = self.instance.choices[image]
        if isinstance(choice, int):
            return [(ONE, weight * values[choice])]
        return [(ONE, weight * p * values[x]) for x, p in choice]

    # Sums of rows.

    def combination(self, multipliers: Iterable[Multiplier], cuts: Mapping[int, Form]) -> Form:
        """Σ weight × row, which is at least 0 for every feasible mechanism.

        `cuts` holds, by name, any further forms that may be taken to be at least 0.
        """
        form: Form = []
        for multiplier in multipliers:
            self.clock.tick()
            kind, index, weight = multiplier.kind, multiplier.index, multiplier.weight
            row = self._row(kind, index, cuts)
            if row is None:
                refuse(f"the row {brief(kind)} {brief(index)} is not among those asked")
            else:
                is_equation = kind in self._equations
                require(is_equation or weight >= 0, "an inequality has a negative weight")
                form += times(weight, row)
        return form

    def greatest_value(self, form: Form, allowed: Mapping[int, Collection[int]]) -> Fraction:
        """The most that a form can be, over all payments and all lotteries at the open states.

        `allowed` lists the outcomes of those open states that a path has narrowed; none is empty.
        """
        unit = lcm(*{part.factor.denominator for part in form})
        totals: dict[int, Exact] = defaultdict(int)  # each variable's coefficient × unit
        for factor, terms in form:
            self.clock.tick()
            whole = factor.numerator * (unit // factor.denominator)
            for variable, coefficient in terms:
                totals[variable] += whole * coefficient
        greatest = totals.pop(ONE, 0)
        left = [variable for variable, coefficient in totals.items() if coefficient]
        require(all(k >= self._first_chance for k in left), "the payments do not cancel")
        for state in {(k - self._first_chance) // self._width for k in left}:
            outcomes = allowed.get(state, self.open_states[state])
            greatest += max(totals[self.chance(state, x)] for x in outcomes)
        return ratio(greatest, unit)

    # The rows, by kind.

    def _row(self, kind: str, index: tuple[int, ...], cuts: Mapping[int, Form]) -> Form | None:
        if kind == "cut" and len(index) == 1:
            return cuts.get(index[0])
        if kind == "incentive" and len(index) == 3:
            view, (_, t, report) = require_types(self.views, *index), index
            return self.utility(view, t, t) + times(-1, self.utility(view, t, report))
        if kind == "ex-post-incentive" and len(index) == 3:
            return self._ex_post_incentive(*index)
        # Of several constraints that have this row, the tightest counts.
        asked = [(d, ()) for d in self._demands.get((kind, index), ())]
        placed = [(d, index[-1:]) for d in self._demands.get((kind, index[:-1]), ()) if index]
        events = [(d, event) for d, place in [*asked, *placed] if (event := self._event(d, place))]
        if not events:
            return None
        demand, event = events[0]
        sign = -1 if demand.relation == "<=" else 1
        tightest = max(sign * d.bound_in(event) for d, _ in events)
        mean = self.mean(demand.quantity, event)
        bound = [Part(-tightest, [(ONE, 1)])] if tightest else []
        return (mean if sign > 0 else times(-1, mean)) + bound

    def _event(self, demand: Demand, place: tuple[int, ...]) -> Event | None:
        """The event that the end of an index names, if the demand has a row for it."""
        if (demand.scope == "ex ante") != (not place):
            return None
        if demand.scope == "interim":
            require_types(self.views, demand.agent, *place)
        elif place and not (self.setting.weight(*place) or demand.scope == "everywhere"):
            return None
        return demand.event(self.views, *place)

    def _ex_post_incentive(self, agent: int, state: int, report: int) -> Form | None:
        view, grid = require_types(self.views, agent, report), self.instance.grid
        if not (self.setting.weight(state) and self.demands.ex_post_incentives):
            return None
        lie = state + (report - grid.positions(state)[agent]) * grid.strides[agent]
        terms: list[tuple[int, Exact]] = []
        for image, sign in ((state, 1), (lie, -1)):
            terms.append((self.payment(agent, image), sign * view.scale))
            terms += self._value_terms(view.table, state, image, sign)
        return [Part(ratio(1, view.scale), terms)]
