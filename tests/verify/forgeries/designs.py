"""Forged designs: wrong values, statuses, mechanisms, rays and trees."""

from dataclasses import replace
from fractions import Fraction
from functools import partial

import strongimpl as si
from strongimpl.proofs.optimum import DesignProof
from strongimpl.proofs.rows import Farkas, Fix
from tests.optimum.oracle import design_question, z3_optimum
from tests.support.cases import build, read_cases
from tests.verify.forgeries import Forgery, asking, case, under
from tests.verify.forgeries.evidence import as_subclass

ASKED = {"maximize": "revenue", "lotteries": True, "keep_choice": False}
# A buyer whose value is 1 or 3. A price of 3 earns 3/2, and the choice, always to sell, earns 1.
SALE = case((2,), [1, 1], {0: [[0, 1], [0, 3]]}, constraints=["participation"], **ASKED)
SURE_SALE, FORCED_SALE = {**SALE, "lotteries": False}, under(SALE)
NO_SUBSIDY = under(
    SALE, "no-subsidy", maximize={"value": [[0, 0]] * 2, "revenue": -1, "utilities": [0]}
)
(TWO_GOODS,) = (c for c in read_cases("design") if c.get("name") == "the same without lotteries")


def best_of(case):
    return si.design(build(case), **design_question(case))


def attempt(case, evidence, **keywords):
    return partial(si.verify, build(case), evidence, **design_question(case), **keywords)


def false_claim(case, evidence, says):
    """Without the guard, the verifier would accept an answer that Z3 contradicts."""
    claimed = evidence.status if evidence.value is None else evidence.value
    return Forgery(attempt(case, evidence), says, lambda: z3_optimum(case) == claimed)


def unproved(case, evidence, says, **keywords):
    return Forgery(attempt(case, evidence, **keywords), says)


BEST, ENDLESS = best_of(SALE), best_of(FORCED_SALE).certificate
OPTIMUM, (LEAF,) = BEST.certificate, BEST.certificate.proof.nodes
KEPT = best_of({**SALE, "keep_choice": True}).certificate


def with_proof(certificate, **parts):
    return replace(certificate, proof=replace(certificate.proof, **parts))


def infeasible(*nodes):
    return replace(OPTIMUM, status="infeasible", value=None, proof=DesignProof(nodes=nodes))


def unbounded(*ray):
    return replace(with_proof(OPTIMUM, ray=(ray,), nodes=()), status="unbounded", value=None)


CLAIMS = [
    false_claim(FORCED_SALE, replace(ENDLESS, status="great"), "'great' is not a status"),
    false_claim(SALE, replace(OPTIMUM, value=Fraction(2)), "the mechanism's value is 3/2"),
    false_claim(FORCED_SALE, replace(ENDLESS, value=7), "only an optimal design has a value"),
    unproved(SALE, replace(OPTIMUM, value=1.5), "the value is malformed: a field has a wrong type"),
    unproved(
        SALE,
        with_proof(OPTIMUM, ray=((Fraction(1),) * 2,)),
        "the proof has parts that its status does not need: ray",
    ),
    unproved(SALE, replace(OPTIMUM, bound=1.5), "the bound is malformed: a field has a wrong type"),
    false_claim(
        SALE,
        replace(with_proof(KEPT, nodes=(LEAF,)), bound=OPTIMUM.value),
        "the value falls too far short of the bound",
    ),
    unproved(
        SALE, with_proof(OPTIMUM, nodes=[LEAF]), "the proof is malformed: a field has a wrong type"
    ),
]

MECHANISMS = [
    false_claim(
        {**SALE, "keep_choice": True},
        OPTIMUM,
        "the mechanism does not keep the given choice function",
    ),
    Forgery(
        attempt(SALE, unbounded(-1)), "the payments do not fit the instance", crashes=IndexError
    ),
    false_claim(SALE, unbounded(0, 0), "the objective does not rise along the ray"),
    false_claim(SALE, unbounded(-1, -1), "participation fails for agent 0 of type 0"),
]

TREES = [
    false_claim(SALE, with_proof(KEPT, nodes=(LEAF,)), "the rows leave room above the value"),
    false_claim(SALE, infeasible(Farkas(())), "the rows do not clash"),
    false_claim(
        NO_SUBSIDY,
        infeasible(*best_of(NO_SUBSIDY).certificate.proof.nodes),
        "a ceiling does not show that no mechanism exists",
    ),
    Forgery(
        attempt(SURE_SALE, with_proof(OPTIMUM, nodes=(Fix(2, 0), LEAF, LEAF))),
        "state 2 is out of range: there are 2",
        crashes=IndexError,
    ),
    unproved(
        SURE_SALE,
        with_proof(OPTIMUM, nodes=(Fix(0, 2), LEAF, LEAF)),
        "outcome 2 is out of range: there are 2",
    ),
    false_claim(
        {**TWO_GOODS, "lotteries": True},
        best_of(TWO_GOODS).certificate,
        "cases over sure outcomes say nothing about lotteries",
    ),
]

WRAPPERS = [
    false_claim(
        SALE, replace(BEST, value=Fraction(2)), "the design's value is not its certificate's"
    ),
    unproved(
        SALE, replace(BEST, status="infeasible"), "the design's status is not its certificate's"
    ),
    unproved(
        SALE,
        replace(BEST, instance=replace(BEST.instance, weights=(1, 2))),
        "the design's instance is not its certificate's",
    ),
    unproved(
        SALE,
        replace(BEST, mechanism=si.Mechanism.build(bids={0: [0, 1]}, outcome=[0, 1])),
        "the design's mechanism is not its certificate's",
    ),
    Forgery(
        attempt(SALE, replace(BEST, certificate=asking(OPTIMUM, maximize="fame"))),
        "the answer's question does not fit the instance",
        backed_up_by="for the answer's own question",
    ),
    unproved(
        SALE,
        OPTIMUM,
        "a design's certificate is checked against the keywords of design, with maximize=...",
        on_support=True,
    ),
    unproved(
        SALE,
        as_subclass(OPTIMUM),
        "a MyDesignCertificate is not a Design or a plain certificate of one",
    ),
]

FORGERIES = CLAIMS + MECHANISMS + TREES + WRAPPERS
