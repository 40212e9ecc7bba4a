"""A gap's proof, with a value put in, passes the check of that member (docs/parameter.md)."""

import random
from dataclasses import fields, is_dataclass, replace
from fractions import Fraction

import pytest
import sympy

import strongimpl as si
from strongimpl.model.beliefs import viewpoints
from strongimpl.model.field import is_formula
from strongimpl.model.limits import Clock
from strongimpl.model.parameter.roots import ends
from strongimpl.proofs.alarms import Alarms
from strongimpl.search.alarms import alarm_terms
from strongimpl.verify.ranges import check_claim
from tests.support.families import UNIT, between_two_cases, p

TINY = Fraction(1, 10**1000)


def at(part, value):
    if is_formula(part):
        return part.at(value)
    if isinstance(part, tuple):
        return tuple(at(item, value) for item in part)
    if not is_dataclass(part):
        return part
    return replace(part, **{own.name: at(getattr(part, own.name), value) for own in fields(part)})


def with_numbers(member, proof):
    if not isinstance(proof, Alarms):
        return (
            replace(proof, proof=with_numbers(member, proof.proof))
            if hasattr(proof, "proof")
            else proof
        )
    own = proof.terms
    given = own.parts, own.payments, own.options, own.bets
    return replace(proof, terms=alarm_terms(viewpoints(member), *given, TINY, Clock()))


def checked_proofs(family, **asked):
    """Each gap's proof is tried near both of its ends."""
    certificate = si.decide_over(family, **asked).certificate
    for segment, k in zip(family.span.cut(certificate.points), certificate.segments, strict=True):
        if not segment.is_point and certificate.claims[k].proof is not None:
            low, high = ends(segment.low)[1], ends(segment.high)[0]
            for value in (low + (high - low) / 10**6, high - (high - low) / 10**6):
                member, claim = family.at(value), at(certificate.claims[k], value)
                claim = replace(claim, proof=with_numbers(member, claim.proof))
                check_claim(member, certificate.question, claim, Clock())
                yield claim.proof


def with_prior(prior, over):
    """Type r's belief is (1, p)/(1 + p) or (1, 2)/3, however unlikely she is."""
    return si.Family.build(
        p,
        over,
        types={"expert": ["r", "s"], "client": ["u", "v"]},
        outcomes=["a", "b"],
        prior=si.normalized(prior),
        valuations={
            "expert": si.private([[1, 0], [0, p]]),
            "client": lambda x, state: int((x == "a") == (state[1] == "u")),
        },
        choice=[["a", "a"], ["b", "a"]],
    )


@pytest.mark.parametrize("concept", ["mixed", "rationalizable"])
def test_each_value_has_the_numbers_of_its_alarms(concept):
    families = (between_two_cases(random.Random(seed), [(2, 2)])[0] for seed in range(14))
    proofs = [proof for family in families for proof in checked_proofs(family, **{concept: True})]
    assert any(isinstance(getattr(proof, "proof", proof), Alarms) for proof in proofs)


@pytest.mark.parametrize("prior", [[[p, p**2], [1, 2]], [[p, 2 * p], [1, 2]]])
@pytest.mark.parametrize("concept", [{}, {"rationalizable": True}], ids=str)
def test_a_belief_may_be_0_over_0_only_at_an_end_that_is_left_out(prior, concept):
    assert list(checked_proofs(with_prior(prior, UNIT), **concept))
    with pytest.raises(si.InputError, match="at p = 0, type 'r' .* has no belief"):
        with_prior(prior, sympy.Interval(0, 1))


@pytest.mark.parametrize(("factor", "place"), [(p, "p = 0"), ((2 * p - 1) ** 2, "p = 1/2")])
def test_weights_that_all_vanish_give_no_prior(factor, place):
    with pytest.raises(si.InputError, match=f"every weight is 0 at {place}"):
        with_prior([[factor, factor], [factor, 2 * factor]], sympy.Interval(0, 1))
