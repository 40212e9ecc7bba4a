"""A direct mechanism Γ(f, P) is incentive compatible and meets the constraints.

This enforces docs/certificates.md, "The direct mechanism". With private values it takes a pass over
the table for each belief class, and one comparison for each type and report.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache

from ..model.beliefs import Viewpoint, viewpoints
from ..model.constraints import BudgetBalance, NoDeficit
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.lottery import Choice
from ..model.question import Question
from ..model.report import Failure
from ..model.text import agent_name, name
from .checks import require_lengths, require_none, who
from .demands import Demands
from .well_formed import require_choices
from .worth import Worth

_ZERO = Fraction(0)


def check_direct_mechanism(
    instance: Instance,
    question: Question,
    choices: Sequence[Choice],
    payments: Sequence[Sequence[Fraction]],
    clock: Clock,
) -> DirectMechanism:
    """Check `choices[state]` and `payments[agent][state]`, whose types are already known good.

    The instance's own choice function is not read. Of the question, only the constraints and
    `lotteries` are.
    """
    size = instance.grid.size
    require_lengths([choices], [size], "the choices")
    require_lengths(payments, [size] * len(instance.agents), "the payments")
    require_choices(choices, len(instance.outcomes), question.lotteries, clock)
    mechanism = DirectMechanism(instance.with_choices(choices), payments, clock)
    require_none(mechanism.failures(Demands(instance, question.constraints)))
    return mechanism


class DirectMechanism:
    """Γ(f, P) in integers.

    An amount in one state is money × `unit`. An amount that type t expects is money × `unit` ×
    `view.mass[t]`.
    """

    def __init__(
        self, instance: Instance, payments: Sequence[Sequence[Fraction]], clock: Clock
    ) -> None:
        self.instance, self.clock = instance, clock
        self.views = viewpoints(instance)
        self.worths = list(map(Worth, self.views))
        denominators = {payment.denominator for row in payments for payment in row}
        self.unit = math.lcm(*(worth.unit for worth in self.worths), *denominators)
        self.paid = [[p.numerator * (self.unit // p.denominator) for p in row] for row in payments]
        self._per_value = [self.unit // worth.unit for worth in self.worths]
        self._expected_payments = cache(self._payments_by_report)

    def in_money(self, view: Viewpoint, t: int, expected: int) -> Fraction:
        return Fraction(expected, self.unit * view.mass[t])

    def expected_payments(self, view: Viewpoint, t: int) -> list[int]:
        """What type t expects to be paid for each report, when the others are truthful."""
        return self._expected_payments(view, view.peers[t][0])

    def utilities(self, view: Viewpoint, t: int) -> list[int]:
        """What type t expects from each report, when the others are truthful."""
        self.clock.tick()
        worths = self.worths[view.agent].of_reports(t, range(len(view.types)))
        per_value, paid = self._per_value[view.agent], self.expected_payments(view, t)
        return [worth * per_value + paid[s] for s, worth in enumerate(worths)]

    def _payments_by_report(self, view: Viewpoint, t: int) -> list[int]:
        paid, support = self.paid[view.agent], self.worths[view.agent].support(t)
        return [sum([w * paid[states[u]] for u, w in support]) for states in view.states]

    def _value(self, agent: int, state: int, choice: Choice) -> int:
        return self.worths[agent].value(state, choice) * self._per_value[agent]

    def _ex_post_utility(self, agent: int, state: int) -> int:
        return self._value(agent, state, self.instance.choices[state]) + self.paid[agent][state]

    def _money(self, amount: int) -> Fraction:
        return Fraction(amount, self.unit)

    def _at(self, state: int) -> str:
        return f"in state {name(self.instance.grid.labels(state))}"

    def _states(self, on_path: bool) -> Iterator[int]:
        """The states of positive probability, or the others."""
        for state, weight in enumerate(self.instance.weights):
            if bool(weight) == on_path:
                self.clock.tick()
                yield state

    def failures(self, demands: Demands) -> Iterator[Failure]:
        for view in self.views:
            yield from self._profitable_lies(view)
        for on_path in (True, False):
            yield from self._broken_budgets(demands, on_path)
            for view in self.views:
                yield from self._broken_bounds(view, demands, on_path)
        yield from self._broken_ex_ante_budget(demands)
        for view in self.views:
            if demands.interim_participation:
                yield from self._unwilling_types(view, demands.interim_outside(view))
            if demands.ex_post_participation:
                yield from self._unwilling_ex_post(view, demands.ex_post_outside(view.agent))
            if demands.ex_post_incentives:
                yield from self._profitable_lies_ex_post(view)

    def _profitable_lies(self, view: Viewpoint) -> Iterator[Failure]:
        """Incentive compatibility: the truth is an equilibrium (Definition 2)."""
        for t, label in enumerate(view.types):
            utilities = self.utilities(view, t)
            for s, utility in enumerate(utilities):
                if utility > utilities[t]:
                    yield Failure(
                        f"when the others are truthful, {who(view, t)} gains by bidding "
                        f"{name(view.types[s])}",
                        self.in_money(view, t, utilities[t]),
                        ">=",
                        self.in_money(view, t, utility),
                        agent=view.label,
                        type=label,
                        deviation=view.types[s],
                    )

    def _broken_budgets(self, demands: Demands, on_path: bool) -> Iterator[Failure]:
        balance = demands.budget(BudgetBalance, on_path)
        no_deficit = demands.budget(NoDeficit, on_path)
        for state in self._states(on_path) if balance or no_deficit else ():
            total = sum([row[state] for row in self.paid])
            if balance and total != 0:
                message = f"the budget is not balanced {self._at(state)}"
                yield Failure(message, self._money(total), "==", _ZERO)
            if no_deficit and total > 0:
                message = f"there is a deficit {self._at(state)}"
                yield Failure(message, self._money(total), "<=", _ZERO)

    def _broken_ex_ante_budget(self, demands: Demands) -> Iterator[Failure]:
        balance = demands.ex_ante_budget(BudgetBalance)
        no_deficit = demands.ex_ante_budget(NoDeficit)
        if balance or no_deficit:
            weights = self.instance.weights
            total = sum(
                weights[state] * paid for row in self.paid for state, paid in enumerate(row)
            )
            mean = self._money(total) / self.instance.total_weight
            if balance and mean != 0:
                yield Failure("the budget is not balanced in expectation", mean, "==", _ZERO)
            if no_deficit and mean > 0:
                yield Failure("there is a deficit in expectation", mean, "<=", _ZERO)

    def _broken_bounds(self, view: Viewpoint, demands: Demands, on_path: bool) -> Iterator[Failure]:
        low, high = demands.bounds(view.agent, on_path)
        paid, payment = self.paid[view.agent], f"the payment to {agent_name(view.label)}"
        if low is not None:
            least = math.ceil(low * self.unit)
            for state in self._states(on_path):
                if paid[state] < least:
                    message = f"{payment} {self._at(state)} is too low"
                    yield Failure(message, self._money(paid[state]), ">=", low)
        if high is not None:
            most = math.floor(high * self.unit)
            for state in self._states(on_path):
                if paid[state] > most:
                    message = f"{payment} {self._at(state)} is too high"
                    yield Failure(message, self._money(paid[state]), "<=", high)

    def _unwilling_types(self, view: Viewpoint, outside: list[Fraction]) -> Iterator[Failure]:
        worth, per_value = self.worths[view.agent], self._per_value[view.agent]
        for t, option in enumerate(outside):
            self.clock.tick()
            expected = worth.truthful(t) * per_value + self.expected_payments(view, t)[t]
            utility = self.in_money(view, t, expected)
            if utility < option:
                yield Failure(f"participation fails for {who(view, t)}", utility, ">=", option)

    def _unwilling_ex_post(self, view: Viewpoint, outside: list[Fraction]) -> Iterator[Failure]:
        for state in self._states(on_path=True):
            utility, option = self._ex_post_utility(view.agent, state), outside[state]
            if utility * option.denominator < option.numerator * self.unit:
                message = (
                    f"ex post participation fails for {agent_name(view.label)} {self._at(state)}"
                )
                yield Failure(message, self._money(utility), ">=", option)

    def _profitable_lies_ex_post(self, view: Viewpoint) -> Iterator[Failure]:
        agent, choices, paid = view.agent, self.instance.choices, self.paid[view.agent]
        for u in range(view.others.size):
            states = [row[u] for row in view.states]
            # Against u, of the reports that bring one outcome only the best paid can tempt.
            by_payment = sorted(enumerate(states), key=lambda offer: paid[offer[1]])
            offers = {choices[image]: (s, image) for s, image in by_payment}
            for t, state in enumerate(states):
                if not self.instance.weights[state]:
                    continue
                self.clock.tick()
                truthful = self._ex_post_utility(agent, state)
                for choice, (s, image) in offers.items():
                    utility = self._value(agent, state, choice) + paid[image]
                    if utility > truthful:
                        yield Failure(
                            f"{self._at(state)}, {agent_name(view.label)} gains ex post by bidding "
                            f"{name(view.types[s])}",
                            self._money(truthful),
                            ">=",
                            self._money(utility),
                            agent=view.label,
                            type=view.types[t],
                            deviation=view.types[s],
                        )
