"""Designing and verifying from the command line."""

import json

import pytest

import strongimpl as si
from tests.optimum.markets import auction

MARKET = auction([1, 2, 3])


@pytest.fixture
def run(shell):
    si.save(MARKET.with_choice(si.efficient("first")), "market.json")
    return shell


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


def test_a_saved_decision_is_checked_for_its_own_question(run, tmp_path):
    market = si.load("market.json")
    si.save(si.decide(market, constraints=[si.NoDeficit()], lotteries=True), "decision.json")
    status, text = run("verify market.json decision.json --json")
    assert (status, json.loads(text)["verdict"]) == (0, "yes") and "no deficit" in text
    status, text = run("verify market.json decision.json --no-money")
    assert status == 1 and "It was made with: --lotteries --no-deficit" in text
    assert run("verify market.json decision.json --maximize revenue")[0] == 2
    forged = json.loads((tmp_path / "decision.json").read_text()) | {"implementable": False}
    (tmp_path / "decision.json").write_text(json.dumps(forged))
    assert run("verify market.json decision.json")[0] == 1
