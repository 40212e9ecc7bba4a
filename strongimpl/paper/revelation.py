"""Theorem 1, the Augmented Revelation Principle.

Given an equilibrium α, let a type report θ stand for the bid α(θ), and keep the bids that α never
uses. The truth is then an equilibrium, and the new game's equilibria map onto the old one's.
"""

from __future__ import annotations

from ..mechanisms.counterflags import Relabelling, Signal, unused_primes
from ..mechanisms.matched import MatchedMechanism, read_strategies
from ..mechanisms.mechanism import Mechanism, StrategyProfile
from ..model.errors import InputError
from ..model.frozen import FrozenMap
from ..model.instance import Instance
from ..verify.equilibrium import is_equilibrium


def reveal(instance: Instance, mechanism: Mechanism, equilibrium: StrategyProfile) -> Mechanism:
    """The augmented revelation mechanism of Theorem 1.

    An agent's bids are her types, then her bids that `equilibrium` leaves unused. One of those
    that equals a type is renamed to a `Signal`.

    Raises:
        InputError: If the profile is not an equilibrium.
    """
    if not (report := is_equilibrium(instance, mechanism, equilibrium)):
        raise InputError(f"the profile is not an equilibrium: {report.failures[0]}")
    return revelation(instance, mechanism, equilibrium)


def revelation(instance: Instance, mechanism: Mechanism, equilibrium: StrategyProfile) -> Mechanism:
    """`reveal`, for a profile that is known to be an equilibrium."""
    grid = MatchedMechanism(instance, mechanism).grid
    bids, maps = [], []
    for i, strategy in enumerate(read_strategies(instance, grid, equilibrium)):
        types, old = instance.grid.numbers[i], grid.axes[i]
        unused = sorted(set(range(len(old))) - set(strategy))
        primes = unused_primes([*types, *old])
        kept = [Signal("bid", old[b], primes) if old[b] in types else old[b] for b in unused]
        bids.append((instance.agents[i], (*types, *kept)))
        maps.append((*strategy, *unused))
    return Mechanism(instance.agents, FrozenMap(bids), Relabelling(mechanism, tuple(maps)))
