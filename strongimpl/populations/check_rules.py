"""What each type can expect of a rule, worked out again for the check, over the tallies.

With one kind of share, the best assignment serves the highest scores first. With several, it is the
one that the mechanism itself deals, once no cycle of shares is seen to gain.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import product
from operator import add

from ..model.limits import Clock
from ..model.numbers import over_common_denominator
from ..verify.checks import require
from .model import Population
from .proof import Scores
from .rules import best_assignment, without_ties
from .tallies import OVERALL, Amounts, Assignment, Counts, Draw, Item, arrangements, splits

Table = list[list[int]]
Served = list[tuple[Item, int]]  # how many get each share other than nothing
Option = tuple[int, list[int], list[Served]]  # a weight, and by outcome the score and the served


def is_assignment(dealt: Assignment, counts: Counts, handout: Counts) -> bool:
    return (
        all(len(row) == len(handout) and min(row) >= 0 for row in dealt)
        and tuple(map(sum, dealt)) == counts
        and tuple(map(sum, zip(*dealt, strict=True))) == handout
    )


def no_cycle_gains(table: Table, dealt: Assignment) -> bool:
    """Floyd and Warshall's method, on what a holder of one share gains by taking another."""
    held = [a for a, column in enumerate(zip(*dealt, strict=True)) if any(column)]
    gain = {
        (a, b): max(score[b] - score[a] for score, row in zip(table, dealt, strict=True) if row[a])
        for a, b in product(held, held)
    }
    for via, a, b in product(held, held, held):
        gain[a, b] = max(gain[a, b], gain[a, via] + gain[via, b])
    return not any(gain[a, a] for a in held)


def chances_in(draw: Draw) -> Amounts:
    """At one tally."""
    chances: Amounts = defaultdict(Fraction)
    for (x, assignments), chance in draw:
        chances[(x,)] += chance
        for g, dealt in enumerate(assignments):
            for t, row in enumerate(dealt):
                for a, number in enumerate(row):
                    if number:
                        chances[g, t, a] += chance * number / sum(row)
    return chances


class BestRule:
    """The rule that takes the greatest total score, with the ties of `Scores`."""

    def __init__(self, population: Population, scores: Scores, clock: Clock) -> None:
        self.population, self.clock = population, clock
        numbers = [*scores.outcomes, *(s for own in scores.shares for row in own for s in row)]
        unit = math.lcm(*(number.denominator for number in numbers))
        self.bonus = [int(score * unit) for score in scores.outcomes]
        # Everyone could have nothing, so only the gain over that tells allocations apart.
        self.tables = [
            [[int((score - row[0]) * unit) for score in row] for row in own]
            for own in scores.shares
        ]

    def at(self, place: int) -> Amounts:
        """The chances at a tally, or overall."""
        options = [self._options(g, place) for g in range(len(self.tables))]
        return self._chances(options, self.population.present(place))

    def _options(self, g: int, place: int) -> Iterator[Option]:
        population = self.population
        if place != OVERALL:
            return self._assigned(g, [(1, population.all_tallies[place][g])])
        weights, _ = over_common_denominator(population.priors[g])
        if len(population.values[g][0]) == 2:
            return self._queued(g, weights)
        tallies = splits(population.headcounts[g], len(weights))
        weighted = ((arrangements(own) * math.prod(map(pow, weights, own)), own) for own in tallies)
        return self._assigned(g, weighted)

    def _assigned(self, g: int, tallies: Iterable[tuple[int, Counts]]) -> Iterator[Option]:
        table = self.tables[g]
        strict = without_ties(table, self.population.headcounts[g])
        for weight, counts in tallies:
            self.clock.check()
            by_outcome: list[Served] = []
            for handouts in self.population.handouts:
                dealt = best_assignment(strict, counts, handouts[g])
                require(
                    is_assignment(dealt, counts, handouts[g]) and no_cycle_gains(table, dealt),
                    "the rule deals an assignment that is not the best",
                )
                cells = product(range(len(dealt)), range(1, len(handouts[g])))
                by_outcome.append([((g, t, a), dealt[t][a]) for t, a in cells if dealt[t][a]])
            totals = [sum(table[t][a] * n for (_, t, a), n in own) for own in by_outcome]
            yield weight, totals, by_outcome

    def _queued(self, g: int, weights: Sequence[int]) -> Iterator[Option]:
        """Count the types from the highest score down. Those who come too late are not counted."""
        scores = [gain for _, gain in self.tables[g]]
        units = [handouts[g][1] for handouts in self.population.handouts]
        members = self.population.headcounts[g]
        order = sorted(range(len(scores)), key=scores.__getitem__, reverse=True)
        # The beginnings of tallies: their weight, the members and the types left, and the counts.
        beginnings: list[tuple[int, int, list[int], Served]] = [(1, members, order, [])]
        while beginnings:
            weight, left, (t, *lower), queue = beginnings.pop()
            later = sum(weights[s] for s in lower)
            for number in range(left + 1) if lower else [left]:
                self.clock.check()
                longer = [*queue, ((g, t, 1), number)] if number else queue
                ways = weight * math.comb(left, number) * weights[t] ** number
                if members - left + number < max(units):
                    beginnings.append((ways, left - number, lower, longer))
                    continue
                served = [_first(longer, n) for n in units]
                totals = [sum([scores[item[1]] * n for item, n in own]) for own in served]
                yield ways * later ** (left - number), totals, served

    def _chances(self, options: list[Iterator[Option]], members: Amounts) -> Amounts:
        """The first group's options meet those of all the others, which are joined beforehand."""
        outcomes = range(len(self.bonus))
        others: list[Option] = [(1, self.bonus, [[((x,), 1)] for x in outcomes])]
        for group in options[1:]:
            others = [
                (weight * more, list(map(add, totals, scores)), list(map(add, served, also)))
                for more, scores, also in group
                for weight, totals, served in self.clock.pacing(others)
            ]
        sums: dict[Item, int] = defaultdict(int)
        met = [[0] * len(outcomes) for _ in others]
        for weight, totals, served in options[0]:
            chosen = [0] * len(outcomes)
            for k in self.clock.pacing(range(len(others))):
                scores = list(map(add, totals, others[k][1]))
                x = scores.index(max(scores))
                chosen[x] += others[k][0]
                met[k][x] += weight
            _count(sums, weight, chosen, served)
        for (weight, _, served), chosen in zip(self.clock.pacing(others), met, strict=True):
            _count(sums, weight, chosen, served)
        total = sum(sums[(x,)] for x in outcomes)
        chances: Amounts = {(x,): Fraction(sums[(x,)], total) for x in outcomes}
        for (g, t), present in members.items():
            shares = range(1, len(self.tables[g][t]))
            own: Amounts = {(g, t, a): Fraction(sums[g, t, a], total) / present for a in shares}
            chances |= {**own, (g, t, 0): 1 - sum(own.values(), Fraction(0))}
        return chances


def _first(queue: Served, units: int) -> Served:
    served = []
    for item, number in queue:
        served.append((item, min(number, units)))
        units -= served[-1][1]
    return served


def _count(sums: dict[Item, int], weight: int, chosen: list[int], served: list[Served]) -> None:
    for mass, own in zip(chosen, served, strict=True):
        if mass:
            both = weight * mass
            for item, number in own:
                sums[item] += both * number
