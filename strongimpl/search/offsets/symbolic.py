"""Theorem A's steps for an instance over formulas, whose tables the integer kernel cannot read."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from ...lp import Form, Infeasible, Program
from ...mechanisms.mechanism import Strategies
from ...model.beliefs import Viewpoint, viewpoints
from ...model.field import ORDER, ordered_by
from ...model.instance import Instance
from ...model.limits import Clock
from ...model.lottery import chances_of, is_random
from ...model.parameter.family import evaluated
from ...model.question import Question
from ...proofs.cases import Close, Numbers, Pigeonhole, Step, Truthful
from ...proofs.offsets import Blocking, Cycle, OffsetRefutation
from ..valuations import private_preferences
from .integers import bits
from .paths import closure, fewest_steps
from .solver import OffsetMethod

Graph = list[int]  # by type, the set of the types that she leads to


def _lengths(view: Viewpoint, clock: Clock) -> dict[tuple[int, int], Fraction]:
    """By type and other report of the same belief: what she loses by it before payments."""
    lengths = {}
    for t, peers in enumerate(clock.pacing(view.peers)):
        truthful = view.worth(t, t)
        lengths.update({(t, s): truthful - view.worth(t, s) for s in peers if s != t})
    return lengths


class SymbolicOffsets:
    """It answers as `OffsetMethod` does with lotteries, or else has no opinion."""

    def __init__(
        self, instance: Instance, question: Question, clock: Clock, only_truth: bool = False
    ) -> None:
        self.instance, self.question, self.clock = instance, question, clock
        self.only_truth, self.views = only_truth, viewpoints(instance)
        self._centres: list[Numbers] = []
        self._lengths = [_lengths(view, clock) for view in self.views]

    def refute_weakly(self) -> OffsetRefutation | None:
        self._centres = []
        for view, lengths in zip(self.views, self._lengths, strict=True):
            program = Program(self.clock)
            program.variables(len(view.types))
            rows = {
                program.require(Form.of({t: 1, s: -1}, length)): (t, s)
                for (t, s), length in lengths.items()
            }
            if isinstance(found := program.inner_point(rows), Infeasible):
                # The weights are a basic solution, so they lie on one cycle.
                edges = [rows[k] for k in found.weights]
                t, s = edges[0]
                cycle = fewest_steps({a: 1 << b for a, b in edges}.__getitem__, s, t, self.clock)
                return OffsetRefutation((Cycle(view.agent, tuple(cycle)),))
            self._centres.append(found.point)
        return None

    def central_offsets(self) -> tuple[Numbers, ...]:
        return tuple(self._centres)

    def harmful_cycle(self) -> Cycle | None:
        for view, offsets in zip(self.views, self._centres, strict=True):
            if cycle := self._cycle(view, self._ties(view, offsets)):
                return Cycle(view.agent, cycle)
        return None

    def solve(self) -> Blocking | None:
        if self.question.constraints or self.question.direct:
            return None
        found = self.search_at(self._centres, scored=True)
        return found if isinstance(found, Blocking) else None

    def search_at(
        self, offsets: Sequence[Sequence[Fraction]], scored: bool = False
    ) -> Blocking | Strategies | None:
        """A deception that comes back may still be blocked."""
        given = tuple(map(tuple, offsets))
        if len(self.views) == 1:
            return None
        if all(len(v.classes) == 1 and private_preferences(v, self.clock) for v in self.views):
            found = self._by_ties(given)
            if isinstance(found, Blocking) or not self.instance.sets:
                return found
        return self._at_the_sample(given, scored)

    def _ties(self, view: Viewpoint, offsets: Numbers) -> Graph:
        ties = [0] * len(offsets)
        for (t, s), length in self._lengths[view.agent].items():
            if length + offsets[t] == offsets[s]:
                ties[t] |= 1 << s
        return ties

    def _cycle(self, view: Viewpoint, ties: Graph) -> tuple[int, ...] | None:
        """Of ties, through two types that a lie must not swap."""
        for t, tied in enumerate(ties):
            counted = [
                u for u, w in enumerate(view.beliefs[t]) if w or not self.question.on_support
            ]
            for s in bits(tied):
                differ = self.only_truth or any(view.rows[t][u] != view.rows[s][u] for u in counted)
                if differ and (back := fewest_steps(ties.__getitem__, s, t, self.clock)):
                    return tuple(back)
        return None

    def _by_ties(self, offsets: tuple[Numbers, ...]) -> Blocking | Strategies:
        """With independent private values, only equally likely types can swap, and along ties."""
        steps: list[Step] = []
        for view, own in zip(self.views, offsets, strict=True):
            marginals = [sum(self.instance.weights[k] for k in states) for states in view.states]
            ties = [
                sum(1 << s for s in bits(tied) if marginals[s] == marginals[t])
                for t, tied in enumerate(self._ties(view, own))
            ]
            if cycle := self._cycle(view, ties):
                lies = dict(pairwise([*cycle, cycle[0]]))
                return tuple(
                    tuple(lies.get(t, t) if other is view else t for t in range(len(other.types)))
                    for other in self.views
                )
            steps.append(Truthful(view.agent))
            if any(ties):
                closed = {tuple(bits(reach)) for reach in closure(ties, self.clock)}
                steps += [Pigeonhole(view.agent, types) for types in sorted(closed, key=len)]
        return Blocking(offsets, (), (*steps, Close()))

    def _at_the_sample(
        self, offsets: tuple[Numbers, ...], scored: bool
    ) -> Blocking | Strategies | None:
        """The kernel's steps at a value nearby. A random flag of its would hold only near that."""
        order = ORDER.get()
        if order is None or not order.trusts_sample:
            return None
        near = order.at_sample
        with suppress(ZeroDivisionError), ordered_by(None):
            if any(near(p) <= 0 for choice in self.instance.choices for _, p in chances_of(choice)):
                return None
            nearby = evaluated(self.instance, order.sample)
            kernel = OffsetMethod(nearby, self.question, self.clock, self.only_truth)
            found = kernel.search_at([list(map(near, own)) for own in offsets], scored)
            if not isinstance(found, Blocking):
                return found
            if not any(is_random(x) for flag in found.flags for _, x in flag.changes):
                return replace(found, offsets=offsets)
        return None


OffsetSearch = OffsetMethod | SymbolicOffsets


def offset_method(
    instance: Instance, question: Question, clock: Clock, only_truth: bool = False
) -> OffsetSearch:
    kind = SymbolicOffsets if instance.is_symbolic else OffsetMethod
    return kind(instance, question, clock, only_truth)
