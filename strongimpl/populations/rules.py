"""What a rule of scores does at a tally, and the totals of a rule.

*Totals* give each outcome's chance, and for all members of a type together how many get each share
and what they receive. So the totals of a lottery, or over the tallies, are just a weighted sum.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import accumulate, compress, product
from operator import add
from typing import TypeVar

from ..model.limits import Clock
from ..model.numbers import over_common_denominator
from .proof import Scores
from .tallies import (
    Amounts,
    Assignment,
    Counts,
    Deal,
    Draw,
    Groups,
    Item,
    Tally,
    arrangements,
    splits,
)

Key = TypeVar("Key")
Table = Sequence[Sequence[int]]  # by type and share
Triples = Sequence[tuple[int, int, int]]
Served = tuple[int, Triples]  # a group's score, and how many get what: a type, a share and a count
Queue = tuple[tuple[int, int], ...]  # pairs of a type and a count, the best score first


def combined(parts: Iterable[tuple[Fraction | int, Mapping[Key, Fraction]]]) -> dict[Key, Fraction]:
    """The weighted sum, without its zeros."""
    total: dict[Key, Fraction] = {}
    for weight, terms in parts:
        for key, amount in terms.items() if weight else ():
            total[key] = total[key] + weight * amount if key in total else weight * amount
    return {key: amount for key, amount in total.items() if amount}


def totals_of(draw: Draw) -> Amounts:
    totals: Amounts = defaultdict(Fraction)
    for (x, assignments), chance in draw:
        totals[(x,)] += chance
        for g, dealt in enumerate(assignments):
            for t, row in enumerate(dealt):
                for a in compress(range(len(row)), row):
                    totals[g, t, a] += chance * row[a]
    return totals


def mean_totals(population: Groups, totals_at: Callable[[Tally], Amounts], clock: Clock) -> Amounts:
    def weighted(tally: Tally) -> tuple[Fraction, Amounts]:
        clock.tick()
        return population.probability_at(tally), totals_at(tally)

    return combined(map(weighted, population.each_tally()))


def without_ties(table: Table, members: int) -> Table:
    """Scores by which no two assignments tie: each count becomes a digit of the total."""
    base, width = members + 1, len(table[0]) - 1
    unit, strict = base ** (len(table) * width), []
    for t, row in enumerate(table):
        shares = range(1, width + 1)
        strict.append([0, *(row[a] * unit + unit // base ** (t * width + a) for a in shares)])
    return strict


def best_assignment(table: Table, counts: Counts, handout: Counts) -> Assignment:
    """A transportation problem: deal in a likely order, and then trade along cycles of shares."""
    shares = [a for a, number in enumerate(handout) if number]
    dealt, left = [[0] * len(handout) for _ in counts], list(handout)
    present = (t for t, number in enumerate(counts) if number)
    order = sorted(present, key=lambda t: table[t][shares[-1]] - table[t][shares[0]])
    for t in order:
        waiting = counts[t]
        for a in shares:
            dealt[t][a] = min(waiting, left[a])
            waiting -= dealt[t][a]
            left[a] -= dealt[t][a]
    # With two shares, that order is the best.
    while len(shares) > 2 and (trades := _gaining_cycle(table, dealt, order, shares)):
        amount = min(dealt[t][old] for t, old, _ in trades)
        for t, old, new in trades:
            dealt[t][old] -= amount
            dealt[t][new] += amount
    return tuple(map(tuple, dealt))


def _gaining_cycle(table: Table, dealt: Table, types: list[int], shares: list[int]) -> Triples:
    """Triples of a type, the share that she gives up and the one that she takes (Bellman-Ford)."""
    trades = [(t, a, b) for t in types for a in shares if dealt[t][a] for b in shares if b != a]
    gain, last_trade, share = dict.fromkeys(shares, 0), {}, None
    for _ in shares:
        share = None
        for t, a, b in trades:
            if gain[a] + table[t][b] - table[t][a] > gain[b]:
                gain[b], last_trade[b], share = gain[a] + table[t][b] - table[t][a], (t, a, b), b
        if share is None:
            return []
    assert share is not None
    for _ in shares:
        share = last_trade[share][1]
    cycle = [last_trade[share]]
    while cycle[-1][1] != share:
        cycle.append(last_trade[cycle[-1][1]])
    return cycle


def _served(table: Table, assignment: Assignment) -> Served:
    score, served = 0, []
    for t, row in enumerate(assignment):
        for a in range(1, len(row)):
            if row[a]:
                score += table[t][a] * row[a]
                served.append((t, a, row[a]))
    return score, served


def _served_first(table: Table, queue: Queue, units: int) -> Served:
    score, served = 0, []
    for t, number in queue:
        if not units:
            break
        taken = number if number < units else units
        units -= taken
        score += table[t][1] * taken
        served.append((t, 1, taken))
    return score, served


class ScoreRule:
    """The rule that `Scores` describe, in whole numbers, and with 0 for getting nothing."""

    def __init__(self, population: Groups, scores: Scores) -> None:
        gains = population.by_share(lambda g, t, a: scores.shares[g][t][a] - scores.shares[g][t][0])
        numbers = [*scores.outcomes, *(gain for g, t in population.cells for gain in gains[g][t])]
        whole = iter(over_common_denominator(numbers)[0])
        self.population, self.outcomes = population, [next(whole) for _ in scores.outcomes]
        self.tables = population.by_type(lambda g, t: [next(whole) for _ in gains[g][t]])
        self.strict = list(map(without_ties, self.tables, population.headcounts))

    def deals_at(self, tally: Tally) -> list[Deal]:
        """Each outcome, with each group's best assignment."""
        handouts = enumerate(self.population.handouts)
        return [(x, tuple(map(best_assignment, self.strict, tally, own))) for x, own in handouts]

    def at(self, tally: Tally) -> Deal:
        def score(deal: Deal) -> int:
            x, dealt = deal
            return self.outcomes[x] + sum(own for own, _ in map(_served, self.tables, dealt))

        return max(self.deals_at(tally), key=score)

    def totals(self, clock: Clock) -> Amounts:
        """In integers, by one pass over the tallies that the rule can tell apart.

        Those of the group with the most tallies are streamed past those of the others.
        """
        population, outcomes = self.population, range(len(self.outcomes))
        streamed, *kept = sorted(range(len(self.tables)), key=population.split_count, reverse=True)
        profiles, others = list(product(*(self._alike(g, clock) for g in kept))), []
        for profile in clock.pacing(profiles):
            base = [self.outcomes[x] + sum(own[x][0] for _, own in profile) for x in outcomes]
            met = [0] * len(outcomes)  # By outcome, the streamed weight beside which it is picked.
            others.append((math.prod(weight for weight, _ in profile), base, met))
        sums: dict[Item, int] = defaultdict(int)

        def serve(g: int, served: Served, weight: int) -> None:
            for t, a, number in served[1]:
                sums[g, t, a] += weight * number

        for own_weight, own in self._alike(streamed, clock):
            picked, own_scores = [0] * len(outcomes), [score for score, _ in own]
            for weight, base, met in clock.pacing(others):
                scores = list(map(add, base, own_scores))
                best = scores.index(max(scores))
                picked[best] += weight
                met[best] += own_weight
            for x in compress(outcomes, picked):
                serve(streamed, own[x], picked[x] * own_weight)
        for profile, (weight, _, met) in zip(clock.pacing(profiles), others, strict=True):
            for x in compress(outcomes, met):
                sums[(x,)] += weight * met[x]
                for g, (_, own) in zip(kept, profile, strict=True):
                    serve(g, own[x], weight * met[x])
        whole = sum(sums[(x,)] for x in outcomes)
        totals = {item: Fraction(own, whole) for item, own in sums.items()}
        for (g, t), members in population.expected.items():
            served = sum(sums[g, t, a] for a in range(1, len(self.tables[g][t])))
            totals[g, t, 0] = members - Fraction(served, whole)
        return totals

    def _alike(self, g: int, clock: Clock) -> Iterator[tuple[int, list[Served]]]:
        """Tallies of one group that the rule treats alike: their weight, and who gets what."""
        table, members = self.tables[g], self.population.headcounts[g]
        weights, _ = over_common_denominator(self.population.priors[g])
        handouts = [handout[g] for handout in self.population.handouts]
        if len(table[0]) == 2:  # With one kind of share, only the head of the queue matters.
            units = [handout[1] for handout in handouts]
            order = sorted(range(len(table)), key=lambda t: -table[t][1])
            for weight, queue in _queues(weights, members, order, max(units)):
                clock.check()
                yield weight, [_served_first(table, queue, n) for n in units]
            return
        for counts in splits(members, len(table)):
            clock.check()
            best = {own: best_assignment(self.strict[g], counts, own) for own in set(handouts)}
            weight = arrangements(counts) * math.prod(map(pow, weights, counts))
            yield weight, [_served(table, best[own]) for own in handouts]


def _queues(
    weights: Sequence[int], members: int, order: list[int], depth: int
) -> Iterator[tuple[int, Queue]]:
    """Count the types in order until `depth` members are placed, with the weight of each result."""
    behind = list(accumulate(weights[t] for t in reversed(order)))[::-1]
    stack: list[tuple[int, int, int, Queue]] = [(0, members, 1, ())]
    while stack:
        rank, left, weight, queue = stack.pop()
        t = order[rank]
        if members - left >= depth:
            yield weight * behind[rank] ** left, queue
        elif rank == len(order) - 1:
            yield weight * weights[t] ** left, (*queue, (t, left))
        else:
            for number in range(left + 1):
                longer = (*queue, (t, number)) if number else queue
                stack.append((rank + 1, left - number, weight, longer))
                weight = weight * weights[t] * (left - number) // (number + 1)
