"""The linear rows that every feasible direct mechanism meets, and the greatest value of a sum.

This enforces docs/certificates.md, "Rows" and "The greatest value". Variable agent·|Θ| + state is
a payment. At an *open* state the outcome is an unknown too, and variable n·|Θ| + state·|X| + x is
the chance of x there. f is read at the other states alone, so with every state open none is needed.
All work is linear in the nonzeros of the rows that are cited.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from ..model.beliefs import Viewpoint, viewpoints
from ..model.certificates import Multiplier
from ..model.constraints import BudgetBalance, Constraint, NoDeficit
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.numbers import Exact
from ..model.text import brief
from .checks import in_range, refuse, require
from .demands import Demands

ONE = -1  # the variable that stands for the constant 1
_EQUATIONS = ("balance", "ex-ante-balance")


class Part(NamedTuple):
    """factor × Σ coefficient × variable. Keeping the factor apart keeps the rest in integers."""

    factor: Exact
    terms: Sequence[tuple[int, Exact]]  # (variable, coefficient)


Form = list[Part]  # the sum of its parts, in money


def times(factor: Exact, form: Form) -> Form:
    return [Part(factor * part.factor, part.terms) for part in form]


def constant(amount: Exact) -> Form:
    return [Part(amount, [(ONE, 1)])]


class Rows:
    def __init__(
        self,
        instance: Instance,
        constraints: Sequence[Constraint],
        open_states: Iterable[int],
        clock: Clock,
    ) -> None:
        self.instance, self.clock = instance, clock
        self.views, self.demands = viewpoints(instance), Demands(instance, constraints)
        self.open_states = frozenset(open_states)
        self._size, self._width = instance.grid.size, len(instance.outcomes)
        self._first_chance = len(self.views) * self._size
        # kind → the length of its index, and its row: None if the question does not ask for it.
        self._kinds: dict[str, tuple[int, Callable[..., Form | None]]] = {
            "incentive": (3, self._incentive),
            "ex-post-incentive": (3, self._ex_post_incentive),
            "participation": (2, self._participation),
            "ex-post-participation": (2, self._ex_post_participation),
            "balance": (1, self._balance),
            "ex-ante-balance": (0, self._ex_ante_balance),
            "no-deficit": (1, self._no_deficit),
            "ex-ante-no-deficit": (0, self._ex_ante_no_deficit),
            "low": (2, self._low),
            "high": (2, self._high),
        }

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
        return [Part(Fraction(1, view.scale), self._utility_terms(view, state, image, 1))]

    def utility(
        self, view: Viewpoint, t: int, report: int, others: Sequence[int] | None = None
    ) -> Form:
        """What type t expects from a report, if the others report `others[v]` (or the truth)."""
        self.clock.tick()
        terms = []
        for v, weight in view.support(t):
            image = view.states[report][v if others is None else others[v]]
            terms += self._utility_terms(view, view.states[t][v], image, weight)
        return [Part(Fraction(1, view.mass[t] * view.scale), terms)]

    def _utility_terms(
        self, view: Viewpoint, state: int, image: int, weight: int
    ) -> list[tuple[int, Exact]]:
        """`ex_post_utility` × `weight` × `view.scale`."""
        values = view.table[state * self._width : (state + 1) * self._width]
        terms: list[tuple[int, Exact]] = [(self.payment(view.agent, image), weight * view.scale)]
        if image in self.open_states:
            first = self.chance(image, 0)
            return terms + [(first + x, weight * value) for x, value in enumerate(values) if value]
        choice = self.instance.choices[image]
        if isinstance(choice, int):
            return [*terms, (ONE, weight * values[choice])]
        return terms + [(ONE, weight * p * values[x]) for x, p in choice]

    def total_payment(self, state: int) -> Form:
        return [Part(1, [(self.payment(view.agent, state), 1) for view in self.views])]

    def expected_total_payment(self) -> Form:
        weights = list(enumerate(self.instance.weights))
        terms = [(self.payment(view.agent, k), w) for view in self.views for k, w in weights]
        return [Part(Fraction(1, self.instance.total_weight), terms)]

    # Sums of rows.

    def combination(self, multipliers: Iterable[Multiplier], cuts: Mapping[int, Form]) -> Form:
        """Σ weight × row, which is at least 0 for every feasible mechanism.

        `cuts` holds, by name, any further forms that may be taken to be at least 0.
        """
        form: Form = []
        for multiplier in multipliers:
            self.clock.tick()
            kind, index, weight = multiplier.kind, multiplier.index, multiplier.weight
            require(weight >= 0 or kind in _EQUATIONS, "an inequality has a negative weight")
            row = self._row(kind, index, cuts)
            if row is None:
                refuse(f"the row {brief(kind)} {brief(index)} is not among those asked")
            else:
                form += times(weight, row)
        return form

    def greatest_value(self, form: Form, allowed: Mapping[int, Collection[int]]) -> Fraction:
        """The most that a form can be, over all payments and all lotteries at the open states.

        `allowed` lists the outcomes of those open states that may not have them all; none is empty.
        """
        unit = math.lcm(*{part.factor.denominator for part in form})
        totals: dict[int, Exact] = defaultdict(int)  # each variable's coefficient × unit
        for factor, terms in form:
            self.clock.tick()
            whole = factor.numerator * (unit // factor.denominator)
            for variable, coefficient in terms:
                totals[variable] += whole * coefficient
        greatest = totals.pop(ONE, 0)
        left = [variable for variable, coefficient in totals.items() if coefficient]
        require(all(k >= self._first_chance for k in left), "the payments do not cancel")
        for state in {(k - self._first_chance) // self._width for k in left} & self.open_states:
            outcomes = allowed.get(state, range(self._width))
            greatest += max(totals[self.chance(state, x)] for x in outcomes)
        return Fraction(greatest, unit)

    # The rows, by kind.

    def _row(self, kind: str, index: tuple[int, ...], cuts: Mapping[int, Form]) -> Form | None:
        if kind == "cut" and len(index) == 1:
            return cuts.get(index[0])
        if kind in self._kinds and len(index) == self._kinds[kind][0]:
            return self._kinds[kind][1](*index)
        return None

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

    def _participation(self, agent: int, t: int) -> Form | None:
        view = self._view(agent, t)
        if not self.demands.interim_participation:
            return None
        return self.utility(view, t, t) + constant(-self.demands.interim_outside(view)[t])

    def _ex_post_participation(self, agent: int, state: int) -> Form | None:
        self._view(agent)
        if not (self._on_path(state) and self.demands.ex_post_participation):
            return None
        outside = self.demands.ex_post_outside(agent)[state]
        return self.ex_post_utility(agent, state, state) + constant(-outside)

    def _balance(self, state: int) -> Form | None:
        asked = self.demands.budget(BudgetBalance, self._on_path(state))
        return self.total_payment(state) if asked else None

    def _no_deficit(self, state: int) -> Form | None:
        asked = self.demands.budget(NoDeficit, self._on_path(state))
        return times(-1, self.total_payment(state)) if asked else None

    def _ex_ante_balance(self) -> Form | None:
        asked = self.demands.ex_ante_budget(BudgetBalance)
        return self.expected_total_payment() if asked else None

    def _ex_ante_no_deficit(self) -> Form | None:
        asked = self.demands.ex_ante_budget(NoDeficit)
        return times(-1, self.expected_total_payment()) if asked else None

    def _low(self, agent: int, state: int) -> Form | None:
        low, _ = self.demands.bounds(self._view(agent).agent, self._on_path(state))
        if low is None:
            return None
        return [Part(1, [(self.payment(agent, state), 1)]), *constant(-low)]

    def _high(self, agent: int, state: int) -> Form | None:
        _, high = self.demands.bounds(self._view(agent).agent, self._on_path(state))
        if high is None:
            return None
        return [Part(-1, [(self.payment(agent, state), 1)]), *constant(high)]
