import dataclasses
import pickle
import subprocess
import sys
from collections import defaultdict
from fractions import Fraction

import pytest

import strongimpl as si
from tests.support.instances import AWKWARD, auction, awkward

STATES = ((1, 2), (1, 4), (3, 2), (3, 4))
ZERO = {"Ann": lambda *_: 0, "Bob": lambda *_: 0}


def test_an_instance_reads_back():
    instance = auction()
    assert instance.agents == instance.outcomes == ("Ann", "Bob")
    assert instance.types["Bob"] == (2, 4)
    assert instance.states() == STATES
    assert instance.probability((3, 2)) == Fraction(1, 4)
    assert instance.value("Bob", "Bob", (1, 4)) == 4
    assert instance.choose((3, 2)) == "Ann"


def test_every_way_to_give_the_same_tables_gives_an_equal_instance():
    def own(agent, types):
        return si.private({(x, t): t * (x == agent) for x in ("Ann", "Bob") for t in types})

    halves = {"Ann": {1: "1/2", 3: 0.5}, "Bob": {2: "50%", 4: Fraction(1, 2)}}
    variants = [
        auction(prior=dict.fromkeys(STATES, "1/4")),
        auction(prior=lambda _: 0.25),
        auction(prior=si.independent(halves)),
        auction(prior=si.normalized(dict.fromkeys(STATES, 7))),
        auction(valuations={"Bob": own("Bob", (2, 4)), "Ann": own("Ann", (1, 3))}),
        auction(choice=si.efficient("first")),
        auction(choice={state: auction().choose(state) for state in STATES}),
        auction(types={"Ann": iter([1, 3]), "Bob": range(2, 5, 2)}),
    ]
    assert set(variants) == {auction()}


def test_efficient_ties_go_to_the_earlier_outcome():
    assert (
        auction(outcomes=["z", "a"], valuations=ZERO, choice=si.efficient("first")).choose((1, 2))
        == "z"
    )


def test_states_left_out_of_a_prior_have_probability_zero():
    assert auction(prior={(1, 2): "1/2", (3, 4): "1/2"}).probability((1, 4)) == 0


def test_with_choice_shares_the_tables():
    instance = auction()
    other = instance.with_choice(lambda _: "Bob")
    assert other.values is instance.values
    assert (other.choose((3, 2)), instance.choose((3, 2))) == ("Bob", "Ann")


def test_the_callers_containers_are_neither_kept_nor_changed():
    types, table = {"Ann": [1, 3], "Bob": [2, 4]}, defaultdict(int, {("Ann", (1, 2)): 5})
    instance = auction(types=types, valuations={"Ann": table, "Bob": table})
    assert len(table) == 1
    types["Ann"].append(9)
    table["Ann", (1, 2)] = 6
    assert instance.types["Ann"] == (1, 3)
    assert instance.value("Ann", "Ann", (1, 2)) == 5


