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
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...mechanisms.mechanism import Strategies
from ...model.limits import require_within
from ...model.lottery import Choice
from ...proofs.cases import Assume, Close, Step, Truthful, Watch
from ...proofs.offsets import Blocking, BlockingFlag
from .blocking import BlockingTest, FlagProblem, changed_state
from .images import FlagRule, Images
from .integers import bits, lowest, mask_of
from .paths import fewest_steps
from .propagate import Propagator
from .regions import in_money
from .symmetry import Domains, Symmetry, Variables

# How many cases of each kind must be seen before they count as a trend.
_HARMLESS_SAMPLE = 8
_BLOCKED_SAMPLE = 2
# Refining the states' colours costs about as much as one case for this many states.
_STATES_PER_CASE = 4
# Failures per report are compared as integers, with this many binary places.
_SCORE_BITS = 16
CLOSE = Close()


class TooSymmetric(Exception):
    """Many harmless cases were met, so finer colours of the states are worth their cost."""


def search_deceptions(symmetry: Symmetry, test: BlockingTest) -> Blocking | Strategies:
    """A proof that the test blocks every bad consistent deception, or one that survives."""
    while True:
        with suppress(TooSymmetric):
            return _search(symmetry, test)
        symmetry.may_refine = symmetry.refine_state_colours()


def _search(symmetry: Symmetry, test: BlockingTest) -> Blocking | Strategies:
    domains = symmetry.initial_domains()
    steps = _remove_costly_private_lies(symmetry.variables, test, domains)
    flags: tuple[BlockingFlag, ...] = ()
    if any(symmetry.variables.may_change_row(domains)):
        if symmetry.independent and (survivor := _cycle_of_lies(symmetry.variables, test, domains)):
            return survivor
        backtracker = Backtracker(symmetry, test, domains, steps)
        if survivor := backtracker.run():
            return survivor
        flags = backtracker.flag_rule.needed_flags()
    offsets = in_money(test.tables, test.offsets)
    return Blocking(offsets, flags, (*steps, CLOSE), symmetry.refinements)


def _remove_costly_private_lies(
    variables: Variables, test: BlockingTest, domains: Domains
) -> list[Step]:
    """Under a consistent deception, a type with private values gains σ by the truth."""
    narrowed = set()
    for belief_class, offsets in test.offsets.items():
        if len(belief_class.members_at) == 1:
            continue
        agent, types = belief_class.agent, np.array(belief_class.types)
        vertices, costly = np.array(belief_class.vertices), np.zeros(agent.size, dtype=bool)
        private = np.flatnonzero(belief_class.private).tolist()
        for member in agent.tables.clock.pacing(private, every=64):
            costly[types] = (offsets.slack[member] > 0)[vertices]
            variable = variables.of_agent[agent.index][belief_class.types[member]]
            if lost := domains[variable] & mask_of(costly):
                domains[variable] ^= lost
                narrowed.add(agent.index)
    return [Truthful(agent) for agent in sorted(narrowed)]


