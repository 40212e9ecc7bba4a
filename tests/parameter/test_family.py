"""Building, showing and saving a family, and the answers over it."""

import json
import pickle
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import sympy
from sympy import Interval, Rational

import strongimpl as si
from strongimpl import catalog, plot
from strongimpl.cli import commands as cli
from tests.support.families import UNIT, correlated, forecast, goods, p, trade

REVENUE = {"maximize": "revenue", "constraints": [si.Participation()]}
q = sympy.Symbol("q")


def valued(value, over=UNIT, parameter=p, **changes):
    parts = {"types": {"Ann": [0, 1]}, "outcomes": ["a", "b"], "choice": si.efficient("first")}
    parts["valuations"] = {"Ann": si.private([[value, 0], [0, 1]])}
    return si.Family.build(parameter, over, **parts | changes)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: valued(p + q), "outcome 'a', type 0: q is a second symbol"),
        (lambda: valued(sympy.Symbol("p", positive=True)), "second symbol with other assumptions"),
        (lambda: valued(sympy.sqrt(p)), r"sqrt\(p\) is not a rational function of p"),
        (lambda: valued(sympy.Max(p, Rational(1, 2))), "not a rational function"),
        (lambda: valued(sympy.pi * p), "pi is not a rational number"),
        (lambda: valued(p / 3.0), "looks rounded"),
        (lambda: valued(1 / (2 * p**2 - 1)), r"pole at p = sqrt\(2\)/2"),
        (lambda: valued(1 / p, Interval(0, 1)), "pole at p = 0"),
        (lambda: valued((p**2 - 1) / (p - 1), Interval(0, 2)), "pole at p = 1"),
        (lambda: valued(p ** (10**9)), "degree in p: 1,000,000,000 is over the limit of 64"),
        (lambda: forecast(2 * p), r"\('sun', 'uninformed'\) is negative for p between 1/2 and 1"),
        (lambda: valued(0, prior=si.normalized([p, p]), over=Interval.open(-1, 1)), "negative"),
        (lambda: valued(0, prior=[p, p]), r"sums to 2\*p, not 1"),
        (
            lambda: forecast(p, Interval(0, 1)),
            "at p = 0, type 'rain' .* has marginal probability 0",
        ),
        (lambda: forecast((2 * p - 1) ** 2), "at p = 1/2, type 'rain'"),
        (lambda: valued(0, choice=lambda _: {"a": p, "b": 1 - p}), "use Family.build"),
        (lambda: valued(0, parameter="p"), "must be a sympy Symbol"),
        (lambda: valued(0, over=(0, 1)), "must be a sympy Interval"),
        (lambda: valued(0, over=Interval(0, sympy.sqrt(2))), "an end of the interval"),
        (lambda: valued(0, sympy.Reals, sympy.Symbol("c", positive=True)), "declared positive"),
        (lambda: forecast(p).at(1), r"p = 1 lies outside \(0, 1\)"),
        (lambda: catalog.prior_matters(p), "use Family.build"),
        (lambda: si.decide_over(forecast(p), lotteries=False), "may always randomise"),
        (lambda: si.decide_over(goods(1)), "no choice function"),
        (lambda: si.decide_over(catalog.auction()), "must be of type Family"),
        (lambda: si.decide(forecast(p)), "decide_over"),
    ],
)
def test_bad_input_says_where(make, message):
    with pytest.raises(si.InputError, match=message):
        make()


@pytest.mark.parametrize(
    "prior",
    [
        {(0,): p, (1,): 1 - p},
        lambda state: [p, 1 - p][state[0]],
        np.array([p, 1 - p]),
        pd.Series([p, 1 - p]),
        si.independent({"Ann": {0: p, 1: 1 - p}}),
        si.normalized([p / (1 - p), 1]),
    ],
)
def test_every_form_of_prior_takes_the_parameter(prior):
    family = valued(0.5 * p, prior=prior)
    assert family == valued(p / 2, prior=[p, 1 - p]) and hash(family) == hash(
        valued(p / 2, prior=prior)
    )
    assert family.at("1/3").probability((0,)) == Fraction(1, 3)


def test_a_member_is_the_instance_that_build_gives():
    assert forecast(p).at("1/3") == catalog.prior_matters("1/3")
    assert [valued(2 * p - 1).at(x).choose((0,)) for x in (0.25, "1/2", Rational(3, 4))] == [*"baa"]
    assert valued(2 * p - 1, choice=si.efficient("any")).at("1/2").choose((0,)) == si.OneOf(*"ab")


