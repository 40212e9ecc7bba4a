"""Forged certificates for a range of a parameter."""

from dataclasses import replace
from fractions import Fraction
from functools import partial
from unittest.mock import ANY

import sympy

import strongimpl as si
from strongimpl.model.parameter.formulas import Formula
from strongimpl.model.parameter.spans import Root
from strongimpl.model.question import Concept, Question
from strongimpl.proofs.ranges import Best, RangeCertificate, Verdict, Weakly
from tests.support import records as c
from tests.support.cases import CONSTRAINTS, tables
from tests.support.families import UNIT, p, rational
from tests.verify.forgeries import Forgery, alarms, mixed, no
from tests.verify.forgeries.evidence import as_subclass
from tests.verify.forgeries.instances import HALF

P, QUARTER = Formula.from_coefficients((0, 1), (1,)), Fraction(1, 4)
ROOT = Root((-1, 0, 2), HALF, Fraction(3, 4))  # √2 / 2
UNSTEADY = "a number that the proof compares changes its sign, or vanishes, inside a gap"


def buyer(first, second, over=UNIT, choice=(0, 1)):
    """Her two types' values for outcome 1. It is a yes where the second is the higher."""
    return si.Family.build(
        p,
        over,
        types={0: [0, 1]},
        outcomes=[0, 1],
        prior="uniform",
        valuations={0: si.private([[0, first], [0, second]])},
        choice=list(choice) if isinstance(choice, tuple) else choice,
    )


def at_price(price):
    return Verdict(c.Blocking(((0, -price),), (), (c.Close(),)))


def in_turn(*claims, points=(), mixed=False):
    """Each segment has a claim of its own."""
    question = Question(lotteries=True, concept=Concept.read(mixed, False))
    return RangeCertificate(points, claims, tuple(range(len(claims))), question)


def attempt(family, evidence, **keywords):
    if isinstance(evidence, RangeCertificate):
        evidence = si.DecisionOver(family, evidence)
    return partial(si.verify, family, evidence, **keywords)


def false_at(value, family, evidence, says, *constraints):
    """Without the guard, the verifier would accept sets that Z3 contradicts at this value."""
    forged = attempt(family, evidence, constraints=[CONSTRAINTS[name] for name in constraints])

    def claim_holds():
        from tests.support.z3_oracle import verdicts

        shown, asked = forged.args[1], {"constraints": constraints, "lotteries": True}
        claimed = rational(value) in shown.weak, rational(value) in shown.yes
        return verdicts(tables(family.at(value)) | asked) == claimed

    return Forgery(forged, says, claim_holds)


def unproved(family, evidence, says, **keywords):
    return Forgery(attempt(family, evidence, **keywords), says)


def without_a_family():
    answer = si.DecisionOver(RISING, THRESHOLD)
    del vars(answer)["family"]
    return answer


def crash(family, evidence, says, error, **keywords):
    return Forgery(attempt(family, evidence, **keywords), says, crashes=error)


# Each is a no below its threshold, a tie there, and a yes above.
RISING, CURVED = buyer(0, 2 * p - 1), buyer(0, 2 * p**2 - 1)
STEADY, NOTHING = buyer(0, 1), Verdict()
UNPAID = Weakly(offsets=((0, 0),))
CYCLE, SWAP = no.over_offsets(no.CYCLE), no.over_offsets(no.deception((1, 1)))
BELOW, TIED, ABOVE = Verdict(CYCLE), Verdict(SWAP, UNPAID), at_price(P - HALF)
THRESHOLD = in_turn(BELOW, TIED, ABOVE, points=(HALF,))
IRRATIONAL = in_turn(BELOW, TIED, at_price(P * P - HALF), points=(ROOT,))
ALWAYS = in_turn(at_price(HALF))

