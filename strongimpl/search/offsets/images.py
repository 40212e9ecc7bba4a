"""The *images* of a state: the states that it can be reported as, as a bit set over all states.

Between components of one shape a consistent deception is one to one. So a *one-cell flag*, which
changes a single cell (s, u) of f to an outcome x, forbids a pair (state, image) outright. It
*fires* when the true state's gain from x is above a threshold that belongs to the image.

Any other flag rules out a report, in a `Block` step, if it meets (B) under every consistent
deception that the domains still allow. `FlagProblem.at_worst` bounds the gain over all of those.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ...model.lottery import Choice, chances_of, is_random
from ...proofs.cases import Block, Step
from ...proofs.offsets import BlockingFlag
from .blocking import BlockingTest, FlagProblem
from .integers import Array, bits, booleans_of, holding, largest, mask_of
from .regions import Offsets
from .symmetry import NO_COMPONENT, Domains, Symmetry
from .tables import AgentTables, BeliefClass

_CACHE_BITS = 2**30


class Images:
    """With `monotone`, no true state may gain more from another outcome than its image does.

    That forbids too much to prove a yes. But what it allows, no flag blocks at any offsets.
    """

    def __init__(self, symmetry: Symmetry, test: BlockingTest, monotone: bool) -> None:
        self.symmetry, self.variables, self.tables = symmetry, symmetry.variables, symmetry.tables
        self.clock, self.size = self.tables.clock, self.tables.grid.size
        self.test, self.in_state = test, self.variables.in_state
        self._thresholds = [
            (agent, _own_gains(agent) if monotone else _thresholds(agent, test.offsets))
            for agent in test.flagging
            if agent.spread > 1  # Otherwise she is indifferent, and no flag of hers fires.
        ]
        self._colour: list[int] = symmetry.state_colour.tolist()
        self._flags_used_at = 0
        cached: Callable[..., Callable[..., int]] = lru_cache(max(64, _CACHE_BITS // self.size))
        self.with_type = cached(self._with_type)
        self.with_any_type = cached(self._with_any_type)
        self.allowed = cached(self._allowed)
        self._harmless = cached(self._suiting)
        self._allowed_by_prior = cached(self._by_prior)

    def _with_type(self, variable: int) -> int:
        """The states that hold the variable's type."""
        self.clock.tick()
        return mask_of(self.variables.by_state[self.variables.agent_of[variable]] == variable)

    def _with_any_type(self, agent: int, reports: int) -> int:
        """The states in which the agent's type is one of `reports`."""
        self.clock.tick()
        first, states = self.variables.first[agent], 0
        for s in bits(reports):
            states |= self.with_type(first + s)
        return states

    def _suiting(self, wanted: int | tuple[int, ...]) -> int:
        """The images that do no harm to a state with this mark, or with this choice set."""
        self.clock.tick()
        if isinstance(wanted, int):
            return mask_of(self.tables.marks == wanted)
        f = self.tables.f
        suits = [all(x in wanted for x, _ in chances_of(choice)) for choice in f.listed]
        return mask_of(np.array(suits)[f.numbers])

    def within(self, state: int, domains: Domains) -> int:
        """The states whose every type is in the domain of the true one."""
        mask = -1
        for agent, variable in enumerate(self.in_state[state]):
            mask &= self.with_any_type(agent, domains[variable])
        return mask

    def _by_prior(self, colour: int) -> int:
        """The images that Lemma C allows to any state of this colour."""
        symmetry, state = self.symmetry, int(np.argmax(self.symmetry.state_colour == colour))
        component = symmetry.state_component[state]
        if component == NO_COMPONENT:
            return (1 << self.size) - 1
        covered = np.isin(symmetry.state_component, symmetry.smaller(symmetry.shape[component]))
        if self.tables.weights[state]:
            covered &= self.tables.weights > 0
        return mask_of(covered | (symmetry.state_colour == colour))

    def _allowed(self, state: int) -> int:
        """The images that the prior allows, and at which no one-cell flag fires."""
        colour, f = self._colour[state], self.tables.f
        allowed = self._allowed_by_prior(colour)
        if not self.tables.weights[state] or not self._thresholds:
            return allowed
        fires = np.zeros(self.size, dtype=bool)
        for agent, thresholds in self._thresholds:
            self.clock.tick()
            values = agent.state_values[state]
            # By outcome x and image: what the true state gains from x over f(image).
            gains = (values[:, None] - f.every_expected(values)).take(f.numbers, axis=1)
            fires |= (gains > thresholds).any(axis=0)
        return allowed & ~mask_of(fires & (self.symmetry.state_colour == colour))

    def changing(self, state: int, domains: Domains) -> int:
        """The state's possible images at which f makes another choice."""
        wanted = self.tables.sets.get(state) or self.tables.marks.item(state)
        wrong = self.within(state, domains) & ~self._harmless(wanted)
        if not wrong:
            return 0
        possible = wrong & self.allowed(state)
        if not possible:
            self.rely_on_flags(state, wrong)
        return possible

    def rely_on_flags(self, state: int, images: int) -> None:
        """The proof needs whichever one-cell flags keep `state` from these images."""
        by_prior = self._allowed_by_prior(self._colour[state])
        self._flags_used_at |= images & by_prior & ~self.allowed(state)

    def used_flags(self) -> list[BlockingFlag]:
        """The one-cell flags at the images relied on, but for those that can never fire."""
        used, f, flags = booleans_of(self._flags_used_at, self.size), self.tables.f, []
        for agent, thresholds in self._thresholds:
            # By x and image. Over a draw, the mean of the greatest gains is an upper bound.
            greatest = f.every_expected(_greatest_gains(agent))[:, f.numbers]
            needed = (greatest > thresholds) & used
            flags += [
                BlockingFlag(agent.index, s, ((u, x),))
                for s, u, x in self.clock.pacing(np.argwhere(agent.by_type(needed.T)).tolist())
            ]
        return flags


