"""The objective and the constraints as linear rows in chances and payments.

A variable belongs to a *place*: one tally, or `OVERALL` for its expectation. The check does not use
this module, and translates the constraints again.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cached_property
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
from .proof import INCENTIVES, OVERALL, Scores
from .question import outside_options, terms_of
from .rules import Chances
from .tallies import ByType, moved

# (place, group, type, share) is a chance. Its other forms are (place, group, type, PAID) for a
# payment, and (place, OUTCOME, outcome, 0) for an outcome's chance.
Variable = tuple[int, int, int, int]
Terms = dict[Variable, Fraction]
PAID = OUTCOME = -1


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


def combined(parts: Iterable[tuple[Fraction | int, Terms]]) -> Terms:
    total: Terms = {}
    for weight, terms in parts:
        for variable, coefficient in terms.items() if weight else ():
            total[variable] = total.get(variable, 0) + weight * coefficient
    return {variable: coefficient for variable, coefficient in total.items() if coefficient}


def value_of(terms: Terms, values: Terms) -> Fraction:
    return sum((c * values[v] for v, c in terms.items() if v in values), Fraction(0))


def as_values(place: int, chances: Chances) -> Terms:
    values = {(place, OUTCOME, x, 0): p for x, p in enumerate(chances.outcomes) if p}
    for g, own in enumerate(chances.shares):
        values |= {(place, g, t, a): p for t, row in enumerate(own) for a, p in enumerate(row) if p}
    return values


class Rows:
    """The rows about one population."""

    def __init__(self, population: Population, clock: Clock) -> None:
        self.population, self.clock = population, clock
        pairs = zip(population.headcounts, population.priors, strict=True)
        self._expected: ByType = tuple(tuple(n * p for p in prior) for n, prior in pairs)

    @cached_property
    def tallies(self) -> list[tuple[tuple[int, ...], ...]]:
        return list(self.population.positions)

    @cached_property
    def probabilities(self) -> list[Fraction]:
        return list(map(self.population.probability_at, self.clock.pacing(self.tallies)))

    def headcount(self, place: int, g: int, t: int) -> Fraction:
        return self._expected[g][t] if place == OVERALL else Fraction(self.tallies[place][g][t])

    def present(self, place: int) -> list[tuple[int, int]]:
        return [(g, t) for g, t in self.population.cells if self.headcount(place, g, t)]

    def belief(self, place: int, g: int, t: int) -> Fraction:
        """The probability that a member of this type gives to a tally."""
        return self.probabilities[place] * self.tallies[place][g][t] / self._expected[g][t]

    def utility(self, place: int, g: int, t: int, report: int) -> Terms:
        """Of a type whose report is counted at the place."""
        worth = {(place, g, report, a): v for a, v in enumerate(self.population.values[g][t]) if v}
        return worth | {(place, g, report, PAID): Fraction(1)}

    def quantity(self, place: int, aim: str | Objective) -> Terms:
        values, revenue, weights = terms_of(self.population, aim)
        parts = [(Fraction(1), {(place, OUTCOME, x, 0): v for x, v in enumerate(values)})]
        for g, t in self.present(place):
            members = self.headcount(place, g, t)
            parts.append((members * weights[g], self.utility(place, g, t, t)))
            parts.append((-members * revenue, {(place, g, t, PAID): Fraction(1)}))
        return combined(parts)

    def scores(self, place: int, terms: Terms) -> Scores:
        """By which an allocation's total score is what it adds to these terms."""
        population, zero = self.population, Fraction(0)
        outcomes = (
            terms.get((place, OUTCOME, x, 0), zero) for x in range(len(population.outcomes))
        )
        shares = (
            tuple(
                tuple(
                    terms.get((place, g, t, a), zero) / (self.headcount(place, g, t) or 1)
                    for a in range(len(row))
                )
                for t, row in enumerate(own)
            )
            for g, own in enumerate(population.values)
        )
        return Scores(tuple(outcomes), tuple(shares))

    def incentives(self, source: int = INCENTIVES, place: int = OVERALL) -> Iterator[Row]:
        for g, t in self.present(place):
            self.clock.check()
            for lie in range(len(self.population.priors[g])):
                if lie != t:
                    there = place
                    if place != OVERALL:
                        there = self.population.positions[moved(self.tallies[place], g, t, lie)]
                    parts = [
                        (1, self.utility(place, g, t, t)),
                        (-1, self.utility(there, g, t, lie)),
                    ]
                    yield Row(source, place, (g, t, lie), combined(parts))

    def of(self, source: int, constraint: Constraint, place: int) -> Iterator[Row]:
        """A constraint's rows at a place. Overall, an ex post one has the mean of its rows."""
        if isinstance(constraint, Budget):
            is_equation = isinstance(constraint, BudgetBalance)
            yield Row(source, place, (), self.quantity(place, "revenue"), is_equation=is_equation)
        elif isinstance(constraint, Participation):
            outside = outside_options(self.population, constraint)
            for g, t in self.present(place):
                yield Row(source, place, (g, t), self.utility(place, g, t, t), -outside[g][t])
        elif isinstance(constraint, PaymentBounds):
            for g, t in self.present(place):
                if constraint.binds(self.population.groups[g]):
                    paid = {(place, g, t, PAID): Fraction(1)}
                    yield from _sides(Row(source, place, (g, t), paid), constraint)
        elif isinstance(constraint, ExPostIncentives):
            yield from self.incentives(source, place)
        else:
            yield from _sides(
                Row(source, place, (), self.quantity(place, constraint.quantity)), constraint
            )

    def given_each_type(self, source: int, constraint: Requirement) -> Iterator[Row]:
        g, places = self.population.groups.index(constraint.interim), range(len(self.tallies))
        quantities = [
            self.quantity(place, constraint.quantity) for place in self.clock.pacing(places)
        ]
        for t in range(len(self.population.priors[g])):
            self.clock.check()
            terms = combined((self.belief(place, g, t), quantities[place]) for place in places)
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
