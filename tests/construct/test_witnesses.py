import statistics
import time
from fractions import Fraction

import pytest

import strongimpl as si
from strongimpl import catalog
from strongimpl.search.small import search
from tests.support.cases import CASES, build, question
from tests.support.instances import auction

from .checks import (
    assert_valid,
    largest_payment,
    losses,
    proofs_own_witness,
    random_yes,
    small_witness,
)


@pytest.mark.parametrize("seed", range(40))
def test_small_and_fallback_witnesses_answer_the_question(seed, monkeypatch):
    instance, asked = random_yes(seed)
    small = small_witness(instance, **asked)
    fallback = proofs_own_witness(instance, monkeypatch, **asked)
    assert_valid(instance, small, asked)
    assert_valid(instance, fallback, asked)
    assert_valid(instance, si.decide(instance, **asked).witness, asked)
    assert len(small.flags) <= len(fallback.flags)


@pytest.mark.parametrize("effort", [0, 1000, 3000, 10_000, 30_000])
def test_running_out_of_effort_at_any_stage_leaves_a_valid_witness(effort, monkeypatch):
    monkeypatch.setattr(search, "_STAGE_EFFORT", effort)
    for instance in (auction(), catalog.prior_matters("51/100"), catalog.bilateral_trade(3)):
        assert_valid(instance, small_witness(instance), {})


def test_the_witness_does_not_depend_on_the_time(monkeypatch):
    usual = small_witness(catalog.auction(2, 5))
    hours = iter(range(0, 10**12, 3600))
    monkeypatch.setattr(time, "monotonic", lambda: next(hours))
    assert small_witness(catalog.auction(2, 5)) == usual


def test_a_size_limit_ends_the_search_without_an_error():
    decision = si.decide(auction())
    with si.limits(table_entries=20):
        mechanism = decision.mechanism
    assert si.implements(auction(), mechanism)


@pytest.mark.parametrize(
    "instance",
    [auction(), catalog.cremer_mclean("51/100"), catalog.auction(2, 7), catalog.auction(3, 3)],
    ids=["two values", "correlated", "2x7", "3x3"],
)
def test_a_small_auction_is_direct_and_only_the_winner_pays(instance):
    mechanism = si.decide(instance).mechanism
    assert mechanism.bids == instance.types
    assert si.implements(instance, mechanism)
    for state in instance.states():
        for agent, value, paid in zip(
            instance.agents, state, mechanism.payments(state), strict=True
        ):
            assert 0 <= -paid <= value * (agent == instance.choose(state))
            assert paid.denominator <= 6
    assert min(losses(instance, mechanism).values()) > 0


def test_the_truth_is_dominant_where_it_can_be():
    instance = catalog.bilateral_trade([2, 6], [1, 4]).with_choice(
        lambda state: "trade" if state[0] == 6 else "no trade"
    )
    witness = small_witness(instance)
    assert si.verify(instance, witness, constraints=[si.ExPostIncentives()])
    assert witness.direct.payments((2, 1)) == (0, 0)


def test_payments_follow_the_scale_of_the_values():
    for unit in (Fraction(1, 1000), 1000):
        instance = catalog.auction(2, [unit, 2 * unit, 3 * unit])
        assert unit <= largest_payment(si.decide(instance).mechanism) <= 3 * unit


def test_the_largest_payment_is_usually_near_the_largest_value():
    ratios = []
    for case in [c for c in CASES if c["strong"] and c["sizes"] == [2, 2]][::2]:
        instance = build(case)
        largest = max(abs(Fraction(v)) for table in case["values"] for row in table for v in row)
        mechanism = si.decide(instance, **question(case)).mechanism
        ratios.append(largest_payment(mechanism) / (largest or 1))
    assert statistics.median(ratios) <= 2


def test_an_auction_with_any_ties_gets_the_direct_mechanism_of_its_selection():
    instance = catalog.auction(2, 9, ties="any")
    decision = si.decide(instance)
    assert decision.mechanism.bids == instance.types
    assert si.verify(instance, decision) and si.implements(instance, decision.mechanism)