def _greatest_gains(agent: AgentTables) -> Array:
    """By outcomes x and y, the most that any state gains from x over y, in value units."""
    values = agent.state_values
    outcomes = agent.tables.clock.pacing(range(values.shape[1]), every=1)
    return np.stack([(values - values[:, [y]]).max(axis=0) for y in outcomes], axis=1)


def _own_gains(agent: AgentTables) -> Array:
    """By outcome x and state, the state's gain from x over its own choice, in value units."""
    values, f = agent.state_values, agent.tables.f
    agent.tables.clock.tick()
    return np.ascontiguousarray(values.T - f.expected(values, np.arange(len(values)), f.numbers))


def _thresholds(agent: AgentTables, offsets: dict[BeliefClass, Offsets]) -> Array:
    """By outcome x and image (s, u), the gain above which the one-cell flag fires, in value units.

    By (B) that is the most, over t in the class of s, of t's gain from x less σ(t, s) / q_s(u).
    At a state of probability 0 it is out of reach.
    """
    tables = agent.tables
    out_of_reach = holding(np.array(agent.spread, dtype=object), agent.spread)
    thresholds = np.full((tables.grid.size, tables.f.width), out_of_reach)
    for belief_class in agent.classes:
        slack, denominator = offsets[belief_class].slack, offsets[belief_class].denominator
        bound = 2 * (largest(slack) + denominator * belief_class.denominator + agent.spread)
        values, slack = holding(belief_class.values, bound), holding(slack, bound)
        divisors = holding(belief_class.belief, bound) * denominator
        cells = np.arange(len(belief_class.support))
        for vertex, members in enumerate(belief_class.members_at):
            tables.clock.tick()
            chosen = tables.f.expected(values, cells, belief_class.rows[members[0]])
            # Gains are integers, so rounding σ(t, s) / q_s(u) up loses nothing.
            slack_per_cell = -(-slack[:, vertex, None] // divisors)
            highest = (values - (chosen + slack_per_cell)[:, :, None]).max(axis=0)
            for member in members:
                thresholds[agent.states[belief_class.types[member], belief_class.support]] = highest
    return np.ascontiguousarray(thresholds.T)


class FlagRule:
    """It logs to `steps`, and numbers the flags that those name in `flags`."""

    def __init__(self, images: Images, steps: list[Step]) -> None:
        self.images, self.test, self.steps = images, images.test, steps
        self.variables, self.clock = images.variables, images.clock
        self.flags: dict[BlockingFlag, int] = {}

    def variable_of(self, problem: FlagProblem) -> int:
        return self.variables.first[problem.agent.index] + problem.type

    def at_worst(self, domains: Domains, variable: int, report: int) -> FlagProblem:
        """The problem of that type and report, with the least gains that the domains allow."""
        images, variables = self.images, self.variables
        target = variables.sibling(variable, report)
        with_report = images.with_type(target)
        sources: dict[int, list[int]] = {image: [] for image in variables.support_states[target]}
        states = self.clock.pacing(variables.support_states[variable], every=16)
        for cell, state in enumerate(states):
            for image in bits(images.within(state, domains) & with_report & images.allowed(state)):
                sources[image].append(cell)
        agent = images.tables.agents[variables.agent_of[variable]]
        return FlagProblem.at_worst(agent, variables.type_of[variable], report, sources.values())

    def blocks(self, domains: Domains, problem: FlagProblem, h: list[Choice]) -> bool:
        """Whether h meets (B) for this type and report throughout the domains."""
        worst = self.at_worst(domains, self.variable_of(problem), problem.report)
        return min(worst.margins(h, self.test.offsets[problem.report_class])) > 0

    def block(self, domains: Domains, problem: FlagProblem, h: list[Choice]) -> None:
        images, variable = self.images, self.variable_of(problem)
        with_report = images.with_type(self.variables.sibling(variable, problem.report))
        for state in self.clock.pacing(self.variables.support_states[variable], every=64):
            images.rely_on_flags(state, images.within(state, domains) & with_report)
        number = self.flags.setdefault(_as_flag(problem.report_class, h), len(self.flags))
        self.steps.append(Block(problem.type, problem.report, number))
        domains[variable] ^= 1 << problem.report

    def needed_flags(self) -> tuple[BlockingFlag, ...]:
        """Those that the steps name, in order, and then the one-cell flags that they rely on."""
        return tuple(dict.fromkeys([*self.flags, *self.images.used_flags()]))


def _as_flag(belief_class: BeliefClass, h: list[Choice]) -> BlockingFlag:
    """h as a certificate gives it: the nearest report of the class, and the u where h differs."""
    agent, f = belief_class.agent, belief_class.agent.tables.f
    differs = belief_class.rows != np.array([f.number_of.get(x, -1) for x in h])
    nearest = int(differs.sum(axis=1).argmin())
    report, cells = belief_class.types[nearest], np.flatnonzero(differs[nearest]).tolist()
    changes = {int(belief_class.support[cell]): h[cell] for cell in cells}
    if len(cells) == 1 and is_random(h[cells[0]]):
        # The verifier lets any flag with one change rule out images, but `Images` does so only
        # for sure outcomes. So that both see the same images, add a change that restates f.
        # Another u exists, or else her values would be private and need no `Block`.
        other = 1 if 0 in changes else 0
        changes[other] = f.listed[agent.rows[report, other]]
    return BlockingFlag(agent.index, report, tuple(sorted(changes.items())))
