"""Which check each class of proof gets. A new class of proof is a new row of `KINDS`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from ..model.instance import Instance
from ..model.limits import Clock
from ..model.question import Concept, Question
from ..proofs.alarms import Alarms
from ..proofs.audits import Audits
from ..proofs.cells import Indistinguishable, OnCells
from ..proofs.certificate import Selected
from ..proofs.deletions import Deletions
from ..proofs.flags import Elimination
from ..proofs.mixed import HarmfulCycle, Unmixed
from ..proofs.offsets import Blocking, OffsetRefutation
from ..proofs.payments import PaymentRefutation
from ..proofs.quiet import QuietMixing, QuietSets
from ..proofs.wagers import FairWagers, TokenWagers
from .alarms import check_alarms
from .audits import check_audits
from .cells import check_indistinguishable, instance_on_cells
from .checks import require
from .deletions import check_deletions
from .demands import require_known
from .flags import check_elimination
from .mixed import check_harmful_cycle, check_unmixed
from .offsets.blocking import check_blocking
from .offsets.refutation import check_offset_refutation
from .payments import check_payment_refutation
from .quiet import check_quiet
from .selections import checked_selection
from .wagers import check_fair_wagers, check_token_wagers
from .well_formed import require_choices, require_well_formed


class Kind(NamedTuple):
    """What a class of proof shows.

    Attributes:
        implementable: Its verdict.
        check: It refuses the proof, which is well formed, unless it shows that verdict.
        concept: A yes holds for it and for each weaker concept, and a no for each stronger one.
    """

    implementable: bool
    check: Callable[[Instance, Question, Any, Clock], None]
    concept: Concept = Concept.PURE


def _check_selected(instance: Instance, question: Question, proof: Selected, clock: Clock) -> None:
    check_proof(checked_selection(instance, question, proof, clock), question, proof.proof, clock)


def _check_on_cells(instance: Instance, question: Question, proof: OnCells, clock: Clock) -> None:
    """Constraints bind one equilibrium, which need not be constant on cells, so none is used."""
    merged = instance_on_cells(instance, question, proof, clock)
    check_proof(merged, replace(question, constraints=(), direct=False), proof.proof, clock)


KINDS: dict[type, Kind] = {
    Blocking: Kind(True, check_blocking),
    Elimination: Kind(True, check_elimination),
    OffsetRefutation: Kind(False, check_offset_refutation),
    PaymentRefutation: Kind(False, check_payment_refutation),
    Unmixed: Kind(True, check_unmixed, Concept.RATIONALIZABLE),
    TokenWagers: Kind(True, check_token_wagers, Concept.MIXED),
    FairWagers: Kind(True, check_fair_wagers, Concept.MIXED),
    Audits: Kind(True, check_audits, Concept.MIXED),
    Indistinguishable: Kind(False, check_indistinguishable, Concept.MIXED),
    HarmfulCycle: Kind(False, check_harmful_cycle, Concept.MIXED),
    QuietMixing: Kind(False, check_quiet, Concept.MIXED),
    QuietSets: Kind(False, check_quiet, Concept.RATIONALIZABLE),
    # These four hold for the concept only as far as their steps, or their inner proof, allow.
    OnCells: Kind(False, _check_on_cells, Concept.MIXED),
    Alarms: Kind(True, check_alarms, Concept.RATIONALIZABLE),
    Deletions: Kind(True, check_deletions, Concept.RATIONALIZABLE),
    Selected: Kind(True, _check_selected, Concept.RATIONALIZABLE),
}
# The no's that take f as given, and so would refute one selection alone.
_FOR_A_SINGLE_CHOICE = (OffsetRefutation, HarmfulCycle)


def kind_of(proof: object) -> Kind:
    require(type(proof) in KINDS, f"the verifier knows no proof of class {type(proof).__name__}")
    return KINDS[type(proof)]


def check_proof(instance: Instance, question: Question, proof: object, clock: Clock) -> None:
    """Raise `Refused` unless the proof shows its verdict for this question."""
    kind = kind_of(proof)
    require_well_formed(proof, type(proof), "the certificate", clock)
    require_known(question.constraints)
    require_choices(instance.choices, len(instance.outcomes), lotteries=True, clock=clock)
    if kind.implementable:
        require(question.concept <= kind.concept, f"the proof says nothing{_of(question.concept)}")
        kind.check(instance, question, proof, clock)
    else:
        require(
            not (instance.sets and isinstance(proof, _FOR_A_SINGLE_CHOICE)),
            "the proof says nothing about other selections from the choice sets",
        )
        needed = f"{kind.concept.name.lower()}=True"
        require(
            question.concept >= kind.concept,
            f"the proof is{_of(kind.concept)}, so it needs {needed}",
        )
        kind.check(instance, replace(question, lotteries=question.for_a_no.lotteries), proof, clock)


def _of(concept: Concept) -> str:
    return " about " + ("mixed equilibria" if concept is Concept.MIXED else "rationalizable bids")
