"""An alarm mechanism is an ordinary object, except that nothing may list its bids."""

import json
import pickle
from fractions import Fraction

import numpy as np
import pytest

import strongimpl as si
from strongimpl.cli import commands as cli
from tests.display.tex import compiled, needs_tex
from tests.support import brute_force
from tests.support.concepts import (
    CONCEPTS,
    interdependent_auction,
    known_answer,
    own_mechanism,
    saved_and_pickled,
)
from tests.support.instances import AWKWARD

DECISION = si.decide(interdependent_auction(3), mixed=True)
INSTANCE, MECHANISM = DECISION.instance, own_mechanism(DECISION)
BIDS, TRUTH = MECHANISM.bids[0], si.StrategyProfile.truthful(INSTANCE)
LEVELS = DECISION.certificate.proof.terms.levels
WHY = "too many to list: an alarm mechanism has .* levels"


def with_types(types):
    """The first agent names the outcome, and likes the one of her own type."""
    agents = AWKWARD[:2]
    instance = si.Instance.build(
        types=dict(zip(agents, [types, types[:1]], strict=True)),
        outcomes=range(2),
        prior="uniform",
        valuations=dict.fromkeys(agents, lambda x, state: int(types[x] == state[0])),
        choice=lambda state: types.index(state[0]),
    )
    return si.decide(instance, rationalizable=True)


EXAMPLES = {
    "bets": DECISION,
    "three agents": known_answer(0, "rationalizable"),
    "on the support": known_answer(94, "mixed"),
    "awkward labels": with_types(AWKWARD[2:]),
    "types like bids": with_types([0, si.Signal("alarm", (0, 1))]),
}


@pytest.mark.parametrize("name", EXAMPLES)
def test_it_saves_loads_pickles_and_hashes(name, tmp_path):
    mechanism = own_mechanism(EXAMPLES[name])
    last = [bids[-1] for bids in mechanism.bids.values()]
    for copy in saved_and_pickled(mechanism, tmp_path):
        assert copy == mechanism and hash(copy) == hash(mechanism)
        assert copy.outcome(last) == mechanism.outcome(last)
        assert copy.payments(last) == mechanism.payments(last)
    assert len(pickle.dumps(mechanism)) < 10_000


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_bid_has_one_position_and_the_types_come_first(name):
    decision = EXAMPLES[name]
    for agent, bids in own_mechanism(decision).bids.items():
        types = decision.instance.types[agent]
        assert bids[: len(types)] == types
        for position in (*range(60), *range(bids.size - 60, bids.size)):
            assert bids[position] in bids and bids.index(bids[position]) == position


@pytest.mark.parametrize("name", EXAMPLES)
def test_it_prints_as_a_few_sentences_and_its_plain_reports(name):
    mechanism = own_mechanism(EXAMPLES[name])
    for shown in (str(mechanism), mechanism._repr_html_(), si.to_latex(mechanism)):
        assert "bids a level from 0 to" in shown and "Plain type reports" in shown
        assert len(shown) < 10_000
    assert "made on demand" in repr(mechanism.bids) and "Mechanism" in repr(mechanism)


@needs_tex
def test_its_latex_compiles(tmp_path):
    assert "Output written" in compiled(si.to_latex(MECHANISM), tmp_path)


@pytest.mark.parametrize(
    "level", [int(LEVELS), LEVELS, np.int64(LEVELS)], ids=["int", "Fraction", "numpy"]
)
def test_a_level_is_any_whole_number(level):
    assert BIDS[BIDS.index(si.Signal("alarm", (1, level)))] == si.Signal("alarm", (1, int(LEVELS)))


@pytest.mark.parametrize(
    "name",
    [
        (1, 0),
        (1, -1),
        (1, LEVELS + 1),
        (1, Fraction(3, 2)),
        (1, "1"),
        (9, 1),
        ([], 1),
        (1, 1, "mirror", 1),
        (1, 1, "flag", 0),
        (1, 1, "bet"),
        (1,),
        None,
    ],
    ids=str,
)
def test_what_is_no_bid_is_named_as_such(name):
    label = si.Signal("alarm", name)
    assert label not in BIDS
    with pytest.raises(si.InputError, match="unknown bid of agent 0"):
        MECHANISM.outcome((label, 1))


def test_index_keeps_to_its_range():
    assert BIDS.index(2, 1, 2) == 1
    with pytest.raises(ValueError, match="not in that range"):
        BIDS.index(2, 2)


def test_evaluate_plays_only_the_bids_that_are_made():
    plans = {t: {t: "2/3", BIDS[-t]: "1/3"} for t in INSTANCE.types[0]}
    profile = si.MixedProfile.build({0: plans, 1: {t: {t: 1} for t in INSTANCE.types[1]}})
    revenue = -sum(
        INSTANCE.probability(state) * chance * sum(MECHANISM.payments(bids))
        for state in INSTANCE.states()
        for bids, chance in brute_force.draws(INSTANCE, profile, state)
    )
    assert si.evaluate(INSTANCE, MECHANISM, profile).revenue == revenue
    assert si.evaluate(INSTANCE, MECHANISM) == si.evaluate(INSTANCE, MECHANISM, TRUTH)


LISTING = {
    "equilibria": lambda: next(si.equilibria(INSTANCE, MECHANISM)),
    "implements": lambda: si.implements(INSTANCE, MECHANISM),
    **{c: lambda c=c: si.implements(INSTANCE, MECHANISM, **{c: True}) for c in CONCEPTS},
    "is_equilibrium": lambda: si.is_equilibrium(INSTANCE, MECHANISM, TRUTH),
    "rationalizable_bids": lambda: si.rationalizable_bids(INSTANCE, MECHANISM),
    "to_efg": lambda: si.to_efg(INSTANCE, MECHANISM),
    "to_frame": lambda: si.to_frame(MECHANISM),
    "reveal": lambda: si.reveal(INSTANCE, MECHANISM, TRUTH),
    "extract": lambda: si.extract(INSTANCE, MECHANISM),
    "safeguard": lambda: si.safeguard(INSTANCE, MECHANISM),
    "augment": lambda: si.augment(INSTANCE, si.Witness(MECHANISM)),
    "simplify": lambda: si.simplify(INSTANCE, si.Witness(MECHANISM)),
    "list": lambda: list(BIDS),
    "reversed": lambda: reversed(BIDS),
    "slice": lambda: BIDS[1:],
}


@pytest.mark.parametrize("name", LISTING)
def test_whatever_would_list_the_bids_refuses_and_says_why(name):
    with pytest.raises(si.LimitExceeded, match=WHY):
        LISTING[name]()


def test_the_command_line_refuses_to_list_them_too(shell):
    si.save(INSTANCE, "market.json")
    si.save(MECHANISM, "rule.json")
    status, text = shell("verify market.json rule.json --mixed")
    assert status == cli.LIMIT and "too many to list" in text


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [("levels", 0, "not a count"), ("tilt", 5, "tilt"), ("pools", [[0, 1, 7]] * 2, "out of range")],
)
def test_a_file_whose_terms_define_no_mechanism_is_refused(key, value, words, tmp_path):
    file = tmp_path / "rule.json"
    si.save(MECHANISM, file)
    tree = json.loads(file.read_text())
    tree["terms"][key] = value
    file.write_text(json.dumps(tree))
    with pytest.raises(si.InputError, match=words):
        si.load(file)
