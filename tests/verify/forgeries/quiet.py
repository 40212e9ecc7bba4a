"""Forged no's by quiet reports: on sets, by mixing, and on cells."""

from dataclasses import replace
from fractions import Fraction
from functools import partial

import strongimpl as si
from tests.support import records as c
from tests.support.cases import build
from tests.support.rationalizable_oracle import has_bad_bids
from tests.verify.forgeries import Forgery, attempt, case, crash, under, unproved
from tests.verify.forgeries.instances import DIAGONAL, HALF, MATCH

asked = partial(case, rationalizable=True)
INDIFFERENT, DICTATOR = asked((2, 1), [0, 1]), asked((2, 1), [0, 1], {0: MATCH})
CONSTANT = asked((2, 1), [0, 0])


def false_no(given, proof, says):
    """Without the guard, the verifier would refute an f that needs only unpaid reports."""

    def claim_holds():
        instance = build(given)
        direct = si.Mechanism.build(bids=instance.types, outcome=instance.choose)
        return has_bad_bids(instance, direct)

    return Forgery(attempt(given, proof), says, claim_holds)


def like(t, types=2):
    """The report's own type explains it."""
    return c.Motzkin(tuple(int(k == t) for k in range(types)), ())


LIE = c.Quiet(0, 0, 1, ((0, 0, 1),), like(1))
SETS = c.QuietSets((LIE,), 0, 1)


def lying(*conjecture):
    """Against a second agent with two types."""
    return c.QuietSets((replace(LIE, conjecture=conjecture),), 0, 2)


def with_spare(**changes):
    return replace(SETS, lies=(LIE, replace(LIE, **changes)))


ON_SETS = [
    false_no(DICTATOR, SETS, "a flag may eliminate the profile"),
    false_no(DICTATOR, replace(SETS, lies=()), "the state is never reported as that image"),
    false_no(CONSTANT, SETS, "state (0, 0) keeps its outcome"),
    unproved(
        under(INDIFFERENT, rationalizable=False, mixed=True),
        SETS,
        "the proof is about rationalizable bids, so it needs rationalizable=True",
    ),
    crash(INDIFFERENT, with_spare(agent=2), "agent 2 is out of range: there are 2", IndexError),
    unproved(INDIFFERENT, with_spare(type=-1), "type -1 is out of range: there are 2"),
    unproved(INDIFFERENT, with_spare(report=-1), "type -1 is out of range: there are 2"),
    unproved(INDIFFERENT, replace(SETS, image=-1), "state -1 is out of range: there are 2"),
    unproved(
        INDIFFERENT,
        with_spare(conjecture=((-1, 0, 1),)),
        "type vector -1 is out of range: there are 1",
    ),
    unproved(
        asked((2, 2), [0, 0, 1, 1]),
        lying((0, 1, HALF), (1, 0, HALF)),
        "the conjecture leaves the sets",
    ),
    unproved(
        INDIFFERENT,
        with_spare(conjecture=((0, 0, 2), (0, 0, -1))),
        "the conjecture leaves the sets",
    ),
    unproved(
        asked((2, 2), [0, 0, 1, 1], prior=[3, 1, 2, 5]),
        lying((0, 0, Fraction(2, 7)), (1, 1, Fraction(5, 7))),
        "the conjecture is not her belief",
    ),
    # On the support f is constant.
    unproved(
        asked((2, 2), [0, 1, 0, 0], prior=DIAGONAL, on_support=True),
        c.QuietSets(tuple(c.Quiet(i, 0, 1, ((0, 1, 1),), like(1)) for i in (0, 1)), 0, 1),
        "a state of probability 0 does not count",
    ),
]


def mixing(*strategy):
    """The first agent's mixtures. The second has one type."""
    reasons = tuple(tuple(like(s) for s, _ in mixture) for mixture in strategy)
    return c.QuietMixing((strategy, (((0, 1),),)), (reasons, ((like(0, 1),),)), 0, 1)


SURE = ((0, 1),), ((1, 1),)
SWAP = mixing(*SURE[::-1])
BY_MIXING = [
    false_no(DICTATOR, mixing(*SURE), "the state is never reported as that image"),
    crash(
        INDIFFERENT,
        mixing(*SURE[::-1], SURE[0]),
        "the strategies do not fit the instance",
        IndexError,
    ),
    Forgery(
        attempt(INDIFFERENT, mixing(SURE[1], ((2, 1),))),
        "report 2 is out of range: there are 2",
        backed_up_by="payments do not cancel",
    ),
    unproved(INDIFFERENT, mixing(((0, 1), (1, 0)), SURE[1]), "a strategy is not a distribution"),
    crash(
        INDIFFERENT,
        replace(SWAP, reasons=(((), ()), ((),))),
        "each report that is used needs one reason",
        ValueError,
    ),
    # The second agent would bet on the report that is now too frequent.
    Forgery(
        attempt(INDIFFERENT, mixing(SURE[1], SURE[1])),
        "the flag's payments do not cancel",
        backed_up_by="the payments do not cancel",
    ),
]

MERGED = c.OnCells(((0, 1), (0, 0)), SETS)
ON_CELLS = [
    crash(
        INDIFFERENT,
        c.OnCells(((0,), (0,)), SETS),
        "the cells do not fit the instance",
        IndexError,
    ),
    unproved(
        asked((2, 2), [0, 0, 1, 1], prior=[3, 1, 2, 5]),
        MERGED,
        "agent 1 of type 1 can be told from another type of her cell",
    ),
    unproved(
        case((2, 2), [0, 0, 1, 1], mixed=True),
        MERGED,
        "the proof is about rationalizable bids, so it needs rationalizable=True",
    ),
]

HONEST = [
    attempt(INDIFFERENT, SETS),
    attempt(under(INDIFFERENT, rationalizable=False, mixed=True), SWAP),
    attempt(asked((2, 2), [0, 0, 1, 1]), MERGED),
]
FORGERIES = ON_SETS + BY_MIXING + ON_CELLS
