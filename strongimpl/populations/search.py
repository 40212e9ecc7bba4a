"""The best direct mechanism for a population, with the weights that prove it.

The interim program comes first. Its columns are rules of scores, and it has no unknown for a tally.
Where its solution cannot be made to meet the ex post constraints, the program over tallies decides.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache, cached_property, partial
from itertools import compress, pairwise, product
from typing import NamedTuple

from ..model.constraints import Budget, ExPostIncentives, Participation, PaymentBounds
from ..model.limits import Clock, require_within
from ..model.question import INFEASIBLE, OPTIMAL, UNBOUNDED, DesignQuestion
from .columns import Column, Master, Solution, weighted_sum
from .mechanism import above_the_mean
from .model import Population
from .proof import EFFICIENCY, INCENTIVES, Listing, Mixture, Plan, PopulationProof, RowWeight
from .question import AnyQuestion, keeps_choice
from .rows import Row, Rows, Terms, is_ex_post, is_given_a_type, placed, value_of
from .rules import ScoreRule, combined, mean_totals, totals_of
from .tallies import OVERALL, ByType, Deal, Draw, merged

_LINK = -3  # The source of the rows that define an expectation. No certificate names them.
_CERTAIN = Fraction(1)


class Found(NamedTuple):
    status: str
    value: Fraction | None
    proof: PopulationProof


class Search:
    """One question about one population. No mechanism exceeds any of `bounds`."""

    def __init__(self, population: Population, question: AnyQuestion, clock: Clock) -> None:
        self.population, self.clock, self.rows = population, clock, Rows(population, clock)
        self.constraints = question.constraints
        self.rule = population.rule if keeps_choice(question) else ()
        self.is_efficient = population.is_efficient and keeps_choice(question)
        self.objective: Terms = {}
        if isinstance(question, DesignQuestion):
            self.objective = self.rows.quantity(OVERALL, question.maximize)
        self.bounds: list[Fraction] = []
        self._welfare_at = cache(partial(self.rows.quantity, aim="welfare"))

    def solve(self) -> Found:
        solution = self._interim()
        plan: Plan | None = None
        places: Sequence[int] = [OVERALL]
        if solution.status != INFEASIBLE and not (plan := self._passage(solution)):
            solution, places = self._over_tallies(), range(self.population.tally_count)
            plan = None if solution.status == INFEASIBLE else self._listing(solution)
        used = ((row, weight) for row, weight in solution.weights if row.source != _LINK)
        weights = [RowWeight(row.source, row.place, row.key, weight) for row, weight in used]
        if self.is_efficient and solution.status != UNBOUNDED:
            aim = self.objective if solution.status == OPTIMAL else {}
            for place, terms in weighted_sum(aim, solution.weights, places).items():
                if terms:
                    weights.append(RowWeight(EFFICIENCY, place, (), self._on_welfare(place, terms)))
        ray = tuple(self._payments(solution.ray, place) for place in places if solution.ray)
        return Found(solution.status, solution.value, PopulationProof(plan, tuple(weights), ray))

    def _payments(self, values: Terms, place: int) -> ByType:
        """What one member of each type receives."""
        members = self.population.present(place)
        return self.population.by_type(
            lambda *cell: values.get((place, cell), Fraction(0)) / members.get(cell, 1)
        )

    def _on_welfare(self, place: int, terms: Terms) -> Fraction:
        """A weight so great that the least difference in welfare outweighs any in these terms."""
        scores, population = self.rows.scores(place, terms), self.population
        spread = max(scores.outcomes) - min(scores.outcomes)
        for members, own in zip(population.headcounts, scores.shares, strict=True):
            spread += members * max(max(row) - min(row) for row in own)
        unit = math.lcm(*(v.denominator for own in population.values for row in own for v in row))
        return 2 * unit * spread or Fraction(1)

    def _best(self, place: int, terms: Terms) -> Column:
        """Of the columns that the choice allows, one that makes the terms greatest."""
        if self.rule:
            return self._own_rule if place == OVERALL else _drawing(place, self.rule[place])
        if self.is_efficient:
            weight = self._on_welfare(place, terms)
            terms = combined([(1, terms), (weight, self._welfare_at(place))])
        scores = self.rows.scores(place, terms)
        rule = ScoreRule(self.population, scores)
        if place == OVERALL:
            return Column(place, placed(place, rule.totals(self.clock)), scores)
        return _drawing(place, ((rule.at(self.population.all_tallies[place]), _CERTAIN),))

    @cached_property
    def _own_rule(self) -> Column:
        population = self.population
        totals = mean_totals(population, lambda own: totals_of(population.draw_at(own)), self.clock)
        return Column(OVERALL, placed(OVERALL, totals))

    # The interim program

    def _interim(self) -> Solution:
        """Each ex post constraint is relaxed to its expectation."""
        terms = sum(len(own) ** 2 * 2 * (len(own[0]) + 1) for own in self.population.values)
        require_within("table_entries", terms, "entries of the incentive constraints")
        rows = list(self.rows.incentives())
        for source, constraint in enumerate(self.constraints):
            if not (isinstance(constraint, ExPostIncentives) or is_given_a_type(constraint)):
                rows += self.rows.of(source, constraint, OVERALL)
        columns = [self._best(OVERALL, self._welfare_at(OVERALL))]
        first, scales = self._likely_to_bind(rows), {OVERALL: _CERTAIN}
        master = Master(first, columns, self._best, scales, self.bounds, self.clock)
        solution = master.maximize(self.objective, rows)
        if solution.status == OPTIMAL:
            levelled = self._levelled(solution.values)
            holds = (row.holds_at(levelled) for row in rows if row.source != INCENTIVES)
            if value_of(self.objective, levelled) == solution.value and all(holds):
                solution.values = levelled
        return solution

    def _levelled(self, values: Terms) -> Terms:
        """With each group's payments shifted until its worst-off type gains just 0 over nothing."""
        population = self.population
        gains = population.by_type(
            lambda g, t: self._utility(values, g, t) - population.values[g][t][0]
        )
        least = list(map(min, gains))
        excess = {cell: least[cell[0]] * members for cell, members in population.expected.items()}
        return combined([(1, values), (-1, placed(OVERALL, excess))])

    def _utility(self, values: Terms, g: int, t: int) -> Fraction:
        return value_of(self.rows.utility(OVERALL, g, t, t), values)

    def _likely_to_bind(self, rows: list[Row]) -> list[Row]:
        """Those that bind in Myerson's auction. The weights are then his, if right.

        A type is tempted by the next one down, and only the lowest might stay away.
        """
        likely: set[tuple[int, ...]] = set()
        for g, values in enumerate(self.population.values):
            gains = [sum(worth) - len(worth) * worth[0] for worth in values]
            order = sorted(range(len(values)), key=gains.__getitem__)
            likely |= {(g, order[0]), *((g, high, low) for low, high in pairwise(order))}
        staying = [k for k, own in enumerate(self.constraints) if isinstance(own, Participation)]
        by_type = {INCENTIVES, *staying}
        return [row for row in rows if row.source not in by_type or row.key in likely]

    def _passage(self, solution: Solution) -> Mixture | None:
        """Payments at each tally with the interim program's expectations, if they can be had."""
        population, values = self.population, solution.values
        ex_post = [c for c in self.constraints if is_ex_post(c) or is_given_a_type(c)]
        bounds = [c for c in ex_post if isinstance(c, PaymentBounds)]
        others = [c for c in ex_post if not isinstance(c, PaymentBounds)]
        rebated = bool(others) and all(isinstance(c, Budget) for c in others)
        insured = bool(others) and all(isinstance(c, Participation) for c in others)
        if others and not (insured or (rebated and sum(population.headcounts) > 1)):
            return None
        if bounds and solution.status == UNBOUNDED:
            return None
        paid = self._payments(values, OVERALL)

        def by_share(g: int, t: int) -> tuple[Fraction, ...]:
            worth = population.values[g][t]
            if insured:
                utility = self._utility(values, g, t)
                return tuple(utility - value for value in worth)
            # A price for a share is what people know, unless shares are too rare to carry it.
            served = 1 - values.get((OVERALL, (g, t, 0)), 0) / population.expected[g, t]
            dearest = max(abs(value - row[0]) for row in population.values[g] for value in row)
            if served and not (rebated or bounds) and abs(paid[g][t]) <= served * dearest:
                return (Fraction(0), *[paid[g][t] / served] * (len(worth) - 1))
            return (paid[g][t],) * len(worth)

        rules = tuple((own.scores, chance) for own, chance in solution.mixture if own.scores)
        mixture = Mixture(rules, population.by_type(by_share), rebated)
        return mixture if has_room(population, mixture, bounds, Fraction(0)) else None

    # The program over tallies

    def _over_tallies(self) -> Solution:
        population, places = self.population, range(self.population.tally_count)
        width = sum(len(own) ** 2 * len(own[0]) for own in population.values)
        what = "these ex post constraints need a program over the tallies; its entries"
        require_within("table_entries", len(places) * width * len(population.outcomes), what)
        rows = [] if ExPostIncentives() in self.constraints else list(self.rows.incentives())
        for source, constraint in enumerate(self.constraints):
            if is_given_a_type(constraint):
                rows += self.rows.given_each_type(source, constraint)
                continue
            for place in places if is_ex_post(constraint) else [OVERALL]:
                self.clock.tick()
                rows += self.rows.of(source, constraint, place)
        uses = [self.objective, *(row.terms for row in rows)]
        means = dict.fromkeys(item for terms in uses for place, item in terms if place == OVERALL)
        rows += map(self._link, means)
        columns = [column for place in places for column in self._first_columns(place)]
        scales = dict(enumerate(population.probabilities))
        master = Master(rows, columns, self._best, scales, self.bounds, self.clock)
        return master.maximize(self.objective)

    def _link(self, item: tuple[int, ...]) -> Row:
        """An expectation equals the mean over the tallies."""
        self.clock.tick()
        population, terms = self.population, {(OVERALL, item): -_CERTAIN}
        for place, tally in enumerate(population.all_tallies):
            if len(item) == 1 or tally[item[0]][item[1]]:
                terms[place, item] = population.probabilities[place]
        return Row(_LINK, OVERALL, (), terms, is_equation=True)

    def _first_columns(self, place: int) -> list[Column]:
        """Where any outcome is allowed, each with its most efficient assignment."""
        self.clock.tick()
        if self.rule or self.is_efficient:
            return [self._best(place, self._welfare_at(place))]
        rule = ScoreRule(self.population, self.rows.scores(place, self._welfare_at(place)))
        deals = rule.deals_at(self.population.all_tallies[place])
        return [_drawing(place, ((deal, _CERTAIN),)) for deal in deals]

    def _listing(self, solution: Solution) -> Listing:
        lotteries: list[list[tuple[Deal, Fraction]]] = [[] for _ in self.population.all_tallies]
        for column, chance in solution.mixture:
            lotteries[column.place] += [(deal, chance * p) for deal, p in column.draw]
        payments = (self._payments(solution.values, place) for place in range(len(lotteries)))
        return Listing(tuple(map(merged, lotteries)), tuple(payments))


def _drawing(place: int, draw: Draw) -> Column:
    return Column(place, placed(place, totals_of(draw)), draw=draw)


def payment_range(population: Population, plan: Plan, g: int) -> tuple[Fraction, Fraction]:
    """Two numbers between which every payment to a member of the group lies."""
    if isinstance(plan, Listing):
        pairs = zip(population.all_tallies, plan.payments, strict=True)
        amounts = [own for tally, paid in pairs for own in compress(paid[g], tally[g])]
        return min(amounts), max(amounts)
    rebate = max(map(abs, above_the_mean(population, plan).values())) if plan.rebated else 0
    return min(map(min, plan.payments[g])) - rebate, max(map(max, plan.payments[g])) + rebate


def has_room(
    population: Population, plan: Plan, bounds: Sequence[PaymentBounds], room: Fraction
) -> bool:
    """Whether each payment is that far inside the bounds."""
    for own, (g, group) in product(bounds, enumerate(population.groups)):
        if own.binds(group):
            low, high = payment_range(population, plan, g)
            if own.low is not None and low - room < own.low:
                return False
            if own.high is not None and high + room > own.high:
                return False
    return True
