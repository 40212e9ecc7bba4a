"""`"efficient"` accepts any efficient outcome, and is no worse served than one fixed selection."""

import random
from contextlib import suppress
from itertools import product

import pytest

import strongimpl as si
from strongimpl import catalog, paper
from tests.support import brute_force, generators
from tests.support.cases import build, question

VOLUNTARY = [si.BudgetBalance(), si.Participation()]
AUCTION = catalog.auction(2, 2).with_choice("efficient")


def is_sure(mechanism):
    outcomes = map(mechanism.outcome, product(*mechanism.bids.values()))
    return not any(isinstance(outcome, si.Lottery) for outcome in outcomes)


@pytest.mark.parametrize("asked", [{}, {"constraints": VOLUNTARY}, {"direct": True}], ids=str)
def test_a_sure_yes_does_not_speak_of_lotteries(asked):
    decision = si.decide(AUCTION, **asked)
    assert is_sure(decision.mechanism) and decision.mechanism.bids == AUCTION.types
    assert si.verify(AUCTION, decision.certificate, **asked)
    assert si.verify(AUCTION, decision, lotteries=True)
    assert si.verify(AUCTION, decision, lotteries=False)
    told = [decision.explain(), decision.explain(full=True), si.verify(AUCTION, decision), decision]
    told.append(si.verify(AUCTION, decision.certificate, **asked))
    assert "lotter" not in " ".join(map(str, told))


def test_lotteries_are_recorded_if_asked_for_and_a_no_covers_them():
    assert si.decide(AUCTION, lotteries=True).certificate.lotteries
    no = si.decide(catalog.bilateral_trade(6, ties="any"), constraints=VOLUNTARY)
    assert not no and no.certificate.lotteries


def test_the_mechanism_is_sure_exactly_where_a_sure_one_exists():
    checked = 0
    for seed in range(80):
        case = generators.set_case(random.Random(seed), [(2, 2), (3, 1), (3,)])
        instance, asked = build(case), {**question(case), "lotteries": None}
        with suppress(si.Undecided):
            if not instance.is_random and (decision := si.decide(instance, **asked)):
                sure = bool(si.decide(instance, **{**asked, "lotteries": False}))
                assert decision.certificate.lotteries != sure, seed
                assert is_sure(decision.mechanism) == sure, seed
                checked += 1
    assert checked >= 30


def test_a_yes_that_needs_a_lottery_says_so():
    quota = si.Requirement(si.Objective(lambda x, state: x == "bidder 1"), "3/8", "3/8")
    decision = si.decide(AUCTION, constraints=[quota])
    assert decision.selection.is_random and "with lotteries" in decision.explain()
    assert si.verify(AUCTION, decision) and not si.verify(AUCTION, decision, lotteries=False)


def test_what_needs_one_function_says_how_to_choose():
    witness = si.decide(AUCTION).witness
    undecided = si.Mechanism.build(
        bids=AUCTION.types, outcome=AUCTION.choose, payments=lambda _: [0, 0]
    )
    for call in (
        lambda: si.compress(AUCTION, witness),
        lambda: paper.inequality_system(AUCTION, witness),
        lambda: AUCTION.value("bidder 1", AUCTION.choose((1, 1)), (1, 1)),
        lambda: si.implements(AUCTION, undecided),
    ):
        with pytest.raises(si.InputError, match=r'\.selection.*efficient\(ties="first"\)'):
            call()


def test_a_witness_goes_to_a_mechanism_and_back_on_choice_sets():
    mechanism = si.augment(AUCTION, si.simplify(AUCTION, si.decide(AUCTION).witness))
    assert is_sure(mechanism) and brute_force.implements(AUCTION, mechanism, False)
    assert si.verify(AUCTION, si.extract(AUCTION, mechanism))


@pytest.mark.parametrize("name", ["vcg", "expected_externality", "first_price", "second_price"])
def test_the_catalogues_mechanisms_take_the_first_of_tied_outcomes(name):
    make = getattr(catalog, name)
    assert make(AUCTION) == make(catalog.auction(2, 2, ties="first"))


def test_vcg_charges_the_second_price_at_a_tie():
    vcg = catalog.vcg(AUCTION)
    assert (vcg.outcome((2, 2)), vcg.payments((2, 2))) == ("bidder 1", (-2, 0))
    assert si.is_equilibrium(AUCTION, vcg, si.StrategyProfile.truthful(AUCTION))


@pytest.mark.parametrize("outcomes", ["xyz", "yxz"])
def test_a_design_is_guaranteed_if_any_optimal_selection_can_be(outcomes):
    hers = [{"x": 1, "y": 0, "z": 0}, {"x": 1, "y": 2, "z": 1}, {"x": 2, "y": 1, "z": 2}]
    his = [{"x": 2, "y": 2, "z": 2}, {"x": 1, "y": 0, "z": 0}, {"x": 1, "y": 0, "z": 2}]
    instance = si.Instance.build(
        types={"she": range(3), "he": [0]},
        outcomes=list(outcomes),
        prior="uniform",
        valuations={"she": lambda x, s: hers[s[0]][x], "he": lambda x, s: his[s[0]][x]},
        choice="efficient",
    )
    balance = [si.BudgetBalance(everywhere=True)]
    best = si.design(
        instance, maximize="welfare", constraints=balance, keep_choice=True, mixed=True
    )
    assert best.value == 3 and si.verify(instance, best)
