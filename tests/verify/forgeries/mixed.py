"""Forged proofs about mixed strategies, and forged guarantees of an optimum."""

from dataclasses import replace
from fractions import Fraction
from functools import partial

import strongimpl as si
from strongimpl.model.limits import Clock
from strongimpl.model.question import DesignQuestion
from strongimpl.proofs.optimum import DesignProof
from strongimpl.search.construction import mechanism_from
from strongimpl.verify.optimum import DesignCheck
from tests.support import records as c
from tests.support.cases import build
from tests.verify.forgeries import Forgery, attempt, calling, case, crash, under, unproved

CENT, TINY = Fraction(1, 100), Fraction(1, 10**4)
mixed = partial(case, mixed=True)


def unpaid(sizes):
    return ((0,) * (sizes[0] * sizes[-1]),) * len(sizes)


def unsafe(given, proof, says):
    """Without the guard, the verifier would accept a mechanism with a bad mixed equilibrium."""

    def claim_holds():
        from tests.support.mixed_oracle import has_bad_equilibrium

        return not has_bad_equilibrium(build(given), mechanism_from(build(given), None, proof))

    return Forgery(attempt(given, proof), says, claim_holds)


# Agent 0 names the outcome. Each of her types prefers its own, unless a case says otherwise.
OWN = [[1, 0], [0, 1]]
OWN_AGAINST_TWO = [[1, 0], [1, 0], [0, 1], [0, 1]]
DICTATOR = mixed((2, 1), [0, 1], {0: OWN})
INDIFFERENT = mixed((2, 1), [0, 1])
CORRELATED = mixed((2, 2), [0, 0, 1, 1], {0: OWN_AGAINST_TWO}, [2, 1, 1, 2])
# Against the other's second type she cares twice as much: single crossing, but not separable.
CROSSING = mixed((2, 2), [0, 0, 1, 1], {0: [[1, 0], [2, 0], [0, 1], [0, 2]]})

TOKEN = c.TokenWagers(unpaid((2, 1)), CENT, Fraction(1, 10))
TOKEN_FOR_TWO = replace(TOKEN, payments=unpaid((2, 2)))
# The truth is a best reply on average, but not against the other's first type.
SWINGING = ((2, -2, 0, 0), (0, 0, 0, 0))

TOKEN_WAGERS = [
    unproved(
        mixed((2, 2, 2), [0] * 8, prior=[0, 1, 1, 1, 1, 1, 1, 1]),
        replace(TOKEN, payments=((0,) * 8,) * 3),
        "token wagers need a prior of full support",
    ),
    unproved(DICTATOR, replace(TOKEN, stake=0), "a token wager's stake must be positive"),
    unproved(DICTATOR, replace(TOKEN, rarity=0), "a token wager's threshold must be positive"),
    unproved(CROSSING, TOKEN_FOR_TWO, "the values of agent 0 are not private"),
    unproved(
        mixed((2, 2), [0, 0, 1, 1], {0: OWN_AGAINST_TWO}),
        replace(TOKEN, payments=SWINGING),
        "the truth is not dominant for agent 0 of type 1",
    ),
    unsafe(
        INDIFFERENT, TOKEN, "agent 0 of type 0 has a lie that changes the outcome and never loses"
    ),
    unproved(
        DICTATOR,
        replace(TOKEN, rarity=Fraction(1, 4)),
        "agent 1 may find a report rare even if all are in use",
    ),
    unproved(
        under(DICTATOR, "unpaid-everywhere"),
        TOKEN,
        "wagers can take the payment to agent 0 out of its bounds",
    ),
    unproved(
        mixed((2,), [0, 1], {0: OWN}),
        c.FairWagers(((0, 0),), (2,), (c.Separable((0, 0)),)),
        "wagers need two agents or more",
    ),
    unproved(under(DICTATOR, direct=True), TOKEN, "a mechanism with wagers is not direct"),
]

ALONE = c.Separable((0,))
FAIR = c.FairWagers(unpaid((2, 1)), (2, 0), (c.Separable((0, 0)), ALONE))
FAIR_FOR_TWO = c.FairWagers(unpaid((2, 2)), (3, 1), (c.Separable((0, 0)),) * 2)


def in_order(*order, base=FAIR):
    return replace(base, reasons=(c.SingleCrossing(order), base.reasons[1]))


