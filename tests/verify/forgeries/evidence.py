"""Forged wrappers: certificates, decisions, witnesses, questions and instances made by hand."""

from dataclasses import replace

import strongimpl as si
from strongimpl.mechanisms.mechanism import Table
from strongimpl.model.limits import Clock
from strongimpl.model.question import Question
from strongimpl.verify.certificate import check_proof
from strongimpl.verify.direct import check_direct_mechanism
from strongimpl.verify.setting import Setting
from tests.support.cases import build
from tests.verify.forgeries import (
    Forgery,
    asking,
    attempt,
    calling,
    case,
    crash,
    false_claim,
    no,
    under,
    unproved,
    yes,
)
from tests.verify.forgeries.instances import BURDEN, COIN, EXPERT, HALF, SWAP, WILLING

NO = si.Certificate(False, no.over_offsets(no.SWAPPED))
REFUSAL = si.Decision(build(SWAP), False, True, NO)


def as_subclass(original):
    """An equal object, of a subclass that could override anything."""
    copy = object.__new__(type(f"My{type(original).__name__}", (type(original),), {}))
    vars(copy).update(vars(original))
    return copy


def with_fields(original, **fields):
    """A copy that no constructor has checked."""
    copy = object.__new__(type(original))
    vars(copy).update(vars(original), **fields)
    return copy


CERTIFICATES = [
    crash(
        SWAP, replace(NO, proof=no.CYCLE), "the verifier knows no proof of class Cycle", KeyError
    ),
    false_claim(
        SWAP, replace(NO, implementable=True), "the proof is not for the certificate's verdict"
    ),
    false_claim(
        SWAP,
        replace(REFUSAL, implementable=True),
        "the decision's verdict is not its certificate's",
    ),
    unproved(
        SWAP,
        replace(REFUSAL, certificate=asking(NO, lotteries=None)),
        "the answer's question does not fit the instance",
    ),
    unproved(
        SWAP, as_subclass(NO), "a MyCertificate is not a plain Certificate, Witness or Decision"
    ),
    crash(SWAP, replace(NO, proof=None), "the verifier knows no proof of class NoneType", KeyError),
    unproved(
        SWAP,
        replace(NO.proof, nodes=[no.SWAPPED]),
        "the certificate is malformed: a field has a wrong type",
    ),
    unproved(
        under(WILLING, mixed=True), yes.TRUTH_PAYS, "the proof says nothing about mixed equilibria"
    ),
]

# A constant f, with its one lottery spelled in two ways, seems to change under the swap.
SPELLINGS = [
    false_claim(case((2, 1), [constant] * 2), NO.proof, says, build(SWAP).with_choices(spellings))
    for constant, spellings, says in [
        (0, [0, ((0, 1),)], "a lottery needs two outcomes or more"),
        (0, [0, ((0, 1), (1, 0))], "a lottery's probabilities must be positive"),
        ([HALF, HALF], [COIN, COIN[::-1]], "a lottery's outcomes must ascend"),
    ]
]


class Fairness:
    """A constraint that the verifier has never heard of."""


UNKNOWN = "the verifier does not know the constraint Fairness"
FAIR, ONE_STATE = Question(constraints=(Fairness(),)), build(BURDEN)

PARTS = [
    Forgery(calling(check_proof, Setting(build(SWAP), FAIR, Clock()), NO.proof), UNKNOWN),
    Forgery(
        calling(check_direct_mechanism, Setting(ONE_STATE, FAIR, Clock()), [0], [[0]]),
        UNKNOWN,
        crashes=KeyError,
    ),
    Forgery(
        calling(check_direct_mechanism, Setting(ONE_STATE, Question(), Clock()), [0, 0], [[0]]),
        "the choices do not fit the instance",
    ),
    Forgery(
        calling(check_direct_mechanism, Setting(ONE_STATE, Question(), Clock()), [COIN], [[0]]),
        yes.RANDOM,
    ),
]

DIRECT = si.Mechanism.build(bids=build(EXPERT).types, outcome=lambda bids: bids[0])
FLAG = si.Flag.build(agent=1, outcomes={(0,): 1, (1,): 0}, payments=lambda _: 1)
WITNESS = si.Witness(DIRECT, [FLAG])


def with_table(outcomes, payment):
    return si.Witness(replace(DIRECT, rule=Table(outcomes, ((payment, payment),) * 2)), [FLAG])


WITNESSES = [
    false_claim(
        SWAP,
        si.Witness(DIRECT),
        "no flag eliminates this bad equilibrium: agent 0 bids 0 as type 0, 0 as type 1; "
        "agent 1 bids 0 as type 0; in state (1, 0) the outcome is 0 instead of 1",
    ),
    # The truth is then a bad equilibrium, so the stream of profiles would find it too.
    Forgery(
        attempt(SWAP, si.Witness(with_table((0, 0), 0).direct)),
        "under the truth, in state (1, 0) the outcome is 0 instead of 1",
        backed_up_by="no flag eliminates",
    ),
    false_claim(under(EXPERT, direct=True), WITNESS, yes.NO_DIRECT),
    unproved(under(EXPERT, mixed=True), WITNESS, "a witness says nothing about mixed equilibria"),
    unproved(
        EXPERT, with_table((0, 1), False), "the witness is malformed: a field has a wrong type"
    ),
    unproved(
        EXPERT,
        si.Witness(replace(DIRECT, agents=[0, 1]), [FLAG]),
        "the mechanism's agents are not those who have bids",
    ),
    unproved(EXPERT, as_subclass(WITNESS), "a MyWitness is not a plain Witness"),
    unproved(
        EXPERT,
        with_fields(WITNESS, direct=as_subclass(DIRECT)),
        "a MyMechanism is not a plain Mechanism",
    ),
    unproved(
        EXPERT, with_fields(WITNESS, flags=(as_subclass(FLAG),)), "a MyFlag is not a plain Flag"
    ),
    crash(
        EXPERT,
        si.Witness(DIRECT, [replace(FLAG, agent=7)]),
        "the witness does not fit the instance: 7 is an unknown agent",
        UnboundLocalError,
    ),
]

FORGERIES = CERTIFICATES + SPELLINGS + PARTS + WITNESSES
