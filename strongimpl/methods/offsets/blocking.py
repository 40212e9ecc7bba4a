"""Removing the reports that a flag rules out before the deception is complete.

A `Block` step needs a flag that meets (B) under every consistent deception that the domains still
allow. `Lie.at_worst` bounds the type's gain over all of those.
"""

from __future__ import annotations

from ...model.certificates import Block, BlockingFlag, Step
from ...model.lottery import Choice
from .deceptions import BlockingTest
from .images import Images
from .integers import bits, ticking
from .lies import Lie
from .variables import Domains


class FlagRule:
    """It logs to `steps`, and numbers the flags that those name in `flags`."""

    def __init__(
        self, images: Images, test: BlockingTest, steps: list[Step], flags: dict[BlockingFlag, int]
    ) -> None:
        self.images, self.test, self.steps, self.flags = images, test, steps, flags
        self.variables, self.clock = images.variables, images.clock

    def variable_of(self, lie: Lie) -> int:
        return self.variables.first[lie.agent.index] + lie.type

    def at_worst(self, domains: Domains, variable: int, report: int) -> Lie:
        """The lie, with the least gains that the domains allow."""
        images, variables = self.images, self.variables
        target = variables.sibling(variable, report)
        with_report = images.with_type(target)
        sources: dict[int, list[int]] = {image: [] for image in variables.support_states[target]}
        states = ticking(variables.support_states[variable], self.clock, every=16)
        for cell, state in enumerate(states):
            for image in bits(images.within(state, domains) & with_report & images.allowed(state)):
                sources[image].append(cell)
        agent = images.tables.agents[variables.agent_of[variable]]
        return Lie.at_worst(agent, variables.type_of[variable], report, sources.values())

    def blocks(self, domains: Domains, lie: Lie, h: list[Choice]) -> bool:
        """Whether h meets (B) for this type and report throughout the domains."""
        slack = lie.slack_at(self.test.offsets[lie.report_class])
        worst = self.at_worst(domains, self.variable_of(lie), lie.report)
        return min(worst.margins(h, slack)) > 0

    def try_to_block(self, domains: Domains, lie: Lie) -> None:
        """Remove the report if a flag for it is quickly found."""
        if (h := self.test.blocking_outcomes(lie, thorough=False)) is not None:
            self.block(domains, lie, h)

    def block(self, domains: Domains, lie: Lie, h: list[Choice]) -> None:
        images, variable = self.images, self.variable_of(lie)
        with_report = images.with_type(self.variables.sibling(variable, lie.report))
        for state in ticking(self.variables.support_states[variable], self.clock, every=64):
            images.rely_on_flags(state, images.within(state, domains) & with_report)
        number = self.flags.setdefault(lie.flag(h), len(self.flags))
        self.steps.append(Block(lie.type, lie.report, number))
        domains[variable] ^= 1 << lie.report
