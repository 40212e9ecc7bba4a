"""Mixed strategy profiles: each type draws her bid, independently of everyone else."""

from __future__ import annotations

from ..model.errors import InputError
from ..model.frozen import require_type
from ..model.grid import Grid, by_agent, by_type
from ..model.instance import Instance
from ..model.text import brief
from .matched import read_strategies
from .mechanism import MixedProfile as MixedProfile
from .mechanism import Mixtures as Mixtures
from .mechanism import StrategyProfile
from .mechanism import as_mixtures as as_mixtures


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