def test_every_object_is_a_frozen_value():
    def everything():
        instance = si.catalog.flag_needed()
        decision = si.decide(instance)
        truth = si.StrategyProfile.truthful(instance)
        made = decision.witness, decision.witness.flags[0], decision.mechanism
        report = si.implements(instance, decision.witness.direct)
        revealed = si.reveal(instance, decision.mechanism, truth)
        return [instance, decision, decision.certificate, *made, truth, report, revealed]

    for thing, twin in zip(everything(), everything(), strict=True):
        assert thing == twin == pickle.loads(pickle.dumps(thing))
        assert hash(thing) == hash(twin)
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(thing, dataclasses.fields(thing)[0].name, None)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"prior": dict.fromkeys(STATES, "1/5")}, "sums to 4/5"),
        ({"prior": {(1, 2): -1, (3, 4): 2}}, r"state \(1, 2\) is negative"),
        ({"prior": {(1, 2): "1/2", (1, 4): "1/2"}}, "type 3 of agent 'Ann' has marginal"),
        ({"prior": si.normalized({})}, "marginal"),
        ({"prior": si.independent({"Ann": {1: 1, 3: 1}, "Bob": {2: 1}})}, "'Ann' sums to 2"),
        ({"prior": {(1, 5): 1}}, "5 is an unknown type of agent 'Bob'"),
        ({"prior": {(1,): 1}}, "a tuple of 2 types"),
        ({"prior": None}, "a prior is needed"),
        ({"prior": "unifrom"}, "did you mean 'uniform'"),
        ({"prior": [0.25] * 4}, "a mapping or a callable"),
        ({"choice": "eficient"}, "did you mean 'efficient'"),
        ({"choice": lambda _: "Anne"}, r"state \(1, 2\).*did you mean 'Ann'"),
        ({"choice": lambda _: []}, "unknown outcome"),
        ({"choice": {(1, 2): "Ann"}}, r"\(1, 4\) is missing"),
        ({"valuations": {"Ann": ZERO["Ann"]}}, "'Bob' is missing"),
        ({"valuations": {"Ann": ZERO["Ann"], "Bbo": ZERO["Bob"]}}, "did you mean 'Bob'"),
        ({"valuations": {**ZERO, "Ann": {"Ann": 1}}}, r"a pair \(outcome, state\)"),
        ({"types": {"Ann": [1, 1.0], "Bob": [2]}}, "1.0 is repeated"),
        ({"types": {"Ann": [], "Bob": [2]}}, "at least one"),
        ({"types": {"Ann": [[1]], "Bob": [2]}}, "not hashable"),
        ({"types": {"Ann": [float("nan")], "Bob": [2]}}, "does not equal itself"),
        ({"types": {"Ann": "ab", "Bob": [2]}}, "a list of labels"),
        ({"types": {}}, "at least one agent"),
        ({"outcomes": []}, "at least one"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(si.InputError, match=message):
        auction(**changes)


def test_unknown_labels_are_named_when_reading_back():
    instance = auction()
    for read in (
        lambda: instance.types["Anne"],
        lambda: instance.value("Anne", "Ann", (1, 2)),
        lambda: instance.value("Ann", "Anne", (1, 2)),
    ):
        with pytest.raises(si.InputError, match="did you mean 'Ann'"):
            read()


def test_a_callable_that_raises_is_chained_with_its_arguments():
    with pytest.raises(si.InputError, match=r"for \('Ann', \(1, 4\)\)") as refusal:
        auction(valuations={**ZERO, "Bob": lambda _, state: 1 // (state[1] - 4)})
    assert isinstance(refusal.value.__cause__, ZeroDivisionError)


@pytest.mark.parametrize("types", [[range(3000)] * 2, [range(10**30), [0]], [[0, 1]] * 60])
def test_huge_tables_are_refused_before_any_callable_runs(types):
    calls = []
    with pytest.raises(si.LimitExceeded, match=r"20,000,000.*limits\(table_entries="):
        auction(types=dict(enumerate(types)), prior=calls.append, choice=calls.append)
    assert not calls


@pytest.mark.parametrize("method", ["auto", "polyhedral"])
@pytest.mark.parametrize(
    ("sizes", "outcomes"), [([1], 1), ([1], 2), ([3], 1), ([1, 1], 2), ([2, 2], 1), ([2, 3], 2)]
)
def test_degenerate_instances_are_ordinary(sizes, outcomes, method):
    instance = si.Instance.build(
        types=dict(enumerate(map(range, sizes))),
        outcomes=range(outcomes),
        prior="uniform" if len(sizes) > 1 else None,
        valuations=dict.fromkeys(range(len(sizes)), lambda *_: 7),
        choice=lambda _: 0,
    )
    decision = si.decide(instance, method=method)
    assert decision and decision.explain() and si.verify(instance, decision.certificate)
    assert not decision.witness.flags
    assert si.implements(instance, decision.mechanism)


def test_labels_come_back_unchanged():
    instance = awkward()
    mechanism = si.decide(instance).mechanism
    assert mechanism.bids[AWKWARD[0]][:2] == tuple(AWKWARD[2:])
    assert mechanism.outcome((AWKWARD[3], AWKWARD[2])) == AWKWARD[3]


def test_importing_the_package_loads_no_heavy_extra():
    heavy = "{'sympy', 'matplotlib', 'hypothesis', 'cdd', 'tqdm', 'z3'}"
    script = f"import sys, strongimpl; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
