"""The best direct mechanism for a population, with the weights that prove it.

The interim program comes first. Its columns are rules of scores, and it has no unknown for a tally.
Where its solution cannot be made to meet the ex post constraints, the program over tallies decides.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple, TypeVar

from ..model.constraints import Budget, ExPostIncentives, Participation, PaymentBounds
from ..model.limits import Clock, require_within
from ..model.question import INFEASIBLE, OPTIMAL, UNBOUNDED, DesignQuestion
from .columns import Master, Solution, by_place
from .mechanism import dot
from .model import Population
from .proof import EFFICIENCY, INCENTIVES, OVERALL, Listing, Mixture, Plan, RowWeight, Scores
from .question import AnyQuestion, keeps_choice
from .rows import (
    OUTCOME,
    PAID,
    Row,
    Rows,
    Terms,
    as_values,
    combined,
    is_ex_post,
    is_given_a_type,
    value_of,
)
from .rules import ScoreRule, chances_at, chances_of_table
from .tallies import ByType, Draw, merged

Choice = TypeVar("Choice")

_LINK = -3  # The source of the rows that define an expectation. No certificate names them.


class Found(NamedTuple):
    """A status, with the parts of a `PopulationProof` that show it."""

    status: str
    value: Fraction | None
    plan: Plan | None
    weights: tuple[RowWeight, ...]
    ray: tuple[ByType, ...]


class Search:
    """One question about one population.

    Attributes:
        upper: What no mechanism exceeds, as far as that is proved.
    """

    def __init__(self, population: Population, question: AnyQuestion, clock: Clock) -> None:
        self.population, self.clock, self.rows = population, clock, Rows(population, clock)
        self.constraints = question.constraints
        self.rule = population.rule if keeps_choice(question) else ()
        self.is_efficient = population.is_efficient and keeps_choice(question)
        self.objective: Terms = {}
        if isinstance(question, DesignQuestion):
            self.objective = self.rows.quantity(OVERALL, question.maximize)
        self.upper: Fraction | None = None
        self._welfare: dict[int, Terms] = {}

    def solve(self) -> Found:
        relaxed = self._interim()
        if relaxed.status == INFEASIBLE:
            return self._found(relaxed, None, [OVERALL])
        mixture = self._passage(relaxed)
        if mixture is not None:
            return self._found(relaxed, mixture, [OVERALL])
        solution = self._over_tallies()
        places = range(self.population.tally_count)
        if solution.status == INFEASIBLE:
            return self._found(solution, None, places)
        draws = tuple(
            merged((deal, p * q) for draw, p in solution.mixtures[place] for deal, q in draw)
            for place in places
        )
        payments = tuple(self._payments(solution.values, place) for place in places)
        return self._found(solution, Listing(draws, payments), places)

    def _found(self, solution: Solution[Choice], plan: Plan | None, places: Sequence[int]) -> Found:
        weights = [
            RowWeight(row.source, row.place, row.key, weight)
            for row, weight in solution.weights
            if row.source != _LINK
        ]
        if self.is_efficient and solution.status != UNBOUNDED:
            aim = self.objective if solution.status == OPTIMAL else {}
            terms = combined([(1, aim), *((w, row.terms) for row, w in solution.weights)])
            weights += [
                RowWeight(EFFICIENCY, place, (), self._weight_on_welfare(place, own))
                for place, own in by_place(terms, places).items()
                if own
            ]
        ray = tuple(self._payments(solution.ray, place) for place in places if solution.ray)
        return Found(solution.status, solution.value, plan, tuple(weights), ray)

    def _payments(self, values: Terms, place: int) -> ByType:
        return tuple(
            tuple(values.get((place, g, t, PAID), Fraction(0)) for t in range(len(prior)))
            for g, prior in enumerate(self.population.priors)
        )

    def _note_bound(self, bound: Fraction) -> None:
        self.upper = bound if self.upper is None else min(self.upper, bound)

    def _welfare_at(self, place: int) -> Terms:
        if place not in self._welfare:
            self._welfare[place] = self.rows.quantity(place, "welfare")
        return self._welfare[place]

    def _weight_on_welfare(self, place: int, terms: Terms) -> Fraction:
        """So great that the least difference in welfare outweighs any in these terms' scores."""
        scores, population = self.rows.scores(place, terms), self.population
        spread = max(scores.outcomes) - min(scores.outcomes)
        for members, own in zip(population.headcounts, scores.shares, strict=True):
            spread += members * max(max(row) - min(row) for row in own)
        unit = math.lcm(*(v.denominator for own in population.values for row in own for v in row))
        return 2 * unit * spread or Fraction(1)

    def _scores(self, place: int, terms: Terms) -> Scores:
        if self.is_efficient:
            weight = self._weight_on_welfare(place, terms)
            terms = combined([(1, terms), (weight, self._welfare_at(place))])
        return self.rows.scores(place, terms)

    # The interim program

    def _interim(self) -> Solution[Scores | None]:
        """Each ex post constraint is relaxed to its expectation."""
        terms = sum(len(own) ** 2 * 2 * (len(own[0]) + 1) for own in self.population.values)
        require_within("table_entries", terms, "entries of the incentive constraints")
        rows = list(self.rows.incentives())
        for source, constraint in enumerate(self.constraints):
            if not (isinstance(constraint, ExPostIncentives) or is_given_a_type(constraint)):
                rows += self.rows.of(source, constraint, OVERALL)
        own = {}
        if self.rule:
            own = as_values(OVERALL, chances_of_table(self.population, self.rule, self.clock))

        def best(place: int, terms: Terms) -> tuple[Scores | None, Terms]:
            if self.rule:
                return None, own
            scores = self._scores(place, terms)
            return scores, as_values(place, ScoreRule(self.population, scores).chances(self.clock))

        first, waiting = self._likely_to_bind(rows)
        master = Master(best, {OVERALL: Fraction(1)}, first, waiting, self.clock, self._note_bound)
        master.add(OVERALL, *best(OVERALL, self._welfare_at(OVERALL)))
        solution = master.maximize(self.objective)
        if solution.status == OPTIMAL:
            levelled = self._levelled(solution.values)
            is_as_good = value_of(self.objective, levelled) == solution.value
            if is_as_good and all(
                row.holds_at(levelled) for row in rows if row.source != INCENTIVES
            ):
                solution.values = levelled
        return solution

    def _levelled(self, values: Terms) -> Terms:
        """With each group's payments shifted until its worst-off type gains just 0 over nothing."""
        levelled = dict(values)
        for g, worth in enumerate(self.population.values):
            types = range(len(worth))
            least = min(
                value_of(self.rows.utility(OVERALL, g, t, t), values) - worth[t][0] for t in types
            )
            for t in types:
                levelled[OVERALL, g, t, PAID] = values.get((OVERALL, g, t, PAID), 0) - least
        return levelled

    def _likely_to_bind(self, rows: list[Row]) -> tuple[list[Row], list[Row]]:
        """Those that bind in Myerson's auction, and the rest. The weights are then his, if right.

        A type is tempted by the next one down, and only the lowest might stay away.
        """
        likely: set[tuple[int, ...]] = set()
        for g, values in enumerate(self.population.values):
            gains = [sum(worth) - len(worth) * worth[0] for worth in values]
            order = sorted(range(len(values)), key=gains.__getitem__)
            likely |= {(g, order[0]), *((g, high, low) for low, high in pairwise(order))}
        first: list[Row] = []
        waiting: list[Row] = []
        for row in self.clock.pacing(rows):
            by_type = row.source == INCENTIVES or isinstance(
                self.constraints[row.source], Participation
            )
            (waiting if by_type and row.key not in likely else first).append(row)
        return first, waiting

    def _passage(self, solution: Solution[Scores | None]) -> Mixture | None:
        """Payments at each tally with the interim program's expectations, if they can be had."""
        population = self.population
        ex_post = [c for c in self.constraints if is_ex_post(c) or is_given_a_type(c)]
        bounds = [c for c in ex_post if isinstance(c, PaymentBounds)]
        others = [c for c in ex_post if not isinstance(c, PaymentBounds)]
        rebated = bool(others) and all(isinstance(c, Budget) for c in others)
        insured = bool(others) and all(isinstance(c, Participation) for c in others)
        if others and not (insured or (rebated and sum(population.headcounts) > 1)):
            return None
        if bounds and solution.status == UNBOUNDED:
            return None
        rules = tuple((scores, p) for scores, p in solution.mixtures[OVERALL] if scores is not None)
        paid = self._payments(solution.values, OVERALL)

        def by_share(g: int, t: int) -> tuple[Fraction, ...]:
            worth = population.values[g][t]
            if insured:
                utility = value_of(self.rows.utility(OVERALL, g, t, t), solution.values)
                return tuple(utility - value for value in worth)
            # A price for a share is what people know, unless shares are too rare to carry it.
            served = 1 - solution.values.get((OVERALL, g, t, 0), Fraction(0))
            dearest = max(abs(value - row[0]) for row in population.values[g] for value in row)
            if served and not (rebated or bounds) and abs(paid[g][t]) <= served * dearest:
                return (Fraction(0), *[paid[g][t] / served] * (len(worth) - 1))
            return (paid[g][t],) * len(worth)

        payments = tuple(
            tuple(by_share(g, t) for t in range(len(own))) for g, own in enumerate(paid)
        )
        mixture = Mixture(rules, payments, rebated)
        return mixture if has_room(population, mixture, bounds, Fraction(0)) else None

    # The program over tallies

    def _over_tallies(self) -> Solution[Draw]:
        population = self.population
        width = sum(len(own) ** 2 * len(own[0]) for own in population.values)
        entries = population.tally_count * width * len(population.outcomes)
        what = "these ex post constraints need a program over the tallies; its entries"
        require_within("table_entries", entries, what)
        rows = list(self._rows_over_tallies())
        rows += self._links([self.objective, *(row.terms for row in rows if row.place == OVERALL)])

        def best(place: int, terms: Terms) -> tuple[Draw, Terms]:
            if self.rule:
                return self._column(place, self.rule[place])
            deal = ScoreRule(population, self._scores(place, terms)).at(self.rows.tallies[place])
            return self._column(place, ((deal, Fraction(1)),))

        scales = dict(enumerate(self.rows.probabilities))
        master = Master(best, scales, rows, (), self.clock, self._note_bound)
        for place in scales:
            self.clock.tick()
            for column in self._first_columns(place) or [best(place, self._welfare_at(place))]:
                master.add(place, *column)
        return master.maximize(self.objective)

    def _column(self, place: int, draw: Draw) -> tuple[Draw, Terms]:
        return draw, as_values(place, chances_at(self.population, draw))

    def _first_columns(self, place: int) -> list[tuple[Draw, Terms]]:
        """Where any outcome is allowed, each with its most efficient assignment."""
        if self.rule or self.is_efficient:
            return []
        rule = ScoreRule(self.population, self.rows.scores(place, self._welfare_at(place)))
        deals = enumerate(rule.assignments_at(self.rows.tallies[place]))
        return [self._column(place, ((deal, Fraction(1)),)) for deal in deals]

    def _rows_over_tallies(self) -> Iterator[Row]:
        if ExPostIncentives() not in self.constraints:
            yield from self.rows.incentives()
        for source, constraint in enumerate(self.constraints):
            if is_given_a_type(constraint):
                yield from self.rows.given_each_type(source, constraint)
                continue
            for place in (
                range(self.population.tally_count) if is_ex_post(constraint) else [OVERALL]
            ):
                self.clock.tick()
                yield from self.rows.of(source, constraint, place)

    def _links(self, uses: list[Terms]) -> Iterator[Row]:
        """Each expectation that is used equals the mean over the tallies."""
        for variable in dict.fromkeys(v for terms in uses for v in terms if v[0] == OVERALL):
            self.clock.tick()
            _, g, t, a = variable
            terms = {
                (place, g, t, a): probability if g == OUTCOME else self.rows.belief(place, g, t)
                for place, probability in enumerate(self.rows.probabilities)
                if g == OUTCOME or self.rows.tallies[place][g][t]
            }
            yield Row(_LINK, OVERALL, (), terms | {variable: Fraction(-1)}, is_equation=True)


