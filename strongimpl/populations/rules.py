"""What a rule of scores does at a tally, and what each type can expect of a rule."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, compress, product
from operator import add, mul
from typing import NamedTuple

from ..model.limits import Clock
from ..model.numbers import over_common_denominator
from .model import Population
from .proof import Scores
from .tallies import Assignment, ByShare, Counts, Deal, Draw, Tally, arrangements, splits

Table = Sequence[Sequence[int]]  # by type and share
Served = Sequence[tuple[int, int, int]]  # triples of a type, a share other than nothing, a count


class Chances(NamedTuple):
    """The chance of each outcome, and that of each share for a member of each type."""

    outcomes: tuple[Fraction, ...]
    shares: ByShare


def in_integers(scores: Scores) -> tuple[list[int], list[Table]]:
    """Scores for the same rule: whole numbers, and 0 for getting nothing."""
    gains = [[[score - row[0] for score in row] for row in own] for own in scores.shares]
    flat = [*scores.outcomes, *(gain for own in gains for row in own for gain in row)]
    whole = iter(over_common_denominator(flat)[0])
    outcomes = [next(whole) for _ in scores.outcomes]
    return outcomes, [[[next(whole) for _ in row] for row in own] for own in gains]


def without_ties(table: Table, members: int) -> Table:
    """Scores by which no two assignments tie: each count becomes a digit of the total."""
    base, width = members + 1, len(table[0]) - 1
    digits = len(table) * width
    return [
        [
            0,
            *(
                score * base**digits + base ** (digits - t * width - a)
                for a, score in enumerate(row)
                if a
            ),
        ]
        for t, row in enumerate(table)
    ]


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


def _gaining_cycle(table: Table, dealt: Table, types: list[int], shares: list[int]) -> Served:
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


def total_score(table: Table, assignment: Assignment) -> int:
    return sum(
        sum(map(mul, scores, counts)) for scores, counts in zip(table, assignment, strict=True)
    )


class ScoreRule:
    """The rule that `Scores` describe."""

    def __init__(self, population: Population, scores: Scores) -> None:
        self.population = population
        self.outcomes, self.tables = in_integers(scores)
        self.strict = list(map(without_ties, self.tables, population.headcounts))

    def assignments_at(self, tally: Tally) -> list[tuple[Assignment, ...]]:
        """By outcome, each group's best."""
        return [
            tuple(map(best_assignment, self.strict, tally, handout))
            for handout in self.population.handouts
        ]

    def at(self, tally: Tally) -> Deal:
        options = self.assignments_at(tally)
        totals = [
            own + sum(map(total_score, self.tables, assignments))
            for own, assignments in zip(self.outcomes, options, strict=True)
        ]
        best = totals.index(max(totals))
        return best, options[best]

    def chances(self, clock: Clock) -> Chances:
        """In integers, by one pass over the tallies that the rule can tell apart.

        The classes of the group with the most tallies are streamed past those of the others.
        """
        population, outcomes = self.population, range(len(self.outcomes))
        sizes = [
            math.comb(n + len(own) - 1, n)
            for n, own in zip(population.headcounts, self.tables, strict=True)
        ]
        streamed, *kept = sorted(range(len(sizes)), key=sizes.__getitem__, reverse=True)
        profiles = list(product(*(self._classes(g, clock) for g in kept)))
        others = [
            (
                math.prod(own.weight for own in profile),
                list(map(sum, zip(self.outcomes, *(own.totals for own in profile), strict=True))),
                [0] * len(outcomes),  # By outcome, the streamed weight beside which it is picked.
            )
            for profile in clock.pacing(profiles)
        ]
        served = [[[0] * len(row) for row in table] for table in self.tables]

        def serve(g: int, own: _Class, x: int, weight: int) -> None:
            for t, a, number in own.served(x, population.handouts[x][g]):
                served[g][t][a] += weight * number

        for own in self._classes(streamed, clock):
            picked = [0] * len(outcomes)
            for weight, base, met in clock.pacing(others):
                totals = list(map(add, base, own.totals))
                best = totals.index(max(totals))
                picked[best] += weight
                met[best] += own.weight
            for x in compress(outcomes, picked):
                serve(streamed, own, x, picked[x] * own.weight)
        drawn = [0] * len(outcomes)
        for profile, (weight, _, met) in zip(clock.pacing(profiles), others, strict=True):
            for x in compress(outcomes, met):
                drawn[x] += weight * met[x]
                for g, own in zip(kept, profile, strict=True):
                    serve(g, own, x, weight * met[x])
        total = sum(drawn)
        shares = (self._shares(g, own, total) for g, own in enumerate(served))
        return Chances(tuple(Fraction(own, total) for own in drawn), tuple(shares))

    def _shares(self, g: int, served: Table, total: int) -> tuple[tuple[Fraction, ...], ...]:
        members = self.population.headcounts[g]
        rows = (
            [Fraction(number, total * members) / p for number in row[1:]]
            for row, p in zip(served, self.population.priors[g], strict=True)
        )
        return tuple((1 - sum(row, Fraction(0)), *row) for row in rows)

    def _classes(self, g: int, clock: Clock) -> Iterator[_Class]:
        table, members = self.tables[g], self.population.headcounts[g]
        weights, _ = over_common_denominator(self.population.priors[g])
        handouts = [handout[g] for handout in self.population.handouts]
        if len(table[0]) == 2:
            units = [handout[1] for handout in handouts]
            order = sorted(range(len(table)), key=lambda t: -table[t][1])
            for weight, queue in _queues(weights, members, order, max(units)):
                clock.check()
                yield _Queue(weight, [_score_of_first(queue, n, table) for n in units], queue)
            return
        for counts in splits(members, len(table)):
            clock.check()
            best = {own: best_assignment(self.strict[g], counts, own) for own in set(handouts)}
            totals = [total_score(table, best[own]) for own in handouts]
            weight = arrangements(counts) * math.prod(map(pow, weights, counts))
            yield _Assigned(weight, totals, [best[own] for own in handouts])


