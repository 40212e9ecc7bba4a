"""A decision that hands over its certificate's own mechanism, where it may find a simpler one."""

from strongimpl.api.handover import Handed
from strongimpl.search.construction import mechanism_from


def with_its_own_mechanism(decision):
    if decision:
        instance, proof = decision._selected
        mechanism = mechanism_from(instance.without_sets(), decision.certificate.question, proof)
        vars(decision)["_handed"] = Handed(proof, mechanism, keeps_constraints=False)
    return decision
