"""The command line on environments."""

import json
from pathlib import Path

import pytest

import strongimpl as si
from strongimpl import catalog
from strongimpl.catalog.examples import EVERY_EXAMPLE
from strongimpl.cli.options import CONSTRAINING, DECIDING, OPTIONS, PLAY

NASH = [key for key, example in EVERY_EXAMPLE.items() if "Nash" in example.verdict]


@pytest.fixture
def run(shell):
    si.save(catalog.energy(), "yes.json")
    si.save(catalog.solomons_dilemma(), "no.json")
    shell("decide yes.json --certificate proof.json --mechanism form.json")
    return shell


@pytest.mark.parametrize("key", NASH)
def test_each_example_has_its_verdict_and_a_certificate_that_verifies(shell, key):
    Path("e.json").write_text(shell(f"examples {key}")[1])
    is_yes = EVERY_EXAMPLE[key].verdict == "Nash"
    status, printed = shell("decide e.json --certificate proof.json --json")
    assert status == (not is_yes) and json.loads(printed)["monotonic"] == is_yes
    status, printed = shell("verify e.json proof.json --json")
    assert (status, json.loads(printed)["verdict"]) == (0, "yes" if is_yes else "no")


def test_a_game_form_and_a_whole_decision_are_checked(run):
    si.save(si.decide(catalog.energy()), "decision.json")
    assert run("verify yes.json form.json")[0] == run("verify yes.json decision.json")[0] == 0
    assert run("verify no.json decision.json")[0] == run("verify no.json proof.json")[0] == 1


def test_no_file_is_lost(run):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert run("decide yes.json --certificate no.json")[0] == 2
    status, printed = run("decide no.json --mechanism form.json")
    assert status == 1 and "nothing was written to form.json" in printed
    assert before == {path: path.read_bytes() for path in Path().iterdir()}


@pytest.mark.parametrize("option", [*DECIDING, *PLAY, *CONSTRAINING])
def test_no_option_is_ignored(run, option):
    spelled = f"{option}=1" if OPTIONS[option].takes else option
    for line in ("decide yes.json", "verify yes.json proof.json", "verify yes.json form.json"):
        status, printed = run(f"{line} {spelled}")
        assert status == 2 and f"leave out {option}" in printed


def test_the_other_commands_say_what_the_file_holds(run):
    for line in ("design yes.json --maximize revenue", "satisfies yes.json form.json"):
        status, printed = run(line)
        assert status == 2 and "environment" in printed
