"""`decide_over` and `design_over`: the methods of `decide` and `design`, along a sweep.

A sweep covers a family's interval from left to right, with one claim for each segment.
The segments are points, and the open gaps between them. At a rational point the family is a plain
instance. Elsewhere the methods run on formulas, which are ordered by their values at an irrational
point, or just right of a gap's left end. The check of a claim asks for the signs of some
polynomials, and the claim holds until one of them vanishes. So the check tells where a gap ends.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any, TypeVar

from ..model.constraints import Constraint
from ..model.errors import InputError, LimitExceeded, Undecided, read_switch
from ..model.field import ordered_by
from ..model.frozen import require_type
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.objective import Objective
from ..model.parameter.family import Family
from ..model.parameter.formulas import Coefficients
from ..model.parameter.roots import At, RightOf, apart, ends, roots_between
from ..model.parameter.spans import Point, Root
from ..model.question import DesignQuestion, Question
from ..model.text import name
from ..proofs.certificate import No
from ..proofs.ranges import Best, RangeCertificate, RangeDesignCertificate, Verdict
from ..search.optimum import Bounds, when_truthful
from ..search.problem import Problem, weak_proof, weak_refutation
from ..search.verdicts import strong_proof
from ..verify.checks import Refused
from ..verify.ranges import check_symbolic
from .answers import AnyAnswer, trusted
from .answers_over import DecisionOver, DesignOver
from .deciding import read_method
from .kinds import question_in
from .progress import working

Asked = TypeVar("Asked", Question, DesignQuestion)
AnyQuestion = Question | DesignQuestion
Claim = Verdict | Best
Order = At | RightOf

HAS_PARTIAL = ". The error's `partial` holds the pieces that are proved"

# A method may guess its steps at a rational sample near the point. If the check refuses them, the
# sample moves closer, and at last no guess is trusted. Each try gives the number of times that the
# distance is halved, and whether a guess is trusted.
_TRIES = ((10, True), (40, True), (40, False))


def decide_over(
    family: Family,
    *,
    method: str = "auto",
    on_support: bool = False,
    constraints: Iterable[Constraint] = (),
    lotteries: bool | None = None,
    direct: bool = False,
    mixed: bool = False,
    rationalizable: bool = False,
    time_limit: float | None = None,
    progress: bool = False,
) -> DecisionOver:
    """The exact sets of the parameter's values where `decide` says yes, no, or neither.

    The keywords are those of `decide`, except that the mechanism may always randomise, and the
    numbers in the constraints may hold the parameter. No answer rests on sampling: thresholds may
    be irrational, and each is decided in its own right.

    Raises:
        LimitExceeded: When a limit is reached. Its `partial` holds the pieces proved by then.
    """
    question = _read_question(Question, family, question_in(locals()))
    polyhedral = read_method(method) == "polyhedral"
    with working("deciding", time_limit, progress) as clock:
        return _Sweep(family, question, clock, polyhedral).answer(DecisionOver)


def design_over(
    family: Family,
    *,
    maximize: str | Objective,
    constraints: Iterable[Constraint] = (),
    lotteries: bool = True,
    keep_choice: bool = False,
    time_limit: float | None = None,
    progress: bool = False,
) -> DesignOver:
    """The optimum of `design` as an exact, piecewise formula in the parameter.

    It is the optimum of the truthful equilibrium, and the mechanism may always randomise. The
    numbers in the objective and the constraints may hold the parameter.

    Raises:
        LimitExceeded: When a limit is reached. Its `partial` holds the pieces proved by then.
    """
    question = _read_question(DesignQuestion, family, question_in(locals()))
    with working("designing", time_limit, progress) as clock:
        return _Sweep(family, question, clock).answer(DesignOver)


def _read_question(kind: type[Asked], family: Family, asked: dict[str, Any]) -> Asked:
    require_type(family, Family, "family")
    if asked["lotteries"] is not None and not read_switch(asked["lotteries"], "lotteries"):
        raise InputError("over a range the mechanism may always randomise; leave out lotteries")
    return family.read_question(kind, **asked | {"lotteries": True})


def _verdict(problem: Problem) -> Verdict:
    if refutation := weak_refutation(problem):
        return Verdict(refutation)
    proof = None
    with suppress(Undecided):
        proof = strong_proof(problem)
    return Verdict(proof, weak_proof(problem) if isinstance(proof, No | None) else None)


class _Sweep:
    """`points` and `claims`, one for each segment, hold as much as it has proved."""

    def __init__(
        self, family: Family, asked: AnyQuestion, clock: Clock, polyhedral: bool = False
    ) -> None:
        self.family, self.asked, self.clock, self.polyhedral = family, asked, clock, polyhedral
        self.question = family.symbolic_question(asked)
        self.points: list[Point] = []
        self.claims: list[Claim] = []
        self._last: Claim | None = None  # that of the latest gap

    def answer(self, kind: Callable[..., AnyAnswer]) -> AnyAnswer:
        try:
            with self.clock.binding():
                self._run()
        except LimitExceeded as error:
            error.partial = trusted(kind(self.family, self._certificate()))
            error.args = (f"{error}{HAS_PARTIAL}",)
            raise
        return trusted(kind(self.family, self._certificate()))

    def _run(self) -> None:
        span = self.family.span
        if span.has_low:
            self.claims.append(self._at(span.low))
        point: Point | None = span.low
        while True:
            self._last, seen = self._symbolic(RightOf, point)
            following = self._least_root(seen, point)
            self.claims.append(self._last)
            if following is None:
                break
            point = following
            self.points.append(point)
            self.claims.append(self._at(point))
        if span.has_high:
            self.claims.append(self._at(span.high))

    def _least_root(self, polynomials: set[Coefficients], low: Point | None) -> Point | None:
        """Of those above `low`, inside the interval."""
        least: Point | None = None
        for polynomial in sorted(polynomials, key=len):
            self.clock.check()
            high = self.family.span.high if least is None else least
            least = next(iter(roots_between([polynomial], low, high)), least)
        return least

    def _certificate(self) -> object:
        """A segment that was not reached claims nothing. A claim that many share is stored once."""
        span, is_design = self.family.span, isinstance(self.asked, DesignQuestion)
        left = len(span.cut(self.points)) - len(self.claims)
        claims = self.claims + [Best() if is_design else Verdict()] * left
        distinct = {id(claim): claim for claim in claims}
        segments = tuple(list(distinct).index(id(claim)) for claim in claims)
        # An irrational point is known by an interval, which must not meet those of its neighbours.
        marks: list[Any] = [span.low, *self.points, span.high]
        for k in range(len(marks) - 1):
            if marks[k] is not None and marks[k + 1] is not None:
                marks[k : k + 2] = apart(marks[k], marks[k + 1]) or marks[k : k + 2]
        record: type = RangeDesignCertificate if is_design else RangeCertificate
        return record(tuple(marks[1:-1]), tuple(distinct.values()), segments, self.asked)

    def _solve(self, instance: Instance, question: AnyQuestion) -> Claim:
        if isinstance(question, DesignQuestion):
            bounds = Bounds()
            status, proof = when_truthful(instance, question, self.clock, bounds, tidy=False)
            return Best(status, bounds.lower, proof)
        polyhedral = self.polyhedral and not instance.is_symbolic
        return _verdict(Problem(instance, question, self.clock, polyhedral, verdict_only=True))

    def _at(self, point: Point | None) -> Claim:
        if isinstance(point, Root):
            return self._symbolic(At, point)[0]
        assert point is not None
        return self._solve(self.family.at(point), self.family.question_at(self.question, point))

    def _symbolic(self, kind: type[Order], point: Point | None) -> tuple[Claim, set[Coefficients]]:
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
        self, kind: type[Order], point: Point | None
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
                    claim = self._solve(self.family.symbolic(), self.question)
                if claim.proof is not None:
                    break
            yield claim, set(order.seen if claim.proof is None else ())

    def _order(self, kind: type[Order], point: Point | None, halvings: int = 0) -> Order:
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
