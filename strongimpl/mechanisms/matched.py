"""A mechanism matched to an instance: the same agents, possibly listed in another order."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

from ..model.errors import InputError
from ..model.frozen import require_type
from ..model.grid import Grid, by_agent, by_type
from ..model.instance import Instance
from ..model.lottery import Choice
from ..model.text import brief
from .mechanism import Mechanism, Strategies, StrategyProfile, Table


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


def read_strategies(instance: Instance, bids: Grid, profile: StrategyProfile) -> Strategies:
    """`strategies[agent][type]`: the position of each bid on the axes of `bids`."""
    require_type(profile, StrategyProfile, "profile")
    grid, strategies = instance.grid, []
    for i, plan in enumerate(by_agent(profile.strategies, grid, "the strategy profile")):
        what = f"the strategy of agent {brief(grid.agents[i])}"
        labels = by_type(plan, grid, i, what)
        strategies.append(tuple(bids.numbers[i][label] for label in labels))
    return tuple(strategies)


def labelled_profile(
    instance: Instance, bids: Grid, strategies: Sequence[Sequence[int]]
) -> StrategyProfile:
    return StrategyProfile.build(
        {
            agent: {t: axis[b] for t, b in zip(instance.types[agent], strategy, strict=True)}
            for agent, axis, strategy in zip(instance.agents, bids.axes, strategies, strict=True)
        }
    )


def read_direct(instance: Instance, direct: Mechanism) -> tuple[list[Choice], list[list[Fraction]]]:
    """A direct mechanism's choices by state, and its payments by agent and state."""
    matched = MatchedMechanism(instance, direct)
    maps = []
    for agent, types, bids in zip(
        instance.agents, instance.grid.axes, matched.grid.numbers, strict=True
    ):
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
