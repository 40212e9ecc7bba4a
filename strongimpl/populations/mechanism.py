"""A population's mechanism, whose allocation and payments at a tally are computed on demand."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from itertools import product
from typing import Any

from ..mechanisms.mechanism import CopiedByFields, Mechanism
from ..mechanisms.report import Evaluation
from ..mechanisms.wagers import Wagering
from ..model.errors import InputError
from ..model.frozen import FrozenMap, Label, Shown
from ..model.labels import numbering
from ..model.limits import Clock
from ..model.lottery import Lottery
from ..model.text import count
from .model import Allocation, Population
from .proof import Listing, Mixture
from .rules import ScoreRule, combined, mean_totals, totals_of
from .tallies import Amounts, ByShare, Deal, Draw, Tally, arrangements, merged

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
        return self.mean(g, t, self.population.share_numbers[g][share])

    def payment(self, group: Label, type: Label) -> Fraction:
        """What a member of this type expects to receive. It is negative if she pays."""
        return self.mean(*self.population.locate(group, type))

    def probability(self, outcome: Label) -> Fraction:
        """The chance of an outcome."""
        return self.mean(numbering(self.population.outcomes, "outcome")[outcome])

    def allocation(self, tally: Counted) -> Allocation | Lottery:
        """The `Allocation`, or the `Lottery` of them, at `{group: {type: count}}`."""
        return self.population.allocation_of(self.draw_at(self.population.read_tally(tally)))

    def payments(self, tally: Counted) -> FrozenMap[FrozenMap[Fraction]]:
        """`{group: {type: what each such member receives}}`, for the types that are present."""
        paid = self.paid_at(self.population.read_tally(tally))
        return self.population.labelled(self.population.by_type(lambda *cell: paid.get(cell)))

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
            return [paid[cell] for cell in written.cells(state)]

        outcome = written.choice(self.draw_at)
        direct = Mechanism.build(bids=written.types, outcome=outcome, payments=payments)
        if not any(self.stakes):
            return direct
        stakes = tuple(self.stakes[g] for g in written.group_of)
        odds = self.population.by_type(lambda g, t: self.population.priors[g][t] + self.margin(g))
        return Wagering(direct, stakes, tuple(odds[g] for g in written.group_of)).mechanism()

    def own_labels(self) -> list[Label]:
        return self.population.own_labels()

    def margin(self, g: int) -> Fraction:
        """Half the least amount by which a pure strategy can make a report too frequent."""
        scale = math.lcm(*(p.denominator for p in self.population.priors[g]))
        return Fraction(0 if self.fair else 1, 2 * scale)

    def draw_at(self, tally: Tally) -> Draw:
        if isinstance(self._direct, Listing):
            return self._direct.draws[self.population.positions[tally]]
        if not self._rules:
            return self.population.draw_at(tally)
        return merged((rule.at(tally), chance) for rule, chance in self._rules)

    def paid_at(self, tally: Tally) -> Amounts:
        """What a member receives, for each type that is present."""
        plan, population = self._direct, self.population
        present = [(g, t) for g, t in population.cells if tally[g][t]]
        if isinstance(plan, Listing):
            return {(g, t): plan.payments[population.positions[tally]][g][t] for g, t in present}
        if not plan.rebated:
            totals = totals_of(self.draw_at(tally))
            return {(g, t): _summed(totals, plan.payments, g, t) / tally[g][t] for g, t in present}
        above = above_the_mean(population, plan)
        excess = sum(tally[g][t] * above[g, t] for g, t in present)
        others = sum(population.headcounts) - 1
        fees = {cell: (excess - above[cell]) / others for cell in present}
        return {(g, t): plan.payments[g][t][0] - fees[g, t] for g, t in present}

    def totals_at(self, tally: Tally) -> Amounts:
        paid: Amounts = {(g, t): own * tally[g][t] for (g, t), own in self.paid_at(tally).items()}
        return totals_of(self.draw_at(tally)) | paid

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
    def totals(self) -> Amounts:
        """In expectation. Rebates have mean 0."""
        plan, population = self._direct, self.population
        if isinstance(plan, Listing):
            return mean_totals(population, self.totals_at, Clock())
        if self._rules:
            totals = combined((chance, rule.totals(Clock())) for rule, chance in self._rules)
        else:
            totals = mean_totals(population, lambda own: totals_of(self.draw_at(own)), Clock())
        return totals | {cell: _summed(totals, plan.payments, *cell) for cell in population.cells}

    def mean(self, *item: int) -> Fraction:
        """An outcome's chance, or a member's chance of a share, or her expected payment."""
        total = self.totals.get(item, Fraction(0))
        return total if len(item) == 1 else total / self.population.expected[item[:2]]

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
    paid = {own: [[Fraction(0)] * len(row) for row in own] for own in population.each_tally()}
    for state in product(*written.types.values()):
        tally, cells = written.tally(state), written.cells(state)
        weight = Fraction(1, math.prod(map(arrangements, tally)))
        outcome = mechanism.outcome(state)
        for own, chance in outcome.items() if isinstance(outcome, Lottery) else [(outcome, 1)]:
            lotteries[tally].append((written.deal(own, state), weight * chance))
        for (g, t), amount in zip(cells, mechanism.payments(state), strict=True):
            paid[tally][g][t] += weight * amount / tally[g][t]
    draws = tuple(merged(lotteries[tally]) for tally in paid)
    return Listing(draws, tuple(tuple(map(tuple, own)) for own in paid.values()))


def _summed(totals: Amounts, by_share: ByShare, g: int, t: int) -> Fraction:
    """Over the members of a type, an amount that depends on the share."""
    amounts = enumerate(by_share[g][t])
    return sum((totals.get((g, t, a), 0) * amount for a, amount in amounts), Fraction(0))


def above_the_mean(population: Population, plan: Mixture) -> Amounts:
    """By how much each type's payment exceeds her group's mean, where it is one for all shares."""
    means = [Fraction(0)] * len(population.groups)
    for g, t in population.cells:
        means[g] += population.priors[g][t] * plan.payments[g][t][0]
    return {(g, t): plan.payments[g][t][0] - means[g] for g, t in population.cells}


def evaluate(population: Population, mechanism: PopulationMechanism, clock: Clock) -> Evaluation:
    """When all tell the truth. The prior and the valuations need not be the mechanism's own."""
    own = mechanism.population
    for part in ("groups", "members", "types", "outcomes", "shares", "handouts"):
        if getattr(own, part) != getattr(population, part):
            raise InputError(f"the mechanism is for another population: the {part} differ")
    with clock.binding():
        if own.priors == population.priors:
            totals = mechanism.totals
        else:
            totals = mean_totals(population, mechanism.totals_at, clock)
    members = population.expected
    paid = {cell: totals.get(cell, Fraction(0)) for cell in members}
    values = {cell: _summed(totals, population.values, *cell) for cell in members}
    utilities = population.by_type(lambda g, t: (values[g, t] + paid[g, t]) / members[g, t])
    payments = population.by_type(lambda g, t: paid[g, t] / members[g, t])
    revenue, welfare = -sum(paid.values(), Fraction(0)), sum(values.values(), Fraction(0))
    labelled = population.labelled
    return Evaluation(revenue, welfare, labelled(utilities), labelled(payments))
