"""A report's claim is the question that was checked, and no more than was proved."""

from dataclasses import replace
from fractions import Fraction

import strongimpl as si
from tests.verify.forgeries import asking

MARKET = si.catalog.auction(2, 2)
TIED = MARKET.with_choice("efficient")
WILLING = [si.Participation()]


def test_requirements_may_be_given_in_another_order():
    rules = [si.Requirement("revenue", low=1), si.Requirement("revenue", high=0)]
    no = si.decide(MARKET, constraints=rules)
    assert not no and si.verify(MARKET, no.certificate, constraints=rules[::-1])


def test_a_refused_decision_is_not_said_to_keep_its_constraints():
    decision = si.decide(MARKET, constraints=WILLING)
    assert "in every pure equilibrium" in si.verify(MARKET, decision).claim
    assert "in every pure equilibrium" not in si.verify(TIED, decision).claim


def test_only_a_sure_yes_on_choice_sets_is_read_without_lotteries():
    sure = si.decide(TIED).certificate
    assert "deterministic" in si.verify(TIED, sure).claim
    assert "with lotteries" in si.verify(TIED, asking(sure, lotteries=True)).claim
    mixing = asking(si.decide(MARKET, mixed=True).certificate, lotteries=False)
    assert "with lotteries" in si.verify(MARKET, mixing, mixed=True).claim


def test_a_no_on_choice_sets_must_cover_lotteries():
    judge = si.Instance.build(
        types={"judge": [0, 1]},
        outcomes=range(4),
        valuations={"judge": lambda outcome, state: 0},
        choice=[si.OneOf(0, 1), si.OneOf(2, 3)],
    )
    no = si.decide(judge, lotteries=False).certificate
    assert "without lotteries" not in si.verify(judge, no).claim


def test_a_malformed_design_is_not_quoted():
    asked = {"maximize": "revenue", "constraints": WILLING}
    best = si.design(MARKET, **asked).certificate
    for junk in ({"status": 1}, {"value": "much"}, {"bound": "more"}):
        report = si.verify(MARKET, replace(best, **junk), **asked)
        assert not report and report.claim == "the evidence settles a design question"
    assert "3/2" in si.verify(MARKET, replace(best, value=Fraction(3, 2), bound=2), **asked).claim
