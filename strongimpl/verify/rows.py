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

from ..model.beliefs import Viewpoint, viewpoints
from ..model.constraints import Constraint
from ..model.field import lcm, ratio
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.numbers import Exact
from ..model.question import OpenStates
from ..model.text import brief
from ..proofs.rows import Multiplier
from .checks import in_range, refuse, require
from .demands import Demand, Demands, Event

ONE = -1  # the variable that stands for the constant 1


class Part(NamedTuple):
    """factor × Σ coefficient × variable. Keeping the factor apart keeps the rest in integers."""

    factor: Exact
    terms: Sequence[tuple[int, Exact]]  # (variable, coefficient)


Form = list[Part]  # the sum of its parts, in money


def times(factor: Exact, form: Form) -> Form:
    return [Part(factor * part.factor, part.terms) for part in form]


def constant(amount: Exact) -> Form:
    return [Part(amount, [(ONE, 1)])] if amount else []


class Rows:
    def __init__(
        self,
        instance: Instance,
        constraints: Sequence[Constraint],
        open_states: OpenStates,
        clock: Clock,
    ) -> None:
        self.instance, self.clock = instance, clock
        self.views, self.demands = viewpoints(instance), Demands(instance, constraints)
        self.open_states = open_states
        self._size, self._width = instance.grid.size, len(instance.outcomes)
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

    def ex_post_utility(self, agent: int, state: int, image: int) -> Form:
        """Her value and payment in `state`, when it is reported as `image`."""
        view = self.views[agent]
        return [Part(ratio(1, view.scale), self._utility_terms(view, state, image, 1))]

    def utility(
        self, view: Viewpoint, t: int, report: int, others: Sequence[int] | None = None
    ) -> Form:
        """What type t expects from a report, if the others report `others[v]` (or the truth)."""
        faced = [(v, v if others is None else others[v], w) for v, w in view.support(t)]
        return self.utility_against(view, t, report, faced)

    def utility_against(
        self, view: Viewpoint, t: int, report: int, faced: Iterable[tuple[int, int, Exact]]
    ) -> Form:
        """Likewise, from triples of their types, their reports and a weight out of her mass."""
        self.clock.tick()
        terms = []
        for v, u, weight in faced:
            terms += self._utility_terms(view, view.states[t][v], view.states[report][u], weight)
        return [Part(ratio(1, view.mass[t] * view.scale), terms)]

    def _utility_terms(
        self, view: Viewpoint, state: int, image: int, weight: Exact
    ) -> list[tuple[int, Exact]]:
        """`ex_post_utility` × `weight` × `view.scale`."""
        values = view.table[state * self._width : (state + 1) * self._width]
        paid = self.payment(view.agent, image), weight * view.scale
        return [paid, *self._value_terms(values, image, weight)]

    def _value_terms(
        self, values: Sequence[int], image: int, weight: Exact
    ) -> list[tuple[int, Exact]]:
        """`weight` × the value of the outcome at `image`."""
        if image in self.open_states:
            first = self.chance(image, 0)
            return [(first + x, weight * value) for x, value in enumerate(values) if value]
        choice = self.instance.choices[image]
        if isinstance(choice, int):
            return [(ONE, weight * values[choice])]
        return [(ONE, weight * p * values[x]) for x, p in choice]

    def mean(self, demand: Demand, event: Event) -> Form:
        """What the demand is about, in expectation over the event, under the truth."""
        mass, width = sum([weight for _, weight in event]), self._width
        shares = demand.payments.items()
        paid = [(self.payment(agent, k), share * w) for agent, share in shares for k, w in event]
        form = [Part(ratio(1, mass), paid)]
        for factor, table in demand.valuations:
            by_state = (
                self._value_terms(table[k * width : (k + 1) * width], k, w) for k, w in event
            )
            form.append(Part(factor / mass, [term for terms in by_state for term in terms]))
        return form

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
                require(
                    weight >= 0 or kind in self._equations, "an inequality has a negative weight"
                )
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
            return self._incentive(*index)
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
        mean = self.mean(demand, event)
        return (mean if sign > 0 else times(-1, mean)) + constant(-tightest)

    def _event(self, demand: Demand, place: tuple[int, ...]) -> Event | None:
        """The event that the end of an index names, if the demand has a row for it."""
        if (demand.scope == "ex ante") != (not place):
            return None
        if demand.scope == "interim":
            self._view(demand.agent, *place)
        elif place and not (self._on_path(*place) or demand.scope == "everywhere"):
            return None
        return demand.event(self.views, *place)

    def _view(self, agent: int, *types: int) -> Viewpoint:
        view = self.views[in_range(agent, len(self.views), "agent")]
        for t in types:
            in_range(t, len(view.types), "type")
        return view

    def _on_path(self, state: int) -> bool:
        return self.instance.weights[in_range(state, self._size, "state")] > 0

    def _incentive(self, agent: int, t: int, report: int) -> Form:
        view = self._view(agent, t, report)
        return self.utility(view, t, t) + times(-1, self.utility(view, t, report))

    def _ex_post_incentive(self, agent: int, state: int, report: int) -> Form | None:
        self._view(agent, report)
        if not (self._on_path(state) and self.demands.ex_post_incentives):
            return None
        grid = self.instance.grid
        image = state + (report - grid.positions(state)[agent]) * grid.strides[agent]
        lie = self.ex_post_utility(agent, state, image)
        return self.ex_post_utility(agent, state, state) + times(-1, lie)
