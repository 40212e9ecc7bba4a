"""At given offsets: find a bad, consistent, unblocked deception, or prove that there is none.

A constraint search with one variable for each (agent, type), whose domain is a set of reports.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...model.certificates import Assume, Block, BlockingFlag, Close, Step, Truthful, Watch
from ...model.limits import require_within
from ...model.lottery import Choice
from .deceptions import Prices, Strategies, changed_state
from .images import Images
from .integers import bits, lowest, mask_of
from .lies import Lie
from .patience import Patience
from .propagate import Propagator
from .symmetry import Symmetry

_CLOSE = Close()


@dataclass
class _Case:
    """An open case. The watched states before `cleared` are known to keep their outcome."""

    domains: list[int]
    cleared: int = 0
    first_step: int = 0
    variable: int = -1
    report: int = -1
    siblings: int = 1


class Search:
    def __init__(
        self, symmetry: Symmetry, prices: Prices, patience: Patience, monotone: bool = False
    ) -> None:
        self.symmetry, self.prices, self.tables = symmetry, prices, symmetry.tables
        self.patience, self.monotone = patience, monotone
        self.steps: list[Step] = []
        self.flags: dict[BlockingFlag, int] = {}
        self.domains = symmetry.domains()
        self.truth = [v - symmetry.first[i] for v, i in enumerate(symmetry.owner)]
        self._failures = [1] * len(self.truth)
        self._lately_blocked: deque[int] = deque(maxlen=2)
        self._same_row: list[int] = []
        for agent in self.tables.agents:
            alike = [0] * agent.size
            for t, number in enumerate(agent.row_numbers):
                alike[number] |= 1 << t
            self._same_row += [alike[number] for number in agent.row_numbers]

    @cached_property
    def images(self) -> Images:
        return Images(self.symmetry, self.prices, self.monotone)

    @cached_property
    def propagator(self) -> Propagator:
        return Propagator(self.images, self.steps)

    def run(self) -> Strategies | None:
        """A surviving deception; or `None`, and then `steps` and `flags` are the proof."""
        self._drop_costly_private_lies()
        if any(self._moving(self.domains)):
            found = self._rotation() or self._search_goals()
            if found:
                return found
            for flag in self.images.used_flags():
                self.flags.setdefault(flag, len(self.flags))
        self.steps.append(_CLOSE)
        return None

    def _moving(self, domains: Sequence[int]) -> list[bool]:
        """Which types may still make a report with another row of f."""
        return [bool(d & ~same) for d, same in zip(domains, self._same_row, strict=True)]

    def _strategies(self, reports: Sequence[int]) -> Strategies:
        ends = zip(self.symmetry.first, self.tables.grid.sizes, strict=True)
        return tuple(tuple(reports[first : first + size]) for first, size in ends)

    def _drop_costly_private_lies(self) -> None:
        for agent, first in zip(self.tables.agents, self.symmetry.first, strict=True):
            before = self.domains[first : first + agent.size]
            for peers in agent.classes:
                if len(peers.node_members) > 1 and peers.private.any():
                    costly = np.zeros((len(peers.members), agent.size), dtype=bool)
                    costly[:, peers.members] = (self.prices.offsets[peers].slack > 0)[:, peers.node]
                    for k in np.flatnonzero(peers.private).tolist():
                        self.domains[first + peers.members[k]] &= ~mask_of(costly[k])
            if before != self.domains[first : first + agent.size]:
                self.steps.append(Truthful(agent.index))

    def _rotation(self) -> Strategies | None:
        """Try one cycle of lies by one agent. With independent private values, one survives."""
        if not self.symmetry.independent:
            return None
        moving = self._moving(self.domains)
        start = moving.index(True)
        first, t = start - self.truth[start], self.truth[start]
        # Breadth first from a report that changes the row, back to t. The domains of an
        # independent prior hold equally likely types, so any such cycle is consistent.
        queue = [lowest(self.domains[start] & ~self._same_row[start])]
        liar = {queue[0]: t}
        for current in queue:
            for report in bits(self.domains[first + current]):
                if report not in liar:
                    liar[report] = current
                    queue.append(report)
            if t in liar:
                reports, report = list(self.truth), t
                while True:
                    reports[first + liar[report]], report = report, liar[report]
                    if report == t:
                        break
                strategies = self._strategies(reports)
                return None if self.prices.blocker(self.tables, strategies) else strategies
        return None

    def _search_goals(self) -> Strategies | None:
        everything = range(len(self.domains))
        self.propagator.run(self.domains, everything)
        self._block_single_lies()
        watched = self.tables.instance.watched_states(self.tables.on_support)
        if len(self.symmetry.variables) == 1:
            return self._explore(_Case(self.domains), watched, everything, close=False)
        if len(self.symmetry.variables) > 2:
            self._probe_components(watched)
        # Components are blocked independently, so each goal searches only those it touches.
        goals: dict[tuple[int, ...], list[int]] = {}
        for _, state, _ in self._suspects(self.domains, watched, 0):
            touched = {self.symmetry.component[v] for v in self.images.members[state]}
            goals.setdefault(tuple(sorted(touched)), []).append(state)
        for touched_components in sorted(goals, key=len):
            states = goals[touched_components]
            self.steps.append(Watch(tuple(states)))
            variables = [v for c in touched_components for v in self.symmetry.variables[c]]
            if found := self._explore(_Case(list(self.domains)), states, variables):
                return found
        return None

    def _block_single_lies(self) -> None:
        """Before branching, try (B) on the lies that one-cell flags judge poorly or not at all."""
        symmetry = self.symmetry
        for variable, t in enumerate(self.truth):
            agent = self.tables.agents[symmetry.owner[variable]]
            peers, first = agent.peers[t], variable - t
            private = len(agent.classes) > 1 and peers.private[peers.position[t]]
            before = self.domains[variable]
            for s in bits(before):
                self.tables.clock.tick()
                shapes = {symmetry.shape[symmetry.component[v]] for v in (variable, first + s)}
                if len(shapes) == 1 and not (private and len(agent.peers[s].members) > 1):
                    continue
                lie = (
                    Lie.private(agent, t, s) if private else self._bound(self.domains, variable, s)
                )
                if (h := self.prices.blocking_outcomes(lie, branch=False)) is not None:
                    self._block(self.domains, lie, h)
            if self.domains[variable] != before:
                self.propagator.run(self.domains, [variable])

    def _probe_components(self, watched: Sequence[int]) -> None:
        """Remove each report that no deception of its component makes: once, not once a goal."""
        made = [1 << t for t in self.truth]
        for _, state, _ in self._suspects(self.domains, watched, 0):
            for variable in self.images.members[state]:
                variables = self.symmetry.variables[self.symmetry.component[variable]]
                while untried := self.domains[variable] & ~made[variable]:
                    mark, report = len(self.steps), lowest(untried)
                    case = self._assume(_Case(self.domains), variable, report)
                    if found := self._explore(case, None, variables):
                        del self.steps[mark:]
                        made = [m | 1 << s for m, s in zip(made, sum(found, ()), strict=True)]
                        if changed_state(self.tables, found) is not None:
                            return  # The goals will find it again at once.
                    else:
                        self.domains[variable] ^= 1 << report
                        self.propagator.run(self.domains, [variable])

    def _suspects(
        self, domains: Sequence[int], watched: Sequence[int], start: int
    ) -> Iterator[tuple[int, int, int]]:
        """(position, state, images) for each watched state whose outcome may still change."""
        images, moving = self.images, self._moving(domains)
        choices = images.choices
        for position in range(start, len(watched) if any(moving) else 0):
            state = watched[position]
            if any(map(moving.__getitem__, images.members[state])):
                self.tables.clock.tick()
                wrong = images.within(state, domains) & ~images.with_outcome(choices[state])
                if wrong and (possible := wrong & images.allowed(state)):
                    yield position, state, possible
                elif wrong:
                    images.rely_on_flags(state, wrong)

    def _assume(self, parent: _Case, variable: int, report: int) -> _Case:
        case = _Case(list(parent.domains), parent.cleared, len(self.steps), variable, report)
        case.siblings = parent.siblings * parent.domains[variable].bit_count()
        case.domains[variable] = 1 << report
        self.steps.append(Assume(self.symmetry.owner[variable], self.truth[variable], report))
        return case

    def _explore(
        self,
        root: _Case,
        watched: Sequence[int] | None,
        variables: Sequence[int],
        close: bool = True,
    ) -> Strategies | None:
        """Depth first over `variables`, the rest truthful. With no `watched`, any will do."""
        stack, changed = [root], [root.variable] * (root.variable >= 0)
        while True:
            require_within("proof_steps", len(self.steps), "steps of the certificate")
            case = stack[-1]
            alive = self.propagator.run(case.domains, changed)
            while alive and (changed := self._flag_again(case.domains, variables)):
                alive = self.propagator.run(case.domains, changed)
            choice = None
            if alive and watched is not None:
                suspect = next(self._suspects(case.domains, watched, case.cleared), None)
                if suspect is None:
                    alive = False
                    self.patience.note_harmless(case.siblings)
                else:
                    case.cleared, state, wrong = suspect
                    choice = self._towards(case.domains, state, lowest(wrong))
            if not alive:
                stack.pop()
                if stack or close:
                    self.steps.append(_CLOSE)
                if not stack:
                    return None
                stack[-1].domains[case.variable] ^= 1 << case.report
                changed = [case.variable]
                self._failures[case.variable] += 1
            elif choice := choice or self._most_constrained(case.domains, variables):
                stack.append(self._assume(case, *choice))
                changed = [choice[0]]
            else:
                reports = list(self.truth)
                for variable in variables:
                    reports[variable] = lowest(case.domains[variable])
                strategies = self._strategies(reports)
                blocker = self.prices.blocker(self.tables, strategies)
                if blocker is None:
                    return strategies
                self.patience.note_blocked()
                changed = [self._jump_back(stack, *blocker)]
                if changed[0] not in self._lately_blocked:
                    self._lately_blocked.append(changed[0])

    def _flag_again(self, domains: list[int], variables: Sequence[int]) -> list[int]:
        """A type that lately raised a flag may have one before the deception is complete."""
        for variable in filter(variables.__contains__, self._lately_blocked):
            before = domains[variable]
            for report in bits(before):
                lie = self._bound(domains, variable, report)
                if (h := self.prices.blocking_outcomes(lie, branch=False)) is not None:
                    self._block(domains, lie, h)
            if domains[variable] != before:
                return [variable]
        return []

    def _towards(self, domains: Sequence[int], state: int, image: int) -> tuple[int, int] | None:
        """A choice that brings `state` closer to being reported as `image`."""
        for variable, target in zip(
            self.images.members[state], self.images.members[image], strict=True
        ):
            if domains[variable] != 1 << self.truth[target]:
                return variable, self.truth[target]
        return None

    def _most_constrained(
        self, domains: Sequence[int], variables: Sequence[int]
    ) -> tuple[int, int] | None:
        """The open variable with most failures a report; the truth first, to keep lies few."""
        sizes = [
            (-(self._failures[v] << 16) // size, v)
            for v in variables
            if (size := domains[v].bit_count()) > 1
        ]
        if not sizes:
            return None
        variable = min(sizes)[1]
        return variable, lowest(domains[variable] & 1 << self.truth[variable] or domains[variable])

    def _jump_back(self, stack: list[_Case], lie: Lie, h: list[Choice]) -> int:
        """Return to the earliest case in which the flag already blocks the lie, and remove it."""
        variable = self.symmetry.first[lie.agent.index] + lie.type
        slack = lie.slack_at(self.prices.offsets[lie.peers])
        low, high = 0, len(stack) - 1
        while low < high:
            middle = (low + high) // 2
            bound = self._bound(stack[middle].domains, variable, lie.report)
            low, high = (low, middle) if min(bound.margins(h, slack)) > 0 else (middle + 1, high)
        if high + 1 < len(stack):
            del self.steps[stack[high + 1].first_step :]
            del stack[high + 1 :]
        self._block(stack[-1].domains, lie, h)
        return variable

    def _bound(self, domains: Sequence[int], variable: int, report: int) -> Lie:
        agent, t = self.tables.agents[self.symmetry.owner[variable]], self.truth[variable]
        slab = self.images.holding(variable - t + report)
        targets = self.propagator.states[variable - t + report]
        sources: dict[int, list[int]] = {image: [] for image in targets}
        for v, state in enumerate(self.propagator.states[variable]):
            for image in bits(
                self.images.within(state, domains) & slab & self.images.allowed(state)
            ):
                sources[image].append(v)
        return Lie.at_worst(agent, t, report, sources.values())

    def _block(self, domains: list[int], lie: Lie, h: list[Choice]) -> None:
        first = self.symmetry.first[lie.agent.index]
        slab = self.images.holding(first + lie.report)
        for state in self.propagator.states[first + lie.type]:
            self.images.rely_on_flags(state, self.images.within(state, domains) & slab)
        number = self.flags.setdefault(lie.flag(h), len(self.flags))
        self.steps.append(Block(lie.type, lie.report, number))
        domains[first + lie.type] ^= 1 << lie.report
