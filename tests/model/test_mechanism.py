from fractions import Fraction

import pytest

import strongimpl as si

BIDS = {"Ann": ["low", "high"], "Bob": [0]}


def test_a_mechanism_is_tabulated_at_once():
    price = [1]
    mechanism = si.Mechanism.build(
        bids=BIDS, outcome=lambda b: b[0], payments=lambda _: (price[0], "1/2")
    )
    price[0] = 2
    assert mechanism.outcome(("high", 0)) == "high"
    assert mechanism.payments(("low", 0)) == (1, Fraction(1, 2))
    assert si.Mechanism.build(bids=BIDS, outcome=lambda _: 0).payments(("low", 0)) == (0, 0)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"payments": lambda _: (1,)}, "a tuple of 2 numbers"),
        ({"payments": lambda _: 1}, "a tuple of 2 numbers"),
        ({"payments": lambda _: (0, 1 / 3)}, "agent 'Bob'.*1/3"),
        ({"outcome": {("low", 0): "x"}}, "is missing"),
        ({"outcome": {("lwo", 0): "x"}}, "did you mean 'low'"),
        ({"outcome": lambda _: []}, "not hashable"),
        ({"bids": {"Ann": []}}, "at least one"),
    ],
)
def test_bad_mechanisms_are_named(changes, message):
    with pytest.raises(si.InputError, match=message):
        si.Mechanism.build(**{"bids": BIDS, "outcome": lambda _: "x", **changes})


def test_flags_and_profiles_read_back_and_name_what_they_lack():
    flag = si.Flag.build(agent="Ann", outcomes={(2,): "x"}, payments={(2,): "1/2"})
    assert (flag.agent, flag.outcome((2,)), flag.payment((2,))) == ("Ann", "x", Fraction(1, 2))
    profile = si.StrategyProfile.build({"Ann": {"low": 1}})
    assert profile.bid("Ann", "low") == 1
    for bad in (
        lambda: flag.outcome((3,)),
        lambda: profile.bid("Ann", "high"),
        lambda: si.Flag.build(agent="Ann", outcomes={2: "x"}),
        lambda: si.Flag.build(agent="Ann", outcomes={(2,): "x"}, payments={(3,): 1}),
        lambda: si.StrategyProfile.build({"Ann": [1]}),
        lambda: si.Witness(flag, ()),
        lambda: si.PaymentBounds(1, 0, everywhere=False),
    ):
        with pytest.raises(si.InputError):
            bad()


def test_flags_made_on_demand_behave_as_their_tuple():
    witness = si.decide(si.catalog.flag_needed()).witness
    flags = tuple(witness.flags)
    assert witness.flags[1:] == flags[1:] and witness.flags[-1] == flags[-1]
    assert {witness} == {si.Witness(witness.direct, list(flags))}
