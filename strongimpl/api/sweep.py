"""Covering a family's interval from left to right, with one claim a segment (docs/parameter.md).

A claim that is found just right of a point holds until some polynomial vanishes whose sign its
check asked for. So the check is what tells where a gap ends.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

from ..model.design_question import DesignQuestion
from ..model.field import ordered_by
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.parameter.family import Family
from ..model.parameter.roots import At, RightOf, apart, ends, roots_between
from ..model.parameter.spans import Point, Root
from ..model.question import Question
from ..model.text import name
from ..proofs.ranges import Best, Verdict
from ..verify.checks import Refused
from ..verify.ranges import check_symbolic

Claim = Verdict | Best

# Each try at a claim: the sample is this many halvings from the point, and whether its steps count.
_TRIES = ((10, True), (40, True), (40, False))


class Sweep:
    """`points`, `claims` and `segments` are those of the certificate, as far as it has come."""

    def __init__(
        self,
        family: Family,
        question: Question | DesignQuestion,
        solve: Callable[[Instance, Any], Claim],
        clock: Clock,
    ) -> None:
        self.family, self.solve, self.clock = family, solve, clock
        self.question = family.symbolic_question(question)
        self.points: list[Point] = []
        self.claims: list[Claim] = []
        self.segments: list[int] = []
        self._last: Claim | None = None  # that of the latest gap

    def run(self) -> None:
        span = self.family.span
        if span.has_low:
            self._add(self._at(span.low))
        point: Point | None = span.low
        while True:
            self._last, seen = self._symbolic(RightOf, point)
            following = self._least_root(seen, point)
            self._add(self._last)
            if following is None:
                break
            self.points.append(point := following)
            self._add(self._at(point))
        if span.has_high:
            self._add(self._at(span.high))

    def _least_root(self, polynomials: set[Any], low: Point | None) -> Point | None:
        """Of those above `low`, inside the interval."""
        least: Point | None = None
        for polynomial in sorted(polynomials, key=len):
            self.clock.check()
            high = self.family.span.high if least is None else least
            least = next(iter(roots_between([polynomial], low, high)), least)
        return least

    def finished(
        self, nothing: Claim
    ) -> tuple[tuple[Point, ...], tuple[Any, ...], tuple[int, ...]]:
        """The certificate's fields, where the segments that were not reached claim `nothing`."""
        span = self.family.span
        for _ in span.cut(self.points)[len(self.segments) :]:
            self._add(nothing)
        spaced: list[Any] = [span.low, *self.points, span.high]
        for k in range(len(spaced) - 1):
            if None not in spaced[k : k + 2]:
                spaced[k : k + 2] = apart(*spaced[k : k + 2]) or ()
        return tuple(spaced[1:-1]), tuple(self.claims), tuple(self.segments)

    def _add(self, claim: Claim) -> None:
        known = (k for k in reversed(range(len(self.claims))) if self.claims[k] is claim)
        self.segments.append(next(known, len(self.claims)))
        self.claims += [claim] * (self.segments[-1] == len(self.claims))

    def _at(self, point: Point | None) -> Claim:
        if isinstance(point, Root):
            return self._symbolic(At, point)[0]
        assert point is not None
        return self.solve(self.family.at(point), self.family.question_at(self.question, point))

    def _symbolic(self, kind: type[At | RightOf], point: Point | None) -> tuple[Claim, set[Any]]:
        """A claim that holds in this field, and the polynomials whose signs it rests on."""
        for claim, seen in self._candidates(kind, point):
            try:
                with ordered_by(order := self._order(kind, point)):
                    check_symbolic(self.family, self.question, claim, self.clock)
            except Refused as refusal:
                failures = refusal.failures
            else:
                return claim, {*seen, *order.seen}
        raise AssertionError(f"a method's proof was refused: {failures[0]}")

    def _candidates(
        self, kind: type[At | RightOf], point: Point | None
    ) -> Iterator[tuple[Claim, set[Any]]]:
        if self._last is not None and self._last.proof is not None:
            yield self._last, set()
        for halvings, trusts_sample in _TRIES:
            # An open question has no proof, so it stays open as long as the methods run alike.
            for is_generic in (True, False) if kind is RightOf else (False,):
                with ordered_by(order := self._order(kind, point, halvings)):
                    order.trusts_sample, order.is_generic = trusts_sample, is_generic
                    claim = self.solve(self.family.symbolic(), self.question)
                if claim.proof is not None:
                    break
            yield claim, set(order.seen if claim.proof is None else ())

    def _order(
        self, kind: type[At | RightOf], point: Point | None, halvings: int = 0
    ) -> At | RightOf:
        span = self.family.span
        if point is None:
            sample = span.inner - 2**halvings
        else:
            pair = None if span.high is None else apart(point, span.high)
            start = ends(pair[0] if pair else point)[1]
            room = Fraction(1) if span.high is None else min(Fraction(1), span.high - start)
            steps = 2 ** (halvings + math.ceil(1 / room).bit_length() + 1)
            sample = Fraction(math.floor(start * steps) + 2, steps)
        order = kind(point, sample)
        order.parameter, order.clock = name(self.family.parameter), self.clock
        return order