ORDER = "the points are not in order inside the interval"
ONE_ROOT = "a point's interval does not hold exactly one root"
NOT_MINIMAL = "a point's polynomial is not minimal"
UNUSED = "the claims are not those of the segments"
LAYOUT = [
    Forgery(
        partial(si.verify, STEADY, as_subclass(ALWAYS)),
        "a MyRangeCertificate is not a plain RangeCertificate",
    ),
    # The sets would reach as far as the answer's own interval.
    unproved(
        RISING,
        si.DecisionOver(buyer(0, 2 * p - 1, sympy.Interval.open(0, 2)), THRESHOLD),
        "the answer is for another family",
    ),
    unproved(RISING, si.DecisionOver(ANY, THRESHOLD), "the answer is for another family"),
    unproved(
        RISING,
        si.DecisionOver(object.__new__(si.Family), THRESHOLD),
        "the answer is for another family",
    ),
    unproved(
        RISING,
        without_a_family(),
        "the answer does not fit the instance: "
        "AttributeError(\"'DecisionOver' object has no attribute 'family'\")",
    ),
    unproved(
        RISING,
        replace(THRESHOLD, segments=[0, 1, 2]),
        "the range is malformed: a field has a wrong type",
    ),
    unproved(STEADY, replace(ALWAYS, claims=[*ALWAYS.claims]), "a list is not a plain tuple"),
    crash(
        RISING,
        in_turn(BELOW, TIED, points=(HALF,)),
        "the segments do not fit the instance",
        ValueError,
    ),
    unproved(RISING, replace(THRESHOLD, segments=(0, 1, -1)), UNUSED),
    # An answer reads every claim.
    unproved(STEADY, replace(ALWAYS, claims=(*ALWAYS.claims, None)), UNUSED),
    unproved(STEADY, replace(ALWAYS, points=(HALF, QUARTER), segments=(0,) * 5), ORDER),
    unproved(STEADY, replace(ALWAYS, points=(HALF, HALF), segments=(0,) * 5), ORDER),
    unproved(STEADY, replace(ALWAYS, points=(replace(ROOT, high=1),), segments=(0,) * 3), ORDER),
    *(
        unproved(STEADY, replace(ALWAYS, points=(root,), segments=(0,) * 3), ONE_ROOT)
        for root in [
            Root((-1, 0, 2), QUARTER, HALF),
            Root((1, -5, 5), QUARTER, 1 - QUARTER),
            Root((-1, 2), QUARTER, HALF),
            Root((-1, 4), QUARTER, HALF),
        ]
    ),
    # The factor (4·p − 1)² has no root between the point's ends.
    unproved(
        CURVED,
        replace(IRRATIONAL, points=(replace(ROOT, polynomial=(-1, 8, -14, -16, 32)),)),
        NOT_MINIMAL,
    ),
    unproved(
        CURVED,
        replace(IRRATIONAL, points=(replace(ROOT, polynomial=(1, 0, -4, 0, 4)),)),
        NOT_MINIMAL,
    ),
    unproved(
        CURVED,
        replace(IRRATIONAL, points=(replace(ROOT, polynomial=(0, -1, 0, 2)),)),
        NOT_MINIMAL,
    ),
]


def with_tables(family, **fields):
    """No constructor has checked it."""
    return replace(family, tables=replace(family.tables, **fields))


class Disguised(Formula):
    __module__ = Formula.__module__


ZERO, ONE = Formula.of(0), Formula.of(1)
NO_INSTANCE = "the family gives no instance here"
NO_CLAIM = "a claim is malformed: a field has a wrong type"
UNDECIDED = Verdict(None, UNPAID)
FIELDS = [
    false_at(QUARTER, buyer(0, 3 * p - 1), in_turn(at_price((3 * P - 1) / 2)), UNSTEADY),
    # The sign is the same on both sides of this tie.
    false_at(
        QUARTER, buyer(0, (4 * p - 1) ** 2), in_turn(at_price((4 * P - 1) ** 2 / 2)), UNSTEADY
    ),
    unproved(with_tables(STEADY, weights=(ONE + ONE, -ONE)), ALWAYS, NO_INSTANCE),
    unproved(with_tables(STEADY, values=((ZERO, 0, ZERO, ONE),)), ALWAYS, NO_INSTANCE),
    crash(with_tables(STEADY, weights=(ONE, ZERO)), ALWAYS, NO_INSTANCE, ZeroDivisionError),
    unproved(
        with_tables(STEADY, values=((ZERO, ZERO, ZERO, Formula(ONE.top, (2 * P * P - 1).top)),)),
        in_turn(NOTHING, UNDECIDED, NOTHING, points=(ROOT,)),
        NO_INSTANCE,
    ),
    unproved(
        STEADY,
        in_turn(replace(at_price(HALF), weakly=Weakly(offsets=((0, False),)))),
        NO_CLAIM,
    ),
    # It equals the claim of nothing, and an answer would show it as a yes.
    Forgery(
        attempt(RISING, in_turn(Verdict(ANY), NOTHING, NOTHING, points=(HALF,))),
        NO_CLAIM,
        backed_up_by="the verifier knows no proof",
    ),
    crash(STEADY, in_turn(Best()), NO_CLAIM, AttributeError),
    *(
        crash(STEADY, in_turn(Verdict(c.Blocking(((junk, 0),), (), (c.Close(),)))), NO_CLAIM, error)
        for junk, error in [(Formula("p"), TypeError), (object.__new__(Formula), AttributeError)]
    ),
    unproved(
        STEADY, in_turn(Verdict(c.Blocking(((Disguised(P.top), 0),), (), (c.Close(),)))), NO_CLAIM
    ),
]

