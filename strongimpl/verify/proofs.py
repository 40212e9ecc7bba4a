"""Which check each class of proof gets. A new class of proof is a new row of `KINDS`."""

from __future__ import annotations

from dataclasses import replace
from importlib import import_module
from typing import NamedTuple

from ..model.certificates import (
    Alarms,
    Audits,
    Blocking,
    Completed,
    Deletions,
    Elimination,
    FairWagers,
    HarmfulCycle,
    Indistinguishable,
    OffsetRefutation,
    OnCells,
    PaymentRefutation,
    QuietMixing,
    QuietSets,
    Selected,
    TokenWagers,
    Unmixed,
)
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.question import Concept, Question
from .checks import require
from .demands import require_known
from .well_formed import require_choices, require_well_formed


class Kind(NamedTuple):
    """What a class of proof shows.

    Attributes:
        implementable: Its verdict.
        check: The file and function that refuse the proof, which is well formed, unless it shows
            that verdict. It is loaded on demand, so an answer rests on no other kind's check.
        concept: A yes holds for it and for each weaker concept, and a no for each stronger one.
    """

    implementable: bool
    check: str
    concept: Concept = Concept.PURE


KINDS: dict[type, Kind] = {
    Blocking: Kind(True, "blocking.check_blocking"),
    Elimination: Kind(True, "elimination.check_elimination"),
    Completed: Kind(True, "elimination.check_completed"),
    OffsetRefutation: Kind(False, "offset_refutation.check_offset_refutation"),
    PaymentRefutation: Kind(False, "payment_refutation.check_payment_refutation"),
    Unmixed: Kind(True, "mixed.check_unmixed", Concept.RATIONALIZABLE),
    TokenWagers: Kind(True, "wagers.check_token_wagers", Concept.MIXED),
    FairWagers: Kind(True, "wagers.check_fair_wagers", Concept.MIXED),
    Audits: Kind(True, "audits.check_audits", Concept.MIXED),
    Indistinguishable: Kind(False, "mixed.check_indistinguishable", Concept.MIXED),
    HarmfulCycle: Kind(False, "mixed.check_harmful_cycle", Concept.MIXED),
    QuietMixing: Kind(False, "quiet.check_quiet", Concept.MIXED),
    QuietSets: Kind(False, "quiet.check_quiet", Concept.RATIONALIZABLE),
    # These four hold for the concept only as far as their steps, or their inner proof, allow.
    OnCells: Kind(False, "cells.check_on_cells", Concept.MIXED),
    Alarms: Kind(True, "alarms.check_alarms", Concept.RATIONALIZABLE),
    Deletions: Kind(True, "deletions.check_deletions", Concept.RATIONALIZABLE),
    Selected: Kind(True, "selections.check_selected", Concept.RATIONALIZABLE),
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
    module, function = kind.check.split(".")
    check = getattr(import_module(f"{__package__}.{module}"), function)
    if kind.implementable:
        require(question.concept <= kind.concept, f"the proof says nothing{_of(question.concept)}")
        check(instance, question, proof, clock)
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
        check(instance, replace(question, lotteries=question.for_a_no.lotteries), proof, clock)


def _of(concept: Concept) -> str:
    return " about " + ("mixed equilibria" if concept is Concept.MIXED else "rationalizable bids")
