"""Forged `OffsetRefutation` and `PaymentRefutation` proofs."""

from dataclasses import replace
from fractions import Fraction

from strongimpl.proofs.cases import Case
from strongimpl.proofs.offsets import Average, Cycle, Deception, OffsetRefutation, Split
from strongimpl.proofs.payments import DirectSurvivor, NoGain, PaymentRefutation, Survivor
from strongimpl.proofs.rows import Cut, Farkas, Fix, Motzkin, Multiplier, Tempting
from tests.verify.forgeries import Forgery, attempt, case, crash, false_claim, under, unproved
from tests.verify.forgeries.instances import (
    BURDEN,
    COVERING,
    DIAGONAL,
    EXPERT,
    HALF,
    HALF_WILLING,
    INDIFFERENT,
    OFF_SUPPORT,
    SWAP,
    TILTED,
    UNWILLING,
    WILLING,
)


def over_offsets(*nodes):
    return OffsetRefutation(nodes)


def over_payments(*nodes):
    return PaymentRefutation(nodes)


def row(kind, *index, weight=1):
    return Multiplier(kind, index, weight)


def at(report):
    """The tree that puts all the weight on the report itself."""
    return (Average((1,), ((report,),)),)


def deception(*reports, state=0):
    return Deception(reports, state, tuple(tuple(map(at, own)) for own in reports))


def lying(*tree):
    """One agent always reports type 1. The tree is the argument for type 0."""
    return over_offsets(Deception(((1, 1),), 0, ((tree, at(1)),)))


def swapping(*tree):
    """The expert swaps her reports. The tree is the argument for the client."""
    return over_offsets(replace(SWAPPED, unblocked=(SWAPPED.unblocked[0], (tree,))))


def survivor(*reports, state=0):
    """Each type's argument puts all the weight on her report."""
    trees = tuple(
        tuple((Motzkin(tuple(int(k == s) for k in range(len(own))), ()),) for s in own)
        for own in reports
    )
    return Survivor(reports, state, trees)


def surviving_swap(*tree):
    """The expert swaps her reports. The tree is the argument for the client."""
    swap = survivor((1, 0), (0,))
    return over_payments(replace(swap, unblocked=(swap.unblocked[0], (tree,))))


def direct_lie(*arguments):
    """One agent always reports type 1. The arguments are those for type 0."""
    honest = (NoGain(0, (row("incentive", 0, 1, 0),)),)
    return over_payments(DirectSurvivor(((1, 1),), 0, ((arguments, honest),)))


def clash(*spare):
    return Farkas((row("incentive", 0, 0, 1), row("incentive", 0, 1, 0), *spare))


SWAPPED, CYCLE = deception((1, 0), (0,)), Cycle(0, (0, 1))
NO_GAIN = NoGain(0, (row("incentive", 0, 1, 0),))
DIRECT_SWAP = DirectSurvivor(
    ((1, 0), (0,)), 0, (((NO_GAIN,), (NoGain(1, (row("incentive", 0, 0, 1),)),)), ((),))
)
THIRD = Fraction(1, 3)
TILT_ROWS = (row("low", 1, 0, weight=THIRD), row("high", 1, 1, weight=THIRD))
CLIENT_UNPAID = tuple(row("high", 1, state, weight=HALF) for state in (0, 1))
CLIENT_UNFINED = tuple(row("low", 1, state, weight=HALF) for state in (0, 1))
PAID_NOTHING = Cut(7, ((2, HALF), (3, HALF)), 0)  # what the client expects to be paid

# States 1 and 2 are open. Each agent's outside option is 2, so without money this is a no.
OPEN = case(
    (2, 2), [0, 0, 0, 1], prior=DIAGONAL, constraints=["unpaid-everywhere"], on_support=True
)
HOPELESS = under(OPEN, "unpaid-everywhere", "outside-2")
TOO_LITTLE = Farkas((row("participation", 0, 0), row("high", 0, 0)))


def chance_below(constant, outcome=0, coefficient=-1):
    """A cut on the chance of an outcome at state 1."""
    return Cut(0, ((8 + 2 + outcome, coefficient),), constant)


