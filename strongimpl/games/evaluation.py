"""Expected valuations and payments under a strategy profile.

A state and a bid profile occur together with the state's prior probability, times each type's
probability of her bid. Only the bid profiles that occur are played.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import product

from ..mechanisms.matched import MatchedMechanism
from ..mechanisms.mechanism import Mechanism, StrategyProfile
from ..mechanisms.mixed_profile import MixedProfile, Mixtures, read_mixtures, truthful_among
from ..mechanisms.report import Evaluation
from ..model.frozen import FrozenMap
from ..model.instance import Instance
from ..model.limits import Clock, require_within
from ..model.lottery import chances_of
from ..model.text import brief

_CACHED_PLAYS = 1 << 16


class _Sum:
    """An exact sum that adds integers for as long as it can: one for each denominator."""

    def __init__(self) -> None:
        self.numerators: defaultdict[int, int] = defaultdict(int)

    def total(self, clock: Clock) -> Fraction:
        total = Fraction(0)
        for denominator, numerator in self.numerators.items():
            clock.tick()
            total += Fraction(numerator, denominator)
        return total


def evaluate(
    instance: Instance,
    mechanism: Mechanism,
    profile: StrategyProfile | MixedProfile | None = None,
    *,
    time_limit: float | None = None,
) -> Evaluation:
    """Without a profile, every type reports itself."""
    clock, matched = Clock(time_limit), MatchedMechanism(instance, mechanism, in_full=False)
    played = truthful_among(instance, matched.grid) if profile is None else profile
    mixtures = read_mixtures(instance, matched.grid, played)
    sizes, width = instance.grid.sizes, len(instance.outcomes)
    values, payments = ([[_Sum() for _ in range(size)] for size in sizes] for _ in range(2))
    play = lru_cache(_CACHED_PLAYS)(matched.play)
    for state, types, bids, top, bottom in _occurrences(instance, mixtures, clock):
        choice, paid = play(bids)
        for i, t in enumerate(types):
            payments[i][t].numerators[bottom * paid[i].denominator] += top * paid[i].numerator
            for x, p in chances_of(choice):
                value = top * p.numerator * instance.values[i][state * width + x]
                values[i][t].numerators[bottom * p.denominator] += value

    welfare = revenue = Fraction(0)
    utilities, receipts = [], []
    for i, agent in enumerate(instance.agents):
        utility, receipt = {}, {}
        for t, states in enumerate(instance.grid.slices(i)):
            label, mass = instance.types[agent][t], sum([instance.weights[k] for k in states])
            worth = values[i][t].total(clock) / instance.scales[i]
            received = payments[i][t].total(clock)
            welfare += worth / instance.total_weight
            revenue -= received / instance.total_weight
            utility[label] = (worth + received) / mass
            receipt[label] = received / mass
        noun = f"type of agent {brief(agent)}"
        utilities.append((agent, FrozenMap(utility.items(), noun)))
        receipts.append((agent, FrozenMap(receipt.items(), noun)))
    return Evaluation(revenue, welfare, FrozenMap(utilities), FrozenMap(receipts))


def _occurrences(
    instance: Instance, mixtures: Mixtures, clock: Clock
) -> Iterator[tuple[int, tuple[int, ...], tuple[int, ...], int, int]]:
    """State, types and bids, with the numerator and denominator of their weight in the prior."""
    pairs = math.prod(sum(map(len, strategy)) for strategy in mixtures)
    require_within("table_entries", pairs, "pairs of a state and a bid profile played there")
    moves = [
        [[(bid, p.numerator, p.denominator) for bid, p in mixture] for mixture in strategy]
        for strategy in mixtures
    ]
    for state, types in enumerate(product(*map(range, instance.grid.sizes))):
        if weight := instance.weights[state]:
            for drawn in product(*[row[t] for row, t in zip(moves, types, strict=True)]):
                clock.tick()
                bids, tops, bottoms = zip(*drawn, strict=True)
                yield state, types, bids, weight * math.prod(tops), math.prod(bottoms)
