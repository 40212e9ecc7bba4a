"""A proof for each stretch of a parameter on which it reads the same. Nothing is told twice."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import groupby
from typing import Any, cast

from ...model.beliefs import viewpoints
from ...model.field import ordered_by
from ...model.instance import Instance
from ...model.limits import Clock
from ...model.parameter.family import Family
from ...model.parameter.roots import At, RightOf, roots_between
from ...model.parameter.spans import Point, Root, Segment
from ...model.question import Question
from ...model.text import name
from ...proofs.certificate import No
from ...proofs.ranges import Best, Verdict, Weakly
from ...verify.checks import Refused
from ...verify.ranges import check_symbolic
from ..display.blocks import Block, Heading
from ..display.layouts import layout
from ..display.parameters import stretch
from . import consistent, setting, witnesses
from .answers import optimum, verdict, within_limit
from .other_bids import Fines, other_bids
from .page import Page

Claim = Verdict | Best

_MECHANISM = "The mechanism"
_SAME_RULES = "The other bids follow the rules that were last given."
_STATEMENT = re.compile(r"((?:Theorem|Lemma) \w+) \(proved in [^)]*\) says ")


@dataclass
class _Proof:
    """What is printed for a segment. Neighbours whose proofs are equal make one stretch.

    Attributes:
        choice: Its table, if it follows the parameter.
        blocks: The argument.
        rules: Those of the bids that are no reports. They end the section on the mechanism.
        support: Which states are possible. The reward of Theorem B depends on that.
    """

    choice: Sequence[Block] = ()
    blocks: Sequence[Block] = ()
    rules: Sequence[str] = ()
    support: Sequence[bool] = ()
    fines: Fines | None = field(default=None, compare=False)


def range_proof(answer: Any) -> list[Block]:
    family, question = answer.family, answer.certificate.question
    claim, *pieces = answer.paragraphs()

    def write(page: Page) -> None:
        page.add(*pieces)
        page.heading("The family")
        page.require_room(family.tables.grid.size)
        page.add(*layout(family, page.most))
        asked = family.symbolic_question(question)
        with ordered_by(order := RightOf(family.span.low)):
            order.parameter = name(family.parameter)
            aim = getattr(asked, "maximize", None)
            setting.quantities(page, family.tables, asked.constraints, aim)
        page.say(
            "On each stretch below, every comparison of formulas comes out alike throughout."
            + (
                " The choice is tabled wherever it changes."
                if _tables_choice(family, question)
                else ""
            )
        )
        parts = _parts(family, answer.certificate)
        runs = [list(run) for _, run in groupby(parts, key=lambda part: part[1])]
        shown = [run[end][0] for run in runs for end in (0, -1)]
        teller = _Teller(page)
        for run in runs:
            first, last = run[0][0], run[-1][0]
            # A gap's fines hold the formulas, where a point's may hold only their values there.
            _, proof = min(run, key=lambda part: part[0].is_point)
            place = stretch(first, last, family.parameter, shown)
            page.heading(page.phrase("For {place}", place=place))
            teller.tell(proof, first.low, last.high)

    return within_limit(claim, [write], family.parameter)


def _tables_choice(family: Family, question: Any) -> bool:
    """A fixed choice is in the family's table, and a design may have no use for any."""
    return bool(family.ties) and (isinstance(question, Question) or question.keep_choice)


class _Teller:
    """It leaves out of a stretch what an earlier one has told."""

    def __init__(self, page: Page) -> None:
        self.page = page
        self._choice: Sequence[Block] = ()
        self._rules: Sequence[str] = ()
        self._sections: dict[str, list[Block]] = {}  # the latest under each heading
        self._stated: set[str] = set()

    def tell(self, proof: _Proof, low: Point | None, high: Point | None) -> None:
        page, repeated = self.page, []
        if proof.choice and proof.choice != self._choice:
            page.add(*proof.choice)
            self._choice = proof.choice
        for heading, blocks in _sections(proof.blocks):
            if heading not in (None, _MECHANISM) and self._sections.get(heading) == blocks:
                repeated.append(f'"{heading}"')
                continue
            self._refer_to(repeated)
            if heading is not None:
                page.add(heading)
                self._sections[heading] = blocks
            page.add(*map(self._shortened, blocks))
            if heading == _MECHANISM:
                self._other_bids(proof, low, high)
        self._refer_to(repeated)

    def _refer_to(self, repeated: list[str]) -> None:
        if repeated:
            told = " and ".join(repeated)
            self.page.say("What was last said under {told} holds here too.", told=told)
            repeated.clear()

    def _other_bids(self, proof: _Proof, low: Point | None, high: Point | None) -> None:
        numbers = [] if proof.fines is None else [proof.fines.told(self.page, low, high)]
        if proof.rules and proof.rules == self._rules:
            self.page.add(self.page.joined([_SAME_RULES, *numbers], " "))
        elif proof.rules:
            self.page.add(*proof.rules, *numbers)
            self._rules = proof.rules

    def _shortened(self, block: Block) -> Block:
        theorem = _STATEMENT.match(block) if isinstance(block, str) else None
        if theorem is None:
            return block
        if theorem.string in self._stated:
            return f"{theorem[1]} applies as above."
        self._stated.add(theorem.string)
        return block


