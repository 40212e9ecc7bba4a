"""A population written out in full: an agent for each member, an outcome for each way to deal."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache, cached_property, partial
from itertools import chain, combinations, product

from ..model.errors import InputTooLarge
from ..model.frozen import FrozenMap, Label, State
from ..model.grid import require_table_fits
from ..model.instance import Instance
from ..model.limits import Clock, require_within
from ..model.lottery import outcome_from
from .reading import Labels
from .tallies import Counts, Deal, Draw, Groups, Tally, arrangements


class Expansion:
    """The labels of the problem in full. It is refused at once if that is too large."""

    def __init__(self, population: Groups) -> None:
        self.population, headcount = population, sum(population.headcounts)
        try:
            require_within("table_entries", headcount**2, "shares of agents", InputTooLarge)
            self.group_of = [g for g, n in enumerate(population.headcounts) for _ in range(n)]
            sizes = [len(population.priors[g]) for g in self.group_of]
            ways = sum(math.prod(map(arrangements, own)) for own in population.handouts)
            self.entries = require_table_fits(sizes, headcount * ways)
        except InputTooLarge as error:
            raise InputTooLarge(f"this population is too large to expand: {error}") from None
        members, types = population.members.items(), population.types
        self.types = {(group, j): types[group] for group, n in members for j in range(n)}
        self.shares = list(population.shares.values())
        self.numbers = [{own: t for t, own in enumerate(labels)} for labels in types.values()]

    @cached_property
    def outcomes(self) -> FrozenMap[tuple[Label, Labels]]:
        """Each outcome in full under its own name, so that any other is refused."""
        population = self.population
        outcomes = (
            (label, tuple(chain.from_iterable(dealt)))
            for label, handout in zip(population.outcomes, population.handouts, strict=True)
            for dealt in product(*map(_orders, self.shares, handout))
        )
        return FrozenMap(((own, own) for own in outcomes), "outcome")

    def cells(self, state: State) -> list[tuple[int, int]]:
        """Each agent's group and type."""
        return [(g, self.numbers[g][own]) for g, own in zip(self.group_of, state, strict=True)]

    def tally(self, state: State) -> Tally:
        counts = Counter(self.cells(state))
        return self.population.by_type(lambda g, t: counts[g, t])

    def deal(self, outcome: Label, state: State) -> Deal:
        """An outcome in full, counted by type and share."""
        label, held = self.outcomes[outcome]
        counts = Counter(zip(self.cells(state), held, strict=True))
        population = self.population
        dealt = population.by_type(lambda g, t: tuple(counts[(g, t), a] for a in self.shares[g]))
        return population.outcomes.index(label), dealt

    def instance(self, choice: object) -> Instance:
        priors, values = self.population.priors, self.population.values

        def value(i: int, outcome: tuple[Label, Labels], state: State) -> Fraction:
            g = self.group_of[i]
            return values[g][self.numbers[g][state[i]]][self.shares[g].index(outcome[1][i])]

        return Instance.build(
            types=self.types,
            outcomes=list(self.outcomes),
            prior=lambda state: math.prod(priors[g][t] for g, t in self.cells(state)),
            valuations={agent: partial(value, i) for i, agent in enumerate(self.types)},
            choice=choice,
        )

    def choice(self, rule: Callable[[Tally], Draw]) -> Callable[[State], Label]:
        """The rule on states. The shares of each type go to its members by lot."""
        draw_at, clock, labels = cache(rule), Clock(), self.population.outcomes

        def choose(state: State) -> Label:
            cells = self.cells(state)
            present = sorted(set(cells))
            seats = sorted(range(len(cells)), key=cells.__getitem__)
            chances: dict[Label, Fraction] = {}
            for (x, counts), chance in draw_at(self.tally(state)):
                clock.check()
                ways = list(product(*(_orders(self.shares[g], counts[g][t]) for g, t in present)))
                for dealt in ways:
                    seated = dict(zip(seats, chain.from_iterable(dealt), strict=True))
                    outcome = labels[x], tuple(seated[i] for i in range(len(cells)))
                    chances[outcome] = chance / len(ways)
            drawn: Label = outcome_from(chances)
            return drawn

        return choose


def _orders(shares: Labels, counts: Counts) -> Iterator[Labels]:
    """Each distinct sequence with so many of each share."""
    rows: list[list[Label]] = [[None] * sum(counts)]
    for share, number in zip(shares[1:], counts[1:], strict=True):
        rows = [
            [share if i in seats else held for i, held in enumerate(row)]
            for row in rows
            for seats in combinations([i for i, held in enumerate(row) if held is None], number)
        ]
    return map(tuple, rows)