def unpaid_survivor(state=0):
    """Agent 1 always reports type 1, so state 0 goes to the open state 1. No flag can pay."""
    reports = ((0, 1), (1, 1))
    faced = {(0, 0): 1, (0, 1): 3, (1, 0): 1, (1, 1): 3}
    trees = tuple(
        tuple((Motzkin((0, 0), (row("low", i, faced[i, t]),)),) for t in (0, 1)) for i in (0, 1)
    )
    return Survivor(reports, state, trees)


def bad_above(cut):
    return over_payments(cut, unpaid_survivor(), TOO_LITTLE)


HONEST = [
    attempt({**COVERING, "choice": [0] * 5 + [1]}, over_offsets(deception((2, 2, 2), (1, 1)))),
    attempt(
        under(BURDEN, "participation", "no-deficit"),
        over_payments(Farkas((row("participation", 0, 0), row("no-deficit", 0)))),
    ),
    # Nothing lies on the first side of the cut 0 > 0.
    attempt(
        SWAP,
        over_payments(
            Cut(0, (), 0),
            *surviving_swap(Tempting((0,), (row("cut", 0),))).nodes,
            survivor((1, 0), (0,)),
        ),
    ),
    attempt(UNWILLING, over_offsets(CYCLE)),
    attempt(UNWILLING, over_payments(clash())),
    attempt(under(SWAP, "balance", direct=True), over_offsets(SWAPPED)),
    attempt(under(SWAP, mixed=True), over_offsets(SWAPPED)),
    attempt(SWAP, swapping(Case(0, (1, 0)), *at(0), *at(0))),
    attempt(SWAP, surviving_swap(Motzkin((1,), ()))),
    # Above the split, c(0) > c(1), which the incentives forbid.
    attempt(INDIFFERENT, over_offsets(Split(0, 0, 1, 0), CYCLE, deception((1, 1)))),
    attempt(under(EXPERT, direct=True), over_payments(DIRECT_SWAP)),
    attempt(under(INDIFFERENT, direct=True), direct_lie(NO_GAIN)),
    attempt(
        under(TILTED, "unpaid-everywhere"),
        surviving_swap(
            Motzkin(
                (0,),
                (
                    row("low", 1, 1, weight=THIRD),
                    row("low", 1, 0, weight=2 * THIRD),
                ),
            )
        ),
    ),
    attempt(
        under(SWAP, "unpaid-everywhere"),
        over_payments(
            PAID_NOTHING,
            Farkas((row("cut", 7), *CLIENT_UNPAID)),
            *surviving_swap(Motzkin((0,), CLIENT_UNFINED)).nodes,
        ),
    ),
    attempt(HOPELESS, bad_above(chance_below(1))),
    attempt(HOPELESS, bad_above(chance_below(0, outcome=1))),
    # Below the second Fix no outcome is left, so even an empty leaf holds.
    attempt(HOPELESS, over_payments(Fix(1, 0), TOO_LITTLE, Fix(1, 1), TOO_LITTLE, Farkas(()))),
    attempt(HOPELESS, over_payments(Fix(1, 0), Fix(1, 1), Farkas(()), TOO_LITTLE, TOO_LITTLE)),
    # With outcome 0 fixed at state 1, its chance cannot be below 1.
    attempt(
        HOPELESS,
        over_payments(Fix(1, 0), chance_below(1), Farkas((row("cut", 0),)), *[TOO_LITTLE] * 2),
    ),
]

SURE = "cases over sure outcomes say nothing about lotteries"
TWO_CASES = swapping(Case(0, (0, 1)), *at(0), *at(0))

