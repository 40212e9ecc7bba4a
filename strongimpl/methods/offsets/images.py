"""The states that a state can be reported as, as bit sets over all states.

Between components of one shape a consistent deception is one to one, so a flag that changes a
single cell of f forbids a pair (state, image) outright: it fires when the true state's gain from
its outcome is above a threshold that belongs to the image.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from ...model.certificates import BlockingFlag
from .deceptions import Prices
from .integers import Array, bits, flags_of, holding, largest, mask_of
from .regions import Offsets
from .symmetry import Symmetry
from .tables import AgentTables, Peers

_CACHE_BITS = 2**30


class Images:
    """With `monotone`, no true state may gain more from another outcome than its image does.

    That forbids too much to prove a yes. But what it allows, no flag blocks at any offsets.
    """

    def __init__(self, symmetry: Symmetry, prices: Prices, monotone: bool) -> None:
        self.symmetry, self.tables = symmetry, symmetry.tables
        self.size = self.tables.grid.size
        self.members: list[list[int]] = symmetry.members.T.tolist()
        self.choices: list[int] = self.tables.choices.tolist()
        self.thresholds = [
            (agent, _own_gains(agent) if monotone else _thresholds(agent, prices.offsets))
            for agent in prices.flaggers
            if agent.spread > 1
        ]
        self._flags_used_at = 0
        cached: Callable[..., Callable[..., int]] = lru_cache(max(64, _CACHE_BITS // self.size))
        self.holding_any = cached(self._holding_any)
        self.holding = cached(
            lambda variable: mask_of(symmetry.members[symmetry.owner[variable]] == variable)
        )
        self.with_outcome = cached(lambda x: mask_of(self.tables.choices == x))
        self.by_prior = cached(self._by_prior)
        self.allowed = cached(self._allowed)
        self._kind: list[int] = symmetry.shade.tolist()
        self._example = dict(zip(self._kind, range(self.size), strict=True))

    def _holding_any(self, agent: int, reports: int) -> int:
        """The states in which the agent's type is one of `reports`."""
        first = self.symmetry.first[agent]
        return sum([self.holding(first + s) for s in bits(reports)])

    def _by_prior(self, kind: int) -> int:
        """The images that the prior allows to any state of this shade."""
        symmetry, state = self.symmetry, self._example[kind]
        if symmetry.home[state] < 0:
            return (1 << self.size) - 1
        covered = np.isin(symmetry.home, symmetry.smaller(symmetry.shape[symmetry.home[state]]))
        if self.tables.weights[state]:
            covered &= self.tables.weights > 0
        return mask_of(covered | (symmetry.shade == kind))

    def _allowed(self, state: int) -> int:
        allowed, tables = self.by_prior(self._kind[state]), self.tables
        if not tables.weights[state] or not self.thresholds:
            return allowed
        tables.clock.tick()
        fires = np.zeros(self.size, dtype=bool)
        for agent, thresholds in self.thresholds:
            values = agent.state_values[state]
            gains = (values[:, None] - tables.f.every_expected(values)).take(tables.choices, axis=1)
            fires |= (gains > thresholds).any(axis=0)
        return allowed & ~mask_of(fires & (self.symmetry.shade == self._kind[state]))

    def within(self, state: int, domains: Sequence[int]) -> int:
        """The states whose every type is in the domain of the true one."""
        mask = -1
        for agent, variable in enumerate(self.members[state]):
            mask &= self.holding_any(agent, domains[variable])
        return mask

    def rely_on_flags(self, state: int, images: int) -> None:
        """The proof needs whichever one-cell flags keep `state` from these images."""
        self._flags_used_at |= images & self.by_prior(self._kind[state]) & ~self.allowed(state)

    def used_flags(self) -> list[BlockingFlag]:
        """The one-cell flags at the images relied on, but for those that never fire."""
        used, flags = flags_of(self._flags_used_at, self.size), []
        for agent, thresholds in self.thresholds:
            values = agent.state_values
            greatest = np.stack(
                [(values - values[:, [y]]).max(axis=0) for y in range(values.shape[1])]
            )
            # No state gains more over a draw than the mean of the greatest gains over its outcomes.
            greatest = self.tables.f.every_expected(greatest.T).T
            live = (greatest[self.tables.choices] > thresholds.T) & used[:, None]
            flags += [
                BlockingFlag(agent.index, s, ((u, x),))
                for s, u, x in np.argwhere(agent.by_type(live)).tolist()
            ]
        return flags


def _own_gains(agent: AgentTables) -> Array:
    values = agent.state_values
    chosen = agent.tables.f.expected(values, np.arange(len(values)), agent.tables.choices)
    return np.ascontiguousarray(values.T - chosen)


def _thresholds(agent: AgentTables, offsets: dict[Peers, Offsets]) -> Array:
    """By outcome x and image (s, u): max over class(s) of t's gain from x − σ(t, s) / q_s(u)."""
    tables = agent.tables
    thresholds: Array = np.full((tables.grid.size, tables.width), agent.spread, dtype=object)
    thresholds = holding(thresholds, agent.spread)
    for peers in agent.classes:
        slack, denominator = offsets[peers].slack, offsets[peers].denominator
        bound = 2 * (largest(slack) + denominator * peers.mass + agent.spread)
        values, slack = holding(peers.values, bound), holding(slack, bound)
        weight, cells = holding(peers.belief, bound) * denominator, np.arange(len(peers.support))
        for node, members in enumerate(peers.node_members):
            tables.clock.tick()
            # Gains are integers, so rounding the quotient up loses nothing.
            chosen = tables.f.expected(values, cells, peers.rows[members[0]])
            handicap = chosen - (-slack[:, node, None] // weight)
            highest = (values - handicap[:, :, None]).max(axis=0)
            for k in members:
                thresholds[agent.states[peers.members[k], peers.support]] = highest
    return np.ascontiguousarray(thresholds.T)
