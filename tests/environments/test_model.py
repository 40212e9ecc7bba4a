"""Reading an environment, keeping it, and telling its verdict."""

import json
import pickle
from dataclasses import replace
from itertools import permutations

import numpy as np
import pandas as pd
import pytest

import strongimpl as si
from strongimpl import catalog

from . import oracle
from .test_verdicts import CASES

build = si.Environment.build


def listed(order="abc", choice="a"):
    return build(
        outcomes=list("abc"), preferences={"boom": {"Ann": order}}, choice={"boom": choice}
    )


@pytest.mark.parametrize(
    ("order", "says"),
    [
        ("ab", "omits 'c'"),
        (["a", ["b", "a"], "c"], "repeats 'a'"),
        (["a", "b", "d"], "'d' is an unknown outcome"),
        (["a", [], "b", "c"], "a tie is empty"),
        ({"a": 1, "b": 2, "c": 3}, "no mapping"),
        ({"a", "b", "c"}, "best first"),
        (None, "best first"),
    ],
)
def test_a_bad_order_names_its_state(order, says):
    with pytest.raises(si.InputError, match=f"state 'boom', agent 'Ann': .*{says}"):
        listed(order)


@pytest.mark.parametrize(
    ("winners", "says"),
    [
        ("d", "unknown outcome"),
        (None, "unknown outcome"),
        (["a", "d"], "unknown outcome"),
        (si.OneOf("a", "d"), "unknown outcome"),
        ([], "empty"),
        (np.array([]), "empty"),
        ({"a": 1}, "mapping"),
        (si.Lottery({"a": "1/2", "b": "1/2"}), "lotter"),
    ],
)
def test_bad_winners_name_their_state(winners, says):
    with pytest.raises(si.InputError, match=f"state 'boom': .*{says}"):
        listed(choice=winners)


def test_a_series_of_vote_counts_is_not_read_as_winners():
    def most_votes(profile):
        votes = pd.Series([order[0] for order in profile]).value_counts()
        return votes[votes == votes.max()]

    election = build(outcomes=range(3), domains=dict.fromkeys("AB", "strict"))
    with pytest.raises(si.InputError, match=r"state .* give its \.index"):
        election.with_choice(most_votes)
    plurality = election.with_choice(lambda profile: [order[0] for order in profile])
    assert election.with_choice(lambda profile: most_votes(profile).index) == plurality
    assert listed(choice=pd.Series(["b", "c"])) == listed(choice=["b", "c"])


def test_agents_may_share_one_iterator_of_orders():
    shared = build(outcomes=range(3), domains=dict.fromkeys("AB", permutations(range(3))))
    assert shared == build(outcomes=range(3), domains=dict.fromkeys("AB", "strict"))


def test_any_collection_of_winners_means_all_of_them():
    for winners in (["b", "a"], {"a", "b"}, ("a", "b"), np.array(["a", "b"]), iter("ab")):
        assert listed(choice=winners) == listed(choice=si.AllOf("a", "b"))
    assert listed(choice=["a", "b"]).choose("boom") == si.AllOf("b", "a")
    assert listed(choice=si.OneOf("a", "b")) != listed(choice=["a", "b"])


def test_a_rule_that_raises_names_its_state():
    with pytest.raises(si.InputError, match="raised ZeroDivisionError.* for state 'boom'"):
        listed().with_choice(lambda _: 1 / 0)


def test_a_mask_is_no_list_of_winners():
    with pytest.raises(si.InputError, match="truth values"):
        build(outcomes=[0, 1], domains={0: "strict"}, choice=lambda _: np.array([True, False]))


def test_an_entry_that_is_an_outcome_is_no_tie():
    pair = ("a", "b")
    environment = build(outcomes=["a", "b", pair], domains={1: [[pair, ["a", "b"]]]})
    assert environment.states == (((frozenset([pair]), frozenset("ab")),),)
    assert environment.with_choice(lambda _: pair).choose(environment.states[0]) == pair


def test_domains():
    environment = build(outcomes=list("abc"), domains={"Ann": "weak", "Bob": ["abc", "cba"]})
    assert len(set(environment.states)) == environment.size == 26
    assert environment.states[1] == (tuple(map(frozenset, "abc")), ("c", "b", "a"))
    assert environment.profile([[["a", "b"], "c"], "cba"])[0] == (frozenset("ab"), frozenset("c"))
    table = {state: state[1][0] for state in environment.states}
    assert environment.with_choice(table) == environment.with_choice(table.get)
    with pytest.raises(si.InputError, match="is missing"):
        environment.with_choice(dict(list(table.items())[1:]))
    with pytest.raises(si.InputError, match="given twice"):
        environment.with_choice(table | {("abc", "abc"): "a"})
    assert build(outcomes=range(4), domains={0: "weak"}).size == 75


def test_utilities_are_exact_and_only_their_order_counts():
    utilities = {"boom": {"Ann": {"a": "1/3", "b": 0.25, "c": "1/4"}}}
    same = build(outcomes=list("abc"), utilities=utilities, choice={"boom": "a"})
    assert same == listed(["a", {"b", "c"}])
    assert hash(same) == hash(listed(["a", {"b", "c"}]))