TREES_AND_PROFILES = [
    unproved(
        under(OFF_SUPPORT, on_support=True),
        over_payments(survivor((1, 0), (1, 0), state=1)),
        "state (0, 1) has probability 0",
    ),
    false_claim(WILLING, over_offsets(), "the branches do not cover every case"),
    crash(UNWILLING, over_offsets(CYCLE, CYCLE), "nodes follow the end of a tree", IndexError),
    false_claim(WILLING, over_offsets(deception((0, 1))), "state (0) keeps its outcome"),
    false_claim(WILLING, over_payments(survivor((0, 1))), "state (0) keeps its outcome"),
    false_claim(
        under(OFF_SUPPORT, on_support=True),
        over_offsets(deception((0, 0), (0, 0), state=1)),
        "state (0, 1) has probability 0",
    ),
    false_claim(
        WILLING,
        over_offsets(Deception(((1, 1),), 0, ((),))),
        "the types' arguments do not fit the instance",
    ),
    false_claim(
        EXPERT,
        swapping(Case(0, (0,)), Case(1, (1,)), *at(0)),
        "agent 1 of type 0: a case leaves out an outcome",
    ),
    unproved(under(SWAP, lotteries=True), TWO_CASES, SURE),
    unproved(under(SWAP, mixed=True, lotteries=False), TWO_CASES, SURE),
    unproved(
        SWAP,
        swapping(Case(2, (0, 1)), *at(0), *at(0)),
        "type vector 2 is out of range: there are 2",
    ),
    unproved(
        SWAP, over_offsets(replace(SWAPPED, state=-1)), "state -1 is out of range: there are 2"
    ),
    unproved(
        INDIFFERENT,
        over_offsets(replace(deception((1, 1)), reports=((1, 1, 1),))),
        "the reports do not fit the instance",
    ),
    unproved(
        INDIFFERENT,
        over_payments(replace(survivor((1, 1)), reports=((1, -1),))),
        "report -1 is out of range: there are 2",
    ),
]

TWO_BELIEFS = "offsets compare only between types that hold the same belief"
# A yes, as no two types hold the same belief and the prior has no symmetry.
CORRELATED = case((2, 2), [0, 0, 1, 1], {0: [[0, 1], [0, 1], [1, 0], [1, 0]]}, [1, 2, 3, 4])

OFFSETS = [
    # The cycle is negative on the first side of the split alone.
    false_claim(
        WILLING, over_offsets(Split(0, 0, 1, 1), CYCLE, CYCLE), "the cycle is not negative"
    ),
    false_claim(WILLING, over_offsets(CYCLE), "the cycle is not negative"),
    unproved(INDIFFERENT, over_offsets(CYCLE), "the cycle is not negative"),
    false_claim(CORRELATED, over_offsets(CYCLE), TWO_BELIEFS),
    unproved(
        OFF_SUPPORT,
        over_offsets(Split(0, 0, 1, 0), *[deception((0, 0), (0, 0), state=1)] * 2),
        TWO_BELIEFS,
    ),
    unproved(UNWILLING, over_offsets(Cycle(-1, (0, 1))), "agent -1 is out of range: there are 1"),
    unproved(UNWILLING, over_offsets(Cycle(0, (0, -1))), "type -1 is out of range: there are 2"),
    false_claim(
        TILTED, over_offsets(SWAPPED), "agent 1 of type 0: the flag's payments do not cancel"
    ),
    false_claim(WILLING, lying(*at(1)), "agent 0 of type 0: a flag may block the deception"),
    false_claim(
        WILLING, lying(Average((-2, 3), ((1, 0, 1, 0), (1,)))), "the weights must be positive"
    ),
    unproved(INDIFFERENT, lying(Average((0, 1), ((1,), (1,)))), "the weights must be positive"),
    false_claim(HALF_WILLING, lying(*at(0)), "a path does not start at the report"),
    false_claim(HALF_WILLING, lying(Average((), ())), "the flag's payments do not cancel"),
    Forgery(
        attempt(INDIFFERENT, lying(Average((1, 1), ((1,),)))),
        "each weight needs one path",
        backed_up_by="payments do not cancel",
    ),
    crash(
        INDIFFERENT, lying(Average((1,), ((1,), (1,)))), "each weight needs one path", IndexError
    ),
]

