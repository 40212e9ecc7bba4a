"""Sufficiency in Theorem 3: flags, and counterflags that keep them out of every equilibrium."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from ..model.beliefs import Viewpoint, viewpoints
from ..model.flags import FlagRules
from ..model.frozen import require_type
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.matched import MatchedMechanism, read_direct
from ..model.mechanism import Mechanism
from ..model.rules import Augmentation, is_zero_sum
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
    on_demand = isinstance(flags, FlagRules) and flags.direct == witness.direct
    if not on_demand:
        witness = replace(witness, flags=tuple(flags))
    stakes = _stakes(instance, witness, payments)
    if not flags or len(instance.agents) == 1:
        return witness.direct
    if witness.direct.agents != instance.agents:
        witness = _in_instance_order(instance, witness)
    fine = Fraction(math.floor(max(stakes)) + 1)
    rule = Augmentation(witness, instance.outcomes[0], fine, reward=Fraction(0))
    watchers = {(i + 1) % len(stakes): i for i, own in enumerate(rule.flag_positions) if own}
    reward = 1 + max(
        (stakes[watcher] + fine) // Viewpoint(instance, watcher).least_belief_in(owner, Clock())
        for watcher, owner in watchers.items()
    )
    return replace(rule, reward=Fraction(reward)).mechanism()


def _stakes(
    instance: Instance, witness: Witness, payments: Sequence[Sequence[Fraction]]
) -> list[Fraction]:
    """For each agent, how far valuation plus payment can vary before any fine or reward."""
    flags, zero_sum = witness.flags, is_zero_sum(witness)
    paid = [{Fraction(0), *row} for row in payments]
    flagged: list[set[Fraction]] = [set() for _ in paid]
    if isinstance(flags, FlagRules):
        extra = max([flags.stake, *map(abs, flags.premiums)])
        flagged = [{min(own) - extra, max(own) + extra} for own in paid]
    elif flags:
        views = viewpoints(instance)
        for flag in flags:
            agent = instance.grid.agent_numbers[flag.agent]
            flagged[agent].update(flag.numbered(views[agent])[1])
    stakes = []
    for agent, (values, scale) in enumerate(zip(instance.values, instance.scales, strict=True)):
        funded = [-payment for payment in flagged[agent - 1]] if zero_sum else []
        amounts = [*paid[agent], *flagged[agent], *funded]
        stakes.append(Fraction(max(values) - min(values), scale) + max(amounts) - min(amounts))
    return stakes


def _in_instance_order(instance: Instance, witness: Witness) -> Witness:
    """A flag's `others` follow the instance's order of agents, so the direct mechanism must too."""
    matched = MatchedMechanism(instance, witness.direct)
    direct = Mechanism.build(
        bids=instance.types,
        outcome=lambda bids: instance.outcome_of(matched.play(matched.grid.locate(bids))[0]),
        payments=lambda bids: matched.play(matched.grid.locate(bids))[1],
    )
    return replace(witness, direct=direct, flags=tuple(witness.flags))
