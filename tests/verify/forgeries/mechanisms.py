"""Decisions with a sound certificate, and a mechanism that it does not prove."""

from dataclasses import replace
from fractions import Fraction

import strongimpl as si
from strongimpl.mechanisms.mechanism import Table
from strongimpl.model.frozen import FrozenMap
from strongimpl.search.construction import mechanism_from
from tests.support import brute_force
from tests.support.cases import build, question
from tests.verify.forgeries import Forgery, attempt, case, mixed, under
from tests.verify.forgeries.evidence import NO, REFUSAL, as_subclass, with_fields
from tests.verify.forgeries.instances import DIAGONAL, EXPERT, MATCH, SWAP, TILTED, WILLING

OTHER = "the mechanism is not the one that the proof is about"
FLAGS = "the mechanism's flags and bets are not the proof's"


class Handed:
    """A yes for the case, and the mechanism that its certificate's own proof stands for."""

    def __init__(self, case, proof=None, **keywords):
        self.case, self.instance = case, build(case)
        self.certificate = si.decide(self.instance, **question(case), **keywords).certificate
        if proof is not None:
            self.certificate = replace(self.certificate, proof=proof)
        asked, proof = self.certificate.question, self.certificate.proof
        self.mechanism = mechanism_from(self.instance, asked, proof)
        self.rule = self.mechanism.rule

    def forged(self, mechanism, says, is_bad=False, proof=None, **outcome):
        """With `is_bad`, brute force must find that the mechanism does not implement f."""
        decision = si.Decision(self.instance, True, True, self.certificate)
        decision = with_fields(decision, mechanism=mechanism, mechanism_proof=proof)
        holds = (
            (lambda: brute_force.implements(self.instance, mechanism, False)) if is_bad else None
        )
        return Forgery(attempt(self.case, decision), says, holds, **outcome)

    def with_rule(self, says, is_bad=False, **changes):
        return self.forged(replace(self.rule, **changes).mechanism(), says, is_bad)

    def with_flags(self, says, **changes):
        witness = self.rule.witness
        return self.with_rule(
            says, witness=replace(witness, flags=replace(witness.flags, **changes))
        )


def in_reverse(mechanism):
    """Its mapping of bids is equal, but its grid is another."""
    return replace(mechanism, bids=FrozenMap(reversed(list(mechanism.bids.items()))))


def table(handed, outcomes, *payments):
    return si.Mechanism(handed.instance.agents, handed.instance.types, Table(outcomes, payments))


ALONE, LISTED, BETS = Handed(WILLING), Handed(EXPERT, method="polyhedral"), Handed(TILTED)
BLOCKED, TOKEN = Handed(EXPERT), Handed(mixed.DICTATOR)
BALANCED = Handed(under(EXPERT, "balance-everywhere"), method="polyhedral")
AUDITED = Handed(
    case((2, 2), [0, 1, 1, 1], {0: mixed.OWN_AGAINST_TWO, 1: MATCH * 2}, DIAGONAL, mixed=True)
)
CORRELATED = Handed(mixed.CORRELATED | {"mixed": False})


BROKEN = with_fields(si.Decision(ALONE.instance, True, True, ALONE.certificate), _selected=())

DECISIONS = [
    Forgery(
        attempt(WILLING, BROKEN),
        "the decision does not fit the instance: "
        "ValueError('not enough values to unpack (expected 2, got 0)')",
        crashes=UnboundLocalError,
    ),
    Forgery(
        attempt(SWAP, with_fields(REFUSAL, mechanism=BETS.mechanism)),
        "a no has no mechanism",
    ),
    ALONE.forged(
        ALONE.mechanism,
        "the mechanism's proof is for a no",
        proof=NO.proof,
        backed_up_by="the reports do not fit",
    ),
]

TABLES = [
    ALONE.forged(
        as_subclass(ALONE.mechanism),
        "a MyMechanism is not a plain Mechanism",
        backed_up_by=OTHER,
    ),
    ALONE.forged(table(ALONE, (0, 7), (0,), (0,)), "7 is an unknown outcome"),
    ALONE.forged(
        si.reveal(ALONE.instance, ALONE.mechanism, si.StrategyProfile.truthful(ALONE.instance)),
        OTHER,
    ),
    ALONE.forged(
        table(ALONE, (0, 0), (0,), (0,)), "the mechanism's outcomes are not the proof's", True
    ),
    ALONE.forged(
        table(ALONE, (0, 1), (1,), (0,)),
        "the mechanism's expected payments are not the proof's offsets",
        True,
    ),
    LISTED.with_rule(
        "the mechanism's payments or flags are not the proof's",
        True,
        witness=replace(
            LISTED.rule.witness, flags=[si.Flag.build(agent=1, outcomes={(0,): 0, (1,): 1})]
        ),
    ),
]

RULES = [
    TOKEN.forged(replace(TOKEN.mechanism, bids=TOKEN.instance.types), OTHER),
    TOKEN.with_rule(
        "a wager is malformed: a field has a wrong type", stakes=(TOKEN.rule.stakes[0], 0.0)
    ),
    TOKEN.with_rule("the mechanism's payments or wagers are not the proof's", stakes=(1, 0)),
    AUDITED.with_rule(OTHER, fee=Fraction(1)),
    TOKEN.forged(in_reverse(TOKEN.mechanism), OTHER),
    LISTED.with_rule(
        "a counterflag is malformed: a field has a wrong type", fine=float(LISTED.rule.fine)
    ),
    LISTED.with_rule(
        "the fallback is not a sure outcome", fallback=si.Lottery({0: "1/2", 1: "1/2"})
    ),
    LISTED.with_rule("the fine is too small to keep flags out of equilibrium", fine=Fraction(0)),
    LISTED.with_rule(
        "the reward is too small to keep flags out of equilibrium", True, reward=Fraction(0)
    ),
    BALANCED.with_rule(
        "the fines and rewards break the budget",
        witness=replace(BALANCED.rule.witness, constraints=()),
    ),
]

PREMIUM, *PREMIUMS = BLOCKED.rule.witness.flags.premiums
ROOMY = {"fine": Fraction(10**4), "reward": Fraction(10**6)}
for handed in (BETS, BLOCKED, CORRELATED):
    handed.rule = replace(handed.rule, **ROOMY)

BETS_AND_FLAGS = [
    BETS.with_rule(
        "a MyFlagRules is not a plain FlagRules",
        witness=with_fields(BETS.rule.witness, flags=as_subclass(BETS.rule.witness.flags)),
    ),
    BETS.with_flags("a flag is malformed: a field has a wrong type", stake=1.0),
    BETS.with_flags(FLAGS, stake=Fraction(0)),
    BETS.with_flags(FLAGS, weights=(1, 1)),
    CORRELATED.with_flags(
        "a bet may tempt agent 0 of type 0 when the others are truthful", stake=Fraction(1000)
    ),
    BLOCKED.with_flags(
        "a blocking flag pays less than the proof assumes", premiums=(PREMIUM - 1, *PREMIUMS)
    ),
    Forgery(
        BLOCKED.with_flags("", premiums=(PREMIUM + 1, *PREMIUMS)).attempt,
        "a flag tempts agent 1 of type 0 when the others are truthful",
        backed_up_by="a blocking flag pays less",
    ),
]

FORGERIES = DECISIONS + TABLES + RULES + BETS_AND_FLAGS
