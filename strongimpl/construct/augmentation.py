"""Sufficiency in Theorem 3: flags, and counterflags that keep them out of every equilibrium."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction

from ..model.beliefs import viewpoints
from ..model.flags import FlagRules
from ..model.frozen import require_type
from ..model.instance import Instance
from ..model.mechanism import Mechanism
from ..model.rules import Augmentation
from ..model.seating import Seating, read_direct
from ..model.witness import Witness


def augment(instance: Instance, witness: Witness) -> Mechanism:
    """The mechanism of Theorem 3, a rule that is evaluated on demand.

    It strongly implements the choice function if the witness is valid, which `verify` checks and
    this function does not. With no flags, or one agent, it is the direct mechanism.

    Raises:
        InputError: If the witness does not fit the instance's agents, types or outcomes.
    """
    require_type(witness, Witness, "witness")
    _, payments = read_direct(instance, witness.direct)
    flags = witness.flags
    most = max(abs(payment) for row in payments for payment in set(row))
    if isinstance(flags, FlagRules) and flags.direct == witness.direct:
        most += max([flags.stake, *map(abs, flags.premiums)])
    elif flags:
        views, flags = viewpoints(instance), tuple(flags)
        for flag in flags:
            _, paid = flag.numbered(views[instance.grid.agent_numbers[flag.agent]])
            most = max(most, *map(abs, paid))
        witness = replace(witness, flags=flags)
    if not flags or len(instance.agents) == 1:
        return witness.direct
    bound = math.ceil(most + max(map(instance.largest_value, range(len(instance.agents)))))
    fine = 2 * bound + 1
    rarest = Fraction(min(filter(None, instance.weights)), instance.total_weight)
    reward = math.ceil((2 * bound + fine + 1) / rarest)
    if witness.direct.agents != instance.agents:
        witness = _in_instance_order(instance, witness)
    return Augmentation(witness, instance.outcomes[0], Fraction(fine), Fraction(reward)).mechanism()


def _in_instance_order(instance: Instance, witness: Witness) -> Witness:
    """A flag's `others` follow the instance's order of agents, so the direct mechanism must too."""
    seating = Seating(instance, witness.direct)
    direct = Mechanism.build(
        bids=instance.types,
        outcome=lambda bids: instance.outcome_of(seating.play(seating.grid.locate(bids))[0]),
        payments=lambda bids: seating.play(seating.grid.locate(bids))[1],
    )
    return replace(witness, direct=direct, flags=tuple(witness.flags))
