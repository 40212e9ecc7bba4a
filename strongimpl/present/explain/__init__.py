"""An answer's reason, in the instance's own labels and numbers, and short at any size."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ...mechanisms.counterflags import Augmentation
from ...mechanisms.mechanism import Mechanism
from ...mechanisms.witness import Witness
from ...model.constraints import binds_everywhere
from ...model.instance import Instance
from ...model.question import Question, in_full
from ...proofs.cells import Indistinguishable, OnCells
from ...proofs.certificate import Guarded, Proof, Selected, Yes
from ...proofs.mixed import HarmfulCycle, Unmixed
from ...proofs.offsets import OffsetRefutation
from ...proofs.payments import PaymentRefutation
from ...proofs.quiet import QuietMixing, QuietSets
from ...search.partitions import on_cells
from . import mixed, no, quiet, sets, yes


def explain(
    instance: Instance,
    question: Question,
    proof: Proof,
    mechanism: Mechanism | None,
    forced: Sequence[sets.Forced] = (),
    keeps_constraints: bool = False,
) -> str:
    """For a yes, `proof` is the one that the mechanism is made from."""
    strongly = isinstance(proof, Yes | Selected)
    weakly = not isinstance(proof, OffsetRefutation | PaymentRefutation) or no.has_lies(proof)
    used = question
    if mechanism is not None and question.lotteries:
        used = replace(question, lotteries=yes.draws_lotteries(instance, mechanism))
    claim = used.claim(instance, strongly, weakly, keeps_constraints)
    lines = [f"{'Yes' if strongly else 'No'}: {claim}."]
    if isinstance(proof, Selected):
        instance, proof = instance.completed(proof.choices), proof.proof
        lines += sets.selection(instance, question, forced)
    lines += _reasons(instance, question, proof, mechanism)
    return "\n".join(lines)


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
        return quiet.refutation(instance, question.concept, proof)
    if isinstance(proof, OnCells):
        merged = on_cells(instance, proof.cells, question.on_support)
        free = replace(question, constraints=(), direct=False)
        return [*quiet.cells(instance, proof.cells), *_reasons(merged, free, proof.proof, None)]
    assert mechanism is not None and not isinstance(proof, Selected)
    if isinstance(proof, Guarded):
        return mixed.guarded(instance, proof, mechanism)
    rule = mechanism.rule
    witness = rule.witness if isinstance(rule, Augmentation) else Witness(mechanism)
    lines = yes.reasons(instance, witness)
    if isinstance(proof, Unmixed) and len(instance.agents) == 1:
        lines.append("Alone, she would mix only among best reports, so mixing changes nothing.")
    if witness.flags and (on_path := [c for c in question.constraints if not binds_everywhere(c)]):
        lines.append(
            f"Flags and fines, which no pure equilibrium uses, may break {in_full(on_path)}."
        )
    return lines
