"""Forged proofs by alarms: one hypothesis of Theorem K fails, or one number is out of line."""

from dataclasses import replace
from fractions import Fraction
from functools import partial

from tests.support import records as c
from tests.support.concepts import KNOWN, known_answer
from tests.verify.forgeries import Forgery, attempt, case, crash, false_claim, under, unproved
from tests.verify.forgeries.instances import HALF, MATCH
from tests.verify.forgeries.mechanisms import OTHER, Handed
from tests.verify.forgeries.mixed import DICTATOR, OWN_AGAINST_TWO, unpaid

TENTH = Fraction(1, 10)
# They leave room for any case here, so that a forgery breaks only the one that it changes.
NUMBERS = {
    "margin": TENTH**12,
    "tilt": TENTH**2,
    "decay": TENTH**4,
    "slot": TENTH**15,
    "levels": Fraction(10**18),
    "odds": TENTH**16,
    "stake": Fraction(10**19),
}


def buying(pools, *buyers):
    """Each buyer has two types, and would take her own outcome in place of the other's."""
    sizes = list(map(len, pools))
    pairs = [(i, t) for i in buyers for t in (0, 1)]
    options = tuple(
        c.Option(i, 1 - t, tuple((u, t) for u in range(sizes[1 - i])), 0) for i, t in pairs
    )
    steps = (c.Deviate(i, t, 1 - t, k) for k, (i, t) in enumerate(pairs))
    terms = c.AlarmTerms(pools, (pools,), unpaid(sizes), options, False, **NUMBERS)
    return c.Alarms(terms, (*steps, c.Close()))


APART, WHOLE = ((0, 1), (0, 1)), ((0, 0), (0, 0))
TABLE = buying(((0, 1), (0,)), 0)
FIRST, SECOND = TABLE.terms.options
# Each agent's report decides half the time.
SHARED = case(
    (2, 2), [0, [HALF] * 2, [HALF] * 2, 1], {0: OWN_AGAINST_TWO, 1: MATCH * 2}, mixed=True
)
BOTH = buying(APART, 0, 1)


def with_terms(proof=TABLE, **changes):
    return replace(proof, terms=replace(proof.terms, **changes))


BLOCKING = c.Blocking(((0, 0), (0,)), (), (c.Truthful(0), c.Close()))
BETTING = replace(with_terms(options=(), bets=True), steps=(), blocking=BLOCKING)
HONEST = [
    attempt(under(DICTATOR, rationalizable=True), TABLE),
    attempt(under(SHARED, rationalizable=True), with_terms(BOTH, parts=(((0, 1), (0, 0)), APART))),
    attempt(DICTATOR, BETTING),
]
dictated = partial(unproved, DICTATOR)


def for_equilibria_alone(number):
    """A true proof for a case that is a yes in mixed strategies, and a no for rationalizable."""
    return Forgery(
        attempt(
            KNOWN[number] | {"rationalizable": True}, known_answer(number, "mixed").certificate
        ),
        "a proof by cases is about equilibria, and says nothing about rationalizable bids",
        lambda: KNOWN[number]["rationalizable_verdict"],
    )


NO_ROOM = "alarms need lotteries, more bids than the types, and free payments off the path"
QUESTIONS = [
    unproved(under(DICTATOR, lotteries=False), TABLE, NO_ROOM),
    unproved(under(DICTATOR, direct=True), TABLE, NO_ROOM),
    unproved(under(DICTATOR, "balance-everywhere"), TABLE, NO_ROOM),
    for_equilibria_alone(10),
    for_equilibria_alone(94),
]

TWO = "alarms need two agents or more, and a test"
TILT = "the test's tilt must be positive, and leave its probabilities so"
WEIGHTS = "the decay must be positive and at most 1/2, and the slots at most 1/8"
ALONE = with_terms(pools=((0, 1),), parts=(((0, 1),),), payments=((0, 0),))
FORM = [
    crash(case((2,), [0, 1], {0: MATCH}, mixed=True), ALONE, TWO, TypeError),
    crash(DICTATOR, with_terms(parts=()), TWO, IndexError),
    Forgery(
        attempt(DICTATOR, with_terms(payments=((0, 0),))),
        "the payments do not fit the instance",
        backed_up_by="the payments do not fit",
    ),
    crash(
        DICTATOR,
        with_terms(parts=(((0, 1),), TABLE.terms.pools)),
        "the pools or parts do not fit the instance",
        ValueError,
    ),
    crash(
        DICTATOR,
        with_terms(pools=((0, 2), (0,))),
        "type 2 is out of range: there are 2",
        IndexError,
    ),
    Forgery(
        attempt(DICTATOR, with_terms(pools=((1, 0), (0,)))),
        "a pool or part is not named by one of its own types",
        backed_up_by="differ within a pool",
    ),
    dictated(
        with_terms(options=(FIRST, SECOND, replace(FIRST, agent=-1, report=0))),
        "agent -1 is out of range: there are 2",
    ),
    dictated(with_terms(tilt=Fraction(51, 100)), TILT),
    dictated(with_terms(decay=Fraction(51, 100)), WEIGHTS),
    dictated(with_terms(decay=0), WEIGHTS),
    dictated(with_terms(levels=NUMBERS["levels"] + HALF), "the levels are not a count"),
]

