import math
from itertools import product

import pytest
from hypothesis import find, given, settings
from hypothesis import strategies as st

import strongimpl as si
from strongimpl import catalog, testing

SIZES = st.sampled_from([(2,), (1, 3), (2, 2), (3, 2), (2, 2, 2)])


@given(st.data(), SIZES, st.sampled_from(testing.PRIOR_KINDS))
def test_priors_are_of_their_kind(data, sizes, kind):
    prior = data.draw(testing.priors(sizes, kind))
    marginal = {
        (i, t): sum(p for state, p in prior.items() if state[i] == t)
        for i, size in enumerate(sizes)
        for t in range(size)
    }
    assert sum(prior.values()) == 1 and all(marginal.values())
    for state, p in prior.items():
        if kind == "independent":
            assert p == math.prod(marginal[pair] for pair in enumerate(state))
        if kind == "symmetric":
            assert p == prior[tuple((t + 1) % k for t, k in zip(state, sizes, strict=True))]
        if kind == "complete" and len(set(sizes)) == 1:
            assert bool(p) == (len(set(state)) == 1)


@settings(max_examples=150)
@given(st.data(), SIZES, st.sampled_from(testing.PRIOR_KINDS), st.booleans())
def test_instances_are_as_asked(data, sizes, kind, verdict):
    instance = data.draw(testing.instances(sizes, prior=kind, private=True, implementable=verdict))
    assert si.decide(instance, method="polyhedral").implementable == verdict
    assert tuple(map(len, instance.types.values())) == sizes
    for (i, agent), x in product(enumerate(instance.agents), instance.outcomes):
        assert len({(s[i], instance.value(agent, x, s)) for s in instance.states()}) == sizes[i]


def test_counterexamples_shrink_to_something_readable():
    instance = find(
        testing.instances(), lambda i: not si.decide(i), settings=settings(max_examples=200)
    )
    assert len(instance.states()) <= 4
    assert {
        instance.value(a, x, s)
        for a in instance.agents
        for x in instance.outcomes
        for s in instance.states()
    } == {0}


def test_assertions_spell_out_what_is_wrong():
    instance = catalog.auction()
    truth, decision = si.StrategyProfile.truthful(instance), si.decide(instance)
    testing.assert_implements(instance, decision.mechanism)
    testing.assert_equilibrium(instance, catalog.second_price(instance), truth)
    testing.assert_verifies(instance, decision.certificate)
    with pytest.raises(AssertionError, match="bad equilibrium: bidder 1 bids 1 as type 1"):
        testing.assert_implements(instance, catalog.second_price(instance))
    with pytest.raises(AssertionError, match="gains by bidding"):
        testing.assert_equilibrium(instance, catalog.first_price(instance), truth)
    with pytest.raises(AssertionError, match="do not fit"):
        testing.assert_verifies(catalog.auction(2, 2), decision.certificate)


def test_impossible_requests_are_refused():
    for options in ({"sizes": (1, 1), "implementable": False}, {"prior": "flat"}, {"sizes": (0,)}):
        with pytest.raises(si.InputError):
            testing.instances(**options)


@settings(max_examples=300)
@given(testing.instances([2], outcomes=2, implementable=True))
def test_a_repair_brings_in_no_choice_set_that_was_not_asked_for(instance):
    assert not any(isinstance(instance.choose(state), si.OneOf) for state in instance.states())


@given(st.data(), st.booleans())
def test_random_and_partial_choices_are_as_asked(data, verdict):
    instance = data.draw(testing.instances(lotteries=True, left_out=True, implementable=verdict))
    decision = si.decide(instance, on_support=True)
    assert decision.implementable == verdict
    testing.assert_verifies(instance, decision.certificate, on_support=True, lotteries=None)
    assert len(instance.left_out) == instance.weights.count(0)
    direct = data.draw(testing.mechanisms(instance, direct=True, lotteries=True))
    for state in filter(instance.probability, instance.states()):
        assert direct.outcome(state) == instance.choose(state)


def test_the_simplest_lottery_is_a_coin():
    coin = find(testing.lotteries(["a", "b"]), lambda drawn: isinstance(drawn, si.Lottery))
    assert coin == si.Lottery({"a": "1/2", "b": "1/2"})
    tiny = testing.instances((2,), outcomes=2, lotteries=True)
    assert find(tiny, lambda drawn: drawn.is_random).is_random


def test_a_decision_is_asserted_for_its_own_question():
    instance = si.catalog.king_solomon().with_choice({(w, w): w for w in ("Anna", "Bess")})
    testing.assert_verifies(instance, si.decide(instance, on_support=True))
