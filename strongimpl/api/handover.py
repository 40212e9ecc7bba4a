"""Which mechanism a yes hands over.

It is the simplest one that a bounded search finds, unless that might break a constraint in some
equilibrium and another provably does not. Only the verifier's arguments say which does.
"""

from __future__ import annotations

from ..mechanisms.mechanism import Handed
from ..proofs.certificate import MixedYes, Yes
from ..proofs.flags import PureYes
from ..search.construction import mechanism_from
from ..search.deletions import simplest_proof
from ..search.keeping import keeping_proofs
from ..search.problem import Problem
from ..search.small.search import direct_for_selection, small_proof
from ..verify.keeping import keeps_constraints


def hand_over(problem: Problem, proof: Yes) -> Handed:
    """The problem's instance has the selection that the certificate's `proof` is for."""
    instance, question = problem.instance, problem.question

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
