"""The constraints as rows, translated again for the check.

A row is a linear form that is at least 0 for every anonymous mechanism that meets its constraint.
The rows of an ex post constraint stand at the tallies, and their means stand at `OVERALL`.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction

from ..model.conditions import Requirement
from ..model.constraints import (
    BudgetBalance,
    Constraint,
    ExPostIncentives,
    NoDeficit,
    Participation,
    PaymentBounds,
)
from ..model.limits import Clock
from ..model.objective import Objective
from .check_rules import BestRule
from .model import Population
from .proof import Scores
from .question import outside_options, terms_of
from .tallies import OVERALL, Amounts, Item, moved

# An unknown is a place and an item: a chance, or what one member of a type receives.
Unknown = tuple[int, Item]
Form = dict[Unknown, Fraction]
Rows = dict[tuple[int, ...], Form]
ONE: Unknown = (OVERALL, ())


def linear(parts: Iterable[tuple[Fraction | int, Mapping[Unknown, Fraction | int]]]) -> Form:
    total: Form = defaultdict(Fraction)
    for weight, form in parts:
        for unknown, coefficient in form.items():
            total[unknown] += weight * coefficient
    return total


def value_at(form: Form, point: Form) -> Fraction:
    return sum((c * point[unknown] for unknown, c in form.items() if unknown in point), Fraction(0))


def placed(place: int, amounts: Amounts) -> Form:
    return {(place, item): amount for item, amount in amounts.items()}


def binds_each_tally(constraint: Constraint) -> bool:
    if isinstance(constraint, BudgetBalance | NoDeficit):
        return not constraint.ex_ante
    if isinstance(constraint, Participation | Requirement):
        return constraint.ex_post
    return True


class Demands:
    """The rows about one population."""

    def __init__(self, population: Population, clock: Clock) -> None:
        self.population, self.clock = population, clock

    def conditional(self, item: Item) -> list[Fraction]:
        """Each tally's probability: for an outcome the prior's, and otherwise as a type sees it."""
        population = self.population
        if len(item) == 1:
            return population.probabilities
        (g, t), tallies = item[:2], enumerate(self.clock.pacing(population.all_tallies))
        expected = population.expected[g, t]
        return [population.probabilities[k] * (tally[g][t] / expected) for k, tally in tallies]

    def mean(self, item: Item) -> Form:
        return {(place, item): p for place, p in enumerate(self.conditional(item))}

    def spread(self, form: Form) -> Form:
        """The same form, with each expectation written as a mean over the tallies."""
        return linear(
            (coefficient, self.mean(item) if place == OVERALL and item else {(place, item): 1})
            for (place, item), coefficient in form.items()
        )

    def with_means(self, point: Form) -> Form:
        """Values at the tallies, and their expectations."""
        items = {item for _, item in point}
        return point | {(OVERALL, item): value_at(self.mean(item), point) for item in items}

    def utility(self, place: int, g: int, t: int, report: int) -> Form:
        values = enumerate(self.population.values[g][t])
        return placed(place, {(g, report): Fraction(1), **{(g, report, a): v for a, v in values}})

    def aim(self, place: int, aim: str | Objective) -> Form:
        own, on_revenue, on_utility = terms_of(self.population, aim)
        parts: list[tuple[Fraction, Form]] = [
            (value, {(place, (x,)): Fraction(1)}) for x, value in enumerate(own)
        ]
        for (g, t), members in self.population.present(place).items():
            parts.append((on_utility[g] * members, self.utility(place, g, t, t)))
            parts.append((on_revenue, {(place, (g, t)): -members}))
        return linear(parts)

    def best(self, place: int, form: Form) -> Form:
        """The chances at the place that make the form greatest."""
        population, members, zero = self.population, self.population.present(place), Fraction(0)
        outcomes = tuple(form.get((place, (x,)), zero) for x in range(len(population.outcomes)))
        shares = population.by_share(
            lambda g, t, a: form.get((place, (g, t, a)), zero) / members.get((g, t), 1)
        )
        return placed(place, BestRule(population, Scores(outcomes, shares), self.clock).at(place))

    def efficiency(self, place: int) -> Rows:
        welfare = self.aim(place, "welfare")
        return {(): {**welfare, ONE: -value_at(welfare, self.best(place, welfare))}}

    def incentives(self, place: int) -> Rows:
        population = self.population
        rows: Rows = {}
        for g, t in population.present(place):
            for lie in set(range(len(population.priors[g]))) - {t}:
                self.clock.check()
                there = place
                if place != OVERALL:
                    there = population.positions[moved(population.all_tallies[place], g, t, lie)]
                truth, posing = self.utility(place, g, t, t), self.utility(there, g, t, lie)
                rows[g, t, lie] = linear([(1, truth), (-1, posing)])
        return rows

    def of(self, constraint: Constraint, place: int) -> Rows:
        """The rows of `BudgetBalance` are equations."""
        population, present = self.population, self.population.present(place)
        if isinstance(constraint, BudgetBalance | NoDeficit):
            return {(): self.aim(place, "revenue")}
        if isinstance(constraint, ExPostIncentives):
            return self.incentives(place)
        if isinstance(constraint, Participation):
            outside = outside_options(population, constraint)
            return {
                (g, t): {**self.utility(place, g, t, t), ONE: -outside[g][t]} for g, t in present
            }
        quantities: Rows
        if isinstance(constraint, PaymentBounds):
            bound = (item for item in present if constraint.binds(population.groups[item[0]]))
            quantities = {item: {(place, item): Fraction(1)} for item in bound}
        elif constraint.interim is None:
            quantities = {(): self.aim(place, constraint.quantity)}
        else:
            places = self.clock.pacing(range(population.tally_count))
            aims = [self.aim(there, constraint.quantity) for there in places]
            given = (item for item in present if population.groups[item[0]] == constraint.interim)
            beliefs = {item: self.conditional(item) for item in given}
            quantities = {key: linear(zip(own, aims, strict=True)) for key, own in beliefs.items()}
        return {
            (*key, side): linear([(sign, quantity), (-sign, {ONE: limit})])
            for key, quantity in quantities.items()
            for side, (sign, limit) in enumerate([(1, constraint.low), (-1, constraint.high)])
            if limit is not None
        }
