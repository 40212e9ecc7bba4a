"""Forged tables of deletions, and forged cases on the bids that are played."""

from dataclasses import replace

import strongimpl as si
from tests.support import records as c
from tests.verify.forgeries import attempt, crash, under, unproved
from tests.verify.forgeries.mechanisms import OTHER, Handed
from tests.verify.forgeries.mixed import (
    DICTATOR,
    INDIFFERENT,
    OWN,
    TIPPING,
    guaranteed,
    mixed,
    unpaid,
    unsafe,
)

CLOSE = c.Close()


def beaten(agent, t, bid, other, weight=1):
    return c.Dominated(agent, t, bid, ((other, weight),))


def deleting(*steps, **more):
    return c.Deletions(unpaid((2, 1)), steps, **more)


LIES = beaten(0, 0, 1, 0), beaten(0, 1, 0, 1)
TABLE = deleting(*LIES, CLOSE)
# If the first type lied, she would do better by the truth.
BY_CASES = deleting(c.Plays(0, 0, 1), c.Outweighed(0, ((0, 1, 0, 1),)), CLOSE, LIES[1], CLOSE)
FLAGS = (c.TableFlag((0,), (-5,)),), ()
FLAGGED = deleting(
    beaten(1, 0, 1, 0), beaten(0, 0, 2, 0), beaten(0, 1, 2, 1), *TABLE.steps, flags=FLAGS, fine=9
)
HONEST = [
    attempt(under(DICTATOR, "unpaid-everywhere", rationalizable=True, direct=True), TABLE),
    attempt(under(DICTATOR, rationalizable=True), FLAGGED),
    attempt(DICTATOR, BY_CASES),
]

# The second type is indifferent, so she may lie.
LUKEWARM = mixed((2, 1), [0, 1], {0: [[1, 0], [0, 0]]})

MECHANISMS = [
    unproved(
        under(DICTATOR, rationalizable=True),
        BY_CASES,
        "a proof by cases is about equilibria, and says nothing about rationalizable bids",
    ),
    unproved(
        under(DICTATOR, "balance-everywhere"),
        FLAGGED,
        "counterflags need a watcher, and free payments off the path",
    ),
    unproved(
        mixed((2, 1), [0, 0]),
        deleting(CLOSE, flags=FLAGS, fine=-1),
        "a counterflag tempts agent 1 of type 0",
    ),
    Handed(DICTATOR, TABLE).forged(
        si.Mechanism.build(bids={0: [0, 1], 1: [0]}, outcome=lambda _: 0),
        OTHER,
        is_bad=True,
    ),
]

TABLES = [
    unproved(DICTATOR, deleting(*LIES, CLOSE, CLOSE), "steps follow the end of the proof"),
    unsafe(INDIFFERENT, deleting(), "the proof ends with a case still open"),
    unsafe(
        LUKEWARM,
        deleting(LIES[0], CLOSE),
        "in state (1, 0) the bids (0, 0) are left, and change the result",
    ),
    guaranteed(
        mixed((2, 1), [0, 0]),
        c.Deletions(TIPPING, (CLOSE,)),
        "in state (0, 0) the bids (1, 0) are left, and change the result",
        "revenue",
    ),
    unproved(
        DICTATOR,
        deleting(beaten(-2, 0, 1, 0), LIES[1], CLOSE),
        "agent -2 is out of range: there are 2",
    ),
    unproved(
        DICTATOR,
        deleting(LIES[0], beaten(0, -1, 0, 1), CLOSE),
        "type -1 is out of range: there are 2",
    ),
    unproved(
        DICTATOR,
        deleting(LIES[0], beaten(0, 1, 0, -1), CLOSE),
        "bid -1 is out of range: there are 2",
    ),
    unsafe(
        LUKEWARM,
        deleting(LIES[0], beaten(0, 0, 0, 1, -1), CLOSE),
        "a mixture's weights must be positive",
    ),
    unsafe(LUKEWARM, TABLE, "the mixture may not pay"),
]

UNPLAYED = "the bid need not be played"


def ruling_out_the_truth(weight):
    """The first type is left with no bid at all."""
    staying = c.Outweighed(0, ((0, 0, 1, weight),))
    return deleting(c.Plays(0, 0, 0), staying, CLOSE, LIES[0], CLOSE)


CASES = [
    unproved(
        mixed((2, 1, 1), [0, 1], {0: OWN}),
        replace(TABLE, payments=unpaid((2, 1, 1)), steps=(c.Outweighed(0, ()), *TABLE.steps)),
        "only with two agents are the gains linear in the other's play",
    ),
    crash(
        DICTATOR,
        deleting(c.Outweighed(-1, ())),
        "agent -1 is out of range: there are 2",
        IndexError,
    ),
    unsafe(LUKEWARM, deleting(*BY_CASES.steps[1:3]), UNPLAYED),
    unsafe(LUKEWARM, ruling_out_the_truth(-1), UNPLAYED),
    unsafe(LUKEWARM, ruling_out_the_truth(1), "the weighted gains may be positive"),
]

FORGERIES = MECHANISMS + TABLES + CASES
