"""Removing the reports that a flag rules out before the deception is complete.

A `Block` step needs a flag that meets (B) under every consistent deception that the domains still
allow. `FlagProblem.at_worst` bounds the type's gain over all of those.
"""

from __future__ import annotations

import numpy as np

from ...model.lottery import Choice, is_random
from ...proofs.cases import Block, Step
from ...proofs.offsets import BlockingFlag
from .deceptions import BlockingTest
from .flag_problems import FlagProblem
from .images import Images
from .integers import bits
from .tables import BeliefClass
from .variables import Domains


class FlagRule:
    """It logs to `steps`, and numbers the flags that those name in `flags`."""

    def __init__(
        self, images: Images, test: BlockingTest, steps: list[Step], flags: dict[BlockingFlag, int]
    ) -> None:
        self.images, self.test, self.steps, self.flags = images, test, steps, flags
        self.variables, self.clock = images.variables, images.clock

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
        slack = problem.slack_at(self.test.offsets[problem.report_class])
        worst = self.at_worst(domains, self.variable_of(problem), problem.report)
        return min(worst.margins(h, slack)) > 0

    def try_to_block(self, domains: Domains, problem: FlagProblem) -> None:
        """Remove the report if a flag for it is quickly found."""
        if (h := self.test.blocking_outcomes(problem, thorough=False)) is not None:
            self.block(domains, problem, h)

    def block(self, domains: Domains, problem: FlagProblem, h: list[Choice]) -> None:
        images, variable = self.images, self.variable_of(problem)
        with_report = images.with_type(self.variables.sibling(variable, problem.report))
        for state in self.clock.pacing(self.variables.support_states[variable], every=64):
            images.rely_on_flags(state, images.within(state, domains) & with_report)
        number = self.flags.setdefault(_as_flag(problem.report_class, h), len(self.flags))
        self.steps.append(Block(problem.type, problem.report, number))
        domains[variable] ^= 1 << problem.report


def _as_flag(belief_class: BeliefClass, h: list[Choice]) -> BlockingFlag:
    """h as a certificate gives it: the nearest report of the class, and the u where h differs."""
    agent, f = belief_class.agent, belief_class.agent.tables.f
    differs = belief_class.rows != np.array([f.number(x) for x in h])
    nearest = int(differs.sum(axis=1).argmin())
    report, cells = belief_class.types[nearest], np.flatnonzero(differs[nearest]).tolist()
    changes = {int(belief_class.support[cell]): h[cell] for cell in cells}
    if len(cells) == 1 and is_random(h[cells[0]]):
        # The verifier lets any flag with one change rule out images, but `Images` does so only
        # for sure outcomes. So that both see the same images, add a change that restates f.
        # Another u exists, or else her values would be private and need no `Block`.
        other = 1 if 0 in changes else 0
        changes[other] = f.choice(int(agent.rows[report, other]))
    return BlockingFlag(agent.index, report, tuple(sorted(changes.items())))
