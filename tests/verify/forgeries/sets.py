"""Forged proofs for choice sets: selections, narrowed outcomes, and quiet leaves of a tree."""

from dataclasses import replace

from tests.support import records as c
from tests.support.brute_force import is_wanted
from tests.support.cases import build
from tests.support.concepts import KNOWN, known_answer
from tests.verify.forgeries import (
    Forgery,
    attempt,
    case,
    crash,
    false_claim,
    quiet,
    under,
    unproved,
)
from tests.verify.forgeries.instances import COIN, DIAGONAL, HALF, SWAP, TILTED, UNWILLING
from tests.verify.forgeries.no import CYCLE, clash, over_offsets, over_payments, survivor

EITHER = [0, 1]


def with_sets(base, *allowed):
    """`None`, like a state that is not listed, keeps its single choice."""
    return {**base, "allowed": [*allowed, *[None] * (len(base["prior"]) - len(allowed))]}


def constant(*choices, sizes=(2,)):
    """These pairs make f constant, so nothing is left to prove."""
    return c.Selected(choices, c.Blocking(tuple((0,) * k for k in sizes), (), (c.Close(),)))


def false_no(given, proof, says):
    """Without the guard, the verifier would refute sets that one outcome suits throughout."""

    def claim_holds():
        instance = build(given)
        states = [
            s for s in instance.states() if instance.probability(s) or "on_support" not in given
        ]
        suits = (all(is_wanted(instance.choose(s), x) for s in states) for x in instance.outcomes)
        return not any(suits)

    return Forgery(attempt(given, proof), says, claim_holds)


# One agent. Her second type must get outcome 1, and her first may too: a yes.
RELUCTANT, EASY = with_sets(UNWILLING, EITHER), with_sets(case((2,), [0, 1]), EITHER)
# She does not care, and no outcome suits all three types: a no.
CAREFREE = with_sets(case((3,), [0, 0, 1]), EITHER)
# No outcome suits states 1 and 2, which have probability 0: a no, but a yes on the support.
UNLIKELY = with_sets(case((2, 2), [0, 0, 1, 0], prior=DIAGONAL), EITHER)

SELECTIONS = [
    false_claim(
        CAREFREE,
        constant((2, 0), sizes=(3,)),
        "the selection's outcome in state (2) is not acceptable",
    ),
    false_claim(
        under(CAREFREE, on_support=True, lotteries=True),
        constant((0, COIN), (1, COIN), (2, COIN), sizes=(3,)),
        "the selection's outcome in state (1) is not acceptable",
    ),
    false_claim(
        UNLIKELY,
        constant((2, 0), sizes=(2, 2)),
        "the selection's outcome in state (1, 0) is not acceptable",
    ),
    unproved(
        under(with_sets(RELUCTANT, EITHER, EITHER), lotteries=False),
        constant((0, COIN), (1, COIN)),
        "the mechanism randomises, which needs lotteries=True",
    ),
    crash(RELUCTANT, constant((0, 1), (2, 1)), "state 2 is out of range: there are 2", IndexError),
]

ONE_SELECTION = "the proof says nothing about other selections from the choice sets"
ONE_CELL = c.Indistinguishable(((0, 0), (0,)), (0, 1))
EASY_FOR_TWO = with_sets(under(SWAP, mixed=True), EITHER)

# Each of these would refute the first outcome of a set, which only stands in for it.
STAND_INS = [
    false_claim(RELUCTANT, over_offsets(CYCLE), ONE_SELECTION),
    false_claim(RELUCTANT, over_payments(clash()), "the rows do not clash"),
    false_claim(EASY, over_payments(survivor((0, 0), state=1)), "state (1) may keep its outcome"),
    false_claim(EASY, over_payments(survivor((1, 1))), "state (0) keeps its outcome"),
    false_no(EASY_FOR_TWO, c.HarmfulCycle(0, (0, 1)), ONE_SELECTION),
    false_no(EASY_FOR_TWO, c.OnCells(((0, 1), (0,)), c.HarmfulCycle(0, (0, 1))), ONE_SELECTION),
    false_no(EASY_FOR_TWO, ONE_CELL, "f treats the two states alike"),
    false_no(EASY_FOR_TWO, quiet.SWAP, "state (0, 0) keeps its outcome"),
]