@pytest.mark.parametrize(
    ("given", "says"),
    [
        ({}, "exactly one"),
        ({"domains": {1: "strct"}}, "did you mean 'strict'"),
        ({"domains": {1: ["ab", ["a", "b"]]}}, "same order"),
        ({"domains": {1: []}}, "no order"),
        ({"preferences": {1: {"Ann": "ab"}, 2: {"Bob": "ab"}}}, "state 2.*unknown agent"),
        ({"utilities": {1: {"Ann": {"a": 1}}}}, "state 1.*'b' is missing"),
        ({"utilities": {1: {"Ann": {"a": 0.1 + 0.2, "b": 0.3}}}}, "state 1.*utility of 'a'"),
    ],
)
def test_bad_input(given, says):
    with pytest.raises(si.InputError, match=says):
        build(outcomes=list("ab"), **given)


@pytest.mark.parametrize(("width", "voters"), [(4, 5), (12, 1), (2000, 2), (2, 3000)])
def test_too_many_states_are_refused_before_the_rule_is_called(width, voters):
    with pytest.raises(si.InputError, match="states.*over the limit of 2,000,000"):
        build(outcomes=range(width), domains=dict.fromkeys(range(voters), "strict"), choice=exit)


def test_what_cannot_be_asked():
    with pytest.raises(si.InputError, match="OneOf at state 'boom'"):
        listed(choice=si.OneOf("a", "b")).monotonic_extension()
    with pytest.raises(si.InputError, match="no rule"):
        si.decide(listed().with_choice(None))


def environments():
    yield from (catalog.energy(), catalog.plurality(2), catalog.plurality(3, 2), catalog.pareto())
    yield catalog.pareto(2, 2, orders="weak")
    odd = ["a", "b", ("a", "b")]
    yield build(outcomes=odd, domains={1: [[["a", "b"], odd[2]], odd]}, choice=lambda _: odd[2])
    for case in map(json.loads, CASES[::4]):
        required = [() if case.get("any") else own for own in case["rule"]]
        yield oracle.Problem(case["utilities"], case["rule"], required).environment()


def test_everything_is_saved_pickled_and_shown(tmp_path):
    for environment in environments():
        decision = si.decide(environment)
        parts = [environment, decision.certificate, si.AllOf(1, 2), decision.mechanism, decision]
        for thing in (part for part in parts if part is not None):
            si.save(thing, tmp_path / "thing.json")
            loaded = si.load(tmp_path / "thing.json")
            assert loaded == thing == pickle.loads(pickle.dumps(thing))
            assert hash(loaded) == hash(thing)
            assert str(loaded) == str(thing) and thing._repr_html_() and si.to_latex(thing)
        assert si.verify(environment, loaded) and loaded.saved_mechanism == decision.mechanism
        assert "longer than" not in decision.explain(full=True)
        assert si.to_latex(decision, full=True)
        assert ("pure equilibria" in decision.explain()) == decision.implementable


def test_an_environment_typed_by_hand(tmp_path):
    def loaded(**keys):
        header = {"format": "strongimpl", "version": 4, "kind": "environment"}
        tree = header | {"agents": ["Ann"], "outcomes": ["a", "b", "c"]} | keys
        (tmp_path / "mine.json").write_text(json.dumps(tree))
        return si.load(tmp_path / "mine.json")

    expected, state = listed(["a", {"b", "c"}], ["a", "b"]), {"name": "boom", "choice": ["a", "b"]}
    assert loaded(states=[state | {"orders": [["a", ["b", "c"]]]}]) == expected
    assert loaded(states=[state | {"utilities": [[1, 0.5, "1/2"]]}]) == expected
    assert loaded(domains=["strict"], choice=list("aabbcc")).choose(["bca"]) == "b"
    with pytest.raises(si.InputError, match="state 'boom'.*omits 'c'"):
        loaded(states=[state | {"orders": [["a", "b"]]}])
    with pytest.raises(si.InputError, match="repeated"):
        loaded(states=[state | {"orders": [["a", "b", "c"]]}] * 2)
    with pytest.raises(si.InputError, match="expected 6 items"):
        loaded(domains=["strict"], choice=["a"])


def test_a_failure_of_monotonicity_shows_two_profiles_side_by_side():
    lines = si.decide(catalog.solomons_dilemma()).explain().splitlines()
    assert "not Maskin monotonic" in lines[1]
    assert lines[4].split("  ")[-2:] == ["Anna > Bess > cut", "Anna > cut > Bess"]
    assert "falls in nobody's order" in lines[7]


def test_what_does_not_verify_is_not_told():
    forged = replace(si.decide(catalog.borda()), instance=catalog.pareto())
    for full in (False, True):
        with pytest.raises(si.InputError, match="does not verify"):
            forged.explain(full=full)


def test_few_rows_do_not_cut_an_order():
    assert "1 more" not in si.to_latex(catalog.borda(), max_rows=2)


def test_labels_stay_text():
    steering = "\x1b[2J<b>$"
    environment = build(
        outcomes=[steering, "b"], domains={steering: "strict"}, choice=lambda state: state[0][1]
    )
    for thing in (environment, si.decide(environment), si.decide(environment).monotonic):
        assert "\x1b" not in str(thing) + repr(thing) and "<b>$" not in thing._repr_html_()


def test_a_survey():
    results = si.survey(catalog.plurality(voters) for voters in (3, 4))
    assert [result.implementable for result in results] == [False, True]
