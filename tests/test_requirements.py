"""`Requirement`, against known answers and against Z3."""

import pickle
from collections import defaultdict
from contextlib import suppress
from fractions import Fraction

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import strongimpl as si
from strongimpl import catalog
from tests.optimum.oracle import answer, design_case, design_question, environment, z3_optimum
from tests.support import generators
from tests.support.cases import build, question, read_cases
from tests.support.z3_oracle import verdicts

KNOWN = read_cases("requirements")
AUCTION, WILLING = catalog.auction(2, 3), si.Participation()
SECOND_WINS = si.Objective(lambda winner, state: int(winner == "bidder 2"))
QUOTA = si.Requirement(SECOND_WINS, low="3/4", name="the quota")
QUOTA_WORDS = (
    "the requirement that the given value (1 for bidder 2, otherwise 0) be at least 3/4 in "
    "expectation (called 'the quota')"
)


def with_requirements(rng, case):
    def one():
        weights, bound = [0, 0, 1, Fraction(1, 2), -1], Fraction(rng.randint(-4, 4), 2)
        spread = rng.choice([0, 1, 2])
        return {
            "value": [
                [rng.randint(0, spread) for _ in range(case["outcomes"])] for _ in case["prior"]
            ],
            "revenue": rng.choice(weights),
            "utilities": [rng.choice(weights) * rng.randint(0, 1) for _ in case["sizes"]],
            **rng.choice([{"low": bound}, {"high": bound}, {"low": bound, "high": bound + spread}]),
            **rng.choice([{}, {"ex_post": True}, {"interim": rng.randrange(len(case["sizes"]))}]),
        }

    return {**case, "requirements": [one() for _ in range(rng.randint(1, 2))]}


@pytest.mark.parametrize("case", KNOWN, ids=lambda case: case["kind"])
def test_known_answers_verify_and_survive_a_file(case, tmp_path):
    instance = build(case)
    if "maximize" in case:
        asked = design_question(case)
        found = si.design(instance, **asked)
        assert str(answer(found)) == str(case["optimum"])
    else:
        asked = question(case)
        found = si.decide(instance, **asked)
        assert (found.weakly_implementable, bool(found)) == (case["weak"], case["strong"])
        assert bool(si.decide(instance, method="polyhedral", **asked)) == case["strong"]
    assert si.verify(instance, found) and found.explain()
    si.save(found.certificate, tmp_path / "proof.json")
    loaded = si.load(tmp_path / "proof.json")
    assert loaded == found.certificate == pickle.loads(pickle.dumps(loaded))
    assert si.verify(instance, loaded, **asked | {"constraints": asked["constraints"][::-1]})


@given(st.randoms(use_true_random=True))
def test_optima_agree_with_z3(rng):
    case = with_requirements(rng, design_case(rng, generators.SMALL))
    best = si.design(environment(case), **design_question(case))
    assert answer(best) == z3_optimum(case)
    assert si.verify(environment(case), best) and best.explain()


@given(st.randoms(use_true_random=True), st.booleans())
def test_verdicts_agree_with_z3(rng, mixed):
    case = with_requirements(rng, generators.textbook_case(rng, [(2,), (3,), (2, 1), (2, 2)]))
    with suppress(si.Undecided):
        decision = si.decide(build(case), **question(case) | {"mixed": mixed})
        assert si.verify(build(case), decision) and decision.explain()
        assert mixed or (decision.weakly_implementable, bool(decision)) == verdicts(case)


def test_a_quota_binds_and_has_a_shadow_price():
    free, bound = (si.design(AUCTION, maximize="welfare", constraints=c) for c in ([], [QUOTA]))
    assert (free.value, bound.value) == (Fraction(22, 9), Fraction(85, 36))
    assert f"- {QUOTA_WORDS}: in expectation [1]" in bound.explain()
    assert not si.verify(AUCTION, free, constraints=[QUOTA])
    assert not si.verify(AUCTION, bound, constraints=[])


def test_a_requirement_that_nothing_meets_is_named():
    greedy = si.Requirement("revenue", low=3, name="the revenue floor")
    best = si.design(AUCTION, maximize="welfare", constraints=[QUOTA, WILLING, greedy])
    assert best.status == "infeasible" and si.verify(AUCTION, best)
    (conflict,) = (line for line in best.explain().splitlines() if "needs only" in line)
    assert str(WILLING) in conflict and str(greedy) in conflict and "quota" not in conflict
    decision = si.decide(AUCTION, constraints=[QUOTA])
    assert not decision.weakly_implementable and f"- {QUOTA_WORDS}" in decision.explain()


def test_a_requirement_is_a_value_that_says_what_it_asks(tmp_path):
    floor = si.Requirement("revenue", 1, "5/2", interim="bidder 1")
    assert str(floor) == (
        "the requirement that revenue be at least 1 and at most 5/2 in expectation given each "
        "type of bidder 1"
    )
    si.save(floor, tmp_path / "floor.json")
    assert {si.load(tmp_path / "floor.json"), pickle.loads(pickle.dumps(floor))} == {floor}
    assert "revenue" in si.to_latex(floor) and "revenue" in floor._repr_html_()


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        ({"quantity": "revenu", "low": 1}, "did you mean 'revenue'"),
        ({"quantity": lambda x, state: 1, "low": 1}, "or an Objective"),
        ({"quantity": "revenue"}, "needs a bound"),
        ({"quantity": "revenue", "low": 2, "high": 1}, "low is above high"),
        ({"quantity": "revenue", "low": 1 / 3}, "looks rounded"),
        ({"quantity": "revenue", "low": 1, "interim": "bidder 1", "ex_post": True}, "either"),
        ({"quantity": "revenue", "low": 1, "interim": "bidder 3"}, "unknown agent"),
        ({"quantity": "revenue", "low": 1, "interim": True}, "must name the agent"),
        ({"quantity": "revenue", "low": 1, "interim": ["bidder 1"]}, "must name one agent"),
        ({"quantity": "revenue", "low": 1, "ex_post": "yes"}, "True or False"),
        ({"quantity": "revenue", "low": 1, "name": 3}, "must be some text"),
        ({"quantity": si.Objective({}), "low": 1, "name": "the quota"}, "the quota.*: .* missing"),
    ],
)
def test_a_malformed_requirement_is_a_clear_error(arguments, says):
    with pytest.raises(si.InputError, match=says):
        si.decide(AUCTION, constraints=[si.Requirement(**arguments)])


def test_requirements_that_differ_only_in_a_tables_default_both_count():
    never, always = (si.Objective(defaultdict(lambda n=n: n)) for n in (0, 1))
    rules = [si.Requirement(quantity, high="1/2") for quantity in (never, always)]
    assert never != always
    assert si.design(AUCTION, maximize="welfare", constraints=rules).status == "infeasible"


def test_outside_options_and_weights_in_pandas_are_read_by_name_or_refused():
    by_agent = pd.Series({"bidder 2": 1, "bidder 1": 0})
    assert si.Participation(outside=by_agent).outside == {"bidder 1": 0, "bidder 2": 1}
    assert si.Objective(utilities=by_agent).utilities == {"bidder 1": 0, "bidder 2": 1}
    with pytest.raises(si.InputError, match="by its rows or by its columns"):
        si.Participation(outside=pd.DataFrame({1: by_agent, 2: by_agent}))