def _sections(blocks: Sequence[Block]) -> list[tuple[Heading | None, list[Block]]]:
    sections: list[tuple[Heading | None, list[Block]]] = [(None, [])]
    for block in blocks:
        if isinstance(block, Heading):
            sections.append((block, []))
        else:
            sections[-1][1].append(block)
    return sections


def _parts(family: Family, certificate: Any) -> Iterator[tuple[Segment, _Proof]]:
    """A point takes the proof of a gap beside it, if that reads the same there."""
    question = certificate.question
    own_points = {family.span.low, *certificate.points, family.span.high}
    parts = list(_cut_further(family, certificate))
    for k, (segment, claim, proof) in enumerate(parts):
        if proof is None:
            point = segment.low
            assert point is not None
            gaps = (parts[j] for j in (k - 1, k + 1) if 0 <= j < len(parts))
            serving = (
                its_proof
                for gap, its_claim, its_proof in gaps
                if _claims_alike(claim, its_claim)
                and _serves(family, question, its_claim, gap, point)
            )
            # At a rational point of the certificate, the claim is about a plain member.
            is_plain = not isinstance(point, Root) and point in own_points
            proof = next(serving, None) or _written(
                family, question, claim, None if is_plain else At(point), point
            )
        yield segment, proof


def _cut_further(
    family: Family, certificate: Any
) -> Iterator[tuple[Segment, Claim, _Proof | None]]:
    """The segments, with the proof of each gap.

    The page compares other numbers than the verifier does, so it may cut a gap further.
    """
    segments = family.span.cut(certificate.points)
    for segment, position in zip(segments, certificate.segments, strict=True):
        claim, low = certificate.claims[position], segment.low
        if claim in (Verdict(), Best()):
            yield segment, claim, _Proof(blocks=["Nothing is claimed here."])
        elif segment.is_point:
            yield segment, claim, None
        else:
            while True:
                order = RightOf(low)
                proof = _written(family, certificate.question, claim, order)
                cuts = roots_between(order.seen, low, segment.high)
                yield Segment(low, cuts[0] if cuts else segment.high, False), claim, proof
                if not cuts:
                    break
                low = cuts[0]
                yield Segment(low, low, True), claim, None


def _claims_alike(one: Claim, other: Claim) -> bool:
    """Two proved claims cannot disagree at a point, but one may leave open what the other says."""
    return other not in (Verdict(), Best()) and (one.proof is None) == (other.proof is None)


def _serves(family: Family, question: Any, claim: Claim, gap: Segment, end: Point) -> bool:
    """Whether the gap's proof holds at its end, and reads there as it does in the limit."""
    with suppress(Refused):
        with ordered_by(At(end)):
            check_symbolic(family, question, claim, Clock())
        in_the_limit = _written(family, question, claim, RightOf(gap.low), end)
        return in_the_limit == _written(family, question, claim, At(end), end)
    return False


def _written(
    family: Family, question: Any, claim: Claim, order: Any, at: Point | None = None
) -> _Proof:
    """Without an `order`, it is about the member `at` that rational value."""
    page, choice, proof = Page(family.parameter, at), Page(family.parameter, at), _Proof()
    if order is not None:
        order.parameter = name(family.parameter)
    with ordered_by(order):
        if order is None:
            instance, question = family.at(at), family.question_at(question, cast(Fraction, at))
        else:
            instance, question = family.symbolic(), family.symbolic_question(question)
        proof.support = list(map(bool, instance.weights))
        if _tables_choice(family, question):
            setting.choice(choice, instance, getattr(question, "on_support", False))
        if isinstance(claim, Best):
            assert claim.proof is not None
            optimum(page, instance, question, claim.status, claim.value, claim.proof)
        elif claim.weakly is not None:
            _weakly(page, instance, question, claim.weakly)
        if isinstance(claim, Verdict) and claim.proof is None:
            page.say("Whether it is strongly implementable stays undecided.")
        elif isinstance(claim, Verdict):
            verdict(page, instance, question, claim.proof)
            if not isinstance(claim.proof, No):
                proof.rules, proof.fines = other_bids(page, instance, question, claim.proof)
    proof.choice, proof.blocks = choice.blocks, page.blocks
    return proof


def _weakly(page: Page, instance: Instance, question: Question, proof: Weakly) -> None:
    if proof.offsets:
        page.say("It is weakly implementable by Theorem A, as no loss in these tables is negative.")
        for view in viewpoints(instance):
            consistent.slacks(page, view, proof.offsets[view.agent])
        return
    selected, heading = instance.with_choices(proof.choices), "A mechanism implements it weakly"
    witnesses.direct_part(page, selected, question, proof.payments, heading=heading)
