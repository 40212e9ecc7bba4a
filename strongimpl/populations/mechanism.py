"""A population's mechanism, whose allocation and payments at a tally are computed on demand."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from itertools import product
from operator import add, mul
from typing import Any

from ..mechanisms.mechanism import CopiedByFields, Mechanism
from ..mechanisms.report import Evaluation
from ..mechanisms.wagers import Wagering
from ..model.errors import InputError
from ..model.frozen import FrozenMap, Label, Shown
from ..model.limits import Clock
from ..model.lottery import Lottery
from ..model.text import count
from .allocation import Allocation
from .model import Population
from .proof import Listing, Mixture
from .rules import Chances, ScoreRule, chances_at, chances_of_table, mean_chances
from .tallies import ByType, Deal, Draw, Tally, arrangements, merged

Counted = Mapping[Any, Mapping[Any, int]]


@dataclass(frozen=True, repr=False)
class PopulationMechanism(Shown, CopiedByFields):
    """Each member reports her type, and the tally of the reports sets the allocation and payments.

    With `stakes`, she may also wager on one report of the member before her. That never changes the
    allocation, and nobody wagers in the truthful equilibrium, which the methods here describe.

    Attributes:
        population: Whom it is for.
        plan: The direct mechanism. Where wagers cannot serve, it is a `Mechanism` for
            `population.expand()`, and the methods give its means over the members of a group.
        stakes: By group, the stake of a wager on a member's report. It is empty without wagers.
        fair: The wagers' odds are the prior's. Otherwise they are a little worse, so that nobody
            wagers in a pure equilibrium.
    """

    population: Population
    plan: Mixture | Listing | Mechanism
    stakes: tuple[Fraction, ...] = ()
    fair: bool = True

    def chance(self, group: Label, type: Label, share: Label) -> Fraction:
        """The chance that a member of this type gets the share. The share `None` is nothing."""
        g, t = self.population.locate(group, type)
        return self.interim.shares[g][t][self.population.share_numbers[g][share]]

    def payment(self, group: Label, type: Label) -> Fraction:
        """What a member of this type expects to receive. It is negative if she pays."""
        g, t = self.population.locate(group, type)
        return self.expected_payments[g][t]

    def probability(self, outcome: Label) -> Fraction:
        """The chance of an outcome."""
        pairs = zip(self.population.outcomes, self.interim.outcomes, strict=True)
        return FrozenMap(pairs, "outcome")[outcome]

    def allocation(self, tally: Counted) -> Allocation | Lottery:
        """The `Allocation`, or the `Lottery` of them, at `{group: {type: count}}`."""
        return self.population.allocation_of(self.draw_at(self.population.read_tally(tally)))

    def payments(self, tally: Counted) -> FrozenMap[FrozenMap[Fraction]]:
        """`{group: {type: what each such member receives}}`, for the types that are present."""
        counts = self.population.read_tally(tally)
        return self.population.labelled(
            [paid if present else None for present, paid in zip(*rows, strict=True)]
            for rows in zip(counts, self.paid_at(counts), strict=True)
        )

    def expand(self) -> Mechanism:
        """The same mechanism for `population.expand()`.

        Raises:
            InputError: At once, if it is too large.
        """
        if isinstance(self.plan, Mechanism):
            return self.plan
        written, paid_at = self.population.expansion, cache(self.paid_at)

        def payments(state: tuple[Label, ...]) -> list[Fraction]:
            paid = paid_at(written.tally(state))
            return [paid[g][t] for g, t in written.cells(state)]

        outcome = written.choice(self.draw_at)
        direct = Mechanism.build(bids=written.types, outcome=outcome, payments=payments)
        if not any(self.stakes):
            return direct
        stakes = tuple(self.stakes[g] for g in written.group_of)
        return Wagering(direct, stakes, tuple(map(self.odds, written.group_of))).mechanism()

    def own_labels(self) -> list[Label]:
        return self.population.own_labels()

    def odds(self, g: int) -> tuple[Fraction, ...]:
        return tuple(p + self.margin(g) for p in self.population.priors[g])

    def margin(self, g: int) -> Fraction:
        """Half the least amount by which a pure strategy can make a report too frequent."""
        scale = math.lcm(*(p.denominator for p in self.population.priors[g]))
        return Fraction(0 if self.fair else 1, 2 * scale)

    def draw_at(self, tally: Tally) -> Draw:
        if isinstance(self._direct, Listing):
            return self._direct.draws[self.population.positions[tally]]
        if not self._rules:
            return self.population.rule[self.population.positions[tally]]
        return merged((rule.at(tally), chance) for rule, chance in self._rules)

    def paid_at(self, tally: Tally) -> ByType:
        plan, population = self._direct, self.population
        if isinstance(plan, Listing):
            return plan.payments[population.positions[tally]]
        if not plan.rebated:
            return weighted(chances_at(population, self.draw_at(tally)), plan.payments)
        paid = self.expected_payments
        means = list(map(dot, population.priors, paid))
        excess = sum(tally[g][t] * (paid[g][t] - means[g]) for g, t in population.cells)
        others = sum(population.headcounts) - 1
        return tuple(
            tuple(own - (excess - (own - mean)) / others for own in row)
            for row, mean in zip(paid, means, strict=True)
        )

    @cached_property
    def _direct(self) -> Mixture | Listing:
        if isinstance(self.plan, Mechanism):
            return _averaged(self.population, self.plan)
        return self.plan

    @cached_property
    def _rules(self) -> list[tuple[ScoreRule, Fraction]]:
        rules = self.plan.rules if isinstance(self.plan, Mixture) else ()
        return [(ScoreRule(self.population, scores), chance) for scores, chance in rules]

    @cached_property
    def interim(self) -> Chances:
        if self._rules:
            return mean_chances([(rule.chances(Clock()), chance) for rule, chance in self._rules])
        draws = self._direct.draws if isinstance(self._direct, Listing) else self.population.rule
        return chances_of_table(self.population, draws, Clock())

    @cached_property
    def expected_payments(self) -> ByType:
        if isinstance(self.plan, Mixture):
            return weighted(self.interim, self.plan.payments)
        return self.payments_under(self.population, Clock())

    def payments_under(self, population: Population, clock: Clock) -> ByType:
        """What each type expects to receive under that population's prior."""
        totals = [[Fraction(0)] * len(prior) for prior in population.priors]
        for tally in population.each_tally():
            clock.tick()
            probability, paid = population.probability_at(tally), self.paid_at(tally)
            for g, t in population.cells:
                totals[g][t] += probability * tally[g][t] * paid[g][t]
        return tuple(
            tuple(total / (members * p) for total, p in zip(row, prior, strict=True))
            for row, prior, members in zip(
                totals, population.priors, population.headcounts, strict=True
            )
        )

    def __repr__(self) -> str:
        members = count(sum(self.population.headcounts), "member")
        kind = "with wagers" if any(self.stakes) else "direct"
        if isinstance(self.plan, Mechanism):
            kind = "written out in full"
        return f"<PopulationMechanism: {members}, {kind}>"


