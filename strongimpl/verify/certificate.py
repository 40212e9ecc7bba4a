"""A verdict with its proof, and which check each class of proof gets: a row of `KINDS`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from ..model.beliefs import viewpoints
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.question import Concept, Question
from ..model.text import name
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
from .cells import check_indistinguishable, instance_on_cells
from .checks import field_of, in_range, require, require_lengths, require_none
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
from .quiet import check_quiet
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
    """The selection is acceptable, and the inner proof keeps every equilibrium to the sets."""
    choices = [choice for _, choice in proof.choices]
    require_choices(choices, len(instance.outcomes), question.lotteries, clock)
    for state, choice in proof.choices:
        in_range(state, instance.grid.size, "state")
        require(
            instance.accepts(state, choice)
            or (question.on_support and not instance.weights[state]),
            f"the selection's outcome in state {name(instance.grid.labels(state))} is not "
            "acceptable",
        )
    check_proof(instance.completed(proof.choices), question, proof.proof, clock)


def _check_on_cells(instance: Instance, question: Question, proof: OnCells, clock: Clock) -> None:
    """Constraints bind one equilibrium, which need not be constant on cells, so none is used."""
    merged = instance_on_cells(instance, question, proof, clock)
    check_proof(merged, replace(question, constraints=(), direct=False), proof.proof, clock)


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


def check_certificate(
    instance: Instance, question: Question, certificate: object, clock: Clock
) -> None:
    require(
        type(certificate) is Certificate,
        f"a {type(certificate).__name__} is not a plain Certificate, Witness or Decision",
    )
    proof, verdict = field_of(certificate, "proof"), field_of(certificate, "implementable")
    require(
        verdict is kind_of(proof).implementable, "the proof is not for the certificate's verdict"
    )
    check_proof(instance, question, proof, clock)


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


def refutes_weakly(proof: Proof) -> bool:
    """Whether a proof, already checked, is a no that rests on no bad equilibrium."""
    return isinstance(proof, OffsetRefutation | PaymentRefutation) and not any(
        isinstance(node, Deception | Unstopped) for node in proof.nodes
    )


def check_weakly(instance: Instance, question: Question, proof: Weakly, clock: Clock) -> None:
    """In some direct mechanism, the truth is an equilibrium that produces f."""
    if proof.offsets:
        require(not question.constraints, "the offsets give no payments to meet the constraints")
        require_lengths(proof.offsets, instance.grid.sizes, "the offsets")
        for view, offsets in zip(viewpoints(instance), proof.offsets, strict=True):
            require_none(Offsets(view, offsets, clock).profitable_lies())
        return
    check_direct_mechanism(instance, question, proof.choices, proof.payments, clock)
    watched = instance.watched_states(question.on_support)
    require(
        all(instance.accepts(state, proof.choices[state]) for state in watched),
        "the truthful equilibrium does not produce f",
    )
