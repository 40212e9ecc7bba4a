"""Where an outcome is best in a menu, for all states at once. The check does not use this file."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Protocol

from ..model.limits import Clock
from .orders import Ranking, as_bits, first, members

Menus = tuple[int, ...]  # a set of outcomes for each agent


class Domain(Protocol):
    """What is read of an `Environment`, which itself needs this file for its extension."""

    @property
    def rankings(self) -> Sequence[Sequence[Ranking]]: ...
    @property
    def every_state(self) -> int: ...
    @property
    def permitting(self) -> Sequence[int]: ...
    def rankings_at(self, state: int) -> list[Ranking]: ...
    def states_where(self, agent: int, is_true: Iterator[bool]) -> int: ...


class Preferences:
    def __init__(self, environment: Domain, clock: Clock) -> None:
        self._environment, self.clock = environment, clock
        self.agents = range(len(environment.rankings))
        self.outcomes = range(len(environment.rankings[0][0]))
        self.every_outcome = as_bits(self.outcomes)
        self.forbidding = [environment.every_state & ~own for own in environment.permitting]
        self._as_good: dict[tuple[int, int, int], int] = {}
        self._best: dict[tuple[int, int, int], int] = {}

    def as_good(self, agent: int, x: int, y: int) -> int:
        """The states in which she does not prefer y to x."""
        if (agent, x, y) not in self._as_good:
            self.clock.tick()
            truths = (ranking[x] <= ranking[y] for ranking in self._environment.rankings[agent])
            self._as_good[agent, x, y] = self._environment.states_where(agent, truths)
        return self._as_good[agent, x, y]

    def best(self, agent: int, outcome: int, menu: int) -> int:
        """The states in which she prefers nothing in the menu to the outcome."""
        if (agent, outcome, menu) not in self._best:
            self.clock.tick()
            states = self._environment.every_state
            for other in members(menu & ~(1 << outcome)):
                states = states and states & self.as_good(agent, outcome, other)
            self._best[agent, outcome, menu] = states
        return self._best[agent, outcome, menu]

    def content(self, outcome: int, menus: Menus) -> int:
        """The states in which the outcome is best in every agent's menu."""
        self.clock.tick()
        states = self._environment.every_state
        for agent, menu in enumerate(menus):
            states = states and states & self.best(agent, outcome, menu)
        return states

    def unstable(self, outcome: int, menus: Menus) -> int:
        """The states in which it is best in every menu, and is not permitted."""
        return self.content(outcome, menus) & self.forbidding[outcome]

    def contours(self, state: int, outcome: int) -> Menus:
        """Each agent's lower contour set: what she does not prefer to the outcome."""
        return tuple([contour(own, outcome) for own in self._environment.rankings_at(state)])

    def no_higher(self, state: int, outcome: int) -> int:
        """The states from which the outcome holds its place to this one."""
        states = self._environment.every_state
        for agent, below in enumerate(self.contours(state, outcome)):
            for better in members(self.every_outcome & ~below):
                states &= ~self.as_good(agent, outcome, better)
        return states

    def levels(self, outcome: int, states: int) -> list[int]:
        """The states, grouped by how low the outcome stands in all the orders. Lowest first.

        What holds for an outcome in one state holds wherever it stands no lower. So a caller who
        goes up the levels, and strikes those states out, visits only a few.
        """
        if not states:
            return []
        levels = {0: states}
        for agent, domain in enumerate(self._environment.rankings):
            paced = self.clock.pacing(domain)
            sizes = [sum(place >= ranking[outcome] for place in ranking) for ranking in paced]
            lower, levels = levels, {}
            for size in set(sizes):
                self.clock.tick()
                having = self._environment.states_where(agent, map(size.__eq__, sizes))
                for total, own in lower.items():
                    if both := own & having:
                        levels[total + size] = levels.get(total + size, 0) | both
        return [levels[total] for total in sorted(levels)]

    def spread(self, outcome: int) -> int:
        """The states to which the outcome holds its place from one that permits it."""
        reached = 0
        for level in self.levels(outcome, self._environment.permitting[outcome]):
            while left := level & ~reached:
                reached |= self.content(outcome, self.contours(first(left), outcome))
        return reached


def contour(ranking: Ranking, outcome: int) -> int:
    own = ranking[outcome]
    return as_bits([x for x, place in enumerate(ranking) if place >= own])