def _cycle_of_lies(variables: Variables, test: BlockingTest, domains: Domains) -> Strategies | None:
    """Try one cycle of lies by one agent. With independent private values, one survives.

    The prior must be independent. Then a domain holds equally likely types, so any cycle is
    consistent.
    """
    start = variables.may_change_row(domains).index(True)
    first, t = variables.sibling(start, 0), variables.type_of[start]
    # Type t makes a report that changes her row, and further lies lead back to t.
    lie = lowest(domains[start] & ~variables.same_row[start])
    cycle = fewest_steps(lambda s: domains[first + s], lie, t, test.tables.clock)
    if not cycle:
        return None
    strategies = variables.strategies({first + liar: s for liar, s in pairwise([t, *cycle])})
    is_harmless = test.tables.sets and changed_state(test.tables, strategies) is None
    return None if is_harmless or test.blocking_flag(strategies) else strategies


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
    """Stages 3 and 4, which need tables over all states. It narrows `domains`, and logs to `steps`.

    A `monotone` one (see `Images`) may find a survivor, but proves nothing.
    """

    def __init__(
        self,
        symmetry: Symmetry,
        test: BlockingTest,
        domains: Domains,
        steps: list[Step],
        monotone: bool = False,
    ) -> None:
        self.symmetry, self.test, self.domains, self.steps = symmetry, test, domains, steps
        self.monotone, self.variables, self.clock = monotone, symmetry.variables, symmetry.clock
        self.images = Images(symmetry, test, monotone)
        self.propagator = Propagator(self.images, steps)
        self.flag_rule = FlagRule(self.images, steps)
        self._failures = [1] * self.variables.count
        self._harmless_cases = self._blocked_cases = 0

    def run(self) -> Strategies | None:
        """A bad survivor. If there is none, the steps prove it, but for the last `Close`."""
        symmetry, tables = self.symmetry, self.test.tables
        self.propagator.run(self.domains, range(self.variables.count))
        self._block_single_lies()
        watched = tables.instance.watched_states(tables.on_support)
        if len(symmetry.components) == 1:
            return self._explore(watched, range(self.variables.count))
        goals: dict[tuple[int, ...], list[int]] = {}
        for position, _ in self._changeable(self.domains, watched):
            touched = {symmetry.component_of[v] for v in self.variables.in_state[watched[position]]}
            goals.setdefault(tuple(sorted(touched)), []).append(watched[position])
        for components in sorted(goals, key=len):
            free = [variable for each in components for variable in symmetry.components[each]]
            self.steps.append(Watch(tuple(goals[components])))
            if survivor := self._explore(goals[components], free):
                return survivor
            self.steps.append(CLOSE)
        return None

    def _block_single_lies(self) -> None:
        """Before branching, try (B) on the lies that one-cell flags judge poorly or not at all.

        Those are the lies into a component of another shape, and those of a type with private
        values into a class of several types, for which her gains are known exactly.
        """
        symmetry, variables, domains = self.symmetry, self.variables, self.domains
        for variable, t in enumerate(variables.type_of):
            agent = symmetry.tables.agents[variables.agent_of[variable]]
            own_class, shape = agent.class_of[t], symmetry.shape_of(variable)
            # With a single class, stage 1 has already used her private values.
            private = len(agent.classes) > 1 and own_class.private[own_class.member_of[t]]
            before = domains[variable]
            for s in bits(before):
                self.clock.tick()
                covers = symmetry.shape_of(variables.sibling(variable, s)) != shape
                if private and (covers or len(agent.class_of[s].types) > 1):
                    problem = FlagProblem.private(agent, t, s)
                elif covers:
                    problem = self.flag_rule.at_worst(domains, variable, s)
                else:
                    continue
                if h := self.test.blocking_outcomes(problem, thorough=False):
                    self.flag_rule.block(domains, problem, h)
            if domains[variable] != before:
                self.propagator.run(domains, [variable])

    def _changeable(
        self, domains: Domains, watched: Sequence[int], start: int = 0
    ) -> Iterator[tuple[int, int]]:
        """Each watched state that may still get another outcome: its position, and such images."""
        may_change_row = self.variables.may_change_row(domains)
        if not any(may_change_row):
            return
        for position in self.clock.pacing(range(start, len(watched))):
            state = watched[position]
            if any(map(may_change_row.__getitem__, self.variables.in_state[state])) and (
                images := self.images.changing(state, domains)
            ):
                yield position, images

    def _explore(self, watched: Sequence[int], free: Sequence[int]) -> Strategies | None:
        """A survivor that changes a watched outcome, and in which only the `free` variables lie."""
        stack = [OpenCase(list(self.domains))]
        changed: list[int] = []
        while True:
            require_within("proof_steps", len(self.steps), "steps of the certificate")
            case = stack[-1]
            is_alive = self.propagator.run(case.domains, changed)
            image = self._bad_image(case, watched) if is_alive else None
            if image is None:
                if case.assumed is None:
                    return None
                # Close the case. Its parent loses the assumed report.
                variable, report = case.assumed
                stack.pop()
                self.steps.append(CLOSE)
                stack[-1].domains[variable] ^= 1 << report
                self._failures[variable] += 1
            elif branch := self._branch(case.domains, watched[case.cleared], image, free):
                variable, report = branch
                stack.append(self._assume(case, variable, report))
            else:
                strategies = self.variables.strategies({v: lowest(case.domains[v]) for v in free})
                blocked = self.test.blocking_flag(strategies)
                if blocked is None:
                    return strategies
                if survivor := self._monotone_survivor():
                    return survivor
                variable = self._jump_back(stack, *blocked)
            changed = [variable]

    def _bad_image(self, case: OpenCase, watched: Sequence[int]) -> int | None:
        """Move `case.cleared` to the next state that can still change, and say to which image."""
        if first := next(self._changeable(case.domains, watched, case.cleared), None):
            case.cleared, images = first
            return lowest(images)
        self._harmless_cases += 1
        states = self.images.size
        many_ahead = case.estimated_cases > states // _STATES_PER_CASE
        is_trend = self._harmless_cases > (min(states, _HARMLESS_SAMPLE) if many_ahead else states)
        if is_trend and (self.monotone or self.symmetry.may_refine):
            raise TooSymmetric
        return None

    def _monotone_survivor(self) -> Strategies | None:
        """Count a blocked deception. Once they are a trend, look briefly among monotone ones."""
        self._blocked_cases += 1
        if self._blocked_cases == _BLOCKED_SAMPLE + 1 and not self.monotone:
            with suppress(TooSymmetric):
                return Backtracker(self.symmetry, self.test, list(self.domains), [], True).run()
        return None

    def _branch(
        self, domains: Domains, state: int, image: int, free: Sequence[int]
    ) -> tuple[int, int] | None:
        """A variable and a report to assume, unless the deception is complete.

        First `state` is made to report `image`. Then comes the open variable with most failures per
        report, which tries the truth first, to keep lies few.
        """
        in_state, type_of = self.variables.in_state, self.variables.type_of
        for variable, target in zip(in_state[state], in_state[image], strict=True):
            if domains[variable] != 1 << type_of[target]:
                return variable, type_of[target]
        scores = [
            (-(self._failures[variable] << _SCORE_BITS) // size, variable)
            for variable in free
            if (size := domains[variable].bit_count()) > 1
        ]
        if not scores:
            return None
        _, variable = min(scores)
        truth = type_of[variable]
        return variable, truth if domains[variable] >> truth & 1 else lowest(domains[variable])

    def _assume(self, parent: OpenCase, variable: int, report: int) -> OpenCase:
        estimate = parent.estimated_cases * parent.domains[variable].bit_count()
        domains = list(parent.domains)
        domains[variable] = 1 << report
        case = OpenCase(domains, parent.cleared, len(self.steps), (variable, report), estimate)
        agent, t = self.variables.agent_of[variable], self.variables.type_of[variable]
        self.steps.append(Assume(agent, t, report))
        return case

    def _jump_back(self, stack: list[OpenCase], problem: FlagProblem, h: list[Choice]) -> int:
        """Return to the earliest case in which h already blocks the report, and remove it."""
        blocks = self.flag_rule.blocks
        kept = 1 + bisect_left(stack[:-1], True, key=lambda case: blocks(case.domains, problem, h))
        if kept < len(stack):
            del self.steps[stack[kept].first_step :]
            del stack[kept:]
        self.flag_rule.block(stack[-1].domains, problem, h)
        return self.flag_rule.variable_of(problem)
