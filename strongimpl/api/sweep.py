"""Covering a family's interval from left to right, with one claim for each segment.

The segments are points, and the open gaps between them. At a rational point the family is a plain
instance. Elsewhere the methods run on formulas, which are ordered by their values at an irrational
point, or just right of a gap's left end. The check of a claim asks for the signs of some
polynomials, and the claim holds until one of them vanishes. So the check tells where a gap ends.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

from ..model.errors import LimitExceeded
from ..model.field import ordered_by
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.parameter.family import Family
from ..model.parameter.formulas import Coefficients
from ..model.parameter.roots import At, RightOf, apart, ends, roots_between
from ..model.parameter.spans import Point, Root
from ..model.question import DesignQuestion, Question
from ..model.text import name
from ..proofs.ranges import Best, Verdict
from ..verify.checks import Refused
from ..verify.ranges import check_symbolic
from .answers import AnyAnswer, trusted

Claim = Verdict | Best

HAS_PARTIAL = ". The error's `partial` holds the pieces that are proved"

# A method may guess its steps at a rational sample near the point. If the check refuses them, the
# sample moves closer, and at last no guess is trusted. Each try gives the number of times that the
# distance is halved, and whether a guess is trusted.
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
        self.asked, self.question = question, family.symbolic_question(question)
        self.points: list[Point] = []
        self.claims: list[Claim] = []
        self.segments: list[int] = []
        self._last: Claim | None = None  # that of the latest gap

    def answer(self, kind: Callable[..., AnyAnswer], record: type, nothing: Claim) -> AnyAnswer:
        """With a certificate of the class `record`. What a limit leaves open claims `nothing`."""
        try:
            with self.clock.binding():
                self._run()
        except LimitExceeded as error:
            error.partial = trusted(kind(self.family, self._certificate(record, nothing)))
            error.args = (f"{error}{HAS_PARTIAL}",)
            raise
        return trusted(kind(self.family, self._certificate(record, nothing)))

    def _run(self) -> None:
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
            point = following
            self.points.append(point)
            self._add(self._at(point))
        if span.has_high:
            self._add(self._at(span.high))

    def _least_root(self, polynomials: set[Coefficients], low: Point | None) -> Point | None:
        """Of those above `low`, inside the interval."""
        least: Point | None = None
        for polynomial in sorted(polynomials, key=len):
            self.clock.check()
            high = self.family.span.high if least is None else least
            least = next(iter(roots_between([polynomial], low, high)), least)
        return least

    def _certificate(self, record: type, nothing: Claim) -> object:
        span = self.family.span
        for _ in span.cut(self.points)[len(self.segments) :]:
            self._add(nothing)
        # An irrational point is known by an interval, which must not meet those of its neighbours.
        marks: list[Any] = [span.low, *self.points, span.high]
        for k in range(len(marks) - 1):
            if marks[k] is not None and marks[k + 1] is not None:
                marks[k : k + 2] = apart(marks[k], marks[k + 1]) or marks[k : k + 2]
        return record(tuple(marks[1:-1]), tuple(self.claims), tuple(self.segments), self.asked)

    def _add(self, claim: Claim) -> None:
        """Give the next segment this claim, which is stored once however many segments share it."""
        position = next((k for k, known in enumerate(self.claims) if known is claim), None)
        if position is None:
            position = len(self.claims)
            self.claims.append(claim)
        self.segments.append(position)

    def _at(self, point: Point | None) -> Claim:
        if isinstance(point, Root):
            return self._symbolic(At, point)[0]
        assert point is not None
        return self.solve(self.family.at(point), self.family.question_at(self.question, point))

    def _symbolic(
        self, kind: type[At | RightOf], point: Point | None
    ) -> tuple[Claim, set[Coefficients]]:
        """A claim that holds in this field, and the polynomials whose signs it rests on."""
        for claim, seen in self._candidates(kind, point):
            order = self._order(kind, point)
            try:
                with ordered_by(order):
                    check_symbolic(self.family, self.question, claim, self.clock)
            except Refused as refusal:
                failures = refusal.failures
            else:
                return claim, {*seen, *order.seen}
        raise AssertionError(f"a method's proof was refused: {failures[0]}")

    def _candidates(
        self, kind: type[At | RightOf], point: Point | None
    ) -> Iterator[tuple[Claim, set[Coefficients]]]:
        """The claim of the latest gap, which may still hold, and then new ones.

        A claim without a proof leaves the question open, and has no check to tell where it ends. It
        lasts while the methods run alike, so it comes with the polynomials that they asked about.
        """
        if self._last is not None and self._last.proof is not None:
            yield self._last, set()
        for halvings, trusts_sample in _TRIES:
            # In a gap only the polynomial 0 vanishes, and it is quicker to take that as known. But
            # then the tests for 0 go unrecorded, so an open question is solved again without it.
            for is_generic in (True, False) if kind is RightOf else (False,):
                order = self._order(kind, point, halvings)
                order.trusts_sample, order.is_generic = trusts_sample, is_generic
                with ordered_by(order):
                    claim = self.solve(self.family.symbolic(), self.question)
                if claim.proof is not None:
                    break
            yield claim, set(order.seen if claim.proof is None else ())

    def _order(
        self, kind: type[At | RightOf], point: Point | None, halvings: int = 0
    ) -> At | RightOf:
        order = kind(point, self._sample(point, halvings))
        order.parameter, order.clock = name(self.family.parameter), self.clock
        return order

    def _sample(self, point: Point | None, halvings: int) -> Fraction:
        """A simple fraction just right of the point, or far to the left if there is no point."""
        span = self.family.span
        if point is None:
            return Fraction(span.inner - 2**halvings)
        pair = None if span.high is None else apart(point, span.high)
        start = ends(pair[0] if pair else point)[1]  # It is rational, and not left of the point.
        room = Fraction(1) if span.high is None else min(Fraction(1), span.high - start)
        denominator = 2 ** (halvings + math.ceil(1 / room).bit_length() + 1)
        return Fraction(math.floor(start * denominator) + 2, denominator)
