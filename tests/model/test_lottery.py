import pickle
from fractions import Fraction

import pytest

import strongimpl as si
from tests.support.instances import auction

COIN = si.Lottery({"Ann": "1/2", "Bob": 0.5})


def test_lotteries_are_equal_by_value():
    same = si.Lottery({"Bob": Fraction(1, 2), "Cy": 0, "Ann": "50%"})
    assert same == COIN == pickle.loads(pickle.dumps(COIN)) and hash(same) == hash(COIN)
    assert dict(same.items()) == {"Ann": Fraction(1, 2), "Bob": Fraction(1, 2)}
    assert same.probability("Cy") == 0


def test_a_mapping_is_a_lottery_and_what_is_certain_comes_back_plain():
    instance = auction(choice=lambda s: {"Bob": "1/2", "Ann": "1/2"} if s[0] == 3 else {"Bob": 1})
    assert [instance.choose((1, 2)), instance.choose((3, 2))] == ["Bob", COIN]
    assert instance.value("Ann", COIN, (3, 2)) == Fraction(3, 2)
    mechanism = si.Mechanism.build(bids={"Ann": [0]}, outcome=lambda _: si.Lottery({"Ann": 1}))
    assert mechanism.outcome((0,)) == "Ann"
    assert si.Flag.build(agent="Ann", outcomes={(2,): dict(COIN.items())}).outcome((2,)) == COIN


def test_random_ties_draw_uniformly_among_the_best():
    instance = auction(types={"Ann": [1, 2], "Bob": [2]}, choice=si.efficient(ties="random"))
    assert list(map(instance.choose, instance.states())) == ["Bob", COIN]
    assert instance.with_choice(si.efficient()) == instance.with_choice("efficient")
    with pytest.raises(si.InputError, match="must be too"):
        si.decide(instance, lotteries=False)


@pytest.mark.parametrize(
    ("chances", "message"),
    [
        ({"Ann": "3/2", "Bob": "-1/2"}, "'Bob' in a lottery is negative"),
        ({"Ann": "1/2", "Bob": "1/3"}, "sum to 5/6, not 1"),
        ({"Ann": "1/2", "Bbo": "1/2"}, "did you mean 'Bob'"),
        ({"Ann": 1 / 3, "Bob": 2 / 3}, "looks rounded"),
    ],
)
def test_bad_probabilities_are_named_with_their_state(chances, message):
    with pytest.raises(si.InputError, match=rf"state \(3, 4\).*{message}"):
        auction(choice=lambda state: chances if state == (3, 4) else "Ann")


def test_a_subclass_whose_getters_would_be_ignored_is_refused():
    class Discounted(si.Instance):
        def value(self, agent, outcome, state):
            return 0

    with pytest.raises(si.InputError, match="'value' would be ignored"):
        si.decide(Discounted(*auction().__reduce__()[1]))
