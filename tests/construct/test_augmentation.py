import math
from fractions import Fraction

import pytest
from hypothesis import given

import strongimpl as si
from strongimpl import catalog
from tests.support import brute_force, generators
from tests.support.cases import CASES, build, case_id, question
from tests.support.instances import forecast

SMALL_YES = [case for case in CASES if case["strong"] and len(case["prior"]) <= 8]


@pytest.mark.parametrize("case", SMALL_YES, ids=case_id)
def test_constructed_mechanisms_implement(case):
    instance, asked = build(case), question(case)
    mechanism = si.decide(instance, **asked).mechanism
    assert si.is_equilibrium(instance, mechanism, si.StrategyProfile.truthful(instance))
    assert si.implements(instance, mechanism, on_support=asked["on_support"])
    profiles = math.prod(len(mechanism.bids[a]) ** len(t) for a, t in instance.types.items())
    if profiles < 5000:
        assert brute_force.implements(instance, mechanism, asked["on_support"])


@given(generators.cases([(2, 1), (2, 2), (1, 2), (2, 1, 1)]))
def test_brute_force_finds_only_good_equilibria(case):
    instance = build(case)
    for method in ("auto", "polyhedral"):
        if decision := si.decide(instance, method=method, **question(case)):
            assert brute_force.implements(instance, decision.mechanism, case["on_support"])


def test_an_evidently_sufficient_direct_mechanism_has_no_flags():
    decision = si.decide(catalog.bilateral_trade(2))
    assert decision.witness.flags == ()
    assert decision.mechanism.bids == decision.instance.types


def test_a_large_mechanism_is_a_rule_with_a_short_description():
    instance = catalog.auction(2, 80)
    decision = si.decide(instance)
    mechanism = decision.mechanism
    assert len(mechanism.bids["bidder 1"]) == 80 + 80**2 + 1
    assert mechanism.outcome((3, 70)) == mechanism.outcome((mechanism.bids["bidder 1"][85], 70))
    assert len(str(mechanism).splitlines()) < 60
    lie = si.StrategyProfile.build(dict.fromkeys(instance.agents, dict.fromkeys(range(1, 81), 1)))
    assert decision.witness.eliminate(instance, lie)


@pytest.mark.parametrize("prior", ["uniform", lambda state: Fraction(state[0] * state[1], 210**2)])
def test_the_loser_of_a_large_auction_pays_nothing_and_the_winner_at_most_her_value(prior):
    instance = catalog.auction(2, 20, prior=prior)
    witness = si.decide(instance).mechanism.rule.witness
    assert len(witness.flags) == 2 * 20**2
    for state in instance.states():
        winner = instance.agents.index(instance.choose(state))
        paid = witness.direct.payments(state)
        assert paid[1 - winner] == 0 and 0 <= -paid[winner] <= state[winner]
    assert si.is_equilibrium(instance, witness.direct, si.StrategyProfile.truthful(instance))


def test_fines_and_rewards_are_the_least_whole_numbers_that_the_proof_allows():
    # The client's utility spans 3/2 and the expert's 0. The expert is sure of the client's type.
    rule = si.decide(catalog.flag_needed()).mechanism.rule
    assert (rule.fine, rule.reward) == (2, 3)


def test_no_flag_is_labelled_like_a_type():
    instance = forecast("ec", [si.Signal("flag", 1), si.Signal("counterflag")], ["x", "y"])
    mechanism = si.decide(instance).mechanism
    assert all(len(set(bids)) == len(bids) for bids in mechanism.bids.values())
    assert list(map(len, mechanism.bids.values())) == [3, 2]
    assert brute_force.implements(instance, mechanism)


def test_a_witness_may_list_agents_and_types_in_another_order():
    instance = catalog.flag_needed()
    direct = si.Mechanism.build(
        bids={"client": ["uninformed"], "expert": ["sun", "rain"]},
        outcome=lambda bids: instance.choose(bids[::-1]),
    )
    witness = si.Witness(direct, si.decide(instance).witness.flags)
    assert si.verify(instance, witness)
    assert brute_force.implements(instance, si.augment(instance, witness))
