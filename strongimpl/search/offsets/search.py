"""At given offsets: find a bad, consistent, unblocked deception, or prove that there is none.

This is the plan, from the cheapest stage to the dearest:

1. Remove the lies that cost a type with private values money.
2. Under an independent prior, try one cycle of the remaining lies.
3. Propagate, and block single lies.
4. Backtrack. Components are blocked independently, so each *goal* holds the watched states that
   touch the same components, and searches only those.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain, pairwise

import numpy as np

from ...mechanisms.mechanism import Strategies
from ...proofs.cases import Step, Truthful, Watch
from ...proofs.offsets import BlockingFlag
from .backtracking import CLOSE, Backtracker, OpenCase
from .blocking import FlagRule
from .deceptions import BlockingTest, changed_state
from .flag_problems import FlagProblem
from .images import Images
from .integers import bits, fewest_steps, lowest, mask_of
from .propagate import Propagator
from .restarts import RestartPolicy
from .symmetry import Symmetry
from .tables import BeliefClass


class DeceptionSearch:
    def __init__(
        self, symmetry: Symmetry, test: BlockingTest, restarts: RestartPolicy, monotone: bool
    ) -> None:
        self.symmetry, self.test, self.restarts, self.monotone = symmetry, test, restarts, monotone
        self.tables, self.variables, self.clock = test.tables, symmetry.variables, symmetry.clock
        self.steps: list[Step] = []
        self.flags: dict[BlockingFlag, int] = {}
        self.domains = symmetry.initial_domains()

    def run(self) -> Strategies | None:
        """A surviving deception; or `None`, and then `steps` and `flags` are the proof."""
        self._remove_costly_private_lies()
        if any(self.variables.may_change_row(self.domains)):
            if survivor := self._cycle_of_lies():
                return survivor
            # Stages 3 and 4 need tables over all states, so those are made only now.
            images = Images(self.symmetry, self.test, self.monotone)
            propagator = Propagator(images, self.steps)
            flag_rule = FlagRule(images, self.test, self.steps, self.flags)
            propagator.run(self.domains, range(self.variables.count))
            self._block_single_lies(propagator, flag_rule)
            if survivor := self._search_goals(Backtracker(propagator, flag_rule, self.restarts)):
                return survivor
            for flag in self.clock.pacing(images.used_flags()):
                self.flags.setdefault(flag, len(self.flags))
        self.steps.append(CLOSE)
        return None

    def _remove_costly_private_lies(self) -> None:
        """Under a consistent deception, a type with private values gains σ by the truth."""
        for agent, first in zip(self.tables.agents, self.variables.first, strict=True):
            before = self.domains[first : first + agent.size]
            for belief_class in agent.classes:
                if len(belief_class.members_at) > 1 and belief_class.private.any():
                    self._remove_costly_lies_in(belief_class, first)
            if before != self.domains[first : first + agent.size]:
                self.steps.append(Truthful(agent.index))

    def _remove_costly_lies_in(self, belief_class: BeliefClass, first: int) -> None:
        costly = self.test.offsets[belief_class].slack > 0
        # Each of the agent's types looks up its vertex. Those of other classes get a last column.
        column = np.full(belief_class.agent.size, costly.shape[1])
        column[belief_class.types] = belief_class.vertices
        costly = np.concatenate([costly, np.zeros_like(costly[:, :1])], axis=1)
        private = np.flatnonzero(belief_class.private).tolist()
        for member in self.clock.pacing(private, every=64):
            self.domains[first + belief_class.types[member]] &= ~mask_of(
                costly[member].take(column)
            )

    def _cycle_of_lies(self) -> Strategies | None:
        """Try one cycle of lies by one agent. With independent private values, one survives.

        Under an independent prior a domain holds equally likely types, so any cycle is consistent.
        """
        if not self.symmetry.independent:
            return None
        variables = self.variables
        start = variables.may_change_row(self.domains).index(True)
        first, t = variables.sibling(start, 0), variables.type_of[start]
        # Type t makes a report that changes her row, and further lies lead back to t.
        lie = lowest(self.domains[start] & ~variables.same_row[start])
        cycle = fewest_steps(lambda s: self.domains[first + s], lie, t, self.clock)
        if not cycle:
            return None
        strategies = variables.strategies({first + liar: s for liar, s in pairwise([t, *cycle])})
        if self.tables.sets and changed_state(self.tables, strategies) is None:
            return None
        return None if self.test.blocking_flag(strategies) else strategies

    def _block_single_lies(self, propagator: Propagator, flag_rule: FlagRule) -> None:
        """Before branching, try (B) on the lies that one-cell flags judge poorly or not at all.

        Those are the lies into a component of another shape, and those of a type with private
        values into a class of several types, for which her gains are known exactly.
        """
        symmetry, variables = self.symmetry, self.variables
        for variable, t in enumerate(variables.type_of):
            agent = self.tables.agents[variables.agent_of[variable]]
            own_class, shape = agent.class_of[t], symmetry.shape_of(variable)
            # With a single class, stage 1 has already used her private values.
            private = len(agent.classes) > 1 and own_class.private[own_class.member_of[t]]
            before = self.domains[variable]
            for s in bits(before):
                self.clock.tick()
                covers = symmetry.shape_of(variables.sibling(variable, s)) != shape
                if private and (covers or len(agent.class_of[s].types) > 1):
                    flag_rule.try_to_block(self.domains, FlagProblem.private(agent, t, s))
                elif covers:
                    problem = flag_rule.at_worst(self.domains, variable, s)
                    flag_rule.try_to_block(self.domains, problem)
            if self.domains[variable] != before:
                propagator.run(self.domains, [variable])

    def _search_goals(self, backtracker: Backtracker) -> Strategies | None:
        symmetry = self.symmetry
        watched = self.tables.instance.watched_states(self.tables.on_support)
        if len(symmetry.components) == 1:
            return backtracker.explore(OpenCase(self.domains), watched, range(self.variables.count))
        if len(symmetry.components) > 2:
            self._probe_components(backtracker, watched)
        goals: dict[tuple[int, ...], list[int]] = {}
        for _, state, _ in backtracker.changeable_states(self.domains, watched):
            touched = {symmetry.component_of[v] for v in self.variables.in_state[state]}
            goals.setdefault(tuple(sorted(touched)), []).append(state)
        for components in sorted(goals, key=len):
            states = goals[components]
            free = [variable for each in components for variable in symmetry.components[each]]
            self.steps.append(Watch(tuple(states)))
            if survivor := backtracker.explore(OpenCase(list(self.domains)), states, free):
                return survivor
            self.steps.append(CLOSE)
        return None

    def _probe_components(self, backtracker: Backtracker, watched: Sequence[int]) -> None:
        """Remove each report that no survivor of its component makes: once, not once a goal."""
        # By variable, the reports that some survivor is known to make. The truth always survives.
        made = [1 << t for t in self.variables.type_of]
        for _, state, _ in backtracker.changeable_states(self.domains, watched):
            for variable in self.variables.in_state[state]:
                free = self.symmetry.components[self.symmetry.component_of[variable]]
                while untried := self.domains[variable] & ~made[variable]:
                    report = lowest(untried)
                    case = backtracker.assume(OpenCase(self.domains), variable, report)
                    survivor = backtracker.explore(case, None, free)
                    if survivor is None:
                        self.steps.append(CLOSE)
                        self.domains[variable] ^= 1 << report
                        backtracker.propagator.run(self.domains, [variable])
                        continue
                    del self.steps[case.first_step :]
                    if changed_state(self.tables, survivor) is not None:
                        return  # The goals will find it again at once.
                    made = [mask | 1 << s for mask, s in zip(made, chain(*survivor), strict=True)]
