"""Contests whose witness, or whose case's hypothesis, fails."""

from dataclasses import replace
from fractions import Fraction
from itertools import product

from strongimpl.mechanisms.contests import Contesting
from strongimpl.model.limits import Clock
from strongimpl.verify.contests import check_playable
from tests.support import records as c
from tests.support.cases import build
from tests.verify.forgeries import Forgery, attempt, calling, case, crash, under, unproved
from tests.verify.forgeries.mechanisms import OTHER, Handed

HALF, CLOSE = Fraction(1, 2), c.Close()
STATES = list(product(range(2), repeat=3))
SIDES = {i: [[1 - state[i], state[i]] for state in STATES] for i in range(3)}
# Three voters who are ignored. Each may raise a flag that changes nothing.
IGNORED = case([2, 2, 2], [0] * 8, SIDES, constraints=["unpaid-everywhere"])
ROOMY = under(IGNORED, "within-1-everywhere")
IDLE = c.TableFlag((0,) * 4, (0,) * 4)
UNPAID = ((0,) * 8,) * 3
DISPUTE, PRIZE = c.Dispute(((1, 5), (1, 3), (2, 3))), c.Prize((0, 1), (-1, 0), (0, 1))
# The first of two agents prefers the first outcome to the coin that is tossed.
COIN = case([1, 1], [[HALF, HALF]], {0: [[1, 0]]}, constraints=["unpaid-everywhere"])
OPTIONS = c.Options(((1,), ()), HALF)


def contest(terms=DISPUTE, steps=(), twins=(), flags=((IDLE,),) * 3):
    return c.Contest(c.Elimination(UNPAID, flags, (*steps, CLOSE)), terms, twins)


def flagging(*paid):
    return ((replace(IDLE, payments=paid),), (), ())


def prize(**changes):
    return contest(replace(PRIZE, **changes))


def options(**changes):
    flags = (c.TableFlag((1,), (0,)),), ()
    return c.Contest(c.Elimination(((0,), (0,)), flags, (CLOSE,)), replace(OPTIONS, **changes))


IN_ORDER = c.Assume(0, 0, 1), c.InOrder(1, 0, 0), CLOSE
HONEST = [
    attempt(IGNORED, contest()),
    attempt(under(IGNORED, "unpaid-everywhere", "balance-everywhere"), contest()),
    attempt(IGNORED, contest(steps=IN_ORDER, twins=(0, 1, 2))),
    attempt(ROOMY, prize()),
    attempt(ROOMY, contest(PRIZE, flags=flagging(-1, 1, 0, 0))),
    attempt(COIN, options()),
]

BALANCED = under(IGNORED, "within-1-everywhere", "balance-everywhere")
UNLIKELY = case([2, 2, 2], [0] * 8, SIDES, [1, 0, 1, 1, 1, 1, 1, 1])
WON = {**COIN, "choice": [0], "lotteries": True}
UNEQUAL = case([1, 2], [0, 0], constraints=["within-1-everywhere"])
UNEQUAL_TWINS = c.Contest(c.Elimination(((0, 0),) * 2, ((), ()), (CLOSE,)), PRIZE, (0, 1))
RULE = Contesting.of(build(IGNORED), contest())
FIXED = "the owner of a flag must have a fixed payment"
NO_STATE = "the dispute of agent 0 of type 0 is in no likely state of hers"

FORGERIES = [
    unproved(
        {**IGNORED, "direct": True},
        contest(flags=((),) * 3),
        "a contest has more bids than the types",
    ),
    unproved(IGNORED, contest(flags=flagging(-1, 0, 0, 0)), "a flag's payment breaks the bounds"),
    unproved(ROOMY, contest(flags=flagging(2, -1, -1, 0)), "a flag's payment breaks the bounds"),
    unproved(BALANCED, contest(flags=flagging(-1, 0, 0, 0)), FIXED),
    unproved(under(COIN, "within-1-everywhere"), options(), FIXED),
    unproved(under(COIN, "no-subsidy-everywhere"), options(), FIXED),
    unproved(
        {**WON, "lotteries": False}, options(), "options draw lots, which needs lotteries=True"
    ),
    unproved(ROOMY, prize(agents=(0, -3)), "agent -3 is out of range: there are 3"),
    unproved(ROOMY, prize(agents=(1, 1)), "a prize needs two agents"),
    unproved(ROOMY, prize(winning=(0,)), "the prize's payments do not fit the instance"),
    unproved(
        IGNORED, contest(c.Dispute(((1,), (1, 3), (2, 3)))), "the disputes do not fit the instance"
    ),
    unproved(COIN, options(worse=((1, 1), ())), "the worse outcomes do not fit the instance"),
    # A rule that a file holds has passed no other check.
    *(
        Forgery(calling(check_playable, replace(RULE, **changes), Clock()), says)
        for changes, says in [
            ({"payments": UNPAID[1:]}, "the contest's payments do not fit the instance"),
            ({"flags": RULE.flags[1:]}, "the flags do not fit the instance"),
        ]
    ),
    unproved(COIN, options(tilt=0), "the tilt must be a positive probability"),
    unproved(WON, options(worse=((0,), ()), tilt=2), "the tilt must be a positive probability"),
    unproved(
        WON,
        options(worse=((((0, 1), (1, 1)),), ())),
        "a lottery's probabilities must sum to 1",
    ),
    unproved(BALANCED, contest(PRIZE, flags=((),) * 3), "a prize may break the budget"),
    unproved(ROOMY, prize(winning=(0, 0)), "winning must pay more than losing"),
    unproved(ROOMY, prize(winning=(0, 2)), "a prize breaks the bounds"),
    unproved(ROOMY, prize(losing=(-2, 0)), "a prize breaks the bounds"),
    unproved(IGNORED, contest(c.Dispute(((5, 5), (1, 3), (2, 3)))), NO_STATE),
    unproved(UNLIKELY, contest(c.Dispute(((1, 5), (4, 3), (2, 3)))), NO_STATE),
    unproved(
        IGNORED,
        contest(c.Dispute(((1, 4), (1, 3), (2, 3)))),
        "in the dispute of agent 0 of type 1, one outcome may content all",
    ),
    unproved(
        {**COIN, "values": [[[0, 0]]] * 2},
        options(),
        "agent 0 of type 0 is indifferent among outcomes",
    ),
    unproved(COIN, options(tilt=Fraction(2, 3)), "an option tempts agent 0 of type 0"),
    crash(IGNORED, contest(twins=(0, 3)), "agent 3 is out of range: there are 3", IndexError),
    crash(UNEQUAL, UNEQUAL_TWINS, "the twins differ in their number of types", KeyError),
    unproved(IGNORED, contest(twins=(0, 1, 0)), "a twin is listed twice"),
    unproved(
        IGNORED, contest(twins=(0, 1), flags=flagging(0, 0, 0, 0)), "the twins cannot change places"
    ),
    unproved(IGNORED, contest(steps=[c.Deviate(0, 0, 1, 2)]), "the deviation may not pay"),
    unproved(
        IGNORED,
        contest(steps=[c.InOrder(1, 0, -1)], twins=(0, 1)),
        "type -1 is out of range: there are 2",
    ),
    unproved(IGNORED, contest(steps=IN_ORDER, twins=(1, 0)), "the report may be in order"),
    Handed(ROOMY, prize()).with_rule(OTHER, terms=replace(PRIZE, winning=PRIZE.losing)),
]
