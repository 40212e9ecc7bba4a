"""The command line on populations."""

import json
from fractions import Fraction
from pathlib import Path

import pytest

import strongimpl as si
from tests.support.kinds import sale

REVENUE = "--maximize revenue --participation"


@pytest.fixture
def run(shell):
    si.save(sale(3), "sale.json")
    si.save(sale(1), "alone.json")  # It is written out in full.
    return shell


@pytest.mark.parametrize("key", ["large-auction", "large-project"])
def test_each_example_is_a_yes(shell, key):
    Path("e.json").write_text(shell(f"examples {key}")[1])
    assert shell("decide e.json --certificate proof.json")[0] == 0
    assert json.loads(shell("verify e.json proof.json --json")[1])["verdict"] == "yes"


@pytest.mark.parametrize(
    ("file", "bidders", "concept"),
    [("sale.json", 3, ""), ("sale.json", 3, "--mixed"), ("alone.json", 1, "")],
)
def test_a_design_earns_myersons_revenue_and_verifies(run, file, bidders, concept):
    revenue = 3 * (1 - Fraction(1, 2) ** bidders)
    saving = "--certificate proof.json --design best.json --mechanism rule.json"
    status, printed = run(f"design {file} {REVENUE} {concept} {saving} --json")
    assert (status, json.loads(printed)["value"]) == (0, str(revenue))
    for evidence in (f"proof.json {REVENUE} {concept}", "best.json"):
        assert json.loads(run(f"verify {file} {evidence} --json")[1])["value"] == str(revenue)
    assert run(f"verify {file} proof.json --maximize welfare")[0] == 1
    assert "verify its certificate" in run(f"verify {file} rule.json")[1]


def test_an_answer_written_out_replaces_one_over_tallies_and_no_other_file(run):
    for file in ("sale.json", "alone.json", "sale.json"):
        assert run(f"decide {file} --certificate proof.json --mechanism rule.json")[0] == 0
        assert run(f"verify {file} proof.json")[0] == 0
    assert run("decide sale.json --certificate alone.json")[0] == 2
    assert si.load("alone.json") == sale(1)


def test_bounds_name_a_group(run):
    line = "decide sale.json --low=0 --high=0 --on-path --agent"
    assert run(f"{line} bidder")[0] == 1
    assert "did you mean 'bidder'" in run(f"{line} biddre")[1]


@pytest.mark.parametrize(
    "option", ["--on-support", "--direct", "--no-lotteries", "--rationalizable", "--method=auto"]
)
def test_no_option_is_ignored(run, option):
    status, printed = run(f"decide sale.json {option}")
    assert status == 2 and f"leave out {option.partition('=')[0]}" in printed


def test_advice_is_about_files_and_options(run):
    si.save(sale(3).with_choice(None), "open.json")
    assert 'with a "choice" in its file' in run("decide open.json")[1]
    Path("large.json").write_text(run("examples large-project")[1])
    assert "With --on-path" in run("decide large.json --low=0 --high=0 --mixed")[1]
