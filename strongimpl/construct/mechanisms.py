"""The mechanism that a proof of a yes stands for."""

from __future__ import annotations

from fractions import Fraction

from ..model.alarms import Alarming
from ..model.audits import Auditing
from ..model.certificates import Alarms, Audits, Deletions, Frequencies, Guarded, TokenWagers, Yes
from ..model.instance import Instance
from ..model.mechanism import Mechanism, direct_mechanism
from ..model.question import Question
from ..model.rules import flagged_mechanism
from ..model.wagers import Wagering
from .augmentation import augment
from .sufficiency import payments_by_winners
from .witnesses import witness_from


def mechanism_from(instance: Instance, question: Question, proof: Yes | Frequencies) -> Mechanism:
    """Its bids begin with the plain type reports. If it has more, it is evaluated on demand."""
    if not isinstance(proof, Guarded | Frequencies):
        return augment(instance, witness_from(instance, question, proof, payments_by_winners))
    if isinstance(proof, Deletions):
        return flagged_mechanism(instance, proof)
    if isinstance(proof, Alarms):
        return Alarming(instance.completed(proof.choices), proof.terms).mechanism()
    if isinstance(proof, Audits):
        whole = instance.with_choices(instance.choices)
        return Auditing(whole, proof.fee, proof.audit_chance, proof.score).mechanism()
    direct, sizes = direct_mechanism(instance, proof.payments), instance.grid.sizes
    if isinstance(proof, TokenWagers):
        stakes = tuple(-proof.stake if size > 1 else Fraction(0) for size in sizes)
        return Wagering(direct, stakes, tuple((proof.rarity,) * k for k in sizes)).mechanism()
    marginals = tuple(
        tuple(
            Fraction(sum([instance.weights[state] for state in states]), instance.total_weight)
            for states in instance.grid.slices(agent)
        )
        for agent in range(len(sizes))
    )
    return Wagering(direct, proof.stakes, marginals).mechanism()
