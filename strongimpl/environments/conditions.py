"""Maskin's two conditions, each with its counterexample."""

from __future__ import annotations

from ..model.limits import Clock
from ..model.text import agent_name, name
from .layouts import state_text
from .model import Environment
from .orders import first
from .play import Finding, counterexample
from .preferences import Preferences
from .proof import Unstable
from .search import Search

MONOTONIC = "the rule is Maskin monotonic"
NO_VETO_POWER = "the rule has no veto power"


def monotonicity(environment: Environment) -> Finding:
    """A false one has the state that chooses the outcome, and then the state in which it loses.

    A `OneOf` fails only if each of its outcomes does, so it has one such second state for each.
    """
    cases = Search(environment, Preferences(environment, Clock()), deleting=False).contracts()
    if isinstance(cases, dict):
        return Finding(MONOTONIC)
    losses = [case for case in cases if isinstance(case, Unstable)]
    start, outcome = losses[0].pair
    reasons = (
        f"{name(environment.outcomes[loss.pair[1]])} is permitted in "
        f"{state_text(environment, start)} and not in {state_text(environment, loss.state)}, "
        "though it falls in nobody's order"
        for loss in losses
    )
    states = [start, *(loss.state for loss in losses)]
    return counterexample(environment, MONOTONIC, states, outcome, *reasons)


def no_veto_power(environment: Environment) -> Finding:
    """Whether an outcome that is best for all agents but at most one is always permitted."""
    preferences = Preferences(environment, Clock())
    for outcome, label in enumerate(environment.outcomes):
        for agent in preferences.agents:
            menus = [preferences.every_outcome for _ in preferences.agents]
            menus[agent] = 0
            if states := preferences.unstable(outcome, tuple(menus)):
                reason = (
                    f"in {state_text(environment, first(states))} nobody, except perhaps "
                    f"{agent_name(environment.agents[agent])}, prefers anything to {name(label)}, "
                    "yet it is not permitted"
                )
                return counterexample(environment, NO_VETO_POWER, [first(states)], outcome, reason)
    return Finding(NO_VETO_POWER)
