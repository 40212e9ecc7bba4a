"""An answer's reason, in the instance's own labels and numbers, and short at any size."""

from __future__ import annotations

from dataclasses import replace

from ..construct.cells import on_cells
from ..model.certificates import (
    Guarded,
    HarmfulCycle,
    Indistinguishable,
    OffsetRefutation,
    OnCells,
    PaymentRefutation,
    Proof,
    QuietMixing,
    QuietSets,
    Unmixed,
    Yes,
)
from ..model.constraints import binds_everywhere
from ..model.instance import Instance
from ..model.mechanism import Mechanism
from ..model.question import Question
from ..model.rules import Augmentation
from ..model.witness import Witness
from . import mixed, no, quiet, yes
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
    return "\n".join(
        [
            *lines,
            *_reasons(instance, question, proof, mechanism),
            *broken_ties(instance, question.on_support),
        ]
    )


def _reasons(
    instance: Instance, question: Question, proof: Proof, mechanism: Mechanism | None
) -> list[str]:
    if isinstance(proof, OffsetRefutation | PaymentRefutation):
        return no.reasons(instance, question, proof)
    if isinstance(proof, Indistinguishable):
        return mixed.indistinguishable(instance, proof)
    if isinstance(proof, HarmfulCycle):
        return mixed.harmful_cycle(instance, proof, question.on_support)
    if isinstance(proof, QuietSets | QuietMixing):
        return quiet.refutation(instance, proof)
    if isinstance(proof, OnCells):
        merged = on_cells(instance, proof.cells, question.on_support)
        free = replace(question, constraints=(), direct=False)
        return [*quiet.cells(instance, proof.cells), *_reasons(merged, free, proof.proof, None)]
    assert mechanism is not None
    if isinstance(proof, Guarded):
        return mixed.guarded(instance, proof, mechanism)
    rule = mechanism.rule
    witness = rule.witness if isinstance(rule, Augmentation) else Witness(mechanism)
    lines = yes.reasons(instance, witness)
    if isinstance(proof, Unmixed) and len(instance.agents) == 1:
        lines.append("Alone, she would mix only among best reports, so mixing changes nothing.")
    if witness.flags and not all(map(binds_everywhere, question.constraints)):
        lines.append("Off the truthful path, only a constraint with everywhere=True binds.")
    return lines
