"""The pure Nash equilibria of a given game form, from the definition."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from ..mechanisms.mechanism import Mechanism
from ..mechanisms.report import Failure, Report
from ..model.errors import InputError
from ..model.frozen import Label, require_type
from ..model.grid import require_table_fits
from ..model.limits import Clock
from ..model.lottery import Lottery
from ..model.text import brief, listing, name
from ..verify.checks import Refused
from .check import Judge, Position, check_general_form
from .general import ContractRule
from .layouts import state_text
from .model import Environment
from .orders import first

Equilibrium = tuple[Any, tuple[Label, ...]]  # a state, and the bids

CLAIM = "the game form implements the rule in pure Nash equilibria"


@dataclass(frozen=True, repr=False)
class Finding(Report):
    """A report on an environment. A false one names its counterexample.

    Attributes:
        states: The states that show it.
        outcome: The outcome at fault, if there is one.
        equilibrium: From `implements`, a bad equilibrium as a pair of a state and its bids.
    """

    equilibrium: Equilibrium | None = None  # type: ignore[assignment]
    states: tuple[Any, ...] = ()
    outcome: Label = None


def counterexample(
    environment: Environment, claim: str, states: list[int], outcome: int | None, *reasons: str
) -> Finding:
    label = None if outcome is None else environment.outcomes[outcome]
    failures, named = tuple(map(Failure, reasons)), tuple(map(environment.state, states))
    return Finding(claim, failures, states=named, outcome=label)


def positions(
    environment: Environment, mechanism: Mechanism, clock: Clock
) -> dict[Position, list[int]]:
    """The bid profiles, as cells of the mechanism's grid, by their position."""
    outcomes, grid = _outcomes(environment, mechanism, clock), mechanism.grid
    reachable = []
    for agent in environment.agents:
        menus: list[frozenset[int]] = [frozenset()] * grid.size
        distinct: dict[frozenset[int], frozenset[int]] = {}
        lines = list(zip(*grid.slices(grid.agent_numbers[agent]), strict=True))
        for line in clock.pacing(lines):
            menu = frozenset([outcomes[cell] for cell in line])
            menu = distinct.setdefault(menu, menu)
            for cell in line:
                menus[cell] = menu
        reachable.append(menus)
    found: dict[Position, list[int]] = {}
    rows = zip(clock.pacing(outcomes), zip(*reachable, strict=True), strict=True)
    for cell, position in enumerate(rows):
        found.setdefault(position, []).append(cell)
    return found


def _require_fit(environment: Environment, mechanism: Mechanism) -> None:
    require_type(mechanism, Mechanism, "mechanism")
    if not set(mechanism.agents) == set(mechanism.bids) == set(environment.agents):
        raise InputError(
            f"the game form's agents are {brief(mechanism.agents)}, and the environment's are "
            f"{brief(environment.agents)}"
        )


def _outcomes(environment: Environment, mechanism: Mechanism, clock: Clock) -> list[int]:
    grid, outcomes = mechanism.grid, []
    mechanism.require_listable()
    require_table_fits(grid.sizes, len(grid.agents))
    for cell, bids in enumerate(product(*map(range, grid.sizes))):
        clock.tick()
        outcome, payments = mechanism.play(bids)
        try:
            if isinstance(outcome, Lottery) or any(payments):
                raise InputError(
                    "an environment has only orders of sure outcomes, so a game form can have no "
                    "lottery and no payment; make each an outcome, or use an Instance"
                )
            outcomes.append(environment.outcome_numbers[outcome])
        except InputError as error:
            raise InputError(f"the game form at bids {brief(grid.labels(cell))}: {error}") from None
    return outcomes


def implements(environment: Environment, mechanism: Mechanism, clock: Clock) -> Finding:
    environment.require_choice()
    _require_fit(environment, mechanism)
    if type(mechanism.rule) is ContractRule:
        with suppress(Refused):  # Its conditions are enough at any size, but are not needed.
            check_general_form(environment, mechanism, clock)
            return Finding(CLAIM)
    judge = Judge(environment, clock)
    reached: dict[int, int] = {}
    for (outcome, menus), cells in positions(environment, mechanism, clock).items():
        states = judge.equilibrium_states(outcome, menus)
        if bad := judge.forbidden(outcome, states):
            state, bids = first(bad), mechanism.grid.labels(cells[0])
            reason = (
                f"in {state_text(environment, state)} the bids "
                f"({listing(map(name, bids), len(bids))}) are an equilibrium with the outcome "
                f"{name(environment.outcomes[outcome])}, which the rule does not permit"
            )
            found = counterexample(environment, CLAIM, [state], outcome, reason)
            return replace(found, equilibrium=(environment.state(state), bids))
        reached[outcome] = reached.get(outcome, 0) | states
    for state, missed in judge.gaps(reached):
        lack = "there is no pure equilibrium"
        if missed is not None:
            label = name(environment.outcomes[missed])
            lack = f"no equilibrium has the outcome {label}, which the rule requires"
        reason = f"in {state_text(environment, state)} {lack}"
        return counterexample(environment, CLAIM, [state], missed, reason)
    return Finding(CLAIM)


def equilibria(
    environment: Environment, mechanism: Mechanism, clock: Clock
) -> Iterator[Equilibrium]:
    """By state, and then in the order of the bids. A misfit is refused before the first."""
    _require_fit(environment, mechanism)
    found = positions(environment, mechanism, clock)

    def in_state(state: int) -> Iterator[Equilibrium]:
        rankings, cells = environment.rankings_at(state), []
        for (outcome, menus), own in clock.pacing(found.items()):
            pairs = zip(rankings, menus, strict=True)
            if all(ranking[outcome] <= ranking[x] for ranking, menu in pairs for x in menu):
                cells += own
        for cell in clock.pacing(sorted(cells)):
            yield environment.state(state), mechanism.grid.labels(cell)

    return (own for state in range(environment.size) for own in in_state(state))
