"""A direct mechanism Γ(f, P) is incentive compatible and meets the constraints.

With private values it takes a pass over the table for each belief class, and one comparison for
each type and report.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache

from ..mechanisms.report import Failure
from ..model.beliefs import Viewpoint, viewpoints
from ..model.field import lcm, ratio
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.lottery import Choice
from ..model.numbers import Exact
from ..model.question import Question
from ..model.text import agent_name, name
from .checks import require, require_lengths, require_none, who
from .demands import Demand, Demands
from .preferences import Worth
from .well_formed import require_choices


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
    mechanism = DirectMechanism(instance.completed(enumerate(choices)), payments, clock)
    require_none(mechanism.failures(Demands(instance, question.constraints)))
    return mechanism


def require_offsets(direct: DirectMechanism, by_agent: Sequence[Sequence[Fraction]]) -> None:
    """Each type expects to be paid her offset, plus a constant for each belief."""
    for view, offsets in zip(direct.views, by_agent, strict=True):
        paid = [direct.expected_payments(view, t)[t] for t in range(len(offsets))]
        shifts = [direct.in_money(view, t, own) - offsets[t] for t, own in enumerate(paid)]
        require(
            all(shift == shifts[peers[0]] for shift, peers in zip(shifts, view.peers, strict=True)),
            "the mechanism's expected payments are not the proof's offsets",
        )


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

    def _money(self, amount: Exact) -> Fraction:
        return ratio(amount, self.unit)

    def _at(self, state: int) -> str:
        return f"in state {name(self.instance.grid.labels(state))}"

    def failures(self, demands: Demands) -> Iterator[Failure]:
        for view in self.views:
            yield from self._profitable_lies(view)
        for demand in demands.all:
            yield from self._unmet(demand)
        for view in self.views if demands.ex_post_incentives else ():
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
        amounts, (before, after) = self._amounts(demand), demand.failure
        if demand.scope in ("ex post", "everywhere"):  # There are many, so this keeps to integers.
            for state in self.clock.pacing(demand.places(self.instance)):
                bound = demand.bound[state] if isinstance(demand.bound, list) else demand.bound
                amount = amounts[state]
                if not demand.is_met(amount * bound.denominator, bound.numerator * self.unit):
                    message = f"{before} {self._at(state)}{after}"
                    yield Failure(message, self._money(amount), demand.relation, ratio(bound))
            return
        for place in demand.places(self.instance):
            self.clock.tick()
            event = demand.event(self.views, place)
            total = sum([weight * amounts[state] for state, weight in event])
            mean, needed = self._money(total) / sum([w for _, w in event]), demand.bound_in(event)
            if not demand.is_met(mean, needed):
                whose = f"for {who(self.views[demand.agent], place)}"
                where = whose if demand.scope == "interim" else "in expectation"
                yield Failure(f"{before} {where}{after}", mean, demand.relation, ratio(needed))

    def _amounts(self, demand: Demand) -> list[Exact]:
        """By state, what the demand is about."""
        instance, width = self.instance, len(self.instance.outcomes)
        terms: list[tuple[Exact, Sequence[Exact]]] = [
            (weight, self.paid[agent]) for agent, weight in demand.payments.items()
        ]
        for weight, table in demand.valuations:
            chosen = [
                table[k * width + choice]
                if isinstance(choice, int)
                else sum([p * table[k * width + x] for x, p in choice])
                for k, choice in enumerate(instance.choices)
            ]
            terms.append((weight * self.unit, chosen))
        amounts: list[Exact] = [0] * instance.grid.size
        for share, column in terms:
            self.clock.tick()
            factor = share.numerator if share.denominator == 1 else share  # Integers are faster.
            amounts = [a + factor * term for a, term in zip(amounts, column, strict=True)]
        return amounts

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
