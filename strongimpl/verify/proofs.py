"""Which check each class of proof gets. A new class of proof is a new row of `KINDS`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from ..model.certificates import (
    Audits,
    Blocking,
    Completed,
    Elimination,
    FairWagers,
    HarmfulCycle,
    Indistinguishable,
    OffsetRefutation,
    PaymentRefutation,
    TokenWagers,
    Unmixed,
)
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.question import Concept, Question
from .audits import check_audits
from .blocking import check_blocking
from .checks import require
from .demands import require_known
from .elimination import check_completed, check_elimination
from .mixed import check_harmful_cycle, check_indistinguishable, check_unmixed
from .offset_refutation import check_offset_refutation
from .payment_refutation import check_payment_refutation
from .wagers import check_fair_wagers, check_token_wagers
from .well_formed import require_choices, require_well_formed


class Kind(NamedTuple):
    """What a class of proof shows.

    Attributes:
        implementable: Its verdict.
        check: Raises `Refused` unless the proof, which is well formed, shows that verdict.
        concept: A yes holds for it and for each weaker concept, and a no for each stronger one.
    """

    implementable: bool
    check: Callable[[Instance, Question, Any, Clock], None]
    concept: Concept = Concept.PURE


KINDS: dict[type, Kind] = {
    Blocking: Kind(True, check_blocking),
    Elimination: Kind(True, check_elimination),
    Completed: Kind(True, check_completed),
    OffsetRefutation: Kind(False, check_offset_refutation),
    PaymentRefutation: Kind(False, check_payment_refutation),
    Unmixed: Kind(True, check_unmixed, Concept.MIXED),
    TokenWagers: Kind(True, check_token_wagers, Concept.MIXED),
    FairWagers: Kind(True, check_fair_wagers, Concept.MIXED),
    Audits: Kind(True, check_audits, Concept.MIXED),
    Indistinguishable: Kind(False, check_indistinguishable, Concept.MIXED),
    HarmfulCycle: Kind(False, check_harmful_cycle, Concept.MIXED),
}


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
        needed = f"{kind.concept.name.lower()}=True"
        require(
            question.concept >= kind.concept,
            f"the proof is{_of(kind.concept)}, so it needs {needed}",
        )
        kind.check(instance, question.for_a_no, proof, clock)


def _of(concept: Concept) -> str:
    return " about mixed equilibria"
