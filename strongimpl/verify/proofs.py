"""Which check each class of proof gets. A new class of proof is a new row of `KINDS`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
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
from ..model.question import Question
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
        pure: It speaks of pure equilibria. Otherwise `check` must read `question.mixed` itself.
    """

    implementable: bool
    check: Callable[[Instance, Question, Any, Clock], None]
    pure: bool = True


KINDS: dict[type, Kind] = {
    Blocking: Kind(True, check_blocking),
    Elimination: Kind(True, check_elimination),
    Completed: Kind(True, check_completed),
    OffsetRefutation: Kind(False, check_offset_refutation),
    PaymentRefutation: Kind(False, check_payment_refutation),
    Unmixed: Kind(True, check_unmixed, pure=False),
    TokenWagers: Kind(True, check_token_wagers, pure=False),
    FairWagers: Kind(True, check_fair_wagers, pure=False),
    Audits: Kind(True, check_audits, pure=False),
    Indistinguishable: Kind(False, check_indistinguishable, pure=False),
    HarmfulCycle: Kind(False, check_harmful_cycle, pure=False),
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
    if question.mixed and kind.pure:
        # docs/certificates.md, "Mixed strategies": averaging over the mixing yields lotteries.
        require(not kind.implementable, "the proof says nothing about mixed equilibria")
        question = replace(question, lotteries=True)
    kind.check(instance, question, proof, clock)
