"""Lotteries, the economists' constraints and direct mechanisms, against Z3 and brute force."""

import math
import pickle
import random
from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given

import strongimpl as si
from strongimpl import catalog
from strongimpl.proofs.certificate import is_contest
from strongimpl.search.payments.solver import PaymentMethod
from tests.support import brute_force, generators, z3_oracle
from tests.support.cases import build, question, read_cases

KNOWN = read_cases("lotteries") + read_cases("more-constraints")
NO_MONEY = si.PaymentBounds(0, 0, everywhere=True)


def every_payment(mechanism):
    return map(mechanism.payments, product(*mechanism.bids.values()))


def assert_keeps_to(mechanism, constraint):
    for paid in every_payment(mechanism) if getattr(constraint, "everywhere", False) else ():
        if isinstance(constraint, si.PaymentBounds):
            assert constraint.low is None or min(paid) >= constraint.low
            assert max(paid) <= constraint.high
        else:
            assert sum(paid) == 0 or (sum(paid) < 0 and isinstance(constraint, si.NoDeficit))


def assert_mechanism_answers(instance, mechanism, asked):
    assert si.is_equilibrium(instance, mechanism, si.StrategyProfile.truthful(instance))
    if math.prod(len(mechanism.bids[a]) ** len(t) for a, t in instance.types.items()) < 20_000:
        assert brute_force.implements(instance, mechanism, asked["on_support"])
    else:
        assert si.implements(instance, mechanism, on_support=asked["on_support"])
    for constraint in asked["constraints"]:
        assert_keeps_to(mechanism, constraint)
    assert not asked.get("direct") or mechanism.bids == instance.types
    if asked.get("lotteries") is False:
        outcomes = map(mechanism.outcome, product(*mechanism.bids.values()))
        assert not any(isinstance(outcome, si.Lottery) for outcome in outcomes)


def checked_verdicts(case, method):
    instance, asked = build(case), question(case)
    decision = si.decide(instance, method=method, **asked)
    assert si.verify(instance, decision.certificate, **asked)
    assert decision.explain().startswith("Yes" if decision else "No")
    assert ("not even weakly" in decision.explain()) is not decision.weakly_implementable
    if decision and not is_contest(decision.certificate.proof):  # Its bids cannot be listed.
        assert_mechanism_answers(instance, decision.mechanism, asked)
    return decision.weakly_implementable, decision.implementable


@pytest.mark.parametrize("method", ["auto", "polyhedral"])
@pytest.mark.parametrize("number", range(len(KNOWN)))
def test_known_verdicts(number, method):
    case = KNOWN[number]
    assert checked_verdicts(case, method) == (case["weak"], case["strong"])


@given(generators.textbook_cases(generators.TINY))
def test_agrees_with_z3(case):
    expected = z3_oracle.verdicts(case)
    for method in ("auto", "polyhedral"):
        try:
            assert checked_verdicts(case, method) == expected
        except si.Undecided:
            # Only where a witness exists, but every witness has flags.
            assert expected == (True, True)
            assert z3_oracle.verdicts({**case, "direct": True}) == (True, False)


def test_the_short_cuts_for_many_states_change_no_verdict(monkeypatch):
    monkeypatch.setattr("strongimpl.search.pure._FEW_STATES", 0)
    without_bets = [
        case
        for case in KNOWN
        if case.get("direct") or any("everywhere" in c for c in case.get("constraints", ()))
    ]
    assert {case["strong"] for case in without_bets} == {True, False}
    for case in without_bets:
        assert checked_verdicts(case, "auto") == (case["weak"], case["strong"])


@pytest.mark.parametrize(
    ("instance", "asked"),
    [
        (catalog.auction(2, 7), {"direct": True}),
        (catalog.auction(3, 4), {"direct": True}),
        (catalog.auction(2, 14), {"constraints": [si.PaymentBounds(-30, 30, everywhere=True)]}),
    ],
)
def test_auctions_need_no_search_through_every_bad_equilibrium(instance, asked, monkeypatch):
    monkeypatch.setattr(PaymentMethod, "solve", lambda _: pytest.fail("the long search began"))
    assert si.verify(instance, decision := si.decide(instance, **asked)) and decision


@pytest.mark.parametrize(
    ("seed", "node"), [(10, "Fix"), (171, "Fix"), (71, "Cut"), (711, "Narrow"), (776, "Tempting")]
)
def test_a_no_holds_whatever_the_outcomes_at_probability_zero(seed, node):
    case = generators.open_case(random.Random(seed), [(2, 2), (2, 2), (3, 2)])
    assert checked_verdicts(case, "auto") == z3_oracle.verdicts(case)
    assert node.encode() in pickle.dumps(si.decide(build(case), **question(case)).certificate)


@pytest.mark.parametrize("case", [case for case in KNOWN if case.get("kind") == "needs-a-lottery"])
def test_an_answer_about_sure_outcomes_is_not_one_about_lotteries(case):
    instance = build(case)
    sure, drawn = si.decide(instance), si.decide(instance, lotteries=True)
    assert not sure and drawn
    assert not si.verify(instance, sure.certificate, lotteries=True)
    assert not si.verify(instance, drawn.certificate)
    simple = si.simplify(instance, drawn.witness)
    for witness in (simple, si.compress(instance, simple), si.extract(instance, drawn.mechanism)):
        assert si.verify(instance, witness, lotteries=True)


