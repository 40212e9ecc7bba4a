"""A decision's account at both depths: one claim, and then its narrator's reason.

Importing this registers the narrator of every theorem, since its imports bring in the rest.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Protocol

from ..mechanisms.alarms import Alarming
from ..mechanisms.audits import Auditing
from ..mechanisms.contests import Contesting
from ..mechanisms.counterflags import Augmentation
from ..mechanisms.mechanism import Mechanism
from ..mechanisms.wagers import Wagering
from ..mechanisms.witness import Witness
from ..model.instance import Instance
from ..model.question import depending_on_play
from ..proofs.certificate import Certificate, Proof, is_contest
from ..proofs.contests import Options
from . import alarms, audits, cells, contests, deletions, fines, mixed, selections, wagers  # noqa: F401
from .direct import YesNarrator
from .display.blocks import Block
from .narrator import Narrator, narrator
from .page import PURE, Page, cited, within_limit
from .setting import write_choice, write_quantities, write_setting


class Decided(Protocol):
    """What the account reads of a `Decision`."""

    @property
    def instance(self) -> Instance: ...
    @property
    def certificate(self) -> Certificate: ...
    @property
    def weakly_implementable(self) -> bool: ...
    @property
    def mechanism(self) -> Mechanism | None: ...
    @property
    def mechanism_proof(self) -> Proof | None: ...
    @property
    def keeps_constraints(self) -> bool: ...


def _is_sure(decision: Decided) -> bool:
    """Whether it was allowed lotteries, and hands over a mechanism that draws none."""
    if not decision.certificate.question.lotteries or decision.mechanism is None:
        return False
    match rule := decision.mechanism.rule:
        case Alarming() | Auditing() | Contesting(terms=Options()):
            return False
        case Augmentation() | Contesting():
            witness = rule.witness
        case _:
            witness = Witness(rule.direct if isinstance(rule, Wagering) else decision.mechanism)
    return not witness.draws_lotteries(decision.instance)


def _claim(decision: Decided) -> str:
    question, strongly = decision.certificate.question, decision.certificate.implementable
    if _is_sure(decision):
        question = replace(question, lotteries=False)
    weakly = decision.weakly_implementable
    return question.claim(decision.instance, strongly, weakly, _is_keeping(decision))


def _is_keeping(decision: Decided) -> bool:
    constraints = decision.certificate.question.constraints
    return bool(depending_on_play(constraints)) and decision.keeps_constraints


def _narrator(decision: Decided) -> Narrator:
    """For a yes, that of the mechanism which is handed over."""
    proof = decision.mechanism_proof or decision.certificate.proof
    question = decision.certificate.question
    return narrator(proof, decision.instance, question, decision.mechanism, _is_keeping(decision))


def _caveat(proof: Proof) -> list[str]:
    """Many would not accept a contest, so it comes before any detail."""
    return [contests.CAVEAT] if is_contest(proof) else []


def decision_summary(decision: Decided) -> str:
    verdict = "Yes" if decision.certificate.implementable else "No"
    caveat = _caveat(decision.mechanism_proof or decision.certificate.proof)
    return "\n".join([f"{verdict}: {_claim(decision)}.", *caveat, *_narrator(decision).summary()])


def decision_proof(decision: Decided) -> list[Block]:
    """For a yes it is about `decision.mechanism`, unless only the certificate's own is short."""
    instance, certificate, keeping = decision.instance, decision.certificate, _is_keeping(decision)
    question = certificate.question

    def opening(page: Page) -> None:
        page.add(*_caveat(certificate.proof))
        write_setting(page, instance, question.constraints)
        write_choice(page, question.on_support)
        write_quantities(page, question)

    def handed(page: Page) -> None:
        opening(page)
        if certificate.implementable:  # Before the search for a mechanism, which has a row a state.
            page.require_room(instance.grid.size)
        teller = _narrator(decision)
        teller.write(page)
        if isinstance(teller, YesNarrator) and keeping:
            page.heading("Other play keeps the constraints")
            page.say(f"{teller.why_kept()} This is {cited('Proposition P', PURE)}.")

    def certified(page: Page) -> None:
        opening(page)
        page.say("This proof has a mechanism of its own, as the decision's takes a longer one.")
        checked = "strongimpl.verify checks that the decision's mechanism"
        if _is_sure(decision):
            page.say(f"It may draw lotteries, but {checked} draws none.")
        if keeping:
            page.say(f"It meets the constraints under the truth, but {checked} does in all play.")
        narrator(certificate.proof, instance, question).write(page)

    attempts = [handed, certified] if certificate.implementable else [handed]
    return within_limit(f"Claim: the choice is {_claim(decision)}.", attempts)
