import math
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import strongimpl as si
from strongimpl import catalog, testing
from tests.support import brute_force
from tests.support.instances import awkward, forecast

gambit = pytest.importorskip("pygambit", reason="pygambit has no wheel for this Python")


def assert_same_equilibria(instance, mechanism, folder):
    path = folder / "game.efg"
    path.write_text(si.to_efg(instance, mechanism), encoding="utf-8")
    game = gambit.read_efg(str(path))
    theirs = [
        tuple(
            tuple(
                mechanism.bids[agent][[chance for _, chance in mix].index(1)]
                for _, mix in found[player]
            )
            for agent, player in zip(instance.agents, game.players, strict=True)
        )
        for found in gambit.nash.enumpure_agent_solve(game).equilibria
    ]
    ours = [brute_force.as_tuples(instance, p) for p in si.equilibria(instance, mechanism)]
    assert len(theirs) == len(ours) and set(theirs) == set(ours)
    leaves = len(instance.states()) * math.prod(map(len, mechanism.bids.values()))
    assert path.read_text(encoding="utf-8").count('\nt "') == leaves
    return game


@settings(max_examples=30)
@given(st.data())
def test_gambit_finds_the_same_equilibria(tmp_path, data):
    instance = data.draw(testing.instances())
    assert_same_equilibria(instance, data.draw(testing.mechanisms(instance)), tmp_path)


def test_the_second_price_auction(tmp_path):
    assert_same_equilibria(catalog.auction(), catalog.second_price(catalog.auction()), tmp_path)


def test_awkward_labels_load_and_stay_distinct(tmp_path):
    game = assert_same_equilibria(awkward(), si.decide(awkward()).mechanism, tmp_path)
    assert list(game.players) == ['θ₁ "x"', "a/b_%/"]
    for agents, types in [(["Chance", ""], [1, "1"]), ([" a  b", "a b"], ["x\\", "x/"])]:
        instance = forecast(agents, types, [Fraction(1, 2), None])
        assert_same_equilibria(instance, si.decide(instance).mechanism, tmp_path)


def test_lotteries_give_gambit_their_expected_payoffs(tmp_path):
    instance = catalog.auction(ties="random")
    for mechanism in (catalog.first_price(instance), catalog.second_price(instance)):
        assert_same_equilibria(instance, mechanism, tmp_path)
        assert si.to_efg(instance.with_choice(None), mechanism) == si.to_efg(instance, mechanism)
