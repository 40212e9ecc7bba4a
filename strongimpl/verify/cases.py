"""Replaying the steps of a yes, case by case.

A *case* gives each type a *domain*, the reports that she may still make, and *watches* the states
where the outcome may still change. The invariant: every bad equilibrium that no flag eliminates
lies in some open case. So when the last case closes, there is none.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any

from ..model.beliefs import Viewpoint
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.text import name
from ..proofs.cases import Assume, Close, Watch
from ..proofs.deletions import Plays
from .checks import in_range, located, refuse, require, require_types


def numbered(keys: Iterable[Hashable]) -> list[int]:
    """Equal keys get equal numbers, counted from 0 in order of appearance."""
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(key, len(numbers)) for key in keys]


Domains = list[list[frozenset[int]]]  # by agent and type
# Is told of cases that, between them, hold every equilibrium that no flag eliminates, good or bad.
OnClose = Callable[[Domains], object]
Move = tuple[int, int, int]  # an agent, a type and a bid
Opener = Assume | Plays | Watch


def any_report(instance: Instance) -> Domains:
    return [[frozenset(range(size))] * size for size in instance.grid.sizes]


class CaseTree(ABC):
    """The current case, and those that wait for it to close.

    Attributes:
        played: The bids that the case assumes a type to make, with some positive probability.
    """

    def __init__(self, domains: Domains, watched: Iterable[int], clock: Clock) -> None:
        self.domains, self.watched, self.clock = domains, frozenset(watched), clock
        self.played: frozenset[Move] = frozenset()
        # Each case that waits comes with the step that interrupted it.
        self._waiting: list[tuple[Opener, Domains, frozenset[int], frozenset[Move]]] = []
        self._finished = False
        self.rules: dict[type, Callable[[Any], None]] = {Close: self.close}

    @abstractmethod
    def require_good(self) -> None:
        """No play that is left in this case, which is not empty, is bad."""

    def replay(
        self,
        steps: Iterable[object],
        rules: Mapping[type, Callable[[Any], None]],
        on_close: OnClose | None = None,
    ) -> None:
        """`rules` checks and applies each kind of step that `self.rules` does not know."""
        rules = {**self.rules, **rules}
        with located(lambda: f"step {position} ({type(step).__name__})"):
            for position, step in enumerate(steps):  # noqa: B007
                self.clock.tick()
                require(not self._finished, "steps follow the end of the proof")
                require(type(step) in rules, "this proof has no such step")
                # Watching leaves out the good equilibria, so what it starts from stands for them.
                if on_close and isinstance(step, Close | Watch) and self.is_possible():
                    on_close([list(row) for row in self.domains])
                rules[type(step)](step)
        require(self._finished, "the proof ends with a case still open")

    def remove(self, agent: int, t: int, *bids: int) -> None:
        self.domains[agent][t] -= set(bids)

    def is_possible(self) -> bool:
        is_played = all(bid in self.domains[agent][t] for agent, t, bid in self.played)
        return is_played and all(map(all, self.domains))

    def open(self, step: Opener) -> None:
        self._waiting.append((step, self.domains, self.watched, self.played))
        self.domains = [list(row) for row in self.domains]

    def close(self, step: Close) -> None:
        """The case holds nothing bad, so the one that it interrupted loses what it assumed."""
        if self.is_possible():
            self.require_good()
        if not self._waiting:
            self._finished = True
            return
        opener, self.domains, self.watched, self.played = self._waiting.pop()
        if isinstance(opener, Watch):
            self.watched -= frozenset(opener.states)
        else:
            bid = opener.report if isinstance(opener, Assume) else opener.bid
            self.remove(opener.agent, opener.type, bid)


class Cases(CaseTree):
    """Cases of pure reports. A state's *image* is the state that it is reported as.

    `possible(state, image)` may rule out images that the domains alone would allow. With
    `only_truth`, every lie is bad.
    """

    def __init__(
        self,
        views: Sequence[Viewpoint],
        domains: Domains,
        on_support: bool,
        clock: Clock,
        possible: Callable[[int, int], bool] = lambda state, image: True,
        only_truth: bool = False,
    ) -> None:
        self.views, self.instance, self.grid = views, views[0].instance, views[0].instance.grid
        super().__init__(domains, self.instance.watched_states(on_support), clock)
        self.rules |= {Assume: self._assume, Watch: self._watch}
        self._possible = possible
        self._row_numbers = [numbered(view.types if only_truth else view.rows) for view in views]
        self._marks = range(self.grid.size) if only_truth else self.instance.choices
        self._sets = {} if only_truth else self.instance.set_at

    def images(self, state: int, given: tuple[int, Iterable[int]] | None = None) -> Iterator[int]:
        """The images that the domains allow. With `given`, that agent makes those reports."""
        self.clock.tick()
        reports = [self.domains[i][t] for i, t in enumerate(self.grid.positions(state))]
        if given is not None:
            reports[given[0]] = frozenset(given[1])
        strides = self.grid.strides
        return map(sum, product(*([s * strides[i] for s in own] for i, own in enumerate(reports))))

    def _assume(self, step: Assume) -> None:
        require_types(self.views, step.agent, step.type, step.report)
        self.open(step)
        self.domains[step.agent][step.type] &= {step.report}

    def _watch(self, step: Watch) -> None:
        self.open(step)
        self.watched &= {in_range(state, self.grid.size, "state") for state in step.states}

    def require_good(self) -> None:
        # Reports with the true type's row of f change no outcome, alone or together. So only
        # states with a type who may report another row need a look.
        liars = [
            {t for t, domain in enumerate(self.domains[i]) if any(row[s] != row[t] for s in domain)}
            for i, row in enumerate(self._row_numbers)
        ]
        for state in self.watched if any(liars) else ():
            if any(map(set.__contains__, liars, self.grid.positions(state))):
                for image in self.images(state):
                    if self._is_wrong(state, image) and self._possible(state, image):
                        true, false = (name(self.grid.labels(k)) for k in (state, image))
                        refuse(f"{true} may be reported as {false}, with another outcome")

    def _is_wrong(self, state: int, image: int) -> bool:
        if state in self._sets:
            return not self.instance.accepts(state, self.instance.choices[image])
        return self._marks[image] != self._marks[state]
