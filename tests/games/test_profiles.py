"""Mixed profiles: building them, checking them, and what they yield."""

import pickle
from fractions import Fraction

import pytest

import strongimpl as si
from strongimpl import catalog
from strongimpl.model.frozen import FrozenMap
from tests.games.generators import random_game, random_profile
from tests.support import brute_force
from tests.support.instances import auction

SHAPES = [((2,), (3,)), ((1, 2), (2, 2)), ((2, 2), (3, 2)), ((1, 2, 1), (2, 2, 2))]
SALE = auction()
VICKREY = catalog.second_price(SALE)


def sale_profile(ann):
    return si.MixedProfile.build({"Ann": {1: ann, 3: {3: 1}}, "Bob": {2: {2: 1}, 4: {4: 1}}})


def test_a_mixed_profile_is_a_value():
    profile = sale_profile({1: "1/4", 3: 0.75})
    assert profile.probabilities("Ann", 1) == {1: Fraction(1, 4), 3: Fraction(3, 4)}
    assert {profile, pickle.loads(pickle.dumps(profile))} == {sale_profile({3: "3/4", 1: "25%"})}
    assert sale_profile({1: 1, 3: 0}) == sale_profile({1: 1})
    assert "Ann bids 1 (1/4) or 3 (3/4) as type 1, 3 as type 3" in repr(profile)


@pytest.mark.parametrize(
    "ann, message",
    [
        ({1: "1/2"}, "type 1 of agent 'Ann' sum to 1/2"),
        ({1: 2, 3: -1}, "probability of 3 in the strategy of type 1 of agent 'Ann' is negative"),
        (1, "must map each bid to its probability"),
        ({7: 1}, "7 is an unknown bid of agent 'Ann'"),
    ],
)
@pytest.mark.parametrize("use", [si.is_equilibrium, si.evaluate])
def test_a_bad_mixture_is_located(use, ann, message):
    with pytest.raises(si.InputError, match=message):
        use(SALE, VICKREY, sale_profile(ann))


def test_a_profile_that_skipped_build_is_checked():
    plans = {agent: {t: {t: Fraction(2)} for t in SALE.types[agent]} for agent in SALE.agents}
    with pytest.raises(si.InputError, match="sum to 2"):
        si.is_equilibrium(SALE, VICKREY, si.MixedProfile(FrozenMap(plans.items())))
    with pytest.raises(si.InputError, match="StrategyProfile or MixedProfile"):
        si.is_equilibrium(SALE, VICKREY, plans)


def test_a_failure_names_the_worst_bid_in_use():
    report = si.is_equilibrium(SALE, VICKREY, sale_profile({1: "1/2", 3: "1/2"}))
    # With a bid of 3 she outbids Bob's 2, which is half the time, and pays 1 more than her value.
    message = "Ann of type 1 gains by bidding 1 instead of 3"
    assert report.failures == (si.Failure(message, Fraction(-1, 2), ">=", 0, "Ann", 1, 1),)
    assert report.claim == "the profile is an equilibrium"


def test_too_many_bids_of_the_others_are_refused():
    with si.limits(table_entries=1), pytest.raises(si.LimitExceeded) as refusal:
        si.is_equilibrium(SALE, VICKREY, sale_profile({1: 1}))
    assert str(refusal.value).startswith("pairs of the others' types and the bids they make: 2 is")


@pytest.mark.parametrize("types, bids", SHAPES)
def test_is_equilibrium_agrees_with_brute_force(types, bids):
    verdicts = set()
    for seed in range(100):
        instance, mechanism = random_game(seed, types, bids, spread=1)
        profile = random_profile(seed, instance, mechanism)
        verdict = bool(si.is_equilibrium(instance.with_choice(None), mechanism, profile))
        assert verdict == brute_force.is_mixed_equilibrium(instance, mechanism, profile)
        verdicts.add(verdict)
    assert verdicts == {True, False}


@pytest.mark.parametrize("types, bids", SHAPES)
def test_evaluate_agrees_with_brute_force(types, bids):
    for seed in range(20):
        instance, mechanism = random_game(seed, types, bids, spread=9)
        profile = random_profile(seed, instance, mechanism)
        result = si.evaluate(instance.with_choice(None), mechanism, profile)
        revenue = welfare = 0
        for i, agent in enumerate(instance.agents):
            for t in instance.types[agent]:
                value, paid = brute_force.expectations(instance, mechanism, profile, i, t)
                assert (result.utility(agent, t), result.payment(agent, t)) == (value + paid, paid)
                chance = sum(instance.probability(s) for s in instance.states() if s[i] == t)
                revenue, welfare = revenue - chance * paid, welfare + chance * value
        assert (result.revenue, result.welfare) == (revenue, welfare)


def test_the_second_price_auction_earns_the_lower_value():
    instance = catalog.auction(2, 3)
    result = si.evaluate(instance, catalog.second_price(instance))
    assert result.revenue == Fraction(sum(map(min, instance.states())), 9)
    assert result.welfare == Fraction(sum(map(max, instance.states())), 9)
    assert {result} == {pickle.loads(pickle.dumps(result))}


def test_evaluate_plays_only_the_bids_in_use():
    instance = catalog.auction(2, 12)
    witness = si.decide(instance).witness
    mechanism = si.augment(instance, witness)
    with si.limits(table_entries=1000):
        result = si.evaluate(instance, mechanism)
    assert result == si.evaluate(instance, witness.direct)


def test_the_truth_must_be_a_bid():
    silent = si.Mechanism.build(bids={"Ann": [1, 3], "Bob": ["pass"]}, outcome=lambda _: "Ann")
    with pytest.raises(si.InputError, match="type 2 of agent 'Bob' is not one of her bids"):
        si.evaluate(SALE, silent)


@pytest.mark.parametrize("use", [si.is_equilibrium, si.evaluate])
def test_the_time_limit_is_honoured(use):
    with pytest.raises(si.LimitExceeded):
        use(SALE, VICKREY, sale_profile({1: 1}), time_limit=0)
