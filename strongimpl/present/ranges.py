"""A range of a parameter: a sentence for each piece, or a proof for each stretch.

A sentence holds no number that could vary. A stretch is as long as its proof reads the same, and
tells only what differs from the stretches before it.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import chain, groupby, pairwise
from typing import cast

from ..model.beliefs import viewpoints
from ..model.field import Order, ordered_by
from ..model.limits import Clock
from ..model.parameter.family import Family
from ..model.parameter.formulas import Formula
from ..model.parameter.roots import At, RightOf, roots_between, zeros_within
from ..model.parameter.spans import Point, Root, Segment
from ..model.question import INFEASIBLE, UNBOUNDED, DesignQuestion, Question
from ..model.text import count, figure
from ..proofs.certificate import is_contest
from ..proofs.ranges import Best, RangeCertificate, RangeDesignCertificate, Verdict
from ..verify.checks import Refused
from ..verify.ranges import check_symbolic
from .direct import MECHANISM, TRUTH, direct_part
from .display.blocks import Block, Heading, Table, sentence
from .display.layouts import layout
from .display.parameters import formula, stretch
from .narrator import NoNarrator, narrator
from .offsets import slacks
from .optimum import write_optimum
from .page import Fines, Page, Words, within_limit
from .pieces import Piece, stretches
from .setting import write_choice, write_quantities

Claim = Verdict | Best
Asked = Question | DesignQuestion
Proved = RangeCertificate | RangeDesignCertificate
_LONGEST_REPR = 100


def verdicts_summary(family: Family, question: Question, pieces: Sequence[Piece]) -> list[str]:
    member, verdicts = family.any_member(), []
    for piece in pieces:
        strong, weak = piece.answer
        if strong is None:
            verdicts.append("undecided, though weakly implementable" if weak else "undecided")
        elif strong:
            verdicts.append(_yes(piece))
        else:
            tellers = (narrator(claim.proof, member, question) for claim in piece.claims)
            reasons = (cast(NoNarrator, teller).gist() for teller in tellers)
            because = Words(member).some(reasons, 3, "; elsewhere because ")
            verdict = "no, only weakly" if weak else "no, not even weakly"
            verdicts.append(f"{verdict}, because {because}")
    return [_headline(family, question), *_lines(family, pieces, verdicts)]


def _yes(piece: Piece) -> str:
    by_contest = [isinstance(claim, Verdict) and is_contest(claim.proof) for claim in piece.claims]
    if not any(by_contest):
        return "yes"
    return f"yes, {'' if all(by_contest) else 'in part '}by a contest with infinitely many bids"


def _headline(family: Family, question: Question) -> str:
    # A no beyond pure strategies rests on Nash's theorem, which needs finitely many bids.
    finite = " by a finite mechanism" if question.concept.mixes and not question.direct else ""
    weights = (Formula.of(weight).top for weight in family.tables.weights)
    is_counting_the_impossible = not question.on_support and any(
        weight.is_zero() or zeros_within(weight, family.span) for weight in weights
    )
    unlikely = ", if states of probability 0 count too" if is_counting_the_impossible else ""
    return f"Whether the choice is strongly implementable{finite}{question.scope}{unlikely}:"


def optima_summary(family: Family, question: DesignQuestion, pieces: Sequence[Piece]) -> list[str]:
    statuses = {INFEASIBLE: "there is no such mechanism", UNBOUNDED: "it has no upper bound"}
    optima = (
        statuses.get(status, status) if value is None else formula(value, family.parameter)
        for status, value in (piece.answer for piece in pieces)
    )
    return [f"The greatest {question.aim}{question.scope}:", *_lines(family, pieces, optima)]


def where_yes(family: Family, pieces: Sequence[Piece]) -> str:
    """In a few words, to follow "yes"."""
    runs = stretches(pieces, lambda answer: answer[0] is True)
    places = " or ".join(_places(family, runs))
    if len(places) > _LONGEST_REPR:
        return f"on {len(runs):,} of {count(len(pieces), 'piece')}"
    if runs:
        return f"for {places}"
    return "nowhere so far" if any(piece.answer[0] is None for piece in pieces) else "nowhere"


def _places(family: Family, runs: Sequence[Sequence[Segment]]) -> list[str]:
    """With enough digits to tell all their ends apart."""
    ends = [run[end] for run in runs for end in (0, -1)]
    return [stretch(run[0], run[-1], family.parameter, ends) for run in runs]


def _lines(family: Family, pieces: Sequence[Piece], answers: Iterable[str]) -> list[str]:
    pairs = zip(_places(family, [piece.segments for piece in pieces]), answers, strict=True)
    return [sentence("- For {place}: {answer}.", place=at, answer=answer) for at, answer in pairs]


@dataclass
class _Proof:
    """What is printed for a segment. Neighbours whose proofs are equal make one stretch.

    Attributes:
        choice: Its table, if it follows the parameter.
        blocks: The argument.
        support: Which states are possible. The reward of Theorem B depends on that.
        fines: As on a `Page`.
        general: The blocks that state a theorem or a notation.
    """

    choice: Sequence[Block] = ()
    blocks: Sequence[Block] = ()
    support: Sequence[bool] = ()
    fines: Fines | None = field(default=None, compare=False)
    general: Collection[str] = ()


def range_proof(family: Family, certificate: Proved, summary: Sequence[str]) -> list[Block]:
    question = certificate.question
    claim, *pieces = summary

    def write(page: Page) -> None:
        page.add(*pieces)
        page.heading("The family")
        page.instance = family.tables
        page.require_room(family.tables.grid.size)
        page.add(*layout(family, page.most))
        asked = family.symbolic_question(question)
        order = RightOf(family.span.low)
        order.parameter = figure(family.parameter)
        with ordered_by(order):
            write_quantities(page, asked)
        guide = (
            "On each stretch below, every comparison of formulas comes out alike throughout. A "
            "theorem or a notation is stated once, and serves the later stretches too."
        )
        if _tables_choice(family, question):
            guide += " The choice is tabled wherever it changes."
        page.say(guide)
        _tell_stretches(page, family, _parts(family, certificate))

    return within_limit(claim, [write], family.parameter)


def _tables_choice(family: Family, question: Asked) -> bool:
    """A fixed choice is in the family's table, and a design may have no use for any."""
    return bool(family.ties) and (isinstance(question, Question) or question.keep_choice)


