"""A verdict with its proof, and which check each class of proof gets: a row of `KINDS`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from ..model.question import Concept
from ..proofs.alarms import Alarms
from ..proofs.audits import Audits
from ..proofs.cells import Indistinguishable, OnCells
from ..proofs.certificate import Certificate, Proof, Selected
from ..proofs.contests import Contest
from ..proofs.deletions import Deletions
from ..proofs.fines import Fined
from ..proofs.flags import Elimination
from ..proofs.mixed import HarmfulCycle, Unmixed
from ..proofs.offsets import Blocking, Deception, OffsetRefutation
from ..proofs.payments import PaymentRefutation, Unstopped
from ..proofs.quiet import QuietMixing, QuietSets
from ..proofs.ranges import Weakly
from ..proofs.wagers import FairWagers, TokenWagers
from .alarms import check_alarms
from .audits import check_audits
from .cells import check_indistinguishable, merged, require_stable
from .checks import field_of, require, require_lengths, require_none, state_name
from .contests import check_contest
from .deletions import check_deletions
from .demands import require_known
from .direct import check_direct_mechanism
from .fines import check_fined
from .flags import check_elimination
from .mixed import check_harmful_cycle, check_unmixed
from .offsets.blocking import Offsets, check_blocking
from .offsets.refutation import check_offset_refutation
from .payments import check_payment_refutation
from .setting import Setting
from .wagers import check_fair_wagers, check_token_wagers
from .well_formed import require_well_formed


class Kind(NamedTuple):
    """What a class of proof shows.

    Attributes:
        implementable: Its verdict.
        check: It refuses the proof, which is well formed, unless it shows that verdict.
        concept: A yes holds for it and for each weaker concept, and a no for each stronger one.
    """

    implementable: bool
    check: Callable[[Setting, Any], None]
    concept: Concept = Concept.PURE


def _check_selected(setting: Setting, proof: Selected) -> None:
    """The selection is acceptable, and the inner proof keeps every equilibrium to the sets."""
    instance = setting.instance
    setting.require_choices(choice for _, choice in proof.choices)
    for state, choice in proof.choices:
        require(
            not setting.counts(state) or instance.accepts(state, choice),
            f"the selection's outcome in {state_name(instance, state)} is not acceptable",
        )
    check_proof(setting.about(instance.completed(proof.choices)), proof.proof)


def _check_on_cells(setting: Setting, proof: OnCells) -> None:
    """Constraints bind one equilibrium, which need not be constant on cells, so none is used."""
    require_stable(setting, proof.cells)
    on_cells = setting.about(merged(setting, proof.cells))
    check_proof(on_cells.asking(constraints=(), direct=False), proof.proof)


KINDS: dict[type, Kind] = {
    Blocking: Kind(True, check_blocking),
    Elimination: Kind(True, check_elimination),
    Fined: Kind(True, check_fined),
    Contest: Kind(True, check_contest),
    OffsetRefutation: Kind(False, check_offset_refutation),
    PaymentRefutation: Kind(False, check_payment_refutation),
    Unmixed: Kind(True, check_unmixed, Concept.RATIONALIZABLE),
    TokenWagers: Kind(True, check_token_wagers, Concept.MIXED),
    FairWagers: Kind(True, check_fair_wagers, Concept.MIXED),
    Audits: Kind(True, check_audits, Concept.MIXED),
    Indistinguishable: Kind(False, check_indistinguishable, Concept.MIXED),
    HarmfulCycle: Kind(False, check_harmful_cycle, Concept.MIXED),
    QuietMixing: Kind(False, check_payment_refutation, Concept.MIXED),
    QuietSets: Kind(False, check_payment_refutation, Concept.RATIONALIZABLE),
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


def check_certificate(setting: Setting, certificate: object) -> None:
    require(
        type(certificate) is Certificate,
        f"a {type(certificate).__name__} is not a plain Certificate, Witness or Decision",
    )
    proof, verdict = field_of(certificate, "proof"), field_of(certificate, "implementable")
    proved = kind_of(proof).implementable
    require(verdict is proved, "the proof is not for the certificate's verdict")
    check_proof(setting, proof)


def check_proof(setting: Setting, proof: object) -> None:
    """Raise `Refused` unless the proof shows its verdict in this setting."""
    kind, question = kind_of(proof), setting.question
    require_well_formed(proof, type(proof), "the certificate", setting.clock)
    require_known(question.constraints)
    setting.asking(lotteries=True).require_choices(setting.instance.choices)
    if kind.implementable:
        require(question.concept <= kind.concept, f"the proof says nothing{_of(question.concept)}")
        kind.check(setting, proof)
        return
    require(
        not (setting.instance.sets and isinstance(proof, _FOR_A_SINGLE_CHOICE)),
        "the proof says nothing about other selections from the choice sets",
    )
    needs = f"so it needs {kind.concept.name.lower()}=True"
    require(question.concept >= kind.concept, f"the proof is{_of(kind.concept)}, {needs}")
    kind.check(setting.asking(lotteries=question.for_a_no.lotteries), proof)


def _of(concept: Concept) -> str:
    return " about " + ("mixed equilibria" if concept is Concept.MIXED else "rationalizable bids")


def refutes_weakly(proof: Proof) -> bool:
    """Whether a proof, already checked, is a no that rests on no bad equilibrium."""
    return isinstance(proof, OffsetRefutation | PaymentRefutation) and not any(
        isinstance(node, Deception | Unstopped) for node in proof.nodes
    )


def check_weakly(setting: Setting, proof: Weakly) -> None:
    """In some direct mechanism, the truth is an equilibrium that produces f."""
    instance, question = setting.instance, setting.question
    if proof.offsets:
        require(not question.constraints, "the offsets give no payments to meet the constraints")
        require_lengths(proof.offsets, instance.grid.sizes, "the offsets")
        for view in setting.views:
            require_none(Offsets(view, proof.offsets[view.agent], setting.clock).profitable_lies())
        return
    check_direct_mechanism(setting, proof.choices, proof.payments)
    produces_f = all(instance.accepts(state, proof.choices[state]) for state in setting.watched)
    require(produces_f, "the truthful equilibrium does not produce f")
