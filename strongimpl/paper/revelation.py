"""Theorems 1 and 2: every mechanism has an augmented revelation form, which holds a witness.

Given an equilibrium α, let a type report θ stand for the bid α(θ), and keep the bids that α never
uses. The truth is then an equilibrium, and the new game's equilibria map onto the old one's. The
type reports make the direct mechanism, and every other bid is a flag. `augment` goes back.
"""

from __future__ import annotations

from ..api.playing import equilibria, implements
from ..mechanisms.counterflags import Relabelling, Signal, unused_primes
from ..mechanisms.flags import Flag
from ..mechanisms.matched import MatchedMechanism, read_strategies
from ..mechanisms.mechanism import Mechanism, StrategyProfile
from ..mechanisms.witness import Witness
from ..model.errors import InputError
from ..model.frozen import FrozenMap
from ..model.instance import Instance
from ..model.limits import Clock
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


def extract(
    instance: Instance,
    mechanism: Mechanism,
    *,
    on_support: bool = False,
    time_limit: float | None = None,
) -> Witness:
    """The witness of Theorem 2.

    Raises:
        InputError: If the mechanism does not strongly implement the choice function.
        LimitExceeded: After `time_limit` seconds.
    """
    clock = Clock(time_limit)
    with clock.binding():
        if not (report := implements(instance, mechanism, on_support=on_support)):
            raise InputError(f"the mechanism does not strongly implement f: {report.failures[0]}")
        revealed = reveal(instance, mechanism, next(equilibria(instance, mechanism)))
    direct = Mechanism.build(
        bids=instance.types, outcome=revealed.outcome, payments=revealed.payments
    )
    flags = []
    for i, agent in enumerate(instance.agents):
        others = instance.grid.others(i)
        for bid in revealed.bids[agent][instance.grid.sizes[i] :]:
            clock.tick()
            profiles = [(*u[:i], bid, *u[i:]) for u in others]
            paid = [revealed.payments(bids)[i] for bids in profiles]
            flags.append(Flag.from_rows(agent, others, map(revealed.outcome, profiles), paid))
    return Witness(direct, tuple(dict.fromkeys(flags)), on_support)
