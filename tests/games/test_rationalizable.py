"""`rationalizable_bids`, and `implements` for them, against an oracle from the definition."""

import pickle
from fractions import Fraction

import pytest

import strongimpl as si
from strongimpl import catalog, testing
from tests.games.generators import random_game, spillovers
from tests.support import rationalizable_oracle as oracle
from tests.support.instances import HUGE, auction

SHAPES = [
    ((3,), (4,)),
    ((2, 2), (3, 3)),
    ((3, 2), (4, 3)),
    ((1, 2), (5, 4)),
    ((2, 2, 2), (2, 3, 2)),
    ((2, 1, 2), (3, 2, 3)),
]


def assert_names_a_bad_bid_and_its_conjecture(instance, mechanism, failure, left, asked):
    i, t = instance.agents.index(failure.agent), failure.type
    rivals, conjecture = instance.agents[:i] + instance.agents[i + 1 :], failure.conjecture
    assert sum(conjecture.values()) == 1 and min(conjecture.values()) > 0
    for types, bids in conjecture:
        assert all(b in left[a][k] for a, k, b in zip(rivals, types, bids, strict=True))
    for types, chance in () if asked["belief_free"] else oracle.belief(instance, i, t).items():
        assert chance == sum(p for (v, _), p in conjecture.items() if v == types)

    def expected(bid):
        return sum(
            p
            * oracle.utility(instance, mechanism, i, oracle.put(t, i, v), oracle.put(bid, i, bids))
            for (v, bids), p in conjecture.items()
        )

    assert expected(failure.deviation) == max(map(expected, mechanism.bids[failure.agent]))
    assert any(
        (state[i], bids[i]) == (t, failure.deviation)
        and mechanism.outcome(bids) != instance.choose(state)
        for state, bids in oracle.plays(instance, left, asked["on_support"])
    )


def verdict_once_checked(instance, mechanism, **asked):
    left = oracle.rationalizable_bids(instance, mechanism, asked["belief_free"])
    assert si.rationalizable_bids(instance, mechanism, belief_free=asked["belief_free"]) == left
    report = si.implements(instance, mechanism, rationalizable=True, **asked)
    plays = oracle.plays(instance, left, asked["on_support"])
    assert bool(report) == all(mechanism.outcome(bids) == instance.choose(s) for s, bids in plays)
    for failure in report.failures:
        assert_names_a_bad_bid_and_its_conjecture(instance, mechanism, failure, left, asked)
    return bool(report)


@pytest.mark.parametrize("belief_free", [False, True])
@pytest.mark.parametrize(("types", "bids"), SHAPES, ids=str)
def test_the_bids_the_verdict_and_the_conjecture_are_the_definitions(types, bids, belief_free):
    verdicts = {
        verdict_once_checked(
            *random_game(seed, types, bids, spread=2 + seed % 3 * 3),
            belief_free=belief_free,
            on_support=seed % 2 == 0,
        )
        for seed in range(14)
    }
    assert verdicts == {False, True}


def one_state(payments, agents=2):
    """Nobody cares about the outcome, which is the first agent's bid."""
    instance = si.Instance.build(
        types=dict.fromkeys(range(agents), [0]),
        outcomes=range(3),
        prior="uniform",
        valuations=dict.fromkeys(range(agents), lambda *_: 0),
        choice=lambda _: 0,
    )
    return instance, si.Mechanism.build(
        bids={0: range(3), **dict.fromkeys(range(1, agents), range(2))},
        outcome=lambda bids: bids[0],
        payments=lambda bids: [payments(*bids)] + [0] * (agents - 1),
    )


@pytest.mark.parametrize("unit", [1, HUGE, Fraction(1, HUGE)], ids=["1", "huge", "tiny"])
@pytest.mark.parametrize(("shortfall", "left"), [(0, (0, 1, 2)), (Fraction(1, 10**30), (0, 1))])
def test_a_bid_that_only_a_mixture_beats_is_deleted_exactly(unit, shortfall, left):
    game = one_state(lambda own, other: unit * (1 - shortfall if own == 2 else 2 * (own == other)))
    assert si.rationalizable_bids(*game)[0][0] == left


def test_a_conjecture_may_correlate_the_others_bids():
    """Her last bid is best only if the other two surely agree, but on neither bid surely."""

    def paid(own, second, third):
        if own == 2:
            return 2 if second == third else -100
        return 4 * (own == second == third)

    assert si.rationalizable_bids(*one_state(paid, agents=3))[0][0] == (0, 1, 2)


@pytest.mark.parametrize(("spillover", "is_robust"), [("49/100", True), ("1/2", False)])
def test_past_a_threshold_of_interdependence_beliefs_matter(spillover, is_robust):
    instance, mechanism = spillovers(Fraction(spillover))
    report = si.implements(instance, mechanism, belief_free=True)
    assert bool(report) == is_robust and report.claim.endswith("whatever the beliefs")
    assert si.implements(instance, mechanism, rationalizable=True)


def test_the_bids_come_in_the_users_labels_whatever_the_order_of_the_agents():
    instance = auction()
    vickrey = catalog.second_price(instance)
    swapped = si.Mechanism.build(
        bids={"Bob": [4, 2], "Ann": [1, 3]},
        outcome=lambda bids: vickrey.outcome(bids[::-1]),
        payments=lambda bids: vickrey.payments(bids[::-1])[::-1],
    )
    left = si.rationalizable_bids(instance.with_choice(None), swapped)
    assert left == {"Ann": {1: (1, 3), 3: (1, 3)}, "Bob": {2: (4, 2), 4: (4, 2)}}
    assert hash(left) == hash(pickle.loads(pickle.dumps(left)))


def test_the_assertion_spells_out_the_bad_bid():
    testing.assert_rationalizable(*spillovers(Fraction(1, 2)))
    with pytest.raises(AssertionError, match="are rationalizable.*if she expects.*probability"):
        testing.assert_rationalizable(*spillovers(Fraction(1, 2)), belief_free=True)


def test_limits_and_bad_arguments_are_reported():
    game = spillovers(0)
    with pytest.raises(si.LimitExceeded, match="time limit"):
        si.rationalizable_bids(*game, time_limit=0)
    with pytest.raises(si.LimitExceeded, match="time limit"):
        si.implements(*game, belief_free=True, time_limit=0)
    with pytest.raises(si.InputError, match="belief_free"):
        si.rationalizable_bids(*game, belief_free="no")
    with pytest.raises(si.InputError, match="mechanism"):
        si.rationalizable_bids(game[0], game[0])