WITHIN_A_POOL = "the outcomes or the payments differ within a pool"
POOLED = buying(((0, 1), (0, 0)), 0)
HYPOTHESES = [
    # Nobody notices if the second agent's types swap.
    false_claim(
        case((2, 2), [0, 0, 1, 0], {0: OWN_AGAINST_TWO}, mixed=True), POOLED, WITHIN_A_POOL
    ),
    unproved(
        case((2, 2), [0, 0, 1, 1], {0: OWN_AGAINST_TWO}, mixed=True),
        with_terms(POOLED, payments=((0, 1, 0, 1), (0,) * 4)),
        WITHIN_A_POOL,
    ),
    dictated(
        with_terms(payments=((0, 1), (0, 0))),
        "a lie of agent 0 of type 0 loses less than the margin",
    ),
    unproved(
        SHARED, with_terms(BOTH, parts=(((0, 1), (0, 0)),)), "the test does not end at the pools"
    ),
    unproved(
        SHARED,
        with_terms(BOTH, parts=(APART, WHOLE, APART)),
        "a stage of the test joins types that were apart",
    ),
]

DELETIONS = [
    dictated(with_terms(bets=True), "deletions say nothing about options that several pools share"),
    dictated(
        with_terms(options=(replace(FIRST, premium=1 + TENTH), SECOND)),
        "an option tempts agent 0 of type 1 when the others are truthful",
    ),
    dictated(
        replace(TABLE, steps=(c.Deviate(0, 0, 1, 1), *TABLE.steps[1:])),
        "the option does not belong to the report",
    ),
    dictated(
        with_terms(options=(replace(FIRST, premium=TENTH**13 - 1), SECOND)),
        "the option may gain less than the margin",
    ),
    dictated(
        replace(TABLE, steps=TABLE.steps[1:]),
        "(0, 0) may be reported as (1, 0), with another outcome",
    ),
]

BY_OFFSETS = [
    dictated(
        with_terms(BETTING, bets=False), "a Blocking proof needs every bet, and pools of one type"
    ),
    dictated(
        replace(BETTING, blocking=replace(BLOCKING, refinements=-1)),
        "the number of refinements is negative",
    ),
    dictated(
        replace(BETTING, blocking=replace(BLOCKING, offsets=((0, HALF), (0,)))),
        "the mechanism's expected payments are not the proof's offsets",
    ),
    dictated(
        with_terms(BETTING, options=(replace(FIRST, premium=9),)),
        "the options are not the proof's flags, at their prices",
    ),
    unproved(
        case((2, 1), [0, 1], {0: MATCH}, [1, 10**6], mixed=True),
        BETTING,
        "a flag or a bet may gain less than the margin",
    ),
]

# The test loses d = κ here, and B is 3 and a trifle.
TERMS = [
    dictated(
        with_terms(parts=TABLE.terms.parts * 2, decay=Fraction(1, 3199)),
        "the later stages of the test may outweigh an earlier one",
    ),
    dictated(
        with_terms(margin=Fraction(1, 399)),
        "the margin must be positive, and no more than a lie loses in the test",
    ),
    dictated(with_terms(slot=NUMBERS["margin"] / 23), "the slots may outweigh the margin"),
    dictated(with_terms(levels=6 / NUMBERS["slot"] - 1), "the levels are too few"),
    dictated(with_terms(odds=NUMBERS["slot"] / 3), "a level's odds are too high"),
    dictated(with_terms(stake=3 / NUMBERS["odds"] - 1), "a level's stake is too small"),
]

HANDED = Handed(DICTATOR, TABLE)
MECHANISMS = [
    HANDED.with_rule(
        OTHER,
        terms=replace(TABLE.terms, levels=1e18),
    ),
    HANDED.with_rule(OTHER, terms=replace(TABLE.terms, stake=0)),
]

FORGERIES = QUESTIONS + FORM + HYPOTHESES + DELETIONS + BY_OFFSETS + TERMS + MECHANISMS
