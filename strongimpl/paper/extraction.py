"""Theorem 2: a mechanism that strongly implements f contains a witness.

In its augmented revelation form, the type reports make the direct mechanism, and every other bid
is a flag. `augment` goes back (Theorem 3).
"""

from __future__ import annotations

from ..games.enumeration import equilibria
from ..games.implementation import implements
from ..mechanisms.flags import Flag
from ..mechanisms.mechanism import Mechanism
from ..mechanisms.witness import Witness
from ..model.errors import InputError
from ..model.instance import Instance
from ..model.limits import Clock
from .revelation import revelation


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
    with clock.shared() as time_left:
        report = implements(instance, mechanism, on_support=on_support, time_limit=time_left)
    if not report:
        raise InputError(f"the mechanism does not strongly implement f: {report.failures[0]}")
    with clock.shared() as time_left:
        equilibrium = next(equilibria(instance, mechanism, time_limit=time_left))
    revealed = revelation(instance, mechanism, equilibrium)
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