FAIR_WAGERS = [
    crash(DICTATOR, replace(FAIR, reasons=()), "the reasons do not fit the instance", ValueError),
    crash(DICTATOR, replace(FAIR, stakes=()), "the stakes do not fit the instance", IndexError),
    unproved(CORRELATED, FAIR_FOR_TWO, "the types of agent 0 hold different beliefs"),
    unproved(
        DICTATOR,
        replace(FAIR, stakes=(1, 0)),
        "the stake on agent 0 is too small to correct her reports",
    ),
    unproved(
        under(DICTATOR, "within-1-everywhere"),
        FAIR,
        "wagers can take the payment to agent 0 out of its bounds",
    ),
    unproved(CROSSING, FAIR_FOR_TWO, "the values of agent 0 are not separable"),
    crash(
        DICTATOR,
        replace(FAIR, reasons=(ALONE, ALONE)),
        "the offsets do not fit the instance",
        ValueError,
    ),
    unsafe(INDIFFERENT, FAIR, "at the offsets, agent 0 of type 0 has a lie that does not lose"),
    unsafe(INDIFFERENT, in_order(0), "the order must list each type once"),
    unsafe(
        INDIFFERENT,
        in_order(0, 1),
        "agent 0 of type 1 need not gain more from her row than the type below does",
    ),
    # The first type likes the second outcome as much as the third type does, so those two can swap.
    unsafe(
        mixed((3, 1), [0, 0, 1], {0: [[0, 0], [0, -1], [0, 0]]}),
        c.FairWagers(unpaid((3, 1)), (3, 0), (c.SingleCrossing((0, 1, 2)), ALONE)),
        "the values of agent 0 are not single crossing in this order",
    ),
]

BOTH_OWN = {0: OWN_AGAINST_TWO, 1: OWN * 2}
AUDITED = mixed((2, 2), [0, 0, 1, 1], BOTH_OWN, [3, 1, 2, 5])


def audits_for(given):
    """Generous numbers, on a true proof for pure strategies."""
    pure = si.decide(build(given), lotteries=True).certificate.proof
    return c.Audits(pure, TINY, TINY / 100, 10**4)


AUDITS = audits_for(AUDITED)
SINGLE = mixed((1,), [0])
CARELESS = mixed((2, 2), [0, 0, 1, 1], {0: OWN_AGAINST_TWO}, [3, 1, 2, 5])
ENTANGLED = mixed((2, 2), [0, 0, 1, 1], {**BOTH_OWN, 0: CROSSING["values"][0]}, [3, 1, 2, 5])
NEARLY_ALIKE = mixed((2, 2), [0, 0, 1, 1], {**BOTH_OWN, 1: [[0, 0], [0, TINY]] * 2}, [3, 1, 2, 5])
TRIANGLE = mixed((2, 2), [0, 0, 1, 1], BOTH_OWN, [1, 0, 1, 2])

AUDIT_FORGERIES = [
    unproved(SINGLE, audits_for(SINGLE), "audits need two agents or more"),
    unproved(
        under(AUDITED, lotteries=False),
        AUDITS,
        "audits need lotteries, more bids than the types, and unconstrained payments",
    ),
    unproved(AUDITED, replace(AUDITS, audit_chance=0), "the chance of an audit must be positive"),
    unproved(AUDITED, replace(AUDITS, audit_chance=TINY), "an audit may be worth its fee"),
    unproved(
        AUDITED,
        replace(AUDITS, fee=CENT),
        "the fee may keep a type from betting against a false report",
    ),
    unproved(ENTANGLED, audits_for(ENTANGLED), "the values of agent 0 are not private"),
    unproved(CARELESS, audits_for(CARELESS), "two types of agent 1 have the same preferences"),
    unproved(
        AUDITED, replace(AUDITS, score=1), "the score does not keep two types of agent 0 apart"
    ),
    unproved(
        NEARLY_ALIKE, audits_for(NEARLY_ALIKE), "the fee may keep a type of agent 1 from buying"
    ),
    unproved(
        TRIANGLE,
        audits_for(TRIANGLE),
        "a component of the prior leaves out some combination of its types",
    ),
]

# A yes in pure strategies, since the other agent can bet on the reports, and a no in mixed ones.
TILTED = mixed((2, 1), [0, 1], prior=[1, 2])
ONE_CELL = c.Indistinguishable(((0, 0), (0,)), (0, 1))
CYCLE = c.HarmfulCycle(0, (0, 1))
PURE = "the proof is about mixed equilibria, so it needs mixed=True"