def payment_ranges(population: Population, plan: Plan) -> list[tuple[Fraction, Fraction]]:
    """By group, two numbers between which every payment lies."""
    groups, rebate = range(len(population.groups)), Fraction(0)
    if isinstance(plan, Listing):
        pairs = list(zip(population.each_tally(), plan.payments, strict=True))
        amounts = [
            [p for tally, paid in pairs for n, p in zip(tally[g], paid[g], strict=True) if n]
            for g in groups
        ]
    else:
        amounts = [[p for row in own for p in row] for own in plan.payments]
        if plan.rebated:
            paid = [tuple(row[0] for row in own) for own in plan.payments]
            rebate = max(
                abs(paid[g][t] - dot(population.priors[g], paid[g])) for g, t in population.cells
            )
    return [(min(own) - rebate, max(own) + rebate) for own in amounts]


def has_room(
    population: Population, plan: Plan, bounds: Sequence[PaymentBounds], room: Fraction
) -> bool:
    """Whether each payment is that far inside the bounds."""
    ranges = payment_ranges(population, plan) if bounds else []
    return all(
        (own.low is None or own.low <= low - room) and (own.high is None or high + room <= own.high)
        for own in bounds
        for group, (low, high) in zip(population.groups, ranges, strict=True)
        if own.binds(group)
    )
