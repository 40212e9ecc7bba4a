"""A direct mechanism Γ(f, P) is incentive compatible and meets the constraints.

With private values it takes a pass over the table for each belief class, and one comparison for
each type and report.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache, partial
from operator import mul

from ..mechanisms.report import Failure
from ..model.beliefs import Viewpoint, viewpoints
from ..model.field import lcm, ratio
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.lottery import Choice
from ..model.numbers import Exact
from ..model.text import agent_name, name
from .checks import require, require_lengths, require_none, state_name, who
from .demands import Demand, Quantity
from .preferences import Worth, value_of
from .setting import Setting


def check_direct_mechanism(
    setting: Setting, choices: Sequence[Choice], payments: Sequence[Sequence[Fraction]]
) -> DirectMechanism:
    """Check `choices[state]` and `payments[agent][state]`, whose types are already known good.

    The instance's own choice function is not read. Of the question, only the constraints and
    `lotteries` are.
    """
    instance, size = setting.instance, setting.instance.grid.size
    require_lengths([choices], [size], "the choices")
    require_lengths(payments, [size] * len(instance.agents), "the payments")
    setting.require_choices(choices)
    mechanism = DirectMechanism(instance.completed(enumerate(choices)), payments, setting.clock)
    require_none(mechanism.failures(setting.demands.all, setting.demands.ex_post_incentives))
    return mechanism


def require_offsets(direct: DirectMechanism, by_agent: Sequence[Sequence[Fraction]]) -> None:
    """Each type expects to be paid her offset, plus a constant for each belief."""
    for view, offsets in zip(direct.views, by_agent, strict=True):
        shifts = [paid - offset for paid, offset in zip(direct.offsets(view), offsets, strict=True)]
        are_level = all(shifts[t] == shifts[peers[0]] for t, peers in enumerate(view.peers))
        require(are_level, "the mechanism's expected payments are not the proof's offsets")


def temptation(
    view: Viewpoint, t: int, bid: object, words: str, truthful: Fraction, tempting: Fraction
) -> Failure:
    message = f"when the others are truthful, {who(view, t)} gains by bidding {words}"
    return Failure(message, truthful, ">=", tempting, view.label, view.types[t], bid)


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
        self.unit = lcm(*(worth.unit for worth in self.worths), *denominators)
        self.paid = [[p.numerator * (self.unit // p.denominator) for p in row] for row in payments]
        self._per_value = [self.unit // worth.unit for worth in self.worths]
        self._expected_payments = cache(self._payments_by_report)

    def in_money(self, view: Viewpoint, t: int, expected: int) -> Fraction:
        return ratio(expected, self.unit * view.mass[t])

    def offsets(self, view: Viewpoint) -> tuple[Fraction, ...]:
        """What each type expects to be paid, in money, when all are truthful."""
        paid = (self._expected_payments(view, peers[0])[t] for t, peers in enumerate(view.peers))
        return tuple(self.in_money(view, t, own) for t, own in enumerate(paid))

    def utilities(self, view: Viewpoint, t: int) -> list[int]:
        """What type t expects from each report, when the others are truthful."""
        self.clock.tick()
        worths = self.worths[view.agent].of_reports(t, range(len(view.types)))
        paid = self._expected_payments(view, view.peers[t][0])  # Her whole class shares them.
        per_value = self._per_value[view.agent]
        return [worth * per_value + paid[s] for s, worth in enumerate(worths)]

    def _payments_by_report(self, view: Viewpoint, t: int) -> list[int]:
        paid, support = self.paid[view.agent], self.worths[view.agent].support(t)
        return [sum([w * paid[states[u]] for u, w in support]) for states in view.states]

    def _value(self, agent: int, state: int, choice: Choice) -> int:
        return self.worths[agent].value(state, choice) * self._per_value[agent]

    def amounts(self, quantity: Quantity) -> list[Exact]:
        """By state, in money × `unit` × the quantity's scale."""
        instance = self.instance
        amounts: list[Exact] = [0] * instance.grid.size
        if quantity.values:
            starts = range(0, len(quantity.values), len(instance.outcomes))
            values = map(partial(value_of, quantity.values), starts, instance.choices)
            amounts = [value * self.unit for value in values]
        for agent, share in quantity.payments.items():
            self.clock.tick()
            amounts = [a + share * paid for a, paid in zip(amounts, self.paid[agent], strict=True)]
        return amounts

    def expectation(self, quantity: Quantity) -> Fraction:
        """Ex ante, in money."""
        total = sum(map(mul, self.instance.weights, self.amounts(quantity)))
        return ratio(total, self.unit * quantity.scale * self.instance.total_weight)

    def failures(self, demands: Iterable[Demand], ex_post_incentives: bool) -> Iterator[Failure]:
        for view in self.views:
            yield from self._profitable_lies(view)
        for demand in demands:
            yield from self._unmet(demand)
        for view in self.views if ex_post_incentives else ():
            yield from self._profitable_lies_ex_post(view)

    def _profitable_lies(self, view: Viewpoint) -> Iterator[Failure]:
        """Incentive compatibility: the truth is an equilibrium (Definition 2)."""
        for t in range(len(view.types)):
            utilities = self.utilities(view, t)
            for s, utility in enumerate(utilities):
                if utility > utilities[t]:
                    truthful, lying = (self.in_money(view, t, u) for u in (utilities[t], utility))
                    yield temptation(view, t, view.types[s], name(view.types[s]), truthful, lying)

    def _unmet(self, demand: Demand) -> Iterator[Failure]:
        amounts, (before, after) = self.amounts(demand.quantity), demand.failure
        unit = self.unit * demand.quantity.scale
        if demand.scope in ("ex post", "everywhere"):  # There are many, so this keeps to integers.
            for state in self.clock.pacing(demand.places(self.instance)):
                bound = demand.bound[state] if isinstance(demand.bound, list) else demand.bound
                amount = amounts[state]
                if not demand.is_met(amount * bound.denominator, bound.numerator * unit):
                    message = f"{before} in {state_name(self.instance, state)}{after}"
                    yield Failure(message, ratio(amount, unit), demand.relation, ratio(bound))
            return
        for place in demand.places(self.instance):
            self.clock.tick()
            event = demand.event(self.views, place)
            total = sum([weight * amounts[state] for state, weight in event])
            mean, needed = ratio(total, unit * sum([w for _, w in event])), demand.bound_in(event)
            if not demand.is_met(mean, needed):
                whose = f"for {who(self.views[demand.agent], place)}"
                where = whose if demand.scope == "interim" else "in expectation"
                yield Failure(f"{before} {where}{after}", mean, demand.relation, ratio(needed))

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
                truthful = self._value(agent, state, choices[state]) + paid[state]
                for choice, (s, image) in offers.items():
                    utility = self._value(agent, state, choice) + paid[image]
                    if utility > truthful:
                        where, bid = state_name(self.instance, state), view.types[s]
                        gains = f"{agent_name(view.label)} gains ex post by bidding {name(bid)}"
                        message = f"in {where}, {gains}"
                        needed = ratio(truthful, self.unit), ">=", ratio(utility, self.unit)
                        yield Failure(message, *needed, view.label, view.types[t], bid)
