"""Weak implementability: in some direct mechanism, the truth is an equilibrium that produces f."""

from __future__ import annotations

from ..model.beliefs import viewpoints
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.question import Question
from ..proofs.certificate import Proof
from ..proofs.offsets import Deception, OffsetRefutation
from ..proofs.payments import PaymentRefutation, Unstopped
from ..proofs.ranges import Weakly
from .checks import require, require_lengths, require_none
from .direct import check_direct_mechanism
from .offsets.incentives import Offsets


def refutes_weakly(proof: Proof) -> bool:
    """Whether a proof, already checked, is a no that rests on no bad equilibrium."""
    return isinstance(proof, OffsetRefutation | PaymentRefutation) and not any(
        isinstance(node, Deception | Unstopped) for node in proof.nodes
    )


def check_weakly(instance: Instance, question: Question, proof: Weakly, clock: Clock) -> None:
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
