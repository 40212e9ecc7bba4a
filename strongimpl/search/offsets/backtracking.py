"""Depth-first search for a consistent deception that changes a watched state and survives.

Each level assumes one type's report and propagates. A *case* is closed when a domain runs empty,
or when no watched state can change its outcome. A complete deception is tested exactly, and a flag
that blocks it sends the search back to the earliest case in which that flag already works.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ...mechanisms.mechanism import Strategies
from ...model.limits import require_within
from ...model.lottery import Choice
from ...proofs.cases import Assume, Close
from .blocking import FlagRule
from .flag_problems import FlagProblem
from .integers import bits, lowest
from .propagate import Propagator
from .restarts import RestartPolicy
from .variables import Domains

CLOSE = Close()
_RECENTLY_BLOCKED = 2
# Failures a report are compared as integers, with this many binary places.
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
        self._recently_blocked: deque[int] = deque(maxlen=_RECENTLY_BLOCKED)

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
            alive, branch = self._prune(case.domains, changed, free), None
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

    def _prune(self, domains: Domains, changed: list[int], free: Sequence[int]) -> bool:
        """Propagate and block to a fixed point. False if a domain runs empty."""
        while self.propagator.run(domains, changed):
            changed = self._block_again(domains, free)
            if not changed:
                return True
        return False

    def _block_again(self, domains: Domains, free: Sequence[int]) -> list[int]:
        """A type that lately raised a flag may have one before the deception is complete."""
        for variable in filter(free.__contains__, self._recently_blocked):
            before = domains[variable]
            for report in bits(before):
                problem = self.flag_rule.at_worst(domains, variable, report)
                self.flag_rule.try_to_block(domains, problem)
            if domains[variable] != before:
                return [variable]
        return []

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
        """The open variable with most failures a report; the truth first, to keep lies few."""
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
        variable = self.flag_rule.variable_of(problem)
        if variable not in self._recently_blocked:
            self._recently_blocked.append(variable)
        return variable
