"""What `design` takes, what it says, where it stops, and which questions a certificate answers."""

import itertools
import random
from fractions import Fraction

import pandas as pd
import pytest

import strongimpl as si
from strongimpl.model.limits import Clock

from ..support.generators import TINY
from .markets import WILLING, auction, trade
from .oracle import answer, design_case, design_question, environment, z3_optimum

MARKET = auction([1, 2, 3])
BALANCED = [*WILLING, si.BudgetBalance()]


@pytest.mark.parametrize("seed", range(40))
def test_a_certificate_passes_for_another_question_only_if_its_answer_is_right_there(seed):
    rng = random.Random(seed)
    case = design_case(rng, TINY)
    best = si.design(environment(case), **design_question(case))
    for _ in range(12):
        other = design_case(rng, [case["sizes"]])
        key = rng.choice(["values", "maximize", "constraints", "lotteries", "keep_choice"])
        if other["outcomes"] == case["outcomes"]:
            other = {**case, key: other[key]}
        if si.verify(environment(other), best.certificate, **design_question(other)):
            assert other == case or z3_optimum(other) == answer(best)


def test_a_certificate_is_refused_for_other_questions():
    asked = {"maximize": "revenue", "constraints": WILLING}
    best, efficient = si.design(MARKET, **asked), MARKET.with_choice(si.efficient("first"))
    assert not si.verify(auction([1, 2, 4]), best)
    assert not si.verify(trade(2), best)
    assert not si.verify(MARKET, best.certificate)
    assert not si.verify(efficient, si.decide(efficient).certificate, **asked)
    for change in (
        {"maximize": "welfare"},
        {"constraints": []},
        {"constraints": BALANCED},
        {"keep_choice": True},
        {"mixed": True},
    ):
        report = si.verify(efficient, best, **change)
        assert not report and "another question" in report.failures[-1].message


def test_the_choice_function_matters_only_when_it_is_kept():
    efficient = MARKET.with_choice(si.efficient("first"))
    asked = {"maximize": "revenue", "constraints": WILLING}
    assert si.design(efficient, **asked) == si.design(MARKET, **asked)
    kept = si.design(efficient, **asked, keep_choice=True)
    assert (kept.value, kept.instance) == (Fraction(17, 9), efficient)


def test_an_objective_may_be_a_callable_a_mapping_an_array_or_a_series():
    def worth(x, state):
        return Fraction(state[0] + 2, 2) * (x == "nobody")

    table = {(x, state): worth(x, state) for state in MARKET.states() for x in MARKET.outcomes}
    array = [[[worth(x, (a, b)) for x in MARKET.outcomes] for b in (1, 2, 3)] for a in (1, 2, 3)]
    series = pd.Series({(*state, x): number for (x, state), number in reversed(table.items())})
    found = {
        si.design(MARKET, maximize=si.Objective(given, revenue=1), constraints=WILLING)
        for given in (worth, table, array, series)
    }
    assert len(found) == 1
    assert si.Objective({k: str(n) for k, n in table.items()}) == si.Objective(table)


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        (lambda: {"maximize": "revenu"}, "did you mean 'revenue'"),
        (lambda: {"maximize": None}, "or an Objective"),
        (lambda: {"maximize": si.Objective(utilities={"Anne": 1})}, "did you mean 'Ann'"),
        (lambda: {"maximize": si.Objective(utilities=[1, 1])}, "agent: weight"),
        (lambda: {"maximize": si.Objective(revenue=1 / 3)}, "the weight on revenue"),
        (lambda: {"maximize": si.Objective("revenue")}, "the objective's value must be"),
        (lambda: {"maximize": si.Objective({("Ann", (1, 1)): 1})}, "is missing"),
        (lambda: {"maximize": si.Objective(lambda x, state: 1 / 0)}, "ZeroDivisionError"),
        (lambda: {"keep_choice": True}, "needs a choice function"),
        (lambda: {"lotteries": "no"}, "True or False"),
        (lambda: {"constraints": [si.Participation(status_quo="Eve")]}, "status_quo"),
        (lambda: {"time_limit": -1}, "time_limit"),
    ],
)
def test_bad_input_says_where(keywords, words):
    with pytest.raises(si.InputError, match=words):
        si.design(MARKET, **{"maximize": "revenue", **keywords()})


def test_a_random_choice_cannot_be_kept_without_lotteries():
    fair = MARKET.with_choice(si.efficient(ties="random"))
    with pytest.raises(si.InputError, match="random"):
        si.design(fair, maximize="welfare", keep_choice=True, lotteries=False)


def test_a_program_that_is_too_large_is_refused():
    with pytest.raises(si.LimitExceeded, match="linear program: 21,952,000 is over the limit"):
        si.design(auction(range(140)), maximize="revenue", constraints=WILLING)


@pytest.mark.parametrize("lotteries", [True, False])
def test_wherever_time_runs_out_the_bounds_hold(monkeypatch, lotteries):
    asked = {"maximize": "welfare", "constraints": BALANCED, "lotteries": lotteries}
    market, seen = trade(6), set()
    optimum = si.design(market, **asked).value
    for patience in (int(1.5**power) for power in itertools.count(10)):
        ticks = iter(range(patience))

        def tick(clock, ticks=ticks):
            if next(ticks, None) is None:
                raise si.LimitExceeded("out of time")

        monkeypatch.setattr(Clock, "tick", tick)
        try:
            si.design(market, **asked)
            break
        except si.LimitExceeded as error:
            lower, upper = error.lower_bound, error.upper_bound
            assert lower is None or (lower <= optimum and f"reaches {lower}" in str(error))
            assert upper is None or (optimum <= upper and f"exceeds {upper}" in str(error))
            seen.add((lower is None, upper is None))
    assert {(True, True), (False, False)} <= seen


def test_a_shadow_price_bounds_what_easing_is_worth():
    def revenue(eased):
        outside = {"Ann": {1: -eased, 2: 0, 3: 0}}
        return si.design(
            MARKET, maximize="revenue", constraints=[si.Participation(outside=outside)]
        )

    assert "participation of Ann: type 1 [2/3]" in revenue(0).explain()
    assert 2 < revenue(Fraction(1, 10)).value <= 2 + Fraction(2, 3) / 10


def test_an_infeasible_design_names_only_what_conflicts():
    idle = [si.PaymentBounds(-50, 50, everywhere=False), si.ExPostIncentives()]
    conflict = [si.Participation(outside=1), si.BudgetBalance()]
    best = si.design(trade(4), maximize="welfare", constraints=idle + conflict)
    assert (best.status, best.value, best.mechanism, bool(best)) == (
        "infeasible",
        None,
        None,
        False,
    )
    assert f"needs only {conflict[0]} and {conflict[1]}." in best.explain()
    assert si.verify(trade(4), best.certificate, maximize="revenue", constraints=conflict)


def test_an_unbounded_design_suggests_what_would_bound_it():
    assert "Participation()" in si.design(MARKET, maximize="revenue").explain()
    assert "NoDeficit()" in si.design(MARKET, maximize=si.Objective(utilities=1)).explain()
