"""Whether a strategy profile of any mechanism is an equilibrium that meets the constraints.

The profile's bids stand where a constraint speaks of the truth. An expectation is over the draws
of a mixed profile too, and what must hold in each state must hold at each bid profile drawn there.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import chain, islice, product, zip_longest

from ..mechanisms.matched import MatchedMechanism
from ..mechanisms.mechanism import Mechanism, MixedProfile, Mixtures, StrategyProfile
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
from ..model.numbers import Exact, over_common_denominator
from ..model.text import agent_name, name, short_number, with_and
from .checks import MOST_FAILURES, state_name, who
from .demands import Demand, Demands, Factors
from .equilibrium import average_play, deviations, joint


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
    play = Play(matched, matched.truth() if profile is None else matched.read(profile), clock)
    claim = f"the {'truth' if play.is_truthful else 'profile'} is an equilibrium"
    if asked:
        claim += f" that meets {in_words(asked)}"
    if ExPostIncentives() in asked and play.is_truthful and matched.grid.size > instance.grid.size:
        claim += ", where ex post incentives compare type reports alone"
    gains = deviations(matched, play.mixtures, clock)
    return Report(claim, in_turns([gains, *map(play.breaches, asked)]))


def in_words(constraints: Sequence[Constraint]) -> str:
    return with_and(map(_named, constraints))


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
            for place, bids, amount, bound in self._amounts(demand):
                if not demand.is_met(amount, bound):
                    breach = f"{_named(constraint)}, by {short_number(abs(amount - bound))}"
                    where, agent, own = self._where(constraint, demand, place, bids)
                    message = f"a breach of {breach},{where}" if where else f"a breach of {breach}"
                    yield Failure(message, amount, demand.relation, Fraction(bound), agent, own)

    def _amounts(self, demand: Demand) -> Iterator[tuple[int, Sequence[int], Fraction, Exact]]:
        """Wherever it binds: the place, the bids unless it is a mean, the amount and the bound."""
        if demand.scope == "everywhere":
            for bids in product(*map(range, self.matched.grid.sizes)):
                terms = demand.quantity.terms(0, *self.matched.play(bids))
                yield 0, bids, demand.quantity.total(terms, self.clock), demand.bound_in(())
            return
        for place in demand.places(self.instance):
            event = demand.event(self.views, place)
            bound = demand.bound_in(event)
            if demand.scope == "ex post":
                for drawn, _, terms in self._draws(demand, place):
                    yield place, drawn, demand.quantity.total(terms, self.clock), bound
                continue
            weighted = (
                (weight, chance, *term)
                for state, weight in event
                for _, chance, terms in self._draws(demand, state)
                for term in terms
            )
            total = demand.quantity.total(weighted, self.clock)
            yield place, (), total / sum(weight for _, weight in event), bound

    def _draws(
        self, demand: Demand, state: int
    ) -> Iterator[tuple[Sequence[int], Fraction, list[Factors]]]:
        """Each bid profile that is played in the state, its chance, and the amount's terms."""
        types, start = self.instance.grid.positions(state), state * len(self.instance.outcomes)
        drawn = [strategy[t] for strategy, t in zip(self.mixtures, types, strict=True)]
        for bids, chance in joint(drawn, self.clock):
            yield bids, chance, demand.quantity.terms(start, *self.matched.play(bids))

    def _where(
        self, constraint: Constraint, demand: Demand, place: int, bids: Sequence[int]
    ) -> tuple[str, Label, Label]:
        """The words for the place of a breach, and any agent and type that it is about."""
        view, grid = self.views[demand.agent], self.matched.grid
        if demand.scope == "interim":
            return f" for {who(view, place)}", view.label, view.types[place]
        where, agent = "", None
        if isinstance(constraint, Participation | PaymentBounds):
            where, agent = f" for {agent_name(view.label)}", view.label
        if demand.scope == "ex post":
            where += f" in {state_name(self.instance, place)}"
        if demand.scope == "everywhere" or (bids and not self.is_truthful):
            where += f" at the bids {name(grid.labels(grid.flatten(bids)))}"
        return where, agent, None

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