def solomon():
    """The mother would rather lose her child than see it divided, and the impostor would not."""
    women = ["first woman", "second woman"]

    def valuation(woman):
        def worth(outcome, mother):
            return 2 if outcome == woman else int((outcome == "divide") != (mother == woman))

        return si.private(worth)

    return si.Instance.build(
        types=dict.fromkeys(women, women),
        outcomes=[*women, "divide"],
        prior={(woman, woman): "1/2" for woman in women},
        valuations={woman: valuation(woman) for woman in women},
        choice={(woman, woman): woman for woman in women},
    )


def test_king_solomon_cannot_do_without_money():
    decision = si.decide(solomon(), on_support=True, constraints=[NO_MONEY])
    assert not decision and si.verify(solomon(), decision)
    assert z3_oracle.verdicts(
        {
            "sizes": [2, 2],
            "outcomes": 3,
            "prior": ["1/2", 0, 0, "1/2"],
            "choice": [0, 0, 0, 1],
            "values": [[[2, 1, 0]] * 2 + [[2, 0, 1]] * 2, [[0, 2, 1], [1, 2, 0]] * 2],
            "on_support": True,
            "constraints": ["unpaid-everywhere"],
        }
    ) == (decision.weakly_implementable, False)


def test_a_choice_that_is_left_out_needs_on_support():
    with pytest.raises(si.InputError, match="on_support=True"):
        si.decide(solomon())
    with pytest.raises(si.InputError, match="left out"):
        solomon().choose(("first woman", "second woman"))
    with pytest.raises(si.InputError, match="only states of probability 0"):
        solomon().with_choice({})
    with pytest.raises(si.InputError, match="no choice function"):
        si.decide(solomon().with_choice(None))


@pytest.mark.parametrize(
    ("chance", "possible"), [(1, False), (Fraction(58, 100), False), (Fraction(4, 7), True)]
)
def test_a_good_car_trades_with_probability_at_most_four_sevenths(chance, possible):
    keeps, gains = {"low": 20, "high": 40}, {"low": 30, "high": 50}
    market = si.Instance.build(
        types={"seller": ["low", "high"], "buyer": ["uninformed"]},
        outcomes=["keep", "sell"],
        prior={("low", "uninformed"): "4/5", ("high", "uninformed"): "1/5"},
        valuations={
            "seller": lambda outcome, state: keeps[state[0]] * (outcome == "keep"),
            "buyer": lambda outcome, state: gains[state[0]] * (outcome == "sell"),
        },
        choice=lambda state: "sell" if state[0] == "low" else {"sell": chance, "keep": 1 - chance},
    )
    for walk_away in ({"status_quo": "keep"}, {"outside": {"seller": keeps}}):
        decision = si.decide(
            market, constraints=[si.BudgetBalance(), si.Participation(**walk_away)]
        )
        assert decision.weakly_implementable is possible and si.verify(market, decision)
    if chance == 1:
        assert "seller needs at least 40, and buyer pays at most 34" in decision.explain()


def test_a_budget_that_binds_everywhere_gets_zero_sum_fines():
    instance, rule = catalog.flag_needed(), si.BudgetBalance(everywhere=True)
    mechanism = si.decide(instance, constraints=[rule]).mechanism
    assert mechanism.bids != instance.types
    assert_mechanism_answers(instance, mechanism, {"on_support": False, "constraints": [rule]})


def test_flags_that_need_fines_leave_bounds_with_a_budget_undecided():
    rules = [si.PaymentBounds(-1, 1), si.BudgetBalance(everywhere=True)]
    with pytest.raises(si.Undecided, match="fines.*direct=True.*the budget binds") as stop:
        si.decide(catalog.flag_needed(), constraints=rules)
    assert stop.value.weakly_implementable


def test_bounds_bind_only_the_agents_named():
    dictator = catalog.auction(2, 2).with_choice(lambda s: f"bidder {1 + (s[0] == 1)}")
    assert si.decide(
        dictator, constraints=[si.PaymentBounds(0, 0, agents=["bidder 2"], everywhere=False)]
    )
    assert not si.decide(
        dictator, constraints=[si.PaymentBounds(0, 0, agents=["bidder 1"], everywhere=False)]
    )


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            lambda: si.PaymentBounds(0, 0, agents=["bidder 3"], everywhere=False),
            "agents: 'bidder 3' is an unknown",
        ),
        (lambda: si.PaymentBounds(0, 0, agents="bidder 1", everywhere=False), "must be a list"),
        (lambda: si.Participation(status_quo="nobody"), "status_quo: 'nobody' is an unknown"),
        (lambda: si.Participation(outside={"bidder 3": 1}), "unknown agent"),
        (lambda: si.Participation(outside={"bidder 1": {1: 0}}), "entry for 2 is missing"),
        (lambda: si.Participation(outside=1, status_quo="bidder 1"), "not both"),
        (lambda: si.NoDeficit(ex_ante=True, everywhere=True), "choose one"),
        (lambda: si.BudgetBalance(everywhere="yes"), "True or False"),
    ],
)
def test_bad_constraints_are_named(make, message):
    with pytest.raises(si.InputError, match=message):
        si.decide(catalog.auction(), constraints=[make()])


def test_a_subclass_of_a_constraint_binds_or_is_refused():
    class Balance(si.BudgetBalance):
        pass

    class Willing(si.Participation):
        pass

    class Lenient(si.PaymentBounds):
        def binds(self, agent):
            return False

    trade = catalog.bilateral_trade(6)
    assert not si.decide(trade, constraints=[Balance(), Willing()])
    assert not si.verify(trade, si.decide(trade).certificate, constraints=[Balance(), Willing()])
    with pytest.raises(si.InputError, match="'binds' would be ignored"):
        si.decide(trade, constraints=[Lenient(0, 0)])
