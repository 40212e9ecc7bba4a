"""Mechanisms and profiles in an instance's numbers. Their agents may come in another order."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any

from ..model.errors import InputError
from ..model.frozen import FrozenMap, require_type
from ..model.grid import Grid, by_agent, by_type
from ..model.instance import Instance
from ..model.lottery import Choice
from ..model.text import brief
from .mechanism import (
    Mechanism,
    MixedProfile,
    Mixtures,
    Strategies,
    StrategyProfile,
    Table,
    as_mixtures,
)


class MatchedMechanism:
    """Plays a mechanism in the instance's agent order and outcome numbers.

    Args:
        in_full: Every bid will be played, so refuse at once if they are too many.
    """

    def __init__(self, instance: Instance, mechanism: Mechanism, in_full: bool = True) -> None:
        require_type(instance, Instance, "instance")
        require_type(mechanism, Mechanism, "mechanism")
        if in_full:
            mechanism.require_listable()
        self.instance, self.mechanism = instance, mechanism
        bids = by_agent(mechanism.bids, instance.grid, "the mechanism's bids")
        self.grid = Grid(dict(zip(instance.agents, bids, strict=True)), "bid")
        self._from_instance = [instance.grid.agent_numbers[a] for a in mechanism.agents]
        self._from_mechanism = [mechanism.grid.agent_numbers[a] for a in instance.agents]

    def play(self, bids: Sequence[int]) -> tuple[Choice, list[Fraction]]:
        outcome, payments = self.mechanism.play([bids[i] for i in self._from_instance])
        try:
            number = self.instance.choice_of(outcome)
        except InputError as error:
            at = brief(self.grid.labels(self.grid.flatten(bids)))
            raise InputError(f"the mechanism's outcome at bids {at}: {error}") from None
        return number, [payments[i] for i in self._from_mechanism]

    def truth(self, remedy: str = "pass a profile that says what each type bids") -> Mixtures:
        """Every type reports itself, which needs each type to be one of the bids."""
        for (agent, types), bids in zip(
            self.instance.types.items(), self.grid.numbers, strict=True
        ):
            for label in types:
                if label not in bids:
                    raise InputError(
                        f"type {brief(label)} of agent {brief(agent)} is not one of her bids, so "
                        f"she cannot report it; {remedy}"
                    )
        return self.read(StrategyProfile.truthful(self.instance))

    def read(self, profile: object) -> Mixtures:
        """A pure or mixed profile, with each bid as its position in `grid`."""
        if isinstance(profile, StrategyProfile):
            return as_mixtures(read_strategies(self.instance, self.grid, profile))
        if not isinstance(profile, MixedProfile):
            raise InputError(
                f"profile must be of type StrategyProfile or MixedProfile, not {brief(profile)}"
            )
        require_type(profile, MixedProfile, "profile")
        # The constructor checks nothing, and a verdict on a non-distribution would mean nothing.
        strategies, mixtures = MixedProfile.build(profile.strategies).strategies, []
        plans = _in_order(self.instance.grid, strategies, "the mixed profile")
        for bids, plan in zip(self.grid.numbers, plans, strict=True):
            mixtures.append([tuple((bids[b], p) for b, p in own.items()) for own in plan])
        return mixtures

    def labelled(self, mixtures: Mixtures, mixed: bool) -> StrategyProfile | MixedProfile:
        """The inverse of `read`. Unless it is `mixed`, each type must make one bid."""
        if not mixed:
            strategies = [[bid for ((bid, _),) in strategy] for strategy in mixtures]
            return labelled_profile(self.instance, self.grid, strategies)
        plans = {}
        for i, (agent, types) in enumerate(self.instance.types.items()):
            plan = ({self.grid.axes[i][bid]: p for bid, p in own} for own in mixtures[i])
            plans[agent] = dict(zip(types, plan, strict=True))
        return MixedProfile.build(plans)


def _in_order(grid: Grid, strategies: Mapping[Any, Any], what: str) -> list[list[Any]]:
    """A profile's entries, by the positions of agent and type."""
    return [
        by_type(plan, grid, i, f"the strategy of agent {brief(grid.agents[i])}")
        for i, plan in enumerate(by_agent(strategies, grid, what))
    ]


def read_strategies(instance: Instance, bids: Grid, profile: StrategyProfile) -> Strategies:
    """`strategies[agent][type]`: the position of each bid on the axes of `bids`."""
    require_type(profile, StrategyProfile, "profile")
    plans = _in_order(instance.grid, profile.strategies, "the strategy profile")
    return tuple(tuple(bids.numbers[i][bid] for bid in plan) for i, plan in enumerate(plans))


def labelled_profile(
    instance: Instance, bids: Grid, strategies: Sequence[Sequence[int]]
) -> StrategyProfile:
    plans = []
    for agent, axis, strategy in zip(instance.agents, bids.axes, strategies, strict=True):
        made = zip(instance.types[agent], [axis[bid] for bid in strategy], strict=True)
        plans.append((agent, FrozenMap(made, f"type of agent {brief(agent)}")))
    return StrategyProfile(FrozenMap(plans))


def read_direct(instance: Instance, direct: Mechanism) -> tuple[list[Choice], list[list[Fraction]]]:
    """A direct mechanism's choices by state, and its payments by agent and state."""
    matched = MatchedMechanism(instance, direct)
    maps = []
    for (agent, types), bids in zip(instance.types.items(), matched.grid.numbers, strict=True):
        if set(types) != set(bids):
            raise InputError(
                f"not a direct mechanism: the bids of {brief(agent)} are not her types"
            )
        maps.append([bids[label] for label in types])
    rule = direct.rule
    if isinstance(rule, Table) and list(direct.bids.items()) == list(instance.types.items()):
        # The usual case, in one quick pass. An unknown outcome is named below.
        with suppress(InputError):
            choices = {outcome: instance.choice_of(outcome) for outcome in set(rule.outcomes)}
            payments = [list(paid) for paid in zip(*rule.payments, strict=True)]
            return list(map(choices.__getitem__, rule.outcomes)), payments
    plays = [matched.play(matched.grid.positions(cell)) for cell in matched.grid.images(maps)]
    payments = [[paid[i] for _, paid in plays] for i in range(len(maps))]
    return [outcome for outcome, _ in plays], payments


def read_direct_for(
    instance: Instance, direct: Mechanism, on_support: bool = False, single: bool = True
) -> tuple[Instance, list[Fraction]]:
    """Γ(f, P) as f and the point P. Where f is free, it takes the mechanism's outcomes."""
    outcomes, payments = read_direct(instance, direct)
    instance.require_choice(on_support, single)
    if not all(instance.accepts(k, outcomes[k]) for k in instance.watched_states(on_support)):
        raise InputError("the direct mechanism's outcomes are not the choice function's")
    return instance.completed(enumerate(outcomes)), [paid for row in payments for paid in row]
