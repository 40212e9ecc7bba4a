"""The mechanism that a certificate for mixed strategies stands for."""

from __future__ import annotations

from fractions import Fraction

from .audits import Auditing
from .certificates import Audits, Frequencies, Guarded, TokenWagers
from .instance import Instance
from .mechanism import Mechanism, direct_mechanism
from .wagers import Wagering


def guarded_mechanism(instance: Instance, proof: Guarded | Frequencies) -> Mechanism:
    """A rule that is evaluated on demand. Its bids begin with the plain type reports."""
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
