"""A design in files, on the command line, on a page and in a plot."""

import json
import pickle
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from matplotlib.figure import Figure

import strongimpl as si
from strongimpl import plot, testing
from strongimpl.cli import main

from .markets import WILLING, auction, trade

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


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    si.save(MARKET.with_choice("efficient"), "market.json")

    def command(line):
        status, printed = main(line.split()), capsys.readouterr()
        return status, printed.out + printed.err

    return command


def test_design_and_verify_from_the_shell(run, tmp_path):
    asked = "--maximize revenue --participation"
    outputs = "--certificate proof.json --mechanism rules.json --design best.json"
    status, text = run(f"design market.json {asked} {outputs} --json")
    assert (status, json.loads(text)["value"]) == (0, "2")
    assert si.evaluate(MARKET, si.load("rules.json")).revenue == 2
    assert run(f"verify market.json proof.json {asked}")[0] == 0
    assert run("verify market.json best.json")[0] == 0
    for other in ("", "--maximize revenue", f"{asked} --keep-choice"):
        status, text = run(f"verify market.json proof.json {other}")
        assert status == 1 and "--maximize=revenue --participation" in text
    forged = json.loads((tmp_path / "best.json").read_text()) | {"value": 3}
    (tmp_path / "best.json").write_text(json.dumps(forged))
    assert run("verify market.json best.json")[0] == 1


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        ("--maximize revenue --participation --keep-choice", 0, "17/9"),
        ("--objective aim.json --participation --no-lotteries", 0, "2 x revenue is 4"),
        ("--maximize revenue", 1, "Unbounded"),
        ("--maximize welfare --participation --outside 9 --no-deficit", 1, "Infeasible"),
        ("", 2, "--maximize"),
        ("--maximize revenue --direct", 2, "--direct"),
        ("--objective market.json", 2, "holds no objective"),
        ("--objective aim.json --design aim.json", 2, "files of their own"),
        ("--maximize welfare --time-limit 0", 3, "time limit"),
    ],
)
def test_exit_status_of_design(run, options, status, words):
    si.save(si.Objective(revenue=2), "aim.json")
    got, text = run(f"design market.json {options}")
    assert got == status and words in text


def test_a_decision_is_not_verified_as_a_design(run):
    run("decide market.json --certificate proof.json")
    status, text = run("verify market.json proof.json --maximize revenue")
    assert status == 2 and "holds no design" in text


def test_the_plot_gives_each_outcome_the_area_of_its_probability():
    best = si.design(trade(6), maximize="welfare", constraints=[*WILLING, si.BudgetBalance()])
    ax = plot.allocation(best, ax=Figure().subplots())
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["none", "trade"]
    widths = [path.get_extents().width for path in ax.collections[1].get_paths()]
    chosen = map(best.instance.choose, best.instance.states())
    chances = (
        x.probability("trade") if isinstance(x, si.Lottery) else x == "trade" for x in chosen
    )
    assert sum(widths) == pytest.approx(float(sum(chances)))


@pytest.mark.parametrize(
    ("thing", "words"),
    [
        (lambda: MARKET, "no choice function"),
        (lambda: si.design(MARKET, maximize="revenue"), "unbounded"),
        (lambda: si.catalog.auction(3, 2), "two agents"),
    ],
)
def test_what_cannot_be_plotted(thing, words):
    with pytest.raises(si.InputError, match=words):
        plot.allocation(thing())
