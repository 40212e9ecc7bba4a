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
from ..mechanisms.mechanism import Mechanism, MixedProfile, Mixtures, StrategyProfile
from ..mechanisms.report import Evaluation
from ..model.frozen import FrozenMap
from ..model.instance import Instance
from ..model.limits import Clock, require_within
from ..model.lottery import chances_of
from ..model.text import brief

_CACHED_PLAYS = 1 << 16


def evaluate(
    instance: Instance,
    mechanism: Mechanism,
    profile: StrategyProfile | MixedProfile | None = None,
    *,
    time_limit: float | None = None,
) -> Evaluation:
    """Without a profile, every type reports itself."""
    clock, matched = Clock(time_limit), MatchedMechanism(instance, mechanism, in_full=False)
    mixtures = matched.truth() if profile is None else matched.read(profile)
    play, width = lru_cache(_CACHED_PLAYS)(matched.play), len(instance.outcomes)
    # By agent and type, a sum as a numerator for each denominator, since integers add faster.
    values = [[defaultdict[int, int](int) for _ in strategy] for strategy in mixtures]
    payments = [[defaultdict[int, int](int) for _ in strategy] for strategy in mixtures]
    for state, types, bids, top, bottom in _occurrences(instance, mixtures, clock):
        choice, paid = play(bids)
        for i, t in enumerate(types):
            payments[i][t][bottom * paid[i].denominator] += top * paid[i].numerator
            for x, p in chances_of(choice):
                value = instance.values[i][state * width + x]
                values[i][t][bottom * p.denominator] += top * p.numerator * value

    def total(numerators: dict[int, int]) -> Fraction:
        terms = clock.pacing(numerators.items(), every=1)
        return sum((Fraction(top, bottom) for bottom, top in terms), Fraction(0))

    welfare = revenue = Fraction(0)
    utilities, receipts = [], []
    for i, agent in enumerate(instance.agents):
        utility, receipt = {}, {}
        for t, states in enumerate(instance.grid.slices(i)):
            label, mass = instance.types[agent][t], sum([instance.weights[k] for k in states])
            worth, received = total(values[i][t]) / instance.scales[i], total(payments[i][t])
            welfare += worth / instance.total_weight
            revenue -= received / instance.total_weight
            utility[label], receipt[label] = (worth + received) / mass, received / mass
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
