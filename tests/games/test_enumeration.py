from itertools import islice

import pytest
from hypothesis import given
from hypothesis import strategies as st

import strongimpl as si
from strongimpl import catalog, testing
from strongimpl.games import game
from tests.games.generators import random_game
from tests.support import brute_force
from tests.support.instances import auction


@pytest.mark.parametrize("block", [1, game._BLOCK_ENTRIES], ids=["by ranges", "pairwise"])
@given(st.data())
def test_equilibria_and_implements_agree_with_brute_force(block, data):
    instance = data.draw(testing.instances())
    mechanism = data.draw(testing.mechanisms(instance, direct=data.draw(st.booleans())))
    on_support = data.draw(st.booleans())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(game, "_BLOCK_ENTRIES", block)
        found = [brute_force.as_tuples(instance, p) for p in si.equilibria(instance, mechanism)]
        report = si.implements(instance, mechanism, on_support=on_support)
    assert found == brute_force.equilibria(instance, mechanism)
    assert bool(report) == brute_force.implements(instance, mechanism, on_support)
    if not report and found:
        assert brute_force.as_tuples(instance, report.equilibrium) in found


def test_a_game_without_an_equilibrium_says_so():
    instance = auction(types={"Ann": [0], "Bob": [0]})
    pennies = si.Mechanism.build(
        bids=dict.fromkeys(instance.agents, [0, 1]),
        outcome=lambda _: "Ann",
        payments=lambda bids: (bids[0] == bids[1], bids[0] != bids[1]),
    )
    assert "no equilibrium" in str(si.implements(instance, pennies))


def test_enumeration_is_lazy_and_harmless_equilibria_are_not_walked_through():
    instance = catalog.auction(2, 12).with_choice(lambda _: "bidder 1")
    idle = si.Mechanism.build(bids=instance.types, outcome=lambda _: "bidder 1")
    assert len(set(islice(si.equilibria(instance, idle), 50))) == 50
    assert si.implements(instance, idle)
    with pytest.raises(si.LimitExceeded):
        list(si.equilibria(instance, idle, time_limit=0.05))


def test_agents_may_be_listed_in_another_order():
    instance = auction()
    plain = catalog.second_price(instance)
    turned = si.Mechanism.build(
        bids={"Bob": [2, 4], "Ann": [1, 3]},
        outcome=lambda bids: plain.outcome(bids[::-1]),
        payments=lambda bids: plain.payments(bids[::-1])[::-1],
    )
    assert list(si.equilibria(instance, turned)) == list(si.equilibria(instance, plain))


def test_payments_past_int64_stay_exact():
    instance = auction()
    plain = catalog.second_price(instance)
    shifted = si.Mechanism.build(
        bids=plain.bids,
        outcome=plain.outcome,
        payments=lambda bids: [p + 2**62 for p in plain.payments(bids)],
    )
    assert list(si.equilibria(instance, shifted)) == list(si.equilibria(instance, plain))


def test_a_mechanism_for_another_instance_is_refused():
    with pytest.raises(si.InputError, match="unknown agent"):
        si.equilibria(auction(), catalog.vcg(catalog.auction()))
    with pytest.raises(si.InputError, match="did you mean 'Ann'"):
        si.implements(auction(), si.Mechanism.build(bids=auction().types, outcome=lambda _: "Anne"))


@pytest.mark.parametrize("block", [1, game._BLOCK_ENTRIES], ids=["by ranges", "pairwise"])
@pytest.mark.parametrize("types, bids", [((2, 2), (3, 3)), ((2, 1, 2), (2, 2, 2)), ((3,), (3,))])
def test_lotteries_agree_with_brute_force(monkeypatch, block, types, bids):
    monkeypatch.setattr(game, "_BLOCK_ENTRIES", block)
    verdicts = set()
    for seed in range(16):
        instance, mechanism = random_game(seed, types, bids)
        bare, on_support = instance.with_choice(None), seed % 2 == 0
        found = list(si.equilibria(bare, mechanism))
        assert [brute_force.as_tuples(bare, p) for p in found] == brute_force.equilibria(
            bare, mechanism
        )
        assert all(si.is_equilibrium(bare, mechanism, profile) for profile in found)
        verdict = bool(si.implements(instance, mechanism, on_support=on_support))
        assert verdict == brute_force.implements(instance, mechanism, on_support)
        verdicts.add(verdict)
    assert verdicts == {True, False}


def test_only_an_equal_lottery_produces_the_choice():
    instance = auction().with_choice(lambda _: {"Ann": "1/2", "Bob": "1/2"})

    def always(outcome):
        return si.Mechanism.build(bids=instance.types, outcome=lambda _: outcome)

    assert si.implements(instance, always({"Bob": 0.5, "Ann": 0.5}))
    report = si.implements(instance, always({"Ann": "1/3", "Bob": "2/3"}))
    assert "Ann (1/3) or Bob (2/3) instead of Ann (1/2) or Bob (1/2)" in report.failures[0].message
    with pytest.raises(si.InputError, match="no choice function"):
        si.implements(instance.with_choice(None), always("Ann"))


def test_more_agents_than_an_array_has_axes():
    instance = si.Instance.build(
        types={i: [0, 1] if i in (3, 68) else [0] for i in range(70)},
        outcomes=[0, 1, 2],
        prior="uniform",
        valuations=dict.fromkeys(range(70), lambda x, state: int(x == sum(state))),
        choice=sum,
    )
    direct = si.Mechanism.build(bids=instance.types, outcome=sum)
    found = [brute_force.as_tuples(instance, p) for p in si.equilibria(instance, direct)]
    assert found == brute_force.equilibria(instance, direct)
    assert bool(si.implements(instance, direct)) == brute_force.implements(instance, direct)
    assert si.is_equilibrium(
        instance, si.decide(instance).mechanism, si.StrategyProfile.truthful(instance)
    )