def _averaged(population: Population, mechanism: Mechanism) -> Listing:
    """What the truth gives, as a mean over the states of each tally."""
    written = population.expansion
    lotteries: dict[Tally, list[tuple[Deal, Fraction]]] = defaultdict(list)
    paid: dict[tuple[Tally, int, int], Fraction] = defaultdict(Fraction)
    for state in product(*written.types.values()):
        tally, cells = written.tally(state), written.cells(state)
        weight = Fraction(1, math.prod(map(arrangements, tally)))
        outcome = mechanism.outcome(state)
        for own, chance in outcome.items() if isinstance(outcome, Lottery) else [(outcome, 1)]:
            lotteries[tally].append((written.deal(own, state), weight * chance))
        for (g, t), amount in zip(cells, mechanism.payments(state), strict=True):
            paid[tally, g, t] += weight * amount / tally[g][t]
    payments = (
        tuple(tuple(paid[tally, g, t] for t in range(len(own))) for g, own in enumerate(tally))
        for tally in population.each_tally()
    )
    draws = (merged(lotteries[tally]) for tally in population.each_tally())
    return Listing(tuple(draws), tuple(payments))


def dot(left: tuple[Fraction, ...], right: tuple[Fraction, ...]) -> Fraction:
    return sum(map(mul, left, right), Fraction(0))


def weighted(chances: Chances, amounts: tuple[ByType, ...]) -> ByType:
    """By group and type, the expectation of an amount that depends on the share."""
    return tuple(tuple(map(dot, *pair)) for pair in zip(chances.shares, amounts, strict=True))


def evaluate(population: Population, mechanism: PopulationMechanism, clock: Clock) -> Evaluation:
    """When all tell the truth. The prior and the valuations need not be the mechanism's own."""
    own = mechanism.population
    for part in ("groups", "members", "types", "outcomes", "shares", "handouts"):
        if getattr(own, part) != getattr(population, part):
            raise InputError(f"the mechanism is for another population: the {part} differ")
    with clock.binding():
        if own.priors == population.priors:
            chances, paid = mechanism.interim, mechanism.expected_payments
        else:
            draws = map(mechanism.draw_at, population.each_tally())
            chances = chances_of_table(population, draws, clock)
            paid = mechanism.payments_under(population, clock)
    values = weighted(chances, population.values)
    utilities = tuple(tuple(map(add, *pair)) for pair in zip(values, paid, strict=True))

    def total(amounts: ByType) -> Fraction:
        means = map(dot, population.priors, amounts)
        return sum(map(mul, population.headcounts, means), Fraction(0))

    labelled = population.labelled
    return Evaluation(-total(paid), total(values), labelled(utilities), labelled(paid))