ROWS = [
    false_claim(
        WILLING,
        over_payments(Farkas(tuple(replace(m, weight=-1) for m in clash().multipliers))),
        "an inequality has a negative weight",
    ),
    crash(
        under(BURDEN, "participation"),
        over_payments(Farkas((row("participation", 0, 0),))),
        "the payments do not cancel",
        KeyError,
    ),
    false_claim(WILLING, over_payments(clash()), "the rows do not clash"),
    false_claim(WILLING, over_payments(Farkas(())), "the rows do not clash"),
    # Neither a strict cut without weight nor a weak cut makes a sum of 0 a clash.
    *(
        unproved(UNWILLING, over_payments(Cut(0, (), 0), *leaves), "the rows do not clash")
        for leaves in [
            (Farkas((row("cut", 0, weight=0),)), clash()),
            (clash(), Farkas((row("cut", 0),))),
        ]
    ),
    unproved(
        under(OPEN, "unpaid", "outside-2"),
        over_payments(Farkas((*TOO_LITTLE.multipliers, row("low", 0, 1)))),
        "the row 'low' (0, 1) is not among those asked",
    ),
    *(
        unproved(under(UNWILLING, "balance"), over_payments(clash(spare)), says)
        for spare, says in [
            (row("cut", 0), "the row 'cut' (0,) is not among those asked"),
            (row("cut"), "the row 'cut' () is not among those asked"),
            (row("balance"), "the row 'balance' () is not among those asked"),
            (row("luck", 0), "the row 'luck' (0,) is not among those asked"),
            (row("incentive", -1, 0, 0), "agent -1 is out of range: there are 1"),
            (row("balance", -1, weight=0), "state -1 is out of range: there are 2"),
        ]
    ),
]

KEPT = "state (0, 0) may keep its outcome"

PAYMENTS = [
    # A leaf with no outcome left excuses no other leaf.
    unproved(
        HOPELESS,
        over_payments(Fix(1, 0), Fix(1, 1), Farkas(()), Farkas(()), TOO_LITTLE),
        "the rows do not clash",
    ),
    *(
        unproved(
            under(UNWILLING, "participation", "ex-post-incentives"),
            over_payments(clash(row(*spare, weight=0))),
            "type -1 is out of range: there are 2",
        )
        for spare in [
            ("incentive", 0, -1, 0),
            ("incentive", 0, 0, -1),
            ("ex-post-incentive", 0, 0, -1),
            ("participation", 0, -1),
        ]
    ),
    *(
        unproved(
            HOPELESS,
            over_payments(Cut(0, ((variable, 1),), 0), TOO_LITTLE, TOO_LITTLE),
            f"{variable} is not a variable",
        )
        for variable in (-1, 8, 9, 14, 16)
    ),
    *(
        unproved(asked, over_payments(fix, TOO_LITTLE, TOO_LITTLE), says)
        for asked, fix, says in [
            ({**HOPELESS, "lotteries": True}, Fix(1, 0), SURE),
            (HOPELESS, Fix(1, 2), "outcome 2 is out of range: there are 2"),
        ]
    ),
    unproved(HOPELESS, over_payments(Fix(0, 0), TOO_LITTLE, TOO_LITTLE), "state 0 is not open"),
    false_claim({**OPEN, "choice": [0, 1, 0, 0]}, over_payments(unpaid_survivor()), KEPT),
    unproved(HOPELESS, bad_above(chance_below(1 + HALF)), KEPT),
    unproved(HOPELESS, bad_above(chance_below(HALF, outcome=1)), KEPT),
    unproved(HOPELESS, bad_above(chance_below(1, coefficient=1)), KEPT),
    unproved(HOPELESS, over_payments(chance_below(1), TOO_LITTLE, unpaid_survivor()), KEPT),
    false_claim(
        EXPERT, over_payments(DIRECT_SWAP), "the proof leaves out flags, which needs direct=True"
    ),
    false_claim(under(WILLING, direct=True), direct_lie(), "each other report needs one argument"),
    false_claim(
        under(WILLING, direct=True), direct_lie(NO_GAIN), "another report may beat the profile"
    ),
    false_claim(EXPERT, surviving_swap(Motzkin((1,), ())), "a flag may eliminate the profile"),
    false_claim(EXPERT, surviving_swap(Tempting((0,), ())), "a flag may tempt no truthful type"),
    false_claim(
        under(TILTED, "unpaid"),
        surviving_swap(Motzkin((1,), TILT_ROWS)),
        "the flag's payments do not cancel",
    ),
    unproved(SWAP, surviving_swap(Motzkin((1, 0), ())), "each type needs one weight"),
    unproved(
        under(SWAP, "unpaid-everywhere"),
        surviving_swap(Motzkin((-1,), CLIENT_UNFINED * 2)),
        "the weights must not be negative",
    ),
]

FORGERIES = TREES_AND_PROFILES + OFFSETS + ROWS + PAYMENTS