def test_everything_is_saved_and_pickled(tmp_path):
    family = correlated(p**2)
    decision, design = si.decide_over(family, mixed=True), si.design_over(family, **REVENUE)
    positive = valued(1, Interval.open(0, sympy.oo), sympy.Symbol("c", positive=True))
    for thing in (
        family,
        forecast(p),
        positive,
        decision,
        design,
        decision.certificate,
        design.certificate,
    ):
        si.save(thing, tmp_path / "saved.json")
        loaded = si.load(tmp_path / "saved.json")
        assert loaded == thing == pickle.loads(pickle.dumps(thing)) and hash(loaded) == hash(thing)
    assert si.verify(family, loaded, **REVENUE) and not si.verify(family, loaded)


def test_a_formula_is_refused_in_the_file_of_an_instance(tmp_path):
    si.save(forecast(p), path := tmp_path / "family.json")
    tree = {
        k: v
        for k, v in json.loads(path.read_text()).items()
        if k not in ("parameter", "interval", "closed")
    }
    path.write_text(json.dumps(tree | {"kind": "instance"}))
    with pytest.raises(si.InputError, match="expected a number, not an object"):
        si.load(path)


def test_each_piece_gets_a_sentence_and_a_formula():
    found = si.decide_over(forecast(p**2))
    assert found.explain().splitlines()[1:] == [
        "- For 0 < p < sqrt(2)/2: yes.",
        "- For p = sqrt(2)/2: no, only weakly, because nothing stops this: "
        "expert reports sun when of type rain, rain when of type sun.",
        "- For sqrt(2)/2 < p < 1: yes.",
    ]
    assert r"p = \frac{\sqrt{2}}{2}" in si.to_latex(found) and "sqrt(2)/2" in found._repr_html_()
    best = si.design_over(goods(1, 3), **REVENUE)
    assert "- For 0 < p <= 1/2: 2 - 2*p^3." in str(best) and "2 - 2 {p}^{3}" in si.to_latex(best)
    assert "1 - p^2" in str(forecast(p**2))


def test_plots_follow_the_pieces():
    dots = [
        line for line in plot.over(si.decide_over(forecast(p))).lines if line.get_marker() == "o"
    ]
    filled = {(*d.get_xdata(), *d.get_ydata()) for d in dots if d.get_markerfacecolor() != "white"}
    assert filled == {(0.5, 1.0)}
    curves = plot.over(si.design_over(correlated(), **REVENUE)).lines
    assert min(min(line.get_ydata()) for line in curves) == 1.5
    assert plot.over(si.design_over(valued(p, sympy.Reals), maximize="revenue")).texts


@pytest.mark.parametrize("solve", [si.decide_over, si.design_over])
def test_a_limit_keeps_the_pieces_that_are_proved(solve, monkeypatch):
    half = [Rational(1, 2)] * 2
    family = trade([1, 5], [0, p], half, half, Interval(0, 6))
    asked = {"constraints": [si.BudgetBalance(), si.Participation()]}
    asked |= {"maximize": "welfare"} if solve is si.design_over else {}
    at = si.Family.at

    def stopping_past_three(self, value):
        if value > 3:
            raise si.LimitExceeded("no answer within the time limit")
        return at(self, value)

    with monkeypatch.context() as patch, pytest.raises(si.LimitExceeded) as caught:
        patch.setattr(si.Family, "at", stopping_past_three)
        solve(family, **asked)
    partial = caught.value.partial
    assert partial.undecided == Interval(Rational(7, 2), 6) and si.verify(family, partial)
    with pytest.raises(si.LimitExceeded) as caught:
        solve(family, **asked, time_limit=0, progress=True)
    assert caught.value.partial.undecided == family.over and "undecided" in str(
        caught.value.partial
    )


def test_the_command_line_takes_a_family(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    si.save(forecast(p), "forecast.json")
    si.save(correlated(), "auction.json")
    assert cli.main(["decide", "forecast.json", "--certificate", "c.json"]) == 1
    assert "For p = 1/2: no" in capsys.readouterr().out
    assert cli.main(["verify", "forecast.json", "c.json"]) == 0
    assert cli.main(["verify", "forecast.json", "c.json", "--mixed"]) == 1
    aim = ["--maximize=revenue", "--participation"]
    assert cli.main(["design", "auction.json", *aim, "--certificate", "d.json"]) == 0
    assert cli.main(["verify", "auction.json", "d.json", *aim]) == 0
    assert cli.main(["design", "auction.json", *aim, "--mixed"]) == 2
    assert cli.main(["decide", "forecast.json", "--mechanism", "m.json"]) == 2


def test_polynomials_are_loaded_only_for_a_family():
    code = "import sys, strongimpl as si; si.decide(si.catalog.auction(), mixed=True).explain(); "
    code += "assert not {'sympy', 'flint'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
