"""Pure and mixed strategy profiles in a file: by agent and then by type, as lists of pairs."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from ..mechanisms.mechanism import StrategyProfile
from ..mechanisms.mixed_profile import MixedProfile
from .nodes import Node, label_tree, number_tree
from .outcomes import pairs_tree, read_pairs


def profile_tree(profile: StrategyProfile) -> dict[str, Any]:
    return _strategies_tree(profile.strategies, label_tree)


def mixed_profile_tree(profile: MixedProfile) -> dict[str, Any]:
    return _strategies_tree(profile.strategies, lambda bids: pairs_tree(bids, number_tree))


def read_profile(node: Node) -> StrategyProfile:
    return StrategyProfile.build(_read_strategies(node, Node.label))


def read_mixed_profile(node: Node) -> MixedProfile:
    def mixture(bids: Node) -> dict[Any, Any]:
        return {bid: chance.number() for bid, chance in read_pairs(bids, "bids").items()}

    return MixedProfile.build(_read_strategies(node, mixture))


def _strategies_tree(plans: Mapping[Any, Any], play_tree: Callable[[Any], Any]) -> dict[str, Any]:
    return {"strategies": pairs_tree(plans, lambda plan: pairs_tree(plan, play_tree))}


def _read_strategies(node: Node, read_play: Callable[[Node], Any]) -> dict[Any, Any]:
    return {
        agent: {t: read_play(play) for t, play in read_pairs(plan, "types").items()}
        for agent, plan in read_pairs(node.only("strategies")["strategies"], "agents").items()
    }
