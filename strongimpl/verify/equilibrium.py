"""Bayesian equilibrium (Definition 2): no type expects more from another bid.

A mixed profile is an equilibrium if every bid that a type sometimes makes is a best reply.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product
from operator import mul

from ..mechanisms.matched import MatchedMechanism
from ..mechanisms.mechanism import Mechanism, MixedProfile, Mixtures, StrategyProfile
from ..mechanisms.report import Failure, Report
from ..model.beliefs import Viewpoint
from ..model.instance import Instance
from ..model.limits import Clock, require_within
from ..model.lottery import Choice, chances_of, choice_from
from ..model.numbers import over_common_denominator
from ..model.text import agent_name, name
from ..proofs.cases import Mixture

# The tuples of bids that one type vector of the others makes, with their probabilities.
Faced = list[tuple[tuple[int, ...], Fraction]]


def is_equilibrium(
    instance: Instance,
    mechanism: Mechanism,
    profile: StrategyProfile | MixedProfile,
    *,
    time_limit: float | None = None,
) -> Report:
    """Check Definition 2, for a pure or a mixed profile.

    Returns:
        A report with a failure for each type that can gain, naming its best deviation.
    """
    clock, matched = Clock(time_limit), MatchedMechanism(instance, mechanism)
    mixtures = matched.read(profile)
    return Report("the profile is an equilibrium", tuple(deviations(matched, mixtures, clock)))


def deviations(matched: MatchedMechanism, mixtures: Mixtures, clock: Clock) -> Iterator[Failure]:
    for i, bids in enumerate(matched.grid.axes):
        with clock.binding():
            view = Viewpoint(matched.instance, i)
        utilities = _utilities(matched, view, mixtures, clock)
        for label, mixture, row in zip(view.types, mixtures[i], utilities, strict=True):
            clock.tick()
            best = row.index(max(row))
            worst = min((bid for bid, _ in mixture), key=row.__getitem__)
            if row[best] > row[worst]:
                message = (
                    f"{agent_name(view.label)} of type {name(label)} gains by bidding "
                    f"{name(bids[best])} instead of {name(bids[worst])}"
                )
                yield Failure(message, row[worst], ">=", row[best], view.label, label, bids[best])


def _utilities(
    matched: MatchedMechanism, view: Viewpoint, mixtures: Mixtures, clock: Clock
) -> list[list[Fraction]]:
    """By type and bid: what the agent expects against the others' strategies."""
    i, rivals = view.agent, [*mixtures[: view.agent], *mixtures[view.agent + 1 :]]
    pairs = math.prod(sum(map(len, strategy)) for strategy in rivals)
    require_within("table_entries", pairs, "pairs of the others' types and the bids they make")
    faced = [joint(others, clock) for others in product(*rivals)]
    supports = list(map(view.support, range(len(view.types))))
    utilities: list[list[Fraction]] = [[] for _ in view.types]
    for bid in range(matched.grid.sizes[i]):
        plays = [average_play(matched, i, bid, others, clock) for others in faced]
        paid, unit = over_common_denominator([payment for _, payment in plays])
        for t, row in enumerate(utilities):
            clock.tick()
            value = sum([w * view.value(t, v, plays[v][0]) for v, w in supports[t]])
            total = value * unit + sum(map(mul, view.beliefs[t], paid)) * view.scale
            row.append(Fraction(total, view.mass[t] * view.scale * unit))
    return utilities


def joint(mixtures: Sequence[Mixture], clock: Clock) -> Faced:
    faced = []
    for drawn in product(*mixtures):
        clock.tick()
        chance = math.prod((p for _, p in drawn if p != 1), start=Fraction(1))
        faced.append((tuple([bid for bid, _ in drawn]), chance))
    return faced


def average_play(
    matched: MatchedMechanism, i: int, bid: int, faced: Faced, clock: Clock
) -> tuple[Choice, Fraction]:
    """The lottery that agent i's bid brings about, and her expected payment."""
    chances: defaultdict[int, Fraction] = defaultdict(Fraction)
    paid = Fraction(0)
    for others, chance in faced:
        clock.tick()
        choice, payments = matched.play((*others[:i], bid, *others[i:]))
        if len(faced) == 1:
            return choice, payments[i]
        paid += chance * payments[i]
        for outcome, p in chances_of(choice):
            chances[outcome] += chance * p
    return choice_from(chances.items()), paid