def _tell_stretches(page: Page, family: Family, parts: Iterable[tuple[Segment, _Proof]]) -> None:
    """Leave out of each what an earlier one has told."""
    last: dict[str, object] = {}  # what was last told of each subject, or under each heading
    starts, segments = [], []
    # The parts are written as they are told, so a proof that is too long stops early.
    for run in (list(run) for _, run in groupby(parts, key=lambda part: part[1])):
        starts.append(len(page.blocks))
        segments.append([segment for segment, _ in run])
        # A gap's fines hold the formulas, where a point's may hold only their values there.
        _, proof = min(run, key=lambda part: part[0].is_point)
        if proof.choice and proof.choice != last.get("choice"):
            page.add(*proof.choice)
            last["choice"] = proof.choice
        repeated = []
        for heading, blocks in _sections(proof.blocks):
            # Each stretch has a mechanism of its own, which follows the stretch's heading.
            if heading is not None and heading not in (MECHANISM, TRUTH):
                if last.get(heading) == blocks:
                    repeated.append(f'under "{heading}"')
                    continue
                page.add(heading)
                last[heading] = blocks
            page.add(*(b for b in blocks if isinstance(b, Table) or b not in page.stated))
        page.stated.update(proof.general)
        fines = proof.fines and proof.fines(page, run[0][0].low, run[-1][0].high)
        if fines and fines == last.get("fines"):
            repeated.insert(0, "of the other bids")
        elif fines:
            page.say(fines)
            last["fines"] = fines
        if repeated:
            page.say(f"What was last said {' and '.join(repeated)} holds here too.")
    # The digits that a heading needs depend on the ends of all the stretches.
    for start, place in reversed(list(zip(starts, _places(family, segments), strict=True))):
        page.heading(sentence("For {place}", place=place))
        page.blocks.insert(start, page.blocks.pop())


def _sections(blocks: Sequence[Block]) -> list[tuple[Heading | None, list[Block]]]:
    sections: list[tuple[Heading | None, list[Block]]] = [(None, [])]
    for block in blocks:
        if isinstance(block, Heading):
            sections.append((block, []))
        else:
            sections[-1][1].append(block)
    return sections


def _parts(family: Family, certificate: Proved) -> Iterator[tuple[Segment, _Proof]]:
    """A point takes the proof of a gap beside it, if that reads the same there."""
    question = certificate.question
    own_points = {family.span.low, *certificate.points, family.span.high}
    parts = chain([None], _cut_further(family, certificate), [None])
    for (before, own), (_, after) in pairwise(pairwise(parts)):  # each with its neighbours
        assert own is not None
        segment, claim, proof = own
        if proof is None:
            point = segment.low
            assert point is not None
            serving = (
                its_proof
                for gap, its_claim, its_proof in filter(None, (before, after))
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
    family: Family, certificate: Proved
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


def _serves(family: Family, question: Asked, claim: Claim, gap: Segment, end: Point) -> bool:
    """Whether the gap's proof holds at its end, and reads there as it does in the limit."""
    with suppress(Refused):
        with ordered_by(At(end)):
            check_symbolic(family, question, claim, Clock())
        in_the_limit = _written(family, question, claim, RightOf(gap.low), end)
        return in_the_limit == _written(family, question, claim, At(end), end)
    return False


def _written(
    family: Family, question: Asked, claim: Claim, order: Order | None, at: Point | None = None
) -> _Proof:
    """Without an `order`, it is about the member `at` that rational value."""
    page, choice = Page(family.parameter, at), Page(family.parameter, at)
    if order is not None:
        order.parameter = figure(family.parameter)
    with ordered_by(order):
        if order is None:
            instance, question = family.at(at), family.question_at(question, cast(Fraction, at))
        else:
            instance, question = family.symbolic(), family.symbolic_question(question)
        page.instance = choice.instance = instance
        support = list(map(bool, instance.weights))
        if _tables_choice(family, question):
            write_choice(choice, getattr(question, "on_support", False))
        if isinstance(claim, Best):
            assert claim.proof is not None and isinstance(question, DesignQuestion)
            write_optimum(page, question, claim.value, claim.proof)
        else:
            assert isinstance(question, Question)
            _verdict(page, question, claim)
    return _Proof(choice.blocks, page.blocks, support, page.fines, page.stated)


def _verdict(page: Page, question: Question, claim: Verdict) -> None:
    instance, weak = page.instance, claim.weakly
    if weak is not None and weak.offsets:
        page.say("It is weakly implementable by Theorem A, as no loss in these tables is negative.")
        for view in viewpoints(instance):
            slacks(page, view, weak.offsets[view.agent])
    elif weak is not None:
        selected, heading = instance.with_choices(weak.choices), "A mechanism implements it weakly"
        direct_part(page, selected, question, weak.payments, heading=heading)
        page.instance = instance
    if claim.proof is None:
        page.say("Whether it is strongly implementable stays undecided.")
    else:
        narrator(claim.proof, instance, question).write(page)