LEFT_OPEN = "the no leaves open whether f is weakly implementable"
FALLING, TIE = buyer(p, 0), buyer(p, p)
WEAK_VERDICTS = [
    false_at(HALF, TIE, in_turn(Verdict(SWAP)), LEFT_OPEN),
    false_at(
        HALF, FALLING, in_turn(Verdict(CYCLE, UNPAID)), "agent 0 of type 0 gains by reporting 1"
    ),
    false_at(
        HALF,
        TIE,
        in_turn(Verdict(SWAP, Weakly(offsets=((0, -P),)))),
        "the offsets give no payments to meet the constraints",
        "unpaid",
    ),
    unproved(
        TIE,
        in_turn(Verdict(SWAP, Weakly(offsets=((0, -P, 0),)))),
        "the offsets do not fit the instance",
    ),
    false_at(
        HALF,
        FALLING,
        in_turn(Verdict(CYCLE, Weakly((0, 0), ((0, 0),)))),
        "the truthful equilibrium does not produce f",
    ),
]

ASKED = {"maximize": "revenue", "constraints": [si.Participation()]}
# The low price earns 1, and the high one 1/2 + p.
SALE = buyer(1, 1 + 2 * p)
BEST = si.design_over(SALE, **ASKED)


def with_first(**fields):
    first, *rest = BEST.certificate.claims
    claims = (fields.pop("claim", None) or replace(first, **fields), *rest)
    return replace(BEST, certificate=replace(BEST.certificate, claims=claims))


class MyBest(Best):
    pass


FIRST = BEST.certificate.claims[0]
DESIGNS = [
    # Any design's proof would be shown as a yes.
    Forgery(
        attempt(TIE, si.DecisionOver(TIE, si.design_over(TIE, **ASKED).certificate)),
        "a DecisionOver is not a plain DesignOver",
        lambda: si.decide(TIE.at(HALF)),
    ),
    unproved(STEADY, si.DesignOver(STEADY, ALWAYS), "a DesignOver is not a plain DecisionOver"),
    unproved(
        SALE,
        with_first(claim=MyBest(FIRST.status, FIRST.value, FIRST.proof)),
        "a MyBest is not a plain Best",
    ),
    Forgery(
        attempt(SALE, with_first(value=1 + P)),
        "the mechanism's value is 1",
        lambda: si.design(SALE.at(QUARTER), **ASKED).value == 1 + QUARTER,
    ),
]


FIXED = "over a range the mechanism may randomise, and an optimum is that of the truth"
# Its one state draws a lottery at 1/4, where the outcomes tie.
RANDOM_ONCE = si.Family.build(
    p,
    UNIT,
    types={0: [0]},
    outcomes=[0, 1],
    valuations={0: si.private([[1, 4 * p]])},
    choice=si.efficient("random"),
)
SAME = Verdict(c.Blocking(((0,),), (), (c.Close(),)))
QUESTIONS = [
    Forgery(
        attempt(RANDOM_ONCE, RangeCertificate((QUARTER,), (SAME,), (0, 0, 0)), lotteries=False),
        FIXED,
        lambda: not RANDOM_ONCE.at(QUARTER).is_random,
    ),
    Forgery(attempt(SALE, BEST, mixed=True), FIXED, backed_up_by="the truthful equilibrium alone"),
]


def dictator(taste):
    """As in the forgeries of alarms, but she cares this much."""
    return si.Family.build(
        p,
        UNIT,
        types={0: [0, 1], 1: [0]},
        outcomes=[0, 1],
        prior="uniform",
        valuations={0: lambda x, state: taste * int(x == state[0]), 1: lambda *_: 0},
        choice=lambda state: state[0],
    )


def by_alarms(proof=alarms.TABLE, **changes):
    return in_turn(Verdict(alarms.with_terms(proof, **changes)), mixed=True)


DICTATOR, ALIKE = dictator(1 + p), "the test leaves some types alike"
ALARMS = [
    unproved(DICTATOR, by_alarms(tilt=-P), ALIKE),
    Forgery(
        attempt(DICTATOR, in_turn(Verdict(mixed.AUDITS), mixed=True)),
        "audits rest on denominators, which formulas do not have",
        backed_up_by="the score does not keep",
    ),
]

HONEST = [
    attempt(RISING, THRESHOLD),
    attempt(CURVED, IRRATIONAL),
    attempt(STEADY, ALWAYS),
    attempt(
        buyer(0, p, sympy.Interval.open(0, 5)),
        RangeCertificate(
            (Root((-2, 0, 1), 1, 2), Root((-10, 0, 1), 3, 4)), (at_price(P / 2),), (0,) * 5
        ),
    ),
    attempt(RISING, in_turn(NOTHING)),
    attempt(RISING, in_turn(NOTHING, UNDECIDED, ABOVE, points=(HALF,))),
    attempt(TIE, in_turn(Verdict(SWAP, Weakly((0, 1), ((0, -P),))))),
    attempt(SALE, BEST),
    attempt(DICTATOR, by_alarms(margin=P / 2)),
    attempt(DICTATOR, by_alarms(alarms.BETTING)),
]
FORGERIES = LAYOUT + FIELDS + WEAK_VERDICTS + DESIGNS + QUESTIONS + ALARMS
