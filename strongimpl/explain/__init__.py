"""An answer's reason, in the instance's own labels and numbers, and short at any size."""

from __future__ import annotations

from ..model.certificates import (
    Certificate,
    Guarded,
    HarmfulCycle,
    Indistinguishable,
    OffsetRefutation,
    PaymentRefutation,
    Unmixed,
)
from ..model.constraints import binds_everywhere
from ..model.instance import Instance
from ..model.witness import Witness
from . import mixed, no, yes


def explain(instance: Instance, certificate: Certificate, witness: Witness | None) -> str:
    """`witness` is the one behind the mechanism of a yes, where it has one."""
    proof, question = certificate.proof, certificate.question
    if not certificate.implementable:
        weakly = not isinstance(proof, OffsetRefutation | PaymentRefutation) or no.lies_in(proof)
        verdict = "weakly but not strongly" if weakly else "not even weakly"
        lines = [f"No: {verdict} implementable{question.scope}."]
    else:
        lines = [f"Yes: strongly implementable{question.scope}."]
    if isinstance(proof, OffsetRefutation | PaymentRefutation):
        lines += no.reasons(instance, question, proof)
    elif isinstance(proof, Indistinguishable):
        lines += mixed.indistinguishable(instance, proof)
    elif isinstance(proof, HarmfulCycle):
        lines += mixed.harmful_cycle(instance, proof)
    elif isinstance(proof, Guarded):
        lines += mixed.guarded(instance, proof)
    elif witness is not None:
        lines += yes.reasons(instance, witness)
        if isinstance(proof, Unmixed) and len(instance.agents) == 1:
            lines.append("Alone, she would mix only among best reports, so mixing changes nothing.")
        if witness.flags and not all(map(binds_everywhere, question.constraints)):
            lines.append("Off the truthful path, only a constraint with everywhere=True binds.")
    return "\n".join(lines)
