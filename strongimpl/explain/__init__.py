"""An answer's reason, in the instance's own labels and numbers, and short at any size."""

from __future__ import annotations

from ..model.certificates import (
    Guarded,
    HarmfulCycle,
    Indistinguishable,
    OffsetRefutation,
    PaymentRefutation,
    Proof,
    Unmixed,
    Yes,
)
from ..model.constraints import binds_everywhere
from ..model.instance import Instance
from ..model.mechanism import Mechanism
from ..model.question import Question
from ..model.rules import Augmentation
from ..model.witness import Witness
from . import mixed, no, yes
from .ties import broken_ties


def explain(
    instance: Instance, question: Question, proof: Proof, mechanism: Mechanism | None
) -> str:
    """For a yes, `proof` is the one that the mechanism is made from."""
    if isinstance(proof, Yes):
        lines = [f"Yes: strongly implementable{question.scope}."]
    elif not isinstance(proof, OffsetRefutation | PaymentRefutation) or no.lies_in(proof):
        lines = [f"No: weakly but not strongly implementable{question.scope_of_a_no}."]
    else:
        lines = [f"No: not even weakly implementable{question.scope}."]
    if isinstance(proof, OffsetRefutation | PaymentRefutation):
        lines += no.reasons(instance, question, proof)
    elif isinstance(proof, Indistinguishable):
        lines += mixed.indistinguishable(instance, proof)
    elif isinstance(proof, HarmfulCycle):
        lines += mixed.harmful_cycle(instance, proof)
    elif isinstance(proof, Guarded):
        lines += mixed.guarded(instance, proof)
    elif mechanism is not None:
        rule = mechanism.rule
        witness = rule.witness if isinstance(rule, Augmentation) else Witness(mechanism)
        lines += yes.reasons(instance, witness)
        if isinstance(proof, Unmixed) and len(instance.agents) == 1:
            lines.append("Alone, she would mix only among best reports, so mixing changes nothing.")
        if witness.flags and not all(map(binds_everywhere, question.constraints)):
            lines.append("Off the truthful path, only a constraint with everywhere=True binds.")
    return "\n".join(lines + broken_ties(instance, question.on_support))
