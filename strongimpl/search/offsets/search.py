"""At given offsets: find a bad, consistent, unblocked deception, or prove that there is none.

This is the plan, from the cheapest stage to the dearest:

1. Remove the lies that cost a type with private values money.
2. Under an independent prior, try one cycle of the remaining lies.
3. Propagate, and block single lies.
4. Backtrack. Components are blocked independently, so each *goal* holds the watched states that
   touch the same components, and searches only those.

Each level of backtracking assumes one type's report and propagates. A *case* is closed when a
domain runs empty, or when no watched state can change its outcome. A flag that blocks a complete
deception sends the search back to the earliest case in which that flag already works.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise

import numpy as np

from ...mechanisms.mechanism import Strategies
from ...model.limits import require_within
from ...model.lottery import Choice
from ...proofs.cases import Assume, Close, Step, Truthful, Watch
from ...proofs.offsets import BlockingFlag
from .blocking import BlockingTest, FlagProblem, changed_state
from .images import FlagRule, Images
from .integers import bits, lowest, mask_of
from .paths import fewest_steps
from .propagate import Propagator
from .symmetry import Domains, Symmetry
from .tables import BeliefClass

# How many cases of each kind must be seen before they count as a trend.
_HARMLESS_SAMPLE = 8
_BLOCKED_SAMPLE = 2
# Refining the states' colours costs about as much as one case for this many states.
_STATES_PER_CASE = 4


class TooSymmetric(Exception):
    """Many harmless cases were met, so finer colours of the states are worth their cost."""


class OftenBlocked(Exception):
    """Complete deceptions keep being blocked, so a look among the monotone ones is worthwhile."""


@dataclass
class RestartPolicy:
    """Counts one search's dead ends, and says when to change approach. That changes no answer."""

    states: int
    if_symmetric: bool
    if_blocked: bool
    harmless: int = 0
    blocked: int = 0

    def note_harmless(self, estimated_cases: int) -> None:
        """A case was closed because none of its deceptions changes a watched outcome."""
        self.harmless += 1
        many_ahead = estimated_cases > self.states // _STATES_PER_CASE
        foreseen = self.harmless > _HARMLESS_SAMPLE and many_ahead
        if self.if_symmetric and (foreseen or self.harmless > self.states):
            raise TooSymmetric

    def note_blocked(self) -> None:
        """A complete deception turned out to be blocked."""
        self.blocked += 1
        if self.if_blocked and self.blocked > _BLOCKED_SAMPLE:
            raise OftenBlocked


CLOSE = Close()
# Failures per report are compared as integers, with this many binary places.
_SCORE_BITS = 16


@dataclass
class OpenCase:
    """The deceptions within `domains`.

    Attributes:
        cleared: The watched states before this position are known to keep their outcome.
        first_step: Where the case's own steps begin in the proof.
        assumed: The variable and the report that opened the case, if an assumption did.
        estimated_cases: The product of the branching on the way here: a guess at the tree's size.
    """

    domains: Domains
    cleared: int = 0
    first_step: int = 0
    assumed: tuple[int, int] | None = None
    estimated_cases: int = 1


class Backtracker:
    def __init__(
        self, propagator: Propagator, flag_rule: FlagRule, restarts: RestartPolicy
    ) -> None:
        self.propagator, self.flag_rule, self.restarts = propagator, flag_rule, restarts
        self.images, self.steps = propagator.images, propagator.steps
        self.variables = propagator.variables
        self._failures = [1] * self.variables.count

    def changeable_states(
        self, domains: Domains, watched: Sequence[int], start: int = 0
    ) -> Iterator[tuple[int, int, int]]:
        """(position, state, images) for each watched state that may still get another outcome."""
        images, may_change_row = self.images, self.variables.may_change_row(domains)
        if not any(may_change_row):
            return
        for position in images.clock.pacing(range(start, len(watched))):
            state = watched[position]
            if any(map(may_change_row.__getitem__, images.in_state[state])) and (
                changing := images.changing(state, domains)
            ):
                yield position, state, changing

    def assume(self, parent: OpenCase, variable: int, report: int) -> OpenCase:
        estimate = parent.estimated_cases * parent.domains[variable].bit_count()
        domains = list(parent.domains)
        domains[variable] = 1 << report
        case = OpenCase(domains, parent.cleared, len(self.steps), (variable, report), estimate)
        agent, t = self.variables.agent_of[variable], self.variables.type_of[variable]
        self.steps.append(Assume(agent, t, report))
        return case

    def explore(
        self, root: OpenCase, watched: Sequence[int] | None, free: Sequence[int]
    ) -> Strategies | None:
        """A survivor in which only the `free` variables lie. With no `watched`, it need not be bad.

        If there is none, the steps prove that `root` may be closed, which the caller then does.
        """
        stack = [root]
        changed = [root.assumed[0]] if root.assumed else []
        while True:
            require_within("proof_steps", len(self.steps), "steps of the certificate")
            case = stack[-1]
            alive, branch = self.propagator.run(case.domains, changed), None
            if alive and watched is not None:
                changeable = self.changeable_states(case.domains, watched, case.cleared)
                if first := next(changeable, None):
                    case.cleared, state, images = first
                    branch = self._towards(case.domains, state, lowest(images))
                else:
                    alive = False
                    self.restarts.note_harmless(case.estimated_cases)
            if not alive:
                if case is root:
                    return None
                changed = [self._close(stack)]
            elif branch := branch or self._most_constrained(case.domains, free):
                stack.append(self.assume(case, *branch))
                changed = [branch[0]]
            else:
                strategies = self.variables.strategies({v: lowest(case.domains[v]) for v in free})
                blocked = self.flag_rule.test.blocking_flag(strategies)
                if blocked is None:
                    return strategies
                self.restarts.note_blocked()
                changed = [self._jump_back(stack, *blocked)]

    def _close(self, stack: list[OpenCase]) -> int:
        """Close the last case. Its parent loses the assumed report, whose variable is returned."""
        assumed = stack.pop().assumed
        assert assumed is not None
        variable, report = assumed
        self.steps.append(CLOSE)
        stack[-1].domains[variable] ^= 1 << report
        self._failures[variable] += 1
        return variable

    def _towards(self, domains: Domains, state: int, image: int) -> tuple[int, int] | None:
        """A variable and a report that bring `state` closer to being reported as `image`."""
        in_state = self.images.in_state
        for variable, target in zip(in_state[state], in_state[image], strict=True):
            report = self.variables.type_of[target]
            if domains[variable] != 1 << report:
                return variable, report
        return None

    def _most_constrained(self, domains: Domains, free: Sequence[int]) -> tuple[int, int] | None:
        """The open variable with most failures per report; the truth first, to keep lies few."""
        scores = [
            (-(self._failures[variable] << _SCORE_BITS) // size, variable)
            for variable in free
            if (size := domains[variable].bit_count()) > 1
        ]
        if not scores:
            return None
        _, variable = min(scores)
        truth = self.variables.type_of[variable]
        return variable, truth if domains[variable] >> truth & 1 else lowest(domains[variable])

    def _jump_back(self, stack: list[OpenCase], problem: FlagProblem, h: list[Choice]) -> int:
        """Return to the earliest case in which h already blocks the report, and remove it."""
        blocks = self.flag_rule.blocks
        kept = 1 + bisect_left(stack[:-1], True, key=lambda case: blocks(case.domains, problem, h))
        if kept < len(stack):
            del self.steps[stack[kept].first_step :]
            del stack[kept:]
        self.flag_rule.block(stack[-1].domains, problem, h)
        return self.flag_rule.variable_of(problem)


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
