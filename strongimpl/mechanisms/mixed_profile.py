"""Mixed strategy profiles: each type draws her bid, independently of everyone else."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ..model.errors import InputError
from ..model.frozen import FrozenMap, Label, Shown, require_type
from ..model.grid import Grid, by_agent, by_type
from ..model.instance import Instance
from ..model.lottery import read_distribution
from ..model.text import agent_name, brief, cut, listing, name, short_number
from ..proofs.cases import Mixture
from .matched import read_strategies
from .mechanism import StrategyProfile

Mixtures = Sequence[Sequence[Mixture]]  # by agent and type


@dataclass(frozen=True, repr=False)
class MixedProfile(Shown):
    """A distribution over bids for each type of each agent.

    Attributes:
        strategies: Agent → type → bid → probability, without the bids of probability 0.
    """

    strategies: FrozenMap[FrozenMap[FrozenMap[Fraction]]]

    @classmethod
    def build(cls, strategies: Mapping[Any, Mapping[Any, Mapping[Any, object]]]) -> MixedProfile:
        """From `{agent: {type: {bid: probability}}}`. A bid that is left out is never made."""
        require_type(strategies, Mapping, "a mixed profile")
        frozen = []
        for agent, strategy in strategies.items():
            who = f"agent {brief(agent)}"
            require_type(strategy, Mapping, f"the strategy of {who}")
            mixtures = [
                (t, read_distribution(chances, f"the strategy of type {brief(t)} of {who}", "bid"))
                for t, chances in strategy.items()
            ]
            frozen.append((agent, FrozenMap(mixtures, f"type of {who}")))
        return cls(FrozenMap(frozen))

    def probabilities(self, agent: Label, type: Label) -> Mapping[Label, Fraction]:
        """Bid → probability, for the bids that this type of this agent sometimes makes."""
        return self.strategies[agent][type]

    def sentence(self) -> str:
        """The profile on one line, cut when long."""
        parts = (
            f"{agent_name(agent)} bids "
            + listing((f"{_either(bids)} as type {name(t)}" for t, bids in plan.items()), len(plan))
            for agent, plan in self.strategies.items()
        )
        return listing(parts, len(self.strategies), separator="; ")

    def __repr__(self) -> str:
        return f"<MixedProfile: {cut(self.sentence(), 150)}>"


def _either(chances: Mapping[Label, Fraction]) -> str:
    parts = (
        name(bid) if p == 1 else f"{name(bid)} ({short_number(p)})" for bid, p in chances.items()
    )
    return listing(parts, len(chances), separator=" or ")


def as_mixtures(strategies: Sequence[Sequence[int]]) -> Mixtures:
    return [[((bid, Fraction(1)),) for bid in strategy] for strategy in strategies]


def truthful_among(
    instance: Instance, bids: Grid, remedy: str = "pass a profile that says what each type bids"
) -> StrategyProfile:
    """The truth, which needs each type to be one of the `bids`."""
    for (agent, types), own in zip(instance.types.items(), bids.numbers, strict=True):
        for label in types:
            if label not in own:
                raise InputError(
                    f"type {brief(label)} of agent {brief(agent)} is not one of her bids, so she "
                    f"cannot report it; {remedy}"
                )
    return StrategyProfile.truthful(instance)


def read_mixtures(instance: Instance, bids: Grid, profile: object) -> Mixtures:
    """A pure or mixed profile, with each bid as its position on the axes of `bids`."""
    if isinstance(profile, StrategyProfile):
        return as_mixtures(read_strategies(instance, bids, profile))
    if not isinstance(profile, MixedProfile):
        raise InputError(
            f"profile must be of type StrategyProfile or MixedProfile, not {brief(profile)}"
        )
    require_type(profile, MixedProfile, "profile")
    # The constructor checks nothing, and a verdict on a non-distribution would mean nothing.
    checked, grid, mixtures = MixedProfile.build(profile.strategies), instance.grid, []
    for i, plan in enumerate(by_agent(checked.strategies, grid, "the mixed profile")):
        what = f"the strategy of agent {brief(grid.agents[i])}"
        rows = by_type(plan, grid, i, what)
        numbers = bids.numbers[i]
        mixtures.append([tuple((numbers[bid], p) for bid, p in row.items()) for row in rows])
    return mixtures


def labelled_mixtures(instance: Instance, bids: Grid, mixtures: Mixtures) -> MixedProfile:
    """The inverse of `read_mixtures`."""
    return MixedProfile.build(
        {
            agent: {
                t: {axis[bid]: p for bid, p in mixture}
                for t, mixture in zip(instance.types[agent], strategy, strict=True)
            }
            for agent, axis, strategy in zip(instance.agents, bids.axes, mixtures, strict=True)
        }
    )
