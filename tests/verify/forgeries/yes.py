"""Forged `Elimination` and `Blocking` proofs."""

from dataclasses import replace

from strongimpl.proofs.cases import (
    Assume,
    Block,
    Close,
    Crowd,
    Deviate,
    Pigeonhole,
    Truthful,
    Watch,
)
from strongimpl.proofs.flags import Elimination, TableFlag
from strongimpl.proofs.offsets import Blocking, BlockingFlag
from tests.verify.forgeries import Forgery, attempt, case, crash, false_claim, under, unproved
from tests.verify.forgeries.instances import (
    BURDEN,
    COIN,
    CONSTANT,
    COVERING,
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

END = Close()


def paying(*payments, steps=(END,)):
    """An `Elimination` with no flags."""
    return Elimination(payments, ((),) * len(payments), steps)


def with_client_flags(*flags, steps):
    return Elimination(((0, 0), (0, 0)), ((), flags), steps)


def blocking(base, *steps, flags=(), **others):
    """A `Blocking` at zero offsets, which closes after its steps."""
    return Blocking(tuple((0,) * k for k in base["sizes"]), flags, (*steps, END), **others)


def against_each_lie(step):
    return (Assume(0, 0, 1), step, END, Assume(0, 1, 0), step, END)


TRUTH_PAYS = paying((0, 0), steps=(Deviate(0, 0, 1, 0), Deviate(0, 1, 0, 1), END))
REVERSING = TableFlag((1, 0), (1, 1))
FLAGGED = with_client_flags(REVERSING, steps=(*against_each_lie(Deviate(1, 0, 0, 1)), END))
REVERSAL = BlockingFlag(1, 0, ((0, 1), (1, 0)))
BLOCKED = blocking(EXPERT, *against_each_lie(Block(0, 0, 0)), flags=(REVERSAL,))
UNPAID = paying((0,) * 4, (0,) * 4)
ON_SUPPORT = under(OFF_SUPPORT, on_support=True)
SCORED = Blocking(((1, 1),) * 2, (), (END,), 0, ((1, 0, 0, 1),) * 2)


def with_spare_flag(outcomes, payments=(-9, -9)):
    return replace(FLAGGED, flags=((), (REVERSING, TableFlag(outcomes, payments))))


def with_spare_blocking_flag(*fields):
    return replace(BLOCKED, flags=(REVERSAL, BlockingFlag(*fields)))


def fined_off_the_support(t, state):
    """A fine at state (0, 1) keeps the state (t, t) from being reported as it."""
    return Watch((state,)), Assume(1, t, 1), Deviate(0, t, 0, 1), END, END


FINES = (*fined_off_the_support(0, 0), *fined_off_the_support(1, 3), END)

HONEST = [
    attempt(ON_SUPPORT, paying((0, -1, 0, 0), (0,) * 4, steps=FINES)),
    attempt(under(WILLING, "unpaid-everywhere", direct=True), TRUTH_PAYS),
    attempt(under(WILLING, direct=True), blocking(WILLING)),
    attempt(HALF_WILLING, Blocking(((HALF, 0),), (), (END,), 0, ((HALF, 0),))),
    attempt(under(EXPERT, "balance-everywhere", "no-deficit-everywhere"), FLAGGED),
    attempt(under(EXPERT, lotteries=True), with_spare_flag((COIN, 0))),
    attempt(under(EXPERT, lotteries=True), with_spare_blocking_flag(1, 0, ((0, COIN),))),
    attempt(EXPERT, BLOCKED),
    attempt(
        EXPERT, blocking(EXPERT, flags=tuple(BlockingFlag(1, 0, (c,)) for c in REVERSAL.changes))
    ),
    attempt(under(EXPERT, "unpaid"), replace(BLOCKED, payments=((0, 0), (0, 0)))),
    attempt(TILTED, blocking(TILTED)),
    attempt(under(CONSTANT, "within-1"), replace(SCORED, flags=(BlockingFlag(0, 0, ()),))),
    attempt(ON_SUPPORT, blocking(ON_SUPPORT)),
    attempt(under(ON_SUPPORT, direct=True), replace(UNPAID, choices=((1, 0),))),
]

THE_DIRECT_MECHANISM = [
    false_claim(
        case((2,), [1, 1], {0: [[0, 1], [0, -1]]}, constraints=["status-quo", "balance-ex-ante"]),
        paying((-1, 1)),
        "when the others are truthful, agent 0 of type 0 gains by bidding 1",
    ),
    *(
        false_claim(under(BURDEN, "participation", constraint), paying((1,)), says)
        for constraint, says in [
            ("balance", "the budget is not balanced in state (0)"),
            ("no-deficit", "there is a deficit in state (0)"),
            ("balance-ex-ante", "the budget is not balanced in expectation"),
            ("no-deficit-ex-ante", "there is a deficit in expectation"),
            ("no-subsidy", "the payment to agent 0 in state (0) is too high"),
        ]
    ),
    false_claim(
        under(
            case((1, 1, 1), [0], {0: [[2, 0]], 1: [[-1, 0]], 2: [[-1, 0]]}),
            *("participation", "balance", "within-1"),
        ),
        paying((-2,), (1,), (1,)),
        "the payment to agent 0 in state (0, 0, 0) is too low",
    ),
    false_claim(
        under(BURDEN, "participation", "unpaid"),
        paying((0,)),
        "participation fails for agent 0 of type 0",
    ),
    false_claim(
        under(BURDEN, "participation-ex-post", "unpaid"),
        paying((0,)),
        "ex post participation fails for agent 0 in state (0)",
    ),
    unproved(
        under(case((2, 2), [0] * 4), "ex-post-incentives"),
        paying((0, 1, 1, 0), (0,) * 4),
        "in state (0, 0), agent 0 gains ex post by bidding 1",
    ),
    unproved(BURDEN, paying((0, 0)), "the payments do not fit the instance"),
]

NO_DIRECT = "the proof needs flags, which a direct mechanism does not have"
NO_FINES = "the proof needs flags, whose fines may break the bounds that hold everywhere"
RANDOM = "the mechanism randomises, which needs lotteries=True"

FLAGS = [
    false_claim(under(EXPERT, direct=True), FLAGGED, NO_DIRECT),
    false_claim(under(EXPERT, "unpaid-everywhere"), FLAGGED, NO_FINES),
    false_claim(
        SWAP,
        with_client_flags(REVERSING, steps=(Deviate(1, 0, 0, 1), END)),
        "when the others are truthful, agent 1 of type 0 gains by bidding her flag 1",
    ),
    unproved(WILLING, replace(TRUTH_PAYS, flags=((), ())), "the flags do not fit the instance"),
    unproved(EXPERT, with_spare_flag((0, 0, 0)), "a flag's rows do not fit the instance"),
    unproved(EXPERT, with_spare_flag((0, -1)), "outcome -1 is out of range: there are 2"),
    unproved(EXPERT, with_spare_flag((COIN, 0)), RANDOM),
    unproved(
        under(EXPERT, lotteries=True),
        with_spare_flag((((0, HALF), (2, HALF)), 0)),
        "a lottery's outcome 2 is out of range: there are 2",
    ),
    unproved(
        under(EXPERT, lotteries=True),
        with_spare_flag((((0, 1), (1, 1)), 0)),
        "a lottery's probabilities must sum to 1",
    ),
    unproved(
        under(EXPERT, lotteries=True),
        with_spare_flag((((0, HALF), (0, HALF)), 0)),
        "a lottery's outcomes must ascend",
    ),
]

COMPLETIONS = [
    false_claim(
        OFF_SUPPORT,
        replace(UNPAID, choices=((1, 0),)),
        "the proof changes f, which needs on_support=True",
    ),
    false_claim(
        under(SWAP, on_support=True),
        replace(paying((0, 0), (0, 0)), choices=((1, 0),)),
        "the proof changes f on the support of the prior",
    ),
    unproved(
        ON_SUPPORT, replace(UNPAID, choices=((1, 1), (1, 0))), "the proof completes a state twice"
    ),
    Forgery(
        attempt(ON_SUPPORT, replace(UNPAID, choices=((-3, 0),))),
        "state -3 is out of range: there are 4",
        backed_up_by="the choices do not fit",
    ),
]

CASES = [
    crash(
        BURDEN,
        paying((0,), steps=(Assume(0, 1, 0),)),
        "type 1 is out of range: there are 1",
        IndexError,
    ),
    # Where a type has no report left, the states that hold her count for nothing.
    unproved(
        case((2, 1), [0, 0]),
        paying(
            (0, 0),
            (0, 0),
            steps=(Assume(0, 0, 0), Assume(0, 0, 1), Deviate(1, 0, 0, 0), *[END] * 3),
        ),
        "the deviation may not pay",
    ),
    unproved(
        BURDEN, paying((0,), steps=(END, END)), "step 1 (Close): steps follow the end of the proof"
    ),
    false_claim(SWAP, paying((0, 0), (0, 0), steps=()), "the proof ends with a case still open"),
    false_claim(
        INDIFFERENT,
        paying((0, 0)),
        "step 0 (Close): (0) may be reported as (1), with another outcome",
    ),
    false_claim(INDIFFERENT, TRUTH_PAYS, "step 0 (Deviate): the deviation may not pay"),
    crash(SWAP, blocking(SWAP, Deviate(0, 0, 1, 0)), "this proof has no such step", KeyError),
    *(
        unproved(WILLING, replace(TRUTH_PAYS, steps=(*first, *TRUTH_PAYS.steps)), says)
        for first, says in [
            ([Deviate(0, -1, 0, 1)], "type -1 is out of range: there are 2"),
            ([Deviate(0, 0, -1, 0)], "type -1 is out of range: there are 2"),
            ([Deviate(0, 1, 0, -1)], "option -1 is out of range: there are 2"),
            ([Watch((2,)), END], "state 2 is out of range: there are 2"),
            ([Assume(0, 0, 2), END], "type 2 is out of range: there are 2"),
        ]
    ),
]

OFFSETS = [
    false_claim(UNWILLING, blocking(UNWILLING), "agent 0 of type 0 gains by reporting 1"),
    false_claim(
        INDIFFERENT, blocking(INDIFFERENT), "agent 0 of type 0 loses nothing by reporting 1"
    ),
    false_claim(under(TILTED, direct=True), blocking(TILTED), NO_DIRECT),
    false_claim(
        under(BURDEN, "participation", "unpaid"),
        blocking(BURDEN),
        "the proof gives no payments to meet the constraints",
    ),
    false_claim(
        under(HALF_WILLING, "unpaid"),
        Blocking(((HALF, 0),), (), (END,), 0, ((0, 0),)),
        "an offset is not the expected payment",
    ),
    unproved(
        under(CONSTANT, "unpaid"),
        blocking(CONSTANT, payments=((0,) * 4,) * 2),
        "a type loses nothing by reporting one with another belief",
    ),
    unproved(
        under(CONSTANT, "within-1"),
        replace(SCORED, flags=(BlockingFlag(0, 0, ((0, 1),)),)),
        "without a scoring rule, a blocking flag may tempt another class",
    ),
    unproved(BURDEN, blocking(WILLING), "the offsets do not fit the instance"),
    unproved(TILTED, blocking(TILTED, refinements=-1), "the number of refinements is negative"),
    *(
        unproved(WILLING, proof, "one agent has no use for flags or steps")
        for proof in [
            blocking(WILLING, END),
            blocking(WILLING, refinements=1),
            blocking(WILLING, flags=(BlockingFlag(0, 0, ()),)),
        ]
    ),
    *(
        unproved(EXPERT, with_spare_blocking_flag(*fields), says)
        for fields, says in [
            ((-1, 0, ()), "agent -1 is out of range: there are 2"),
            ((1, 0, ((-1, 0),)), "a flag's type vector -1 is out of range: there are 2"),
            ((1, 0, ((0, 1), (0, 1))), "a flag changes one cell twice"),
            ((1, 0, ((0, COIN),)), RANDOM),
        ]
    ),
    crash(
        EXPERT,
        with_spare_blocking_flag(1, 1, ()),
        "type 1 is out of range: there are 1",
        IndexError,
    ),
]

PRUNING = [
    false_claim(
        SWAP, blocking(SWAP, Crowd(0, 0, (0, 1), (0, 1))), "a state does not hold the type"
    ),
    false_claim(
        SWAP, blocking(SWAP, Crowd(0, 0, (0, 1), (0,))), "the states fit into their images"
    ),
    false_claim(SWAP, blocking(SWAP, Pigeonhole(0, (0, 0))), "the types have reports to spare"),
    false_claim(
        SWAP,
        blocking(SWAP, Block(0, 0, 0), flags=(REVERSAL,)),
        "the flag may not tempt agent 1 of type 0",
    ),
    unproved(
        CONSTANT, blocking(CONSTANT, Pigeonhole(0, (0, 1))), "the types are not of one component"
    ),
    unproved(
        COVERING,
        blocking(COVERING, Assume(0, 0, 2), Pigeonhole(0, (0,)), END),
        "the deception need not be one to one here",
    ),
    unproved(
        CONSTANT,
        Blocking(((1, 0), (0, 0)), (BlockingFlag(0, 0, ()),), (Block(1, 1, 0), END)),
        "the flag is priced for another class",
    ),
    unproved(TILTED, blocking(TILTED, Truthful(-1)), "agent -1 is out of range: there are 2"),
    *(
        unproved(TILTED, blocking(TILTED, step), "type -1 is out of range: there are 2")
        for step in [Pigeonhole(0, (-1,)), Crowd(0, -1, (), ()), Crowd(0, 0, (-1,), (0,))]
    ),
    *(
        unproved(EXPERT, blocking(EXPERT, *against_each_lie(step), flags=(REVERSAL,)), says)
        for step, says in [
            (Block(0, 0, -1), "flag -1 is out of range: there are 1"),
            (Block(-1, 0, 0), "type -1 is out of range: there are 1"),
        ]
    ),
    crash(
        EXPERT,
        blocking(EXPERT, Block(0, 1, 0), flags=(REVERSAL,)),
        "type 1 is out of range: there are 1",
        IndexError,
    ),
]

FORGERIES = THE_DIRECT_MECHANISM + FLAGS + COMPLETIONS + CASES + OFFSETS + PRUNING