def narrowing(*rounds):
    """Each round is the pairs of a `Narrow`, and the leaf on its first side."""
    nodes = (node for pairs, leaf in rounds for node in (c.Narrow(pairs), leaf))
    return over_payments(*nodes, c.Farkas(()))


SECOND_LIES, THIRD_LIES = survivor((0, 0, 2), state=1), survivor((0, 1, 0), state=2)
ALL_POOL = survivor((0, 0), (0, 0), state=3)
# The third type would lose by reporting the first, unless that brings her own outcome: a yes.
CHOOSY = CAREFREE | {"values": [[[1, 0], [1, 0], [0, 1]]]}
KEPT = "state (1) may keep its outcome"

NARROWING = [
    false_claim(CHOOSY, narrowing((((1, 0),), SECOND_LIES), (((2, 0),), SECOND_LIES)), KEPT),
    # The leaf must tell all the lies of a `Narrow`, since any one of them may be the harmful one.
    false_claim(CHOOSY, narrowing((((1, 0), (2, 0)), SECOND_LIES)), KEPT),
    # On the second side of a `Narrow`, its lies do no harm.
    false_claim(CHOOSY, over_payments(c.Narrow(((1, 0),)), SECOND_LIES, SECOND_LIES), KEPT),
    false_claim(CHOOSY, narrowing((((1, 0),), SECOND_LIES)), "the rows do not clash"),
    false_claim(
        under(UNLIKELY, on_support=True),
        narrowing((((1, 0),), ALL_POOL), (((2, 0),), ALL_POOL)),
        "state (0, 1) has probability 0",
    ),
    unproved(
        UNWILLING, over_payments(c.Narrow(((0, 1),)), clash(), clash()), "state 1 is not open"
    ),
]

NO_EQUILIBRIUM = "the lies are rationalizable, but no equilibrium need tell them"
TIE, MIXED_SWAP = over_payments(quiet.SETS), under(SWAP, mixed=True)
# Each report of the expert is as frequent as its type.
BLUFF = over_payments(quiet.mixing(((1, 1),), ((0, HALF), (1, HALF))))
POOLING = c.QuietSets(tuple(c.Quiet(i, 1, 0, ((1, 0, 1),), quiet.like(0)) for i in (0, 1)), 2, 0)

QUIET_LEAVES = [
    false_claim(TILTED, BLUFF, "quiet reports say nothing about pure equilibria"),
    Forgery(
        attempt(
            KNOWN[78] | {"mixed": True},
            over_payments(known_answer(78, "rationalizable").certificate.proof),
        ),
        NO_EQUILIBRIUM,
        lambda: not KNOWN[78]["mixed_verdict"],
    ),
    unproved(under(MIXED_SWAP, "balance"), TIE, NO_EQUILIBRIUM),
    unproved(under(MIXED_SWAP, direct=True), TIE, NO_EQUILIBRIUM),
    unproved(case((2, 1, 1), [0, 1], mixed=True), TIE, NO_EQUILIBRIUM),
    false_no(
        case((2, 2), [0, 0, 1, 0], prior=DIAGONAL, on_support=True, rationalizable=True),
        POOLING,
        "state (1, 0) has probability 0",
    ),
]

HONEST = [
    attempt(RELUCTANT, constant((0, 1))),
    attempt(with_sets(RELUCTANT, EITHER, EITHER), constant((0, COIN), (1, COIN))),
    attempt(under(UNLIKELY, on_support=True), constant((2, 0), sizes=(2, 2))),
    attempt(CAREFREE, narrowing((((1, 0),), SECOND_LIES), (((2, 0),), THIRD_LIES))),
    attempt(CAREFREE, narrowing((((1, 0), (2, 0)), survivor((0, 0, 0), state=1)))),
    attempt(UNLIKELY, narrowing((((1, 0),), ALL_POOL), (((2, 0),), ALL_POOL))),
    attempt(under(TILTED, mixed=True), BLUFF),
    attempt(MIXED_SWAP, TIE),
    attempt(under(UNLIKELY, rationalizable=True), narrowing((((1, 0), (2, 0)), POOLING))),
    attempt(
        with_sets(case((3, 1), [0, 0, 1], mixed=True), EITHER),
        replace(ONE_CELL, cells=((0, 0, 0), (0,)), states=(0, 1, 2)),
    ),
]
FORGERIES = SELECTIONS + STAND_INS + NARROWING + QUIET_LEAVES
