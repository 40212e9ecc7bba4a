"""A proof for each stretch of a parameter on which it reads the same."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import groupby
from typing import Any

from ..display.blocks import Block
from ..display.layouts import layout
from ..display.parameters import stretch
from ..model.beliefs import viewpoints
from ..model.field import ordered_by
from ..model.limits import Clock
from ..model.parameter.family import Family
from ..model.parameter.ranges import Best, Point, Root, Segment, Verdict
from ..model.parameter.roots import At, RightOf, roots_between
from ..verify.checks import Refused
from ..verify.ranges import check_symbolic
from . import consistent, setting, witnesses
from .answers import optimum, verdict, within_limit
from .page import Page

# A paragraph this long states a method or a theorem, and need not be read twice.
_STATEMENT = 250


def range_proof(answer: Any) -> list[Block]:
    family, question = answer.family, answer.certificate.question
    claim, *pieces = answer.paragraphs()

    def write(page: Page) -> None:
        page.add(*pieces)
        page.heading("The family")
        page.require_room(family.tables.grid.size)
        page.add(*layout(family, page.most))
        aim = getattr(question, "maximize", None)
        setting.quantities(page, family.any_member(), question.constraints, aim)
        page.say("On each stretch below, every comparison of formulas comes out alike throughout.")
        for blocks, run in groupby(_parts(family, answer.certificate), key=lambda part: part[1]):
            segments = [segment for segment, _ in run]
            place = stretch(segments[0], segments[-1], family.parameter)
            page.heading(page.phrase("For {place}", place=place))
            for block in blocks:
                if not (
                    isinstance(block, str) and len(block) > _STATEMENT and block in page.blocks
                ):
                    page.add(block)
                elif " (proved in" in block:
                    page.add(f"{block.partition(' (proved in')[0]} applies as above.")

    return within_limit(claim, [write], family.parameter)


def _parts(family: Family, certificate: Any) -> Iterator[tuple[Segment, list[Block]]]:
    """The page compares other numbers than the verifier does, so it may cut a gap further."""
    write = partial(_written, family, certificate.question)
    before: Any = None  # the claim, the left end and the blocks of the latest gap

    def at_point(point: Point, claim: Verdict | Best) -> tuple[Segment, list[Block]]:
        """The proof of the gap before it mostly reads the same here, and is then not repeated."""
        if before and _holds_at(family, certificate.question, before[0], point):
            in_the_limit = write(before[0], RightOf(before[1]), point)
            if in_the_limit == write(before[0], At(point), point):
                return Segment(point, point, True), before[2]
        is_plain = not isinstance(point, Root) and claim is not (before and before[0])
        return Segment(point, point, True), write(claim, None if is_plain else At(point), point)

    for segment, position in zip(
        family.span.cut(certificate.points), certificate.segments, strict=True
    ):
        claim, point = certificate.claims[position], segment.low
        if claim in (Verdict(), Best()):
            before = None
            yield segment, ["Nothing is claimed here."]
        elif segment.is_point and point is not None:
            yield at_point(point, claim)
        else:
            while True:
                before = claim, point, write(claim, order := RightOf(point))
                point = next(iter(roots_between(order.seen, point, segment.high)), None)
                yield Segment(before[1], segment.high if point is None else point, False), before[2]
                if point is None:
                    break
                yield at_point(point, claim)


def _holds_at(family: Family, question: Any, claim: Any, point: Any) -> bool:
    with suppress(Refused), ordered_by(At(point)):
        check_symbolic(family, question, claim, Clock())
        return True
    return False


def _written(
    family: Family, question: Any, claim: Verdict | Best, order: Any, at: Point | None = None
) -> list[Block]:
    """Without an `order`, it is about the member `at` that rational value."""
    page = Page(family.parameter, at)
    if order is not None:
        order.parameter = str(family.parameter)
    with ordered_by(order):
        instance = family.at(at) if order is None else family.symbolic()
        if family.ties and (isinstance(claim, Verdict) or question.keep_choice):
            setting.choice(page, instance, getattr(question, "on_support", False))
        if isinstance(claim, Best):
            assert claim.proof is not None
            optimum(page, instance, question, claim.status, claim.value, claim.proof)
            return page.blocks
        if claim.weakly is not None and claim.weakly.offsets:
            page.say(
                "It is weakly implementable by Theorem A, since no entry of these tables is a gain."
            )
            for view in viewpoints(instance):
                consistent.slacks(page, view, claim.weakly.offsets[view.agent])
        elif claim.weakly is not None:
            page.say("It is weakly implementable, by this direct mechanism.")
            witnesses.direct_part(
                page, instance.with_choices(claim.weakly.choices), question, claim.weakly.payments
            )
        if claim.proof is not None:
            verdict(page, instance, question, claim.proof)
    return page.blocks