Queue = tuple[tuple[int, int], ...]  # pairs of a type and a count, the best score first


class _Queue(NamedTuple):
    """With one kind of share, only the members at the head of the queue matter."""

    weight: int
    totals: list[int]  # by outcome, the group's greatest score
    queue: Queue

    def served(self, outcome: int, handout: Counts) -> Served:
        left, served = handout[1], []
        for t, number in self.queue:
            served.append((t, 1, min(number, left)))
            left -= served[-1][2]
        return served


class _Assigned(NamedTuple):
    weight: int
    totals: list[int]
    assignments: list[Assignment]

    def served(self, outcome: int, handout: Counts) -> Served:
        rows = enumerate(self.assignments[outcome])
        return [(t, a, number) for t, row in rows for a, number in enumerate(row) if a and number]


_Class = _Queue | _Assigned  # Tallies of one group that the rule treats alike.


def _score_of_first(queue: Queue, units: int, table: Table) -> int:
    total = 0
    for t, number in queue:
        if number >= units:
            return total + units * table[t][1]
        total += number * table[t][1]
        units -= number
    return total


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
                stack.append(
                    (rank + 1, left - number, weight, (*queue, (t, number)) if number else queue)
                )
                weight = weight * weights[t] * (left - number) // (number + 1)


def chances_at(population: Population, lottery: Iterable[tuple[Deal, Fraction]]) -> Chances:
    """Under a lottery over allocations. A type that is never present has no chance of anything."""
    outcomes = [Fraction(0)] * len(population.outcomes)
    served = [[[Fraction(0)] * len(row) for row in own] for own in population.values]
    for (x, assignments), chance in lottery:
        outcomes[x] += chance
        for g, t in population.cells:
            for a, number in enumerate(assignments[g][t]):
                if number:
                    served[g][t][a] += chance * number
    shares = (tuple(tuple(n and n / sum(row) for n in row) for row in own) for own in served)
    return Chances(tuple(outcomes), tuple(shares))


def chances_of_table(population: Population, draws: Iterable[Draw], clock: Clock) -> Chances:
    """What each type can expect of a rule that is given tally by tally."""

    def lottery() -> Iterator[tuple[Deal, Fraction]]:
        for tally, draw in zip(population.each_tally(), draws, strict=True):
            clock.tick()
            probability = population.probability_at(tally)
            yield from ((deal, probability * chance) for deal, chance in draw)

    return chances_at(population, lottery())


def mean_chances(parts: Sequence[tuple[Chances, Fraction]]) -> Chances:
    def mean(entries: Iterable[Fraction]) -> Fraction:
        return sum((entry * p for entry, (_, p) in zip(entries, parts, strict=True)), Fraction(0))

    outcomes, shares = zip(*(chances for chances, _ in parts), strict=True)
    by_share = (
        tuple(tuple(map(mean, zip(*rows, strict=True))) for rows in zip(*tables, strict=True))
        for tables in zip(*shares, strict=True)
    )
    return Chances(tuple(map(mean, zip(*outcomes, strict=True))), tuple(by_share))
