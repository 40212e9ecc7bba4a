"""The objective and the constraints as linear rows in the totals at each place.

The check does not use this module, and translates the constraints again.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple, TypeGuard

from ..model.conditions import Requirement
from ..model.constraints import (
    Budget,
    BudgetBalance,
    Constraint,
    ExPostIncentives,
    Participation,
    PaymentBounds,
)
from ..model.limits import Clock
from ..model.objective import Objective
from .model import Population
from .proof import INCENTIVES, Scores
from .question import outside_options, terms_of
from .rules import combined
from .tallies import OVERALL, Amounts, Item, moved

Variable = tuple[int, Item]  # a place, and one of its totals
Terms = dict[Variable, Fraction]


class Row(NamedTuple):
    """terms + constant ≥ 0, or = 0. The first three fields are those of a `RowWeight`."""

    source: int
    place: int
    key: tuple[int, ...]
    terms: Terms
    constant: Fraction = Fraction(0)
    is_equation: bool = False

    def holds_at(self, values: Terms) -> bool:
        slack = value_of(self.terms, values) + self.constant
        return slack == 0 if self.is_equation else slack >= 0


def value_of(terms: Terms, values: Terms) -> Fraction:
    return sum((c * values[v] for v, c in terms.items() if v in values), Fraction(0))


def placed(place: int, amounts: Amounts) -> Terms:
    return {(place, item): amount for item, amount in amounts.items() if amount}


class Rows:
    """The rows about one population."""

    def __init__(self, population: Population, clock: Clock) -> None:
        self.population, self.clock = population, clock

    def utility(self, place: int, g: int, t: int, report: int) -> Terms:
        """Of one member of a type, whose report is counted at the place."""
        members, values = self.population.present(place)[g, report], self.population.values[g][t]
        worth: Amounts = {(g, report, a): value / members for a, value in enumerate(values)}
        return placed(place, worth | {(g, report): 1 / members})

    def quantity(self, place: int, aim: str | Objective) -> Terms:
        own, on_revenue, on_utility = terms_of(self.population, aim)
        terms: Amounts = {(x,): value for x, value in enumerate(own)}
        for g, t in self.population.present(place):
            terms[g, t] = on_utility[g] - on_revenue
            for a, value in enumerate(self.population.values[g][t]):
                terms[g, t, a] = on_utility[g] * value
        return placed(place, terms)

    def scores(self, place: int, terms: Terms) -> Scores:
        """By which an allocation's total score is what it adds to these terms."""

        def score(*item: int) -> Fraction:
            return terms.get((place, item), Fraction(0))

        outcomes = map(score, range(len(self.population.outcomes)))
        return Scores(tuple(outcomes), self.population.by_share(score))

    def incentives(self, source: int = INCENTIVES, place: int = OVERALL) -> Iterator[Row]:
        population, there = self.population, place
        for g, t in population.present(place):
            self.clock.check()
            truth = self.utility(place, g, t, t)
            for lie in (s for s in range(len(population.priors[g])) if s != t):
                if place != OVERALL:
                    there = population.positions[moved(population.all_tallies[place], g, t, lie)]
                loss = combined([(1, truth), (-1, self.utility(there, g, t, lie))])
                yield Row(source, place, (g, t, lie), loss)

    def of(self, source: int, constraint: Constraint, place: int) -> Iterator[Row]:
        """A constraint's rows at a place. Overall, an ex post one has the mean of its rows."""
        if isinstance(constraint, Budget):
            is_equation = isinstance(constraint, BudgetBalance)
            yield Row(source, place, (), self.quantity(place, "revenue"), is_equation=is_equation)
        elif isinstance(constraint, Participation):
            outside = outside_options(self.population, constraint)
            for g, t in self.population.present(place):
                yield Row(source, place, (g, t), self.utility(place, g, t, t), -outside[g][t])
        elif isinstance(constraint, PaymentBounds):
            for (g, t), members in self.population.present(place).items():
                if constraint.binds(self.population.groups[g]):
                    paid = placed(place, {(g, t): 1 / members})
                    yield from _sides(Row(source, place, (g, t), paid), constraint)
        elif isinstance(constraint, ExPostIncentives):
            yield from self.incentives(source, place)
        else:
            terms = self.quantity(place, constraint.quantity)
            yield from _sides(Row(source, place, (), terms), constraint)

    def given_each_type(self, source: int, constraint: Requirement) -> Iterator[Row]:
        population, g = self.population, self.population.groups.index(constraint.interim)
        places = self.clock.pacing(range(population.tally_count))
        quantities = [self.quantity(place, constraint.quantity) for place in places]
        for t in range(len(population.priors[g])):
            self.clock.check()
            tallies = zip(population.all_tallies, population.probabilities, strict=True)
            beliefs = (p * tally[g][t] / population.expected[g, t] for tally, p in tallies)
            terms = combined(zip(beliefs, quantities, strict=True))
            yield from _sides(Row(source, OVERALL, (g, t), terms), constraint)


def _sides(row: Row, bounds: PaymentBounds | Requirement) -> Iterator[Row]:
    if bounds.low is not None:
        yield row._replace(key=(*row.key, 0), constant=-bounds.low)
    if bounds.high is not None:
        terms = combined([(-1, row.terms)])
        yield row._replace(key=(*row.key, 1), terms=terms, constant=bounds.high)


def is_ex_post(constraint: Constraint) -> bool:
    if isinstance(constraint, Budget):
        return not constraint.ex_ante
    return not isinstance(constraint, Participation | Requirement) or constraint.ex_post


def is_given_a_type(constraint: Constraint) -> TypeGuard[Requirement]:
    return isinstance(constraint, Requirement) and constraint.interim is not None
