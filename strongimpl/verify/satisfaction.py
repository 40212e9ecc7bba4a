"""Whether a strategy profile of any mechanism is an equilibrium that meets the constraints.

The profile's bids stand where a constraint speaks of the truth. An expectation is over the draws
of a mixed profile too, and what must hold in each state must hold at each bid profile drawn there.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import reduce
from itertools import chain, islice, product, zip_longest
from operator import add

from ..mechanisms.matched import MatchedMechanism
from ..mechanisms.mechanism import Mechanism, StrategyProfile
from ..mechanisms.mixed_profile import MixedProfile, Mixtures, read_mixtures, truthful_among
from ..mechanisms.report import Failure, Report
from ..model.beliefs import Viewpoint, viewpoints
from ..model.constraints import (
    Constraint,
    ExPostIncentives,
    Participation,
    PaymentBounds,
    fitted_constraints,
)
from ..model.frozen import Label
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.lottery import chances_of
from ..model.numbers import Exact, over_common_denominator
from ..model.text import agent_name, name, short_number
from .checks import MOST_FAILURES, who
from .demands import Demand, Demands
from .equilibrium import average_play, deviations, joint

Factors = tuple[Exact, ...]


def satisfies(
    instance: Instance,
    mechanism: Mechanism,
    constraints: Iterable[Constraint],
    profile: StrategyProfile | MixedProfile | None,
    clock: Clock,
) -> Report:
    """Without a profile, every type reports itself."""
    matched = MatchedMechanism(instance, mechanism)
    with clock.binding():
        asked = fitted_constraints(instance, constraints)
    played = truthful_among(instance, matched.grid) if profile is None else profile
    play = Play(matched, read_mixtures(instance, matched.grid, played), clock)
    claim = f"the {'truth' if play.is_truthful else 'profile'} is an equilibrium"
    if asked:
        claim += f" that meets {in_words(asked)}"
    if ExPostIncentives() in asked and play.is_truthful and matched.grid.size > instance.grid.size:
        claim += ", where ex post incentives compare type reports alone"
    gains = deviations(matched, play.mixtures, clock)
    return Report(claim, in_turns([gains, *map(play.breaches, asked)]))


def in_words(constraints: Sequence[Constraint]) -> str:
    *others, last = map(_named, constraints)
    return f"{', '.join(others)} and {last}" if others else last


def _named(constraint: Constraint) -> str:
    if isinstance(constraint, PaymentBounds) and not constraint.everywhere:
        return str(constraint).removesuffix("on the truthful path") + "on the path of play"
    return str(constraint)


def in_turns(kinds: Iterable[Iterable[Failure]]) -> tuple[Failure, ...]:
    """One of each kind before a second of any, since a printed report shows only the first few."""
    turns = islice(zip_longest(*kinds), MOST_FAILURES)
    return tuple(filter(None, chain.from_iterable(turns)))


class Play:
    """A mechanism, and what each type bids in it."""

    def __init__(self, matched: MatchedMechanism, mixtures: Mixtures, clock: Clock) -> None:
        self.matched, self.mixtures, self.clock = matched, mixtures, clock
        self.instance = matched.instance
        with clock.binding():
            self.views = viewpoints(self.instance)
        self.is_truthful = all(
            [bids[bid] for bid, _ in mixture] == [label]
            for view, bids, strategy in zip(self.views, matched.grid.axes, mixtures, strict=True)
            for label, mixture in zip(view.types, strategy, strict=True)
        )

    def breaches(self, constraint: Constraint) -> Iterator[Failure]:
        if isinstance(constraint, ExPostIncentives):
            for view in self.views:
                yield from self._regrets(view)
        with self.clock.binding():
            demands = Demands(self.instance, [constraint]).all
        for demand in demands:
            if demand.scope == "everywhere":
                yield from self._at_all_bids(constraint, demand)
            elif demand.scope == "ex post":
                yield from self._in_each_state(constraint, demand)
            else:
                yield from self._in_expectation(constraint, demand)

    def _at_all_bids(self, constraint: Constraint, demand: Demand) -> Iterator[Failure]:
        for bids in product(*map(range, self.matched.grid.sizes)):
            self.clock.tick()
            amount = _sum_of_products(_paid(demand, self.matched.play(bids)[1]), self.clock)
            bound = demand.bound_in(())
            if not demand.is_met(amount, bound):
                yield self._breach(constraint, demand, amount, bound, self._at(bids))

    def _in_each_state(self, constraint: Constraint, demand: Demand) -> Iterator[Failure]:
        for state in demand.places(self.instance):
            bound = demand.bound_in(demand.event(self.views, state))
            for bids, _, terms in self._draws(demand, state):
                amount = _sum_of_products(terms, self.clock)
                if not demand.is_met(amount, bound):
                    where = f" in state {name(self.instance.grid.labels(state))}"
                    if not self.is_truthful:
                        where += self._at(bids)
                    yield self._breach(constraint, demand, amount, bound, where)

    def _in_expectation(self, constraint: Constraint, demand: Demand) -> Iterator[Failure]:
        view = self.views[demand.agent]
        for place in demand.places(self.instance):
            event = demand.event(self.views, place)
            weighted = (
                (weight, chance, *term)
                for state, weight in event
                for _, chance, terms in self._draws(demand, state)
                for term in terms
            )
            total = _sum_of_products(weighted, self.clock)
            mean, bound = total / sum(weight for _, weight in event), demand.bound_in(event)
            if not demand.is_met(mean, bound):
                if demand.scope == "interim":
                    whom, label = f" for {who(view, place)}", view.types[place]
                    yield _failure(constraint, demand, mean, bound, whom, view.label, label)
                else:
                    yield _failure(constraint, demand, mean, bound, "")

    def _draws(
        self, demand: Demand, state: int
    ) -> Iterator[tuple[Sequence[int], Fraction, list[Factors]]]:
        """Each bid profile that is played in the state, its chance, and the amount's terms."""
        types, start = self.instance.grid.positions(state), state * len(self.instance.outcomes)
        drawn = [strategy[t] for strategy, t in zip(self.mixtures, types, strict=True)]
        for bids, chance in joint(drawn, self.clock):
            choice, payments = self.matched.play(bids)
            worth: list[Factors] = [
                (weight, p, table[start + x])
                for weight, table in demand.valuations
                for x, p in chances_of(choice)
            ]
            yield bids, chance, worth + _paid(demand, payments)

    def _at(self, bids: Sequence[int]) -> str:
        return f" at the bids {name(self.matched.grid.labels(self.matched.grid.flatten(bids)))}"

    def _breach(
        self, constraint: Constraint, demand: Demand, amount: Exact, bound: Exact, where: str
    ) -> Failure:
        if not isinstance(constraint, Participation | PaymentBounds):
            return _failure(constraint, demand, amount, bound, where)
        (agent,) = (self.instance.agents[i] for i in demand.payments)
        return _failure(
            constraint, demand, amount, bound, f" for {agent_name(agent)}{where}", agent
        )

    def _regrets(self, view: Viewpoint) -> Iterator[Failure]:
        """The states in which she would bid otherwise, if she knew the others' types."""
        i, grid = view.agent, self.matched.grid
        options = list(range(grid.sizes[i]))
        if self.is_truthful:
            options = [grid.numbers[i][label] for label in view.types]
        for v, others in enumerate(product(*self.mixtures[:i], *self.mixtures[i + 1 :])):
            faced = joint(others, self.clock)
            plays = [average_play(self.matched, i, bid, faced, self.clock) for bid in options]
            paid, unit = over_common_denominator([payment for _, payment in plays])
            for t in (t for t, belief in enumerate(view.beliefs) if belief[v]):
                self.clock.tick()
                utilities = {
                    bid: view.value(t, v, choice) * unit + payment * view.scale
                    for bid, (choice, _), payment in zip(options, plays, paid, strict=True)
                }
                best = max(options, key=utilities.__getitem__)
                worst = min((bid for bid, _ in self.mixtures[i][t]), key=utilities.__getitem__)
                if utilities[best] > utilities[worst]:
                    own, other = (Fraction(utilities[b], unit * view.scale) for b in (worst, best))
                    better, state = grid.axes[i][best], self.instance.grid.labels(view.states[t][v])
                    message = (
                        f"a breach of ex post incentives, by {short_number(other - own)}, for "
                        f"{agent_name(view.label)} in state {name(state)}, who gains by bidding "
                        f"{name(better)} instead of {name(grid.axes[i][worst])}"
                    )
                    yield Failure(message, own, ">=", other, view.label, view.types[t], better)


def _paid(demand: Demand, payments: Sequence[Fraction]) -> list[Factors]:
    return [(weight, payments[agent]) for agent, weight in demand.payments.items()]


def _sum_of_products(terms: Iterable[Factors], clock: Clock) -> Fraction:
    """In integers, with a sum for each denominator, since fractions take several times as long."""
    sums: defaultdict[int, int] = defaultdict(int)
    for factors in terms:
        top = bottom = 1
        for factor in factors:
            top, bottom = top * factor.numerator, bottom * factor.denominator
        sums[bottom] += top
    return reduce(add, map(Fraction, sums.values(), clock.pacing(sums)))


def _failure(
    constraint: Constraint,
    demand: Demand,
    amount: Exact,
    bound: Exact,
    where: str,
    agent: Label = None,
    type: Label = None,
) -> Failure:
    message = f"a breach of {_named(constraint)}, by {short_number(abs(Fraction(amount - bound)))}"
    if where:
        message += f",{where}"
    return Failure(message, Fraction(amount), demand.relation, Fraction(bound), agent, type)
