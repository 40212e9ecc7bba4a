import json
import subprocess
import sys

import pytest

import strongimpl as si
from strongimpl import catalog
from strongimpl.cli import commands as cli
from strongimpl.cli.advice import spell_question
from tests.support.instances import awkward
from tests.support.solvers_replaced import replace_solvers

RULES = ["--budget-balance", "--participation"]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    si.save(catalog.flag_needed(), "yes.json")
    si.save(catalog.prior_matters(), "no.json")

    def command(*arguments):
        status = cli.main(arguments)
        printed = capsys.readouterr()
        return status, printed.out + printed.err

    return command


def test_exit_statuses(run):
    assert run("decide", "yes.json", "--certificate", "c.json", "--mechanism", "m.json")[0] == 0
    assert run("decide", "no.json", "--certificate", "d.json")[0] == 1
    assert run("verify", "yes.json", "c.json")[0] == 0
    assert run("verify", "yes.json", "m.json")[0] == 0
    assert run("verify", "no.json", "d.json")[0] == 0
    assert run("verify", "no.json", "c.json")[0] == 1
    assert run("decide", "yes.json", "--time-limit", "0")[0] == 3
    assert run("--time-limit", "0", "verify", "yes.json", "c.json")[0] == 3


@pytest.mark.parametrize(
    "arguments",
    [
        ["decide", "absent.json"],
        ["decide", "."],
        ["decide", "yes.json", "--time-limit", "-1"],
        ["decide", "yes.json", "--low", "one"],
        ["decide", "yes.json", "--certificate", "yes.json"],
        ["decide", "yes.json", "--certificate", "absent/c.json"],
        ["verify", "yes.json", "no.json"],
        ["examples", "actuion"],
        ["decide", "yes.json", "--everywhere"],
        ["decide", "yes.json", "--participation", "--status-quo", "cap"],
        ["decide", "yes.json", "--constraint", "no.json"],
    ],
)
def test_bad_input_is_one_line_and_status_2(run, arguments):
    status, printed = run(*arguments)
    assert status == 2 and len(printed.splitlines()) == 1
    assert si.load("yes.json") == catalog.flag_needed()


def test_json_output(run):
    answer = json.loads(run("decide", "no.json", "--json")[1])
    assert (answer["implementable"], answer["weakly_implementable"]) == (False, True)
    assert {e["name"] for e in json.loads(run("examples", "--json")[1])} > set(catalog.EXAMPLES)


def test_constraints_are_taken_and_must_be_repeated_to_verify(run):
    si.save(catalog.bilateral_trade(6), "trade.json")
    assert run("decide", "trade.json")[0] == 0
    assert run("decide", "trade.json", *RULES, "--low=-19/2", "--certificate", "c.json")[0] == 1
    status, printed = run("verify", "trade.json", "c.json")
    assert status == 1 and "--budget-balance --participation --low=-19/2" in printed
    assert run("verify", "trade.json", "c.json", *RULES, "--low=-19/2")[0] == 0


def test_each_example_prints_as_a_file(run, tmp_path):
    for key, example in catalog.EXAMPLES.items():
        (tmp_path / "e.json").write_text(run("examples", key)[1])
        assert si.load("e.json") == example.instance


def test_verification_keeps_to_the_time_limit(run):
    voting = catalog.majority_voting(3)
    si.save(voting, "voting.json")
    si.save(si.Witness(catalog.vcg(voting), ()), "witness.json")
    assert run("verify", "voting.json", "witness.json")[0] == 1
    assert run("verify", "voting.json", "witness.json", "--time-limit", "0")[0] == 3


def test_a_crash_is_not_reported_as_a_no(run, monkeypatch):
    replace_solvers(monkeypatch, lambda *_, **__: 1 / 0)
    assert run("decide", "yes.json")[0] == 70


def test_the_module_runs_on_an_ascii_terminal(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    si.save(awkward(), tmp_path / "i.json")
    for arguments, part in (
        (["--version"], si.__version__),
        (["decide", tmp_path / "i.json"], "Yes"),
    ):
        assert part in subprocess.check_output(
            [sys.executable, "-m", "strongimpl", *arguments], text=True
        )


@pytest.mark.parametrize(
    ("words", "asked"),
    [
        ("--direct --lotteries", {"direct": True, "lotteries": True}),
        ("--no-deficit --ex-ante", {"constraints": [si.NoDeficit(ex_ante=True)]}),
        ("--budget-balance --everywhere", {"constraints": [si.BudgetBalance(everywhere=True)]}),
        ("--no-money", {"constraints": [si.PaymentBounds(0, 0, everywhere=True)]}),
        ("--ex-post-incentives", {"constraints": [si.ExPostIncentives()]}),
        ("--participation --outside=1/2", {"constraints": [si.Participation(outside="1/2")]}),
        (
            "--participation --ex-post --status-quo=hat",
            {"constraints": [si.Participation(ex_post=True, status_quo="hat")]},
        ),
        (
            "--high=0 --agent=client",
            {"constraints": [si.PaymentBounds(high=0, agents=["client"], everywhere=True)]},
        ),
        ("--low=0 --on-path", {"constraints": [si.PaymentBounds(0, everywhere=False)]}),
        (
            "--no-deficit --everywhere --low=0 --on-path",
            {"constraints": [si.NoDeficit(everywhere=True), si.PaymentBounds(0, everywhere=False)]},
        ),
    ],
)
def test_options_ask_what_the_keywords_ask(run, words, asked):
    instance = catalog.prior_matters()
    assert run("decide", "no.json", *words.split(), "--certificate", "c.json")[0] == 1
    assert si.load("c.json") == si.decide(instance, **asked).certificate
    assert spell_question(si.load("c.json").question, instance) == words
    assert run("verify", "no.json", "c.json", *words.split())[0] == 0


def test_any_other_constraint_comes_from_a_file(run):
    si.save(si.Participation(outside={"expert": {"rain": 1, "sun": 2}}), "outside.json")
    words = ["--constraint", "outside.json", "--high=0"]
    assert run("decide", "yes.json", *words, "--certificate", "c.json")[0] == 1
    assert run("verify", "yes.json", "c.json", *words)[0] == 0
    status, printed = run("verify", "yes.json", "c.json")
    assert status == 1 and "made with: --constraint=FILE" in printed