WITHOUT_NEW_BIDS = [
    unproved(
        TILTED,
        c.Unmixed(si.decide(build(TILTED)).certificate.proof),
        "with several agents and outcomes, a pure yes says nothing about mixed equilibria",
    ),
    unproved(under(TILTED, mixed=False), ONE_CELL, PURE),
    crash(
        TILTED,
        replace(ONE_CELL, cells=((0,), (0,))),
        "the cells do not fit the instance",
        IndexError,
    ),
    unproved(TILTED, replace(ONE_CELL, states=(0, -1)), "state -1 is out of range: there are 2"),
    unproved(
        mixed((2, 2), [0, 1, 0, 0], prior=[1, 0, 0, 1], on_support=True),
        c.Indistinguishable(((0, 0), (0, 0)), (0, 1)),
        "a state of probability 0 does not count",
    ),
    unproved(mixed((2, 1), [0, 0]), ONE_CELL, "f treats the two states alike"),
    unproved(
        DICTATOR, replace(ONE_CELL, cells=((0, 1), (0,))), "the two states lie in other cells"
    ),
    unproved(DICTATOR, ONE_CELL, "agent 0 of type 1 can be told from another type of her cell"),
    unproved(under(TILTED, mixed=False), CYCLE, PURE),
    unproved(
        mixed((2, 2), [0, 0, 1, 1], prior=[2, 1, 1, 2]),
        CYCLE,
        "the cycle's types hold different beliefs",
    ),
    # With two agents, the cycle alone would do.
    unproved(
        mixed((2, 2, 2), [0] * 4 + [1] * 4, prior=[2, 1, 1, 2] * 2),
        CYCLE,
        "the types of agent 1 hold different beliefs",
    ),
    unproved(mixed((2, 1, 1), [0, 1], {1: OWN}), CYCLE, "the values of agent 1 are not private"),
    unproved(INDIFFERENT, replace(CYCLE, agent=-2), "agent -2 is out of range: there are 2"),
    unproved(INDIFFERENT, replace(CYCLE, types=(0, -1)), "type -1 is out of range: there are 2"),
    unproved(DICTATOR, replace(CYCLE, types=(0,)), "the cycle changes no outcome"),
    unproved(DICTATOR, CYCLE, "some lie along the cycle loses"),
]


def guaranteed(given, guarantee, says, maximize="welfare", payments=None):
    """The case's choice as an optimum that has passed its other checks, with this guarantee."""
    instance = build(given)
    paid = payments or getattr(guarantee, "payments", unpaid(given["sizes"]))
    proof = DesignProof(instance.choices, paid, guarantee=guarantee)
    asked = DesignQuestion.read(
        instance, maximize=maximize, mixed=True, rationalizable="rationalizable" in given
    )
    return Forgery(calling(DesignCheck(instance, asked, Clock()).guarantee, proof), says)


# Agent 0's two types have one row of f, but her report changes what the other is paid.
TIPPING = ((0, 0), (0, 1))

GUARANTEES = [
    guaranteed(DICTATOR, None, "the proof is about the truthful equilibrium alone"),
    guaranteed(
        CROSSING, c.Frequencies(unpaid((2, 2)), (3, 1)), "the values of agent 0 are not private"
    ),
    guaranteed(
        under(DICTATOR, rationalizable=True),
        c.Frequencies(unpaid((2, 1)), (2, 0)),
        "wagers say nothing about rationalizable bids",
    ),
    guaranteed(
        INDIFFERENT,
        c.Frequencies(unpaid((2, 1)), (1, 0)),
        "the designer's own value depends on the state",
        si.Objective(value=lambda outcome, state: int(outcome == state[0])),
    ),
    guaranteed(
        AUDITED, AUDITS, "audits change the payments, which the objective counts", "revenue"
    ),
    guaranteed(DICTATOR, TOKEN, "the guarantee is for other payments", payments=((1, 1), (0, 0))),
    guaranteed(
        mixed((2, 1), [0, 0]),
        c.Unmixed(c.Elimination(TIPPING, ((), ()), (c.Close(),))),
        "a lie that keeps the outcome changes the payments",
        "revenue",
        TIPPING,
    ),
]

FORGERIES = TOKEN_WAGERS + FAIR_WAGERS + AUDIT_FORGERIES + WITHOUT_NEW_BIDS + GUARANTEES
