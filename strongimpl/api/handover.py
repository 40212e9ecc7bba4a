"""Which mechanism a yes hands over.

It is the simplest one that a bounded search finds, unless that might break a constraint in some
equilibrium and another provably does not. Only the verifier's arguments say which does.
"""

from __future__ import annotations

from ..mechanisms.mechanism import Handed
from ..mechanisms.witness import Witness
from ..model.instance import Instance
from ..model.question import Question
from ..proofs.certificate import MixedYes, Proof, Yes
from ..proofs.flags import PureYes
from ..proofs.mixed import Unmixed
from ..search.construction import mechanism_from, proved_payments, witness_from
from ..search.deletions import simplest_proof
from ..search.keeping import keeping_proofs
from ..search.problem import Problem
from ..search.small.search import direct_for_selection, direct_if_enough, small_proof
from ..verify.keeping import keeps_constraints


def hand_over(instance: Instance, question: Question, proof: Yes) -> Handed:
    """The instance has the selection that the certificate's `proof` is for."""
    problem = Problem(instance, question)

    def made_from(candidate: Yes) -> Handed:
        mechanism = mechanism_from(instance.without_sets(), question, candidate)
        keeps = keeps_constraints(instance, question, candidate, mechanism, problem.clock)
        return Handed(candidate, mechanism, keeps)

    best = made_from(_simplest(problem, proof))
    if not best.keeps_constraints:
        others = map(made_from, keeping_proofs(problem, proof))
        best = next((other for other in others if other.keeps_constraints), best)
    if not (instance.sets and isinstance(proof, PureYes)):
        return best
    if best.mechanism.grid.sizes != instance.grid.sizes:
        direct = direct_for_selection(problem, proof)
        if direct and (other := made_from(direct)).keeps_constraints >= best.keeps_constraints:
            return other
    return best


def _simplest(problem: Problem, proof: Yes) -> Yes:
    if isinstance(proof, PureYes):
        return small_proof(problem, proof)
    if isinstance(proof, MixedYes) and problem.question.concept.mixes:
        return simplest_proof(problem, proof)
    return proof


def papers_witness(instance: Instance, question: Question, proof: Proof) -> Witness | None:
    if isinstance(proof, PureYes):
        proof = direct_if_enough(Problem(instance, question), proof, proved_payments)
    if isinstance(proof, PureYes | Unmixed):
        return witness_from(instance, question, proof, proved_payments)
    return None
