"""Short names for values that are compared many times.

Replaying the steps of a yes (docs/proof-rules.md, "Cases").

A *case* gives each type a *domain*, the reports that she may still make, and *watches* the states
where the outcome may still change. The invariant: every bad equilibrium that no flag eliminates
lies in some open case. So when the last case closes, there is none.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any

from ..model.beliefs import Viewpoint
from ..model.limits import Clock
from ..model.text import name
from ..proofs.cases import Assume, Close, Step, Watch
from .checks import in_range, located, refuse, require


def numbered(keys: Iterable[Hashable]) -> list[int]:
    """Equal keys get equal numbers, counted from 0 in order of appearance."""
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(key, len(numbers)) for key in keys]


Domains = list[list[frozenset[int]]]  # by agent and type
# Is told of cases that, between them, hold every equilibrium that no flag eliminates, good or bad.
OnClose = Callable[[Domains], object]


class Cases:
    """The current case. A state's *image* is the state that it is reported as.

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
        self.instance, self.clock = views[0].instance, clock
        self.grid = self.instance.grid
        self.domains = domains
        self.watched = frozenset(self.instance.watched_states(on_support))
        self._possible = possible
        self._row_numbers = [numbered(view.types if only_truth else view.rows) for view in views]
        self._marks = range(self.grid.size) if only_truth else self.instance.choices
        self._sets = {} if only_truth else self.instance.set_at
        # The cases that wait for the current one to close, each with the step that interrupted it.
        self._waiting: list[tuple[Assume | Watch, Domains, frozenset[int]]] = []
        self._finished = False

    def replay(
        self,
        steps: Iterable[Step],
        rules: Mapping[type, Callable[[Any], None]],
        on_close: OnClose | None = None,
    ) -> None:
        """`rules` checks and applies each kind of step that does not open or close a case."""
        rules = {Assume: self._assume, Watch: self._watch, Close: self._close, **rules}
        with located(lambda: f"step {position} ({type(step).__name__})"):
            for position, step in enumerate(steps):  # noqa: B007
                self.clock.tick()
                require(not self._finished, "steps follow the end of the proof")
                require(type(step) in rules, "this proof has no such step")
                # Watching leaves out the good equilibria, so what it starts from stands for them.
                if on_close and isinstance(step, Close | Watch) and all(map(all, self.domains)):
                    on_close([list(row) for row in self.domains])
                rules[type(step)](step)
        require(self._finished, "the proof ends with a case still open")

    def require_types(self, agent: int, *types: int) -> None:
        size = self.grid.sizes[in_range(agent, len(self.domains), "agent")]
        for t in types:
            in_range(t, size, "type")

    def remove(self, agent: int, t: int, *reports: int) -> None:
        self.domains[agent][t] -= set(reports)

    def images(self, state: int, given: tuple[int, Iterable[int]] | None = None) -> Iterator[int]:
        """The images that the domains allow. With `given`, that agent makes those reports."""
        self.clock.tick()
        reports = [self.domains[i][t] for i, t in enumerate(self.grid.positions(state))]
        if given is not None:
            reports[given[0]] = frozenset(given[1])
        strides = self.grid.strides
        return map(sum, product(*([s * strides[i] for s in own] for i, own in enumerate(reports))))

    def _open(self, step: Assume | Watch) -> None:
        self._waiting.append((step, self.domains, self.watched))
        self.domains = [list(row) for row in self.domains]

    def _assume(self, step: Assume) -> None:
        self.require_types(step.agent, step.type, step.report)
        self._open(step)
        self.domains[step.agent][step.type] &= {step.report}

    def _watch(self, step: Watch) -> None:
        self._open(step)
        self.watched &= {in_range(state, self.grid.size, "state") for state in step.states}

    def _close(self, step: Close) -> None:
        """The case holds nothing bad, so the one that it interrupted loses what it assumed."""
        if all(map(all, self.domains)):
            self._require_outcomes_kept()
        if not self._waiting:
            self._finished = True
            return
        opener, self.domains, self.watched = self._waiting.pop()
        if isinstance(opener, Assume):
            self.remove(opener.agent, opener.type, opener.report)
        else:
            self.watched -= frozenset(opener.states)

    def _require_outcomes_kept(self) -> None:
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
