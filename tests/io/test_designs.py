"""A design, its certificate and its objective come back from a file, and still verify."""

import pickle
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import strongimpl as si
from strongimpl import testing
from tests.optimum.markets import WILLING, auction

MARKET = auction([1, 2, 3])
TABLE = {(x, state): int(x == "nobody") for x in MARKET.outcomes for state in MARKET.states()}
OBJECTIVES = [
    si.Objective(),
    si.Objective(TABLE, "1/2", {"Ann": Fraction(1, 3)}),
    si.Objective(np.arange(27).reshape(3, 3, 3), utilities=1, revenue=2),
]
QUESTIONS = [
    {"maximize": "revenue", "constraints": WILLING},
    {"maximize": "revenue", "constraints": WILLING, "mixed": True},
    {"maximize": "revenue"},
    {"maximize": "welfare", "constraints": [si.Participation(outside=9), si.NoDeficit()]},
    {"maximize": si.Objective(lambda x, state: state[0] * (x == "Bob")), "lotteries": False},
    *({"maximize": objective, "constraints": WILLING} for objective in OBJECTIVES),
]


def assert_round_trips(thing, path):
    si.save(thing, path)
    for copy in (si.load(path), pickle.loads(pickle.dumps(thing))):
        assert copy == thing and hash(copy) == hash(thing)
    assert str(thing) and si.to_latex(thing)


@pytest.mark.parametrize("question", QUESTIONS)
def test_a_design_and_its_certificate_come_back_equal(question, tmp_path):
    best = si.design(MARKET, **question)
    assert_round_trips(best.certificate, tmp_path / "file.json")
    assert_round_trips(best, tmp_path / "file.json")
    testing.assert_verifies(MARKET, si.load(tmp_path / "file.json"))
    assert best.status.capitalize() in best._repr_html_()
    assert ("tabular" in si.to_latex(best)) == bool(best)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_an_objective_comes_back_equal(objective, tmp_path):
    assert_round_trips(objective, tmp_path / "file.json")


def test_an_objective_with_code_is_not_saved(tmp_path):
    with pytest.raises(si.InputError, match="certificate.maximize"):
        si.save(si.Objective(lambda x, state: 1), tmp_path / "file.json")


def test_assert_verifies_fails_on_a_wrong_design():
    best = si.design(MARKET, **QUESTIONS[0])
    testing.assert_verifies(MARKET, best.certificate, **QUESTIONS[0])
    with pytest.raises(AssertionError, match="value is not its certificate's"):
        testing.assert_verifies(MARKET, replace(best, value=Fraction(3)))
