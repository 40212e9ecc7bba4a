"""Lotteries, partial choices and constraints with labels, in files."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

import strongimpl as si
from strongimpl import catalog, testing
from strongimpl.io.files import dumps
from tests.support.cases import DATA

V2 = DATA / "v2"
COIN = si.Lottery({"trade": "4/7", "no trade": "3/7"})
RULES = [si.BudgetBalance(), si.Participation(status_quo="no trade")]
SOLOMON = catalog.king_solomon().with_choice({(w, w): w for w in ("Anna", "Bess")})
FLAG = si.Flag.build(agent="seller", outcomes={("uninformed",): COIN}, payments=lambda _: "1/2")
# What the files of these names hold.
SAVED = {
    "instance-lottery": catalog.lemons("4/7"),
    "instance-left-out": SOLOMON,
    "instance-no-choice": catalog.auction().with_choice(None),
    "mechanism-lottery": catalog.second_price(catalog.auction(2, 2, ties="random")),
    "witness-lottery": si.Witness(catalog.vcg(catalog.lemons("4/7")), [FLAG], constraints=RULES),
    "flag": FLAG,
    "lottery": COIN,
    "profile": si.StrategyProfile.truthful(catalog.auction()),
    "profile-mixed": si.MixedProfile.build({"Ann": {1: {"in": "1/3", (0,): "2/3"}, 2: {0: 1}}}),
    "constraint-outside": si.Participation(ex_post=True, outside={"Ann": 1, ("b", 2): {3: "1/2"}}),
    "constraint-status-quo": si.Participation(status_quo=None),
    "constraint-bounds": si.PaymentBounds(0, agents=["Ann", 2], everywhere=True),
}


@pytest.fixture(scope="module")
def reload(tmp_path_factory):
    path = tmp_path_factory.mktemp("files") / "file.json"

    def from_text(text):
        path.write_text(text, encoding="utf-8")
        return si.load(path)

    return from_text


@pytest.mark.parametrize("name", SAVED)
def test_version_2_files_open_whole(name, reload):
    assert si.load(V2 / f"{name}.json") == SAVED[name] == reload(dumps(SAVED[name]))


@given(data=st.data())
def test_whatever_is_drawn_comes_back_equal(data, reload):
    instance = data.draw(testing.instances(lotteries=True, left_out=data.draw(st.booleans())))
    mechanism = data.draw(testing.mechanisms(instance, lotteries=True))
    profile = data.draw(testing.profiles(instance, mechanism))
    rules = data.draw(testing.constraints(instance, everywhere=True))
    for thing in (instance, mechanism, profile, *rules):
        assert reload(dumps(thing)) == thing


def test_an_evaluation_is_saved_and_shown(reload):
    result = si.evaluate(catalog.auction(2, 2), catalog.second_price(catalog.auction(2, 2)))
    assert reload(dumps(result)) == result
    assert str(result).splitlines()[4].split() == ["bidder", "1", "2", "1/2", "-3/2"]


def test_none_may_be_an_outcome_beside_states_left_out(reload):
    instance = si.Instance.build(
        types=dict.fromkeys("ab", [0, 1]),
        outcomes=["x", None],
        prior=[["1/2", 0], [0, "1/2"]],
        valuations=dict.fromkeys("ab", lambda *_: 0),
        choice={(0, 0): None, (0, 1): None, (1, 1): "x"},
    )
    assert reload(dumps(instance)) == instance


def with_choice(instance, choice):
    return json.dumps({**json.loads(dumps(instance)), "choice": choice})


def test_shorter_forms_for_typing(reload):
    lottery = {"lottery": {"trade": "4/7", "no trade": "3/7"}}
    sure = {"lottery": [["trade", 1]]}
    assert reload(with_choice(catalog.lemons(), [[sure], [lottery]])) == catalog.lemons("4/7")
    assert reload(with_choice(SOLOMON, [["Anna", None], [None, "Bess"]])) == SOLOMON
    random = {"efficient": {"ties": "random"}}
    assert reload(with_choice(catalog.auction(), random)) == catalog.auction(ties="random")


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ({"lottery": {"trade": 0.5}}, r"at choice\[1\]\[0\]: .*sum to 1/2"),
        ({"lottery": {"trade": 2, "no trade": -1}}, r"at choice\[1\]\[0\]: .*negative"),
        ({"lottery": [["trade", 0.5], ["trade", 0.5]]}, "repeated"),
        ({"lottery": {"trad": 0.5, "no trade": 0.5}}, r"choice\[1\]\[0\].*did you mean 'trade'"),
        ({}, "only states of probability 0"),
    ],
)
def test_a_bad_choice_is_named_with_its_place(cell, message, reload):
    with pytest.raises(si.InputError, match=message):
        reload(with_choice(catalog.lemons(), [["trade"], [cell]]))
